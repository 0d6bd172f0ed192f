"""Ask questions, and keep one row of votes for each.

A row of questions is a, b, c, times to ask, with b < c. A row of votes is a, b, c, votes for b,
votes for c.
"""

import numpy as np

import nngbench
from nngbench.compiled import kernel
from nngbench_learners._calls import calls


def ask(oracle: nngbench.Oracle, questions: np.ndarray) -> np.ndarray:
    """The votes on these questions, asked in one round."""
    *items, times = np.ascontiguousarray(questions.T)
    for_b = np.zeros_like(times)
    for rows, repeats in calls(oracle, times):
        answers = oracle.triplet(*(item[rows].repeat(repeats) for item in items))
        for_b[rows] += np.add.reduceat(answers, np.cumsum(repeats) - repeats, dtype=np.int64)
    return np.column_stack([*items, for_b, times - for_b])


def merge(n: int, old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Both sets of votes, sorted, with one row for each question."""
    votes = np.vstack([old, new])
    keys = (votes[:, 0] * n + votes[:, 1]) * n + votes[:, 2]
    return _add_equal_rows(votes, keys, keys.argsort(kind="stable"))


@kernel
def _add_equal_rows(votes: np.ndarray, keys: np.ndarray, order: np.ndarray) -> np.ndarray:
    merged = np.zeros_like(votes)
    last, key = -1, -1
    for row in order:
        if keys[row] != key:
            last, key = last + 1, keys[row]
            for column in range(3):
                merged[last, column] = votes[row, column]
        for column in range(3, 5):
            merged[last, column] += votes[row, column]
    return merged[: last + 1]


@kernel
def by_pair(n: int, votes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Index the votes: rows `starts[a * n + b]` up to the next start set b against another item.

    A row is that item, the votes for b, and all votes.
    """
    starts = np.zeros(n * n + 2, np.int64)
    for row in range(len(votes)):
        for side in (1, 2):
            starts[votes[row, 0] * n + votes[row, side] + 2] += 1
    starts = np.cumsum(starts)
    rows = np.empty((2 * len(votes), 3), np.float32)
    for row in range(len(votes)):
        for side in (1, 2):
            cursor = votes[row, 0] * n + votes[row, side] + 1
            place = starts[cursor]
            starts[cursor] += 1
            rows[place, 0], rows[place, 1] = votes[row, 3 - side], votes[row, 2 + side]
            rows[place, 2] = votes[row, 3] + votes[row, 4]
    return starts, rows
