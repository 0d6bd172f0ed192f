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
    best, estimates = np.full((n, length), -1, np.int32), np.full((n, length), np.inf)
    worst = np.full(n, np.inf)
    for row in range(len(pairs)):
        pair = pairs[row]
        for item in (pair.i, pair.j):
            if pair.estimate >= worst[item] or pair.count < least_count:
                continue
            place = length - 1
            while place and pair.estimate < estimates[item, place - 1]:
                best[item, place] = best[item, place - 1]
                estimates[item, place] = estimates[item, place - 1]
                place -= 1
            best[item, place], estimates[item, place] = row, pair.estimate
            worst[item] = estimates[item, length - 1]
    return best


@kernel
def other_ends(pairs: np.ndarray, best: np.ndarray) -> np.ndarray:
    """The items that the lists of `best_pairs` stand for, with -1 where they have it."""
    others = np.empty(best.shape, np.int32)
    for item in range(len(best)):
        for place in range(best.shape[1]):
            pair = pairs[best[item, place]]
            others[item, place] = pair.j if pair.i == item else pair.i
            if best[item, place] < 0:
                others[item, place] = -1
    return others
