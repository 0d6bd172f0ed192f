"""Ask each of many questions several times, in few calls of the oracle."""

from collections.abc import Iterator

import numpy as np

import nngbench
from nngbench.compiled import kernel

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


def sample_sums(
    oracle: nngbench.Oracle, i: np.ndarray, j: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """For each pair, the sum of `counts` new samples. It takes one round."""
    sums = np.zeros(len(counts))
    for rows, repeats in calls(oracle, counts):
        _add(sums[rows], repeats, oracle.query(i[rows].repeat(repeats), j[rows].repeat(repeats)))
    return sums


def even_shares(budget: int, parts: int) -> np.ndarray:
    """Whole shares that differ by at most one, the larger first."""
    return budget // parts + (np.arange(parts) < budget % parts)


@kernel
def _add(sums: np.ndarray, repeats: np.ndarray, samples: np.ndarray) -> None:
    """One by one, so that rounding does not depend on where a call ends."""
    start = 0
    for row in range(len(sums)):
        total = sums[row]
        for place in range(start, start + repeats[row]):
            total += samples[place]
        sums[row] = total
        start += repeats[row]
