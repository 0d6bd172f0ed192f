"""Divide a budget among questions, and the questions among calls of the oracle."""

from collections.abc import Iterator

import numpy as np

import nngbench

_MOST_AT_ONCE = 1 << 14  # the oracle is fastest on arrays that fit in the processor's cache


def calls(oracle: nngbench.Oracle, times: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    """For each call, the questions that it asks and how often, so that they add up to `times`.

    Under a limit on rounds there is one call. Otherwise memory does not grow with `times`.
    """
    ends = np.cumsum(times)
    total = int(ends[-1]) if len(ends) else 0
    step = _MOST_AT_ONCE if oracle.rounds_left is None else max(total, 1)
    for low in range(0, total, step):
        high = min(low + step, total)
        rows = slice(ends.searchsorted(low, "right"), ends.searchsorted(high) + 1)
        yield rows, np.minimum(ends[rows], high) - np.maximum(ends[rows] - times[rows], low)


def even_shares(budget: int, parts: int) -> np.ndarray:
    """Whole shares that differ by at most one, the larger first."""
    return budget // parts + (np.arange(parts) < budget % parts)
