"""What third items say about a pair. A witness is one that was sampled against both its ends.

Every pivot is a witness of every pair. A pair's own samples never enter its clues.
"""

import math

import numpy as np

from nngbench.compiled import kernel
from nngbench_learners.triage._constants import TINY
from nngbench_learners.triage._pairs import best_pairs, other_ends

GAP, NEAR_GAP, REMOTENESS = range(3)


def clues_of(pairs: np.ndarray, n: int, pivots: int, most: int) -> np.ndarray:
    """Three predictors of each pair's distance, from the pivots and `most` witnesses an item.

    With x = d(i, w) - d(j, w), the gap is the root mean square of x over all witnesses w. The near
    gap is the mean of |x|, weighted towards the witnesses that are nearest to either end. The
    remoteness is the mean of d(i, w) + d(j, w) over the pivots. A near witness counts by its
    samples, and a pivot as one.
    """
    best = best_pairs(pairs, n, most, 1) if most else np.empty((n, 0), np.int32)
    lists = _witness_lists(pairs, best)
    return _clues(pairs, profiles_of(pairs, n, pivots), other_ends(pairs, best), *lists)


@kernel
def _clues(
    pairs: np.ndarray,
    profiles: np.ndarray,
    others: np.ndarray,
    sizes: np.ndarray,
    means: np.ndarray,
    errors: np.ndarray,
) -> np.ndarray:
    (n, pivots), most = profiles.shape, others.shape[1]
    nearness = 1 / (np.arange(most + 1) + 2) ** 2
    pivot_nearness = 2 * nearness[most]  # as if it came last in the lists of both ends
    clues, rank_at_i = np.empty((len(pairs), 3), np.float32), np.full(n, -1, np.int32)
    i = pairs[0].i
    for row in range(len(pairs)):
        j = pairs[row].j
        if row == 0 or pairs[row].i != i:
            for rank in range(sizes[i]):
                rank_at_i[others[i, rank]] = -1
            i = pairs[row].i
            for rank in range(sizes[i]):
                rank_at_i[others[i, rank]] = rank

        weight, squares, near_sum, sums = TINY, 0.0, 0.0, 0.0
        for pivot in range(pivots):
            if pivot != i and pivot != j:
                difference = profiles[i, pivot] - profiles[j, pivot]
                weight += 1
                squares += difference**2
                near_sum += pivot_nearness * abs(difference)
                sums += profiles[i, pivot] + profiles[j, pivot]
        clues[row, REMOTENESS], near_weight = sums / weight, pivot_nearness * weight

        for rank in range(sizes[j]):
            rank_i = rank_at_i[others[j, rank]]
            if rank_i >= 0:
                difference = means[i, rank_i] - means[j, rank]
                precision = 2 / (errors[i, rank_i] + errors[j, rank])
                near = precision * (nearness[rank_i] + nearness[rank])
                weight += precision
                squares += precision * difference**2
                near_weight += near
                near_sum += near * abs(difference)
        clues[row, GAP], clues[row, NEAR_GAP] = math.sqrt(squares / weight), near_sum / near_weight
    return clues


@kernel
def profiles_of(pairs: np.ndarray, n: int, pivots: int) -> np.ndarray:
    """Each item's mean distances to the pivots, whose pairs come first in the table."""
    profiles = np.zeros((n, pivots))
    for pair in pairs:
        if pair.i >= pivots:
            break
        profiles[pair.j, pair.i] = pair.mean
        if pair.j < pivots:
            profiles[pair.i, pair.j] = pair.mean
    return profiles


@kernel
def _witness_lists(
    pairs: np.ndarray, best: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each item's list: its length, means, and variances in those of one sample."""
    sizes = np.zeros(len(best), np.int64)
    means, errors = np.empty(best.shape), np.empty(best.shape, np.float32)
    for item in range(len(best)):
        for rank in range(best.shape[1]):
            if best[item, rank] >= 0:
                pair = pairs[best[item, rank]]
                sizes[item] += 1
                means[item, rank], errors[item, rank] = pair.mean, 1 / pair.count
    return sizes, means, errors
