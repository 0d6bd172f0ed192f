"""Learn from the sampled pairs how well the clues predict a distance, and set every prior.

Each tier has a linear fit and a variance about it. Where the clues say nothing, as outside a
metric, the fits come out flat and the variances wide.
"""

import numpy as np

from nngbench.compiled import helper, kernel
from nngbench_learners._samples import Noise, noise_of
from nngbench_learners.triage._constants import (
    DOUBT_FLOOR,
    ITEM_WEIGHT,
    LEAST_DOUBT,
    ROUNDING,
    TIERS,
    TINY,
)
from nngbench_learners.triage._tiers import Tiers, borrow, weight_of

_SOLVER_PASSES = 50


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
        # A doubt far below the noise cannot be measured, least of all in the narrow near tiers.
        floor = DOUBT_FLOOR / (tier + 1) * (1 - fitted[tier]) * error
        doubts[tier] = max(excess, floor) / weight + LEAST_DOUBT
    for row, pair in enumerate(pairs):
        pair.prior, pair.doubt = priors[row], doubts[tiers.of_pair[row]] + looseness[row]
    return doubts


@kernel
def doubt_odd_items(pairs: np.ndarray, n: int, tiers: Tiers) -> None:
    """Widen the doubt of an item's far-looking pairs, if its priors miss by far more than usual."""
    misses, weights = np.full(n, ITEM_WEIGHT), np.full(n, ITEM_WEIGHT)
    for pair in pairs:
        if pair.count:
            error = pair.pooled_noise / pair.count
            weight = (pair.doubt / (pair.doubt + error)) ** 2
            for item in (pair.i, pair.j):
                misses[item] += weight * ((pair.mean - pair.prior) ** 2 - error) / pair.doubt
                weights[item] += weight
    for item in range(n):
        misses[item] /= 2 * weights[item]  # up to twice the usual is left to chance
    for row, pair in enumerate(pairs):
        if tiers.of_pair[row] > TIERS // 2:
            pair.doubt *= max(misses[pair.i], misses[pair.j], 1.0)
