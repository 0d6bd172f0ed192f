"""Answer a learner from stored answers where they reach, and buy the rest within the budget."""

import functools
from collections.abc import Callable

import numpy as np

from nngbench._engine.kernels import kernel
from nngbench._study.answers import Answers, pair_keys, questions


class Spent(BaseException):
    """Stored answers that the learner did not ask for have taken up the rest of its budget."""


class Replay:
    """The t-th query of a pair gets the pair's t-th stored answer, whichever run paid for it.

    `buy(rows)` must append the rows, answered, to `answers`.
    """

    def __init__(self, answers: Answers, budget: int, buy: Callable[[np.ndarray], None]) -> None:
        self._answers, self._budget, self._buy = answers, budget, buy
        self._unread = answers.rows
        self._in_step = True  # while the learner asks the stored questions in their order

    def __call__(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        rows = questions(i, j)
        values = self._recall(rows)
        missing = np.flatnonzero(np.isnan(values))
        paid = len(self._answers)
        if len(missing) > (left := max(self._budget - paid, 0)):
            if left:  # at random, since a learner's batch may go through the items in order
                chosen = np.random.default_rng(0).choice(missing, left, replace=False)
                self._buy(rows[np.sort(chosen)])
            raise Spent
        if len(missing):
            self._buy(rows[missing])
            values[missing] = self._answers.rows["answer"][paid:]
        return values

    def _recall(self, rows: np.ndarray) -> np.ndarray:
        if not len(self._unread):
            return rows["answer"].copy()
        keys, upcoming = pair_keys(rows), self._unread[: len(rows)]
        self._in_step = self._in_step and np.array_equal(keys, pair_keys(upcoming))
        if not self._in_step:
            return _take(*self._by_pair, keys)
        self._unread = self._unread[len(rows) :]
        return upcoming["answer"].copy()

    @functools.cached_property
    def _by_pair(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        keys = pair_keys(self._unread)
        order = np.argsort(keys, kind="stable")
        return keys[order], self._unread["answer"][order], np.zeros(len(keys) + 1, np.int64)


@kernel
def _take(
    keys: np.ndarray, answers: np.ndarray, taken: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """Each wanted pair's next answer, or NaN. `taken` counts at the pair's first place."""
    values = np.full(len(wanted), np.nan)
    for query, key in enumerate(wanted):
        first = np.searchsorted(keys, key)
        place = first + taken[first]
        if place < len(keys) and keys[place] == key:
            values[query] = answers[place]
            taken[first] += 1
    return values
