"""Call the user's distance function, check what it returns, and keep every answer."""

import contextlib
import math
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from nngbench._base.errors import InputError
from nngbench._study.answers import Answers, answered, as_numbers, questions
from nngbench._study.journal import Journal, Overtaken


class Function:
    """Its answers go to `answers`, and to the journal if there is one, before anyone sees them."""

    def __init__(
        self, distance: Callable[..., Any], batch: bool, answers: Answers, journal: Journal | None
    ) -> None:
        self._distance, self._batch = distance, batch
        self._answers, self._journal = answers, journal
        self.answered = len(answered(answers.rows))

    def ask_one(self, i: int, j: int, turn: int) -> float:
        """The quick way, with neither batches nor a journal."""
        answer = self._call_one(i, j)
        self._answers.append(i, j, answer)
        self.answered += 1
        return answer

    def ask_many(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        self.buy(questions(i, j))
        return self._answers.rows["answer"][-len(i) :].copy()

    def buy(self, rows: np.ndarray) -> None:
        """Questions are stored first, so that whatever stays unanswered is open in the journal."""
        first = len(self._answers)
        if self._journal:
            with self._journal.writing():
                self._journal.add(first, rows)
        self._answers.extend(rows)
        self.answer(np.arange(first, first + len(rows)))

    def answer(self, places: np.ndarray) -> None:
        """Answer the open questions at these places of `answers`."""
        rows = self._answers.rows
        i, j = (rows[end][places].astype(np.int64) for end in "ij")
        if not self._batch:
            for at in range(len(places)):
                self._keep(places[at : at + 1], self._call_one(int(i[at]), int(j[at])))
        elif len(places):
            returned = self._distance(i, j)
            with _interrupts_deferred():
                self._keep_batch(places, returned)

    def _call_one(self, i: int, j: int) -> float:
        value = self._distance(i, j)
        try:
            if math.isfinite(value):
                return float(value)
        except TypeError:
            pass
        raise InputError(f"distance({i}, {j}) returned {value!r}; it must return a finite number")

    def _keep_batch(self, places: np.ndarray, returned: Any) -> None:
        values = as_numbers(returned)
        if values.shape != places.shape:
            what = f"shape {values.shape}" if values.ndim else f"a {type(returned).__name__}"
            error = InputError(
                f"distance got {len(places):,} pairs and returned {what}; with batch=True it must "
                f"return an array of shape {places.shape}. This error's .returned holds what it "
                "returned, and its .asked the arrays i and j"
            )
            asked = self._answers.rows[places]
            vars(error).update(returned=returned, asked=(asked["i"], asked["j"]))
            raise error
        bad = np.isnan(values)
        self._keep(places[~bad], values[~bad])
        if bad.any():
            i, j, _ = self._answers.rows[places[bad][0]]
            raise InputError(
                f"distance returned no finite number for {bad.sum():,} of {len(places):,} pairs, "
                f"the first being ({i}, {j}); it must return a finite number for each"
            )

    def _keep(self, places: np.ndarray, values: np.ndarray | float) -> None:
        rows = self._answers.rows
        rows["answer"][places] = values
        self.answered += len(places)
        if self._journal:
            with _interrupts_deferred(), self._journal.writing():
                all_were_open = self._journal.fill(places + 1, rows[places])
            if not all_were_open:
                raise Overtaken


@contextlib.contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Ctrl-C waits until the answers in hand are stored."""
    handler = signal.getsignal(signal.SIGINT)
    if not (callable(handler) and threading.current_thread() is threading.main_thread()):
        yield
        return
    caught = []
    signal.signal(signal.SIGINT, lambda *arguments: caught.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if caught:
            handler(*caught[0])
