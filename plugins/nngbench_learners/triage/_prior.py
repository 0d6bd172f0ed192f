"""Learn from the sampled pairs how well the clues predict a distance, and set every prior.

Pairs that look about as near as each other form a tier, with a linear fit of its own and a
variance about it. Where the clues say nothing, the fits come out flat and the variances wide.
"""

from typing import NamedTuple

import numpy as np

from nngbench.compiled import helper, kernel
from nngbench_learners._samples import Noise, noise_of
from nngbench_learners.triage._constants import (
    BORROWING,
    DOUBT_FLOOR,
    LEAST_DOUBT,
    ROUNDING,
    TIERS,
    TINY,
)

_ENOUGH_FOR_QUANTILES = 10_000
_SOLVER_PASSES = 50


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


@kernel
def pool_noise(pairs: np.ndarray, tiers: Tiers, overall: Noise) -> None:
    """Set each pair's `pooled_noise` from the repeats in its tier, since noise varies with distance."""
    sums = np.zeros((TIERS, 2))
    for row, pair in enumerate(pairs):
        if pair.count > 1:
            # No pair counts for more than the pool's weight, however often it was sampled.
            share = overall.weight / (overall.weight + pair.count - 1)
            sums[tiers.of_pair[row], 0] += share * pair.scatter
            sums[tiers.of_pair[row], 1] += share * (pair.count - 1)
    variances = np.empty(TIERS)
    for tier in range(TIERS):
        scatter, freedom = 2 * overall.variance, 2.0
        for source in range(TIERS):
            share = BORROWING ** (2 * abs(tier - source))
            scatter, freedom = scatter + share * sums[source, 0], freedom + share * sums[source, 1]
        variances[tier] = scatter / freedom
    for row, pair in enumerate(pairs):
        pair.pooled_noise = variances[tiers.of_pair[row]]


@kernel
def predict(pairs: np.ndarray, clues: np.ndarray, tiers: Tiers) -> np.ndarray:
    """Each pair's distance by its tier's weighted least-squares fit."""
    moments = np.zeros((TIERS, 26))  # the products of 1, the clues and the mean; then the size
    for row, pair in enumerate(pairs):
        if pair.count:
            tier, size = tiers.of_pair[row], weight_of(row, tiers)
            weight = size / (tiers.doubts[tier] + pair.pooled_noise / pair.count)
            terms = (1.0, 1.0 * clues[row, 0], 1.0 * clues[row, 1], 1.0 * clues[row, 2], pair.mean)
            for a in range(4):
                for b in range(a, 5):
                    moments[tier, 5 * a + b] += weight * terms[a] * terms[b]
            moments[tier, 25] += size
    moments, fits = borrow(moments), np.zeros((TIERS, 4))
    for tier in range(TIERS):
        _solve(moments[tier], fits[tier])
    predictions = np.empty(len(pairs))
    for row, tier in enumerate(tiers.of_pair):
        predictions[row] = fits[tier, 0]
        for clue in range(3):
            predictions[row] += fits[tier, clue + 1] * clues[row, clue]
    return predictions


@helper
def _solve(moments: np.ndarray, fit: np.ndarray) -> None:
    """Fill in the intercept and the slopes, none of them negative, by coordinate descent."""

    def covariance(a: int, b: int) -> float:
        return moments[5 * min(a, b) + max(a, b)] - moments[a] * moments[b] / moments[0]

    ridge = 1 + 2 / max(moments[25], 2.0)  # as if two more pairs had shown no slope
    for _ in range(_SOLVER_PASSES):
        for a in range(1, 4):
            unexplained = covariance(a, 4)
            for b in range(1, 4):
                unexplained -= (a != b) * covariance(a, b) * fit[b]
            variance = ridge * covariance(a, a) + ROUNDING * moments[6 * a] + TINY
            fit[a] = max(unexplained / variance, 0.0)
    explained = fit[1] * moments[1] + fit[2] * moments[2] + fit[3] * moments[3]
    fit[0] = (moments[4] - explained) / moments[0]


@kernel
def set_priors(
    pairs: np.ndarray,
    priors: np.ndarray,
    tiers: Tiers,
    pool_weight: float,
    looseness: np.ndarray,
    fitted: np.ndarray,
) -> np.ndarray:
    """Set each pair's `prior`, and its `doubt` from what its tier's residuals have beyond noise.

    An embedding gives each pair a `looseness`, a doubt of its own, and makes up the share `fitted`
    of each tier's priors. Without one, both are zero. Returns each tier's doubt.
    """
    moments = np.zeros((TIERS, 4))
    for row, pair in enumerate(pairs):
        if pair.count:
            tier, size = tiers.of_pair[row], weight_of(row, tiers)
            weight = size / (tiers.doubts[tier] + pair.pooled_noise / pair.count) ** 2
            error = noise_of(pair, Noise(pair.pooled_noise, pool_weight)) / pair.count
            moments[tier, 0] += weight
            moments[tier, 1] += weight * error
            moments[tier, 2] += weight * ((pair.mean - priors[row]) ** 2 - error - looseness[row])
            moments[tier, 3] += size
    moments, doubts = borrow(moments), np.empty(TIERS)
    for tier in range(TIERS):
        weight, error, excess, _ = moments[tier]
        # Residuals far smaller than the noise cannot be told from none.
        doubts[tier] = max(excess, DOUBT_FLOOR * (1 - fitted[tier]) * error) / weight + LEAST_DOUBT
    for row, pair in enumerate(pairs):
        pair.prior, pair.doubt = priors[row], doubts[tiers.of_pair[row]] + looseness[row]
    return doubts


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
