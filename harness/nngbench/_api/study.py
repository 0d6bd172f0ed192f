"""Ask and tell: a learner whose answers take days."""

import contextlib
import copy
import os
import threading
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from nngbench._engine.learner import Learner
from nngbench._study.journal import Journal, Overtaken, connect, journal_path
from nngbench._study.result import Result
from nngbench._study.settings import check_settings
from nngbench._study.told import check_told, listed, refusal

if TYPE_CHECKING:
    import pandas as pd

    from nngbench._study.paused import PausedRun


class Study:
    """Hands out a learner's questions, and takes their answers in any order and in parts.

    The arguments are those of `learn`. All is kept in the file `journal`, so any process that makes
    the same `Study` can carry on.
    """

    def __init__(
        self,
        journal: str | os.PathLike[str],
        n: int,
        learner: str | Learner = "anntri",
        *,
        budget: int | None = None,
        sigma: float = 1.0,
        seed: int = 0,
        k: int = 1,
        labels: Iterable[Any] | None = None,
        rounds: int | None = None,
    ) -> None:
        self._settings = check_settings(n, learner, budget, sigma, seed, k, rounds, labels)
        self._path = journal_path(journal)
        self._run: PausedRun | None = None
        self._lock = threading.RLock()
        if not (self._path.exists() and self._path.stat().st_size):
            from nngbench._study.running import rehearse  # late, since it loads numba

            rehearse(self._settings, batch=True)
        with connect(self._path, create=True) as file:
            file.begin(self._settings.recorded())

    def __getstate__(self) -> dict[str, Any]:
        return {"_settings": self._settings, "_path": self._path}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _run=None, _lock=threading.RLock())

    @property
    def done(self) -> bool:
        """Whether no question is open, and none will follow."""
        with self._lock, connect(self._path) as file:
            return isinstance(self._next(file), Result)

    def ask(self) -> "pd.DataFrame":
        """The open questions: id, i, j, and with labels label_i and label_j. Empty once done.

        A question is listed, under the same id, until it has been answered.
        """
        import pandas as pd

        with self._lock, connect(self._path) as file:
            ids, rows = file.open_questions()
            while not len(ids) and not isinstance(wanted := self._next(file), Result):
                if wanted is not None:
                    self._pose(file, wanted)
                ids, rows = file.open_questions()
        columns = {"id": ids, **{end: rows[end].astype(np.int64) for end in "ij"}}
        if (labels := self._settings.labels) is not None:
            columns |= {f"label_{end}": labels[rows[end]] for end in "ij"}
        return pd.DataFrame(columns).infer_objects()

    def tell(self, ids: Any, answers: Any) -> None:
        """Store one answer for each id: all of them, or on an error none."""
        ids, values = check_told(ids, answers)
        if not len(ids):
            return
        with connect(self._path) as file, file.writing():
            if (unknown := (ids < 1) | (ids > file.count())).any():
                raise refusal(f"{listed(ids[unknown])}: unknown; take the ids from ask()")
            open_ids, rows = file.open_questions(int(ids[0]), int(ids[-1]))
            if (closed := ~np.isin(ids, open_ids)).any():
                raise refusal(
                    f"{listed(ids[closed])}: already answered; give only ids that ask() still lists"
                )
            rows = rows[np.searchsorted(open_ids, ids)]
            rows["answer"] = values
            file.fill(ids, rows)

    def result(self) -> Result:
        """The best graph so far, from all the answers that are in. It changes nothing."""
        from nngbench._study.running import interim_result

        with self._lock, connect(self._path) as file:
            state = self._next(file)
            if isinstance(state, Result):
                return copy.deepcopy(state)
            rows = file.rows()
        return interim_result(self._settings, rows if state is None else np.append(rows, state))

    def _next(self, file: Journal) -> np.ndarray | Result | None:
        """The learner's next questions, or its result. None while questions are open."""
        from nngbench._study.paused import PausedRun

        while not file.is_waiting():
            run = self._run if self._run and self._run.is_usable else None
            rows = file.rows(after=len(run.answers) if run else 0)
            if np.isnan(rows["answer"]).any():  # another process has just asked
                break
            if run is None:
                self._run = run = PausedRun(self._settings, rows, owner=self)
                return run.wait()
            if run.catch_up(rows):
                return run.wait()
            run.abandon()
            self._run = None
        return None

    def _pose(self, file: Journal, wanted: np.ndarray) -> None:
        assert self._run is not None
        with contextlib.suppress(Overtaken), file.writing():  # then the other's questions stand
            file.add(len(self._run.answers), wanted)
