"""Sort the pairs into tiers by how near they look. Each tier learns a model of its own."""

from typing import NamedTuple

import numpy as np

from nngbench.compiled import helper, kernel
from nngbench_learners.triage._constants import BORROWING, LEAST_DOUBT, TIERS, TINY

_ENOUGH_FOR_QUANTILES = 10_000


class Tiers(NamedTuple):
    of_pair: np.ndarray
    doubts: np.ndarray
    """For each tier, what its pairs' doubts have been so far."""
    of_pivots: int
    """So many pairs at the start of the table are those of the pivots."""
    pivot_weight: float
    """Pivots are not typical items, so their many pairs count for this little in a fit."""


def tiers_by(scores: np.ndarray, pairs: np.ndarray, n: int, pivots: int) -> Tiers:
    """Tiers are narrow at the near end, where it matters. The last holds the pivots' far pairs."""
    of_pivots = pivots * n - pivots * (pivots + 1) // 2
    plain = scores[of_pivots:]
    typical = np.sort(plain[:: 1 + len(plain) // _ENOUGH_FOR_QUANTILES])
    edges = typical[np.arange(1, TIERS) ** 2 * (len(typical) - 1) // (TIERS - 1) ** 2]
    return Tiers(*_sort_into_tiers(scores, edges, pairs), of_pivots, pivots / n)


@kernel
def _sort_into_tiers(
    scores: np.ndarray, edges: np.ndarray, pairs: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    tiers, spreads, sizes = np.empty(len(pairs), np.uint8), np.zeros(TIERS), np.full(TIERS, TINY)
    for row in range(len(pairs)):
        tier = 0
        for edge in range(TIERS - 1):
            tier += scores[row] > edges[edge]
        tiers[row] = tier
        if pairs[row].count:
            spreads[tier] += np.sqrt(pairs[row].doubt)
            sizes[tier] += 1
    return tiers, (spreads / sizes) ** 2 + LEAST_DOUBT


@helper
def weight_of(row: int, tiers: Tiers) -> float:
    return tiers.pivot_weight if row < tiers.of_pivots else 1.0


@helper
def borrow(moments: np.ndarray) -> np.ndarray:
    """Add to each tier's sums a share of the other tiers', less with each tier between them.

    The first column is the sum of the pairs' weights, and the last is their number. A borrowed
    pair never outweighs a tier's own, or precise near tiers would drown the far ones.
    """
    mixed = np.zeros(moments.shape)
    for tier in range(TIERS):
        for source in range(TIERS):
            share = BORROWING ** abs(tier - source)
            own = moments[tier, 0] * moments[source, -1]
            borrowed = moments[source, 0] * moments[tier, -1]
            if borrowed > own:
                share *= own / borrowed
            for column in range(moments.shape[1]):
                mixed[tier, column] += share * moments[source, column]
    return mixed
