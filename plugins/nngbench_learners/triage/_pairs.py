"""The table of candidate pairs: their samples, and what is believed of their distances.

Items are numbered as in the survey, pivots first. Distances are in the survey's unit, so that
no constant assumes a scale.
"""

import numpy as np

from nngbench.compiled import kernel
from nngbench_learners._samples import Noise, noise_of
from nngbench_learners.triage._constants import CONFLICT

PAIR = np.dtype(
    [
        ("i", np.uint32),  # i < j
        ("j", np.uint32),
        ("estimate", np.float64),  # the posterior mean of the distance
        ("variance", np.float64),  # and its variance
        ("noise", np.float64),  # the variance of one sample
        ("count", np.int64),
        ("mean", np.float64),
        ("scatter", np.float64),  # the sum of squared deviations from the mean
        ("prior", np.float64),  # the distance that the other pairs' samples predict
        ("doubt", np.float64),  # the variance of that prediction
        ("pooled_noise", np.float64),  # the variance of one sample of pairs like this one
    ],
    align=True,
)


def concatenate(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """As bytes, since numpy copies records field by field."""
    return np.concatenate([first.view(np.uint8), second.view(np.uint8)]).view(PAIR)


@kernel
def update_beliefs(pairs: np.ndarray, rows: np.ndarray, pool_weight: float) -> None:
    """Weigh the mean of each of these pairs against its prior, which gives way if contradicted."""
    for row in rows:
        pair = pairs[row]
        if pair.count == 0:
            pair.estimate, pair.variance, pair.noise = pair.prior, pair.doubt, pair.pooled_noise
            continue
        pair.noise = noise_of(pair, Noise(pair.pooled_noise, pool_weight))
        error, surprise = pair.noise / pair.count, pair.prior - pair.mean
        doubt = max(pair.doubt, surprise**2 / CONFLICT - error)
        trust = error / (error + doubt)
        pair.estimate, pair.variance = pair.mean + trust * surprise, trust * doubt


@kernel
def best_pairs(pairs: np.ndarray, n: int, length: int, least_count: int) -> np.ndarray:
    """The rows of each item's `length` pairs of lowest estimate. -1 fills a short list."""
    best, estimates = np.full((n, length), -1, np.int32), np.empty((n, length))
    worst, sizes = np.full(n, np.inf), np.zeros(n, np.uint32)
    last, one = np.uint64(length - 1), np.uint64(1)  # numba tests signed indices for wrapping

    def enter(item: int, row: int, estimate: float) -> None:
        place = np.uint64(sizes[item])
        while place and estimate < estimates[item, place - one]:
            best[item, place] = best[item, place - one]
            estimates[item, place] = estimates[item, place - one]
            place -= one
        best[item, place], estimates[item, place] = row, estimate
        if sizes[item] == last:
            worst[item] = estimates[item, last]
        else:
            sizes[item] += 1

    for row in range(len(pairs)):
        pair = pairs[row]
        if pair.count >= least_count:
            if pair.estimate < worst[pair.i]:
                enter(pair.i, row, pair.estimate)
            if pair.estimate < worst[pair.j]:
                enter(pair.j, row, pair.estimate)
    return best


@kernel
def other_ends(pairs: np.ndarray, best: np.ndarray) -> np.ndarray:
    """The items that the lists of `best_pairs` stand for, with -1 where they have it."""
    others = np.full(best.shape, -1, np.int32)
    for item in range(len(best)):
        for place in range(best.shape[1]):
            if best[item, place] < 0:
                break
            pair = pairs[best[item, place]]
            others[item, place] = pair.j if pair.i == item else pair.i
    return others
