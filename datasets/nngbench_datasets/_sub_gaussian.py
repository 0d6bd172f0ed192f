"""The smallest sub-Gaussian scale that holds for a uniform draw from every group of values.

A draw X has scale s if log E exp(t (X - EX)) <= t^2 s^2 / 2 for all t. Half the range always
does, and the standard deviation often does not; the answer lies between them.
"""

import numpy as np

_STEP = 1.05
_BETWEEN_STEPS = (1 + _STEP) ** 2 / (4 * _STEP)
"""The left side is convex in t, so between grid points it exceeds the right by this at most."""
_FIRST_T = 1e-3
"""Below it, Bennett's inequality keeps the left side within the same factor of the variance's."""
_MOST_VALUES_A_BATCH = 1 << 18


def sub_gaussian_scale(values: np.ndarray, starts: np.ndarray) -> float:
    """Group g is `values[starts[g]:starts[g + 1]]`. The result errs upwards, by under 0.1%."""
    firsts, sizes = starts[:-1], np.diff(starts)
    unit = float((np.maximum.reduceat(values, firsts) - np.minimum.reduceat(values, firsts)).max())
    if unit == 0:
        return 0.0
    deviations = (values - np.repeat(np.add.reduceat(values, firsts) / sizes, sizes)) / unit
    variances = np.add.reduceat(deviations**2, firsts) / sizes
    best = float(variances.max())
    for tail in (deviations, -deviations):
        reaches = np.maximum.reduceat(tail, firsts)
        groups = np.flatnonzero(reaches > np.sqrt(best))
        ceilings = _two_point_proxy(variances[groups], reaches[groups])
        order = np.argsort(-ceilings)
        groups, ceilings, count = groups[order], ceilings[order], 1
        # The likeliest groups first: their answer rules out nearly all of the others.
        while len(groups := groups[ceilings[: len(groups)] > best * _BETWEEN_STEPS**0.5]):
            fitting = np.searchsorted(np.cumsum(sizes[groups[:count]]), _MOST_VALUES_A_BATCH)
            count = max(1, int(fitting))
            batch, groups, ceilings = groups[:count], groups[count:], ceilings[count:]
            best = max(best, _proxy(tail, firsts[batch], sizes[batch], reaches[batch], best))
            count *= 4
    return unit * min(0.5, float(np.sqrt(best * _BETWEEN_STEPS**1.5)))


def _two_point_proxy(variances: np.ndarray, reaches: np.ndarray) -> np.ndarray:
    """The Kearns-Saul proxy of the two-point law, whose upper tail is the heaviest possible."""
    odds = np.maximum(reaches**2 / variances, 1 + 1e-9)
    return (reaches + variances / reaches) ** 2 * (odds - 1) / (odds + 1) / (2 * np.log(odds))


def _proxy(
    tail: np.ndarray, firsts: np.ndarray, sizes: np.ndarray, reaches: np.ndarray, floor: float
) -> float:
    """The largest 2 log E exp(t X) / t^2 on a grid of t > 0, over these groups."""
    offsets = np.cumsum(sizes) - sizes
    members = np.arange(sizes.sum()) + np.repeat(firsts - offsets, sizes)
    below_top = tail[members] / np.repeat(reaches, sizes) - 1
    best, t = floor, _FIRST_T
    # With X at most 1, the ratio is at most 2 / t.
    while t <= _STEP * 2 * reaches.max() ** 2 / best:
        log_moments = t + np.log(np.add.reduceat(np.exp(t * below_top), offsets) / sizes)
        best = max(best, float((2 * log_moments * (reaches / t) ** 2).max()))
        t *= _STEP
    return best
