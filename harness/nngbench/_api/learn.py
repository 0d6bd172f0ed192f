"""Run a learner on the caller's own distance function."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from nngbench._base.errors import InputError
from nngbench._engine.learner import Learner
from nngbench._study.answers import Answers
from nngbench._study.function import Function
from nngbench._study.journal import connect, journal_path
from nngbench._study.result import Result
from nngbench._study.settings import check_settings


def learn(
    distance: Callable[[Any, Any], Any],
    n: int,
    learner: str | Learner = "anntri",
    *,
    budget: int | None = None,
    sigma: float = 1.0,
    seed: int = 0,
    k: int = 1,
    labels: Iterable[Any] | None = None,
    rounds: int | None = None,
    batch: bool = False,
    journal: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> Result:
    """Find each of n items' k nearest neighbours from the noisy function `distance(i, j)`.

    `distance` is called with integers i < j, once for each query and never ahead of need. With
    `batch`, it gets two arrays and returns one, at most `rounds` times. `sigma` is the sub-Gaussian
    scale of its noise. With no budget, the learner runs until it has certified its answer.

    `journal` names a file that keeps every answer, and from which the same call resumes. `labels`
    name the items in the result's table. `progress` shows a bar in a terminal or a notebook.

    >>> spots = [0.0, 1.0, 5.0, 7.0]
    >>> learn(lambda i, j: abs(spots[i] - spots[j]), 4, sigma=0).neighbors.tolist()
    [1, 0, 3, 2]
    """
    if not callable(distance):
        raise InputError("distance must be a function of two items: distance(i, j) -> float")
    for name, flag in (("batch", batch), ("progress", progress)):
        if not isinstance(flag, bool | np.bool_):
            raise InputError(f"{name} must be True or False, not {flag!r}")
    settings = check_settings(n, learner, budget, sigma, seed, k, rounds, labels)
    path = None if journal is None else journal_path(journal)

    # Late, so that `import nngbench` does not load numba.
    from nngbench._study.progress import progress_bar
    from nngbench._study.replay import Replay
    from nngbench._study.running import rehearse, run_in_batches, run_singly

    if not (path and path.exists() and path.stat().st_size):
        rehearse(settings, batch)
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(connect(path, create=True)) if path else None
        answers = Answers(file.begin(settings.recorded()) if file else None)
        function = Function(distance, batch, answers, file)
        stack.enter_context(_keeping(answers, path))
        if progress:
            stack.enter_context(progress_bar(lambda: function.answered, settings.budget))
        if file:
            function.answer(np.flatnonzero(np.isnan(answers.rows["answer"])))
            return run_in_batches(settings, answers, Replay(answers, settings.limit, function.buy))
        if batch:
            return run_in_batches(settings, answers, function.ask_many)
        return run_singly(settings, answers, function.ask_one)


@contextlib.contextmanager
def _keeping(answers: Answers, journal: Path | None) -> Iterator[None]:
    """Let an exception carry the answers so far."""
    try:
        yield
    except BaseException as error:
        table, own = answers.to_frame(), getattr(error, "answers", None)
        name = "answers" if own is None or type(own) is type(table) else "answers_so_far"
        note = f"The {len(table):,} answers so far are in this exception's .{name}. " + (
            f"The same call resumes from the journal {journal}."
            if journal
            else "With journal=..., the same call would resume from them."
        )
        # Through its dictionary, since the user's exception may be frozen.
        vars(error).update({name: table}, __notes__=[*getattr(error, "__notes__", ()), note])
        raise
