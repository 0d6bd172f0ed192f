"""Learn from the sampled pairs how far a gap predicts a distance, and set every pair's prior.

Each tier has a straight line of its own and a variance about it. Where gaps say nothing, as
outside a metric, the lines come out flat and the variances wide.
"""

import numpy as np

from nngbench.compiled import helper, kernel
from nngbench_learners.triage._pairs import TINY, Noise, noise_of, update_belief
from nngbench_learners.triage._shortlist import TIERS

LEAST_DOUBT = 1e-24

_BORROWING = 0.2  # the weight of the next tier's pairs in a tier's fit
_RIDGE = 1.0  # in pairs
_DOUBT_FLOOR = 1.5  # in squared errors of the tier's sample means
_TAIL_MARGIN = 1.5  # a tail is estimated from few pairs
_ROUNDING = 1e-9
_FIRST_SAMPLE_BONUS = 1.25  # a pair's first sample also makes its ends witnesses for others


@kernel
def predict(pairs: np.ndarray, noise: Noise) -> None:
    """Set each pair's `prior` from its tier's weighted least-squares line."""
    moments = np.zeros((TIERS, 6))
    for pair in pairs:
        if pair.count:
            weight = 1 / (pair.doubt + noise.variance / pair.count)
            moments[pair.tier, 0] += 1
            moments[pair.tier, 1] += weight
            moments[pair.tier, 2] += weight * pair.gap
            moments[pair.tier, 3] += weight * pair.mean
            moments[pair.tier, 4] += weight * pair.gap * pair.gap
            moments[pair.tier, 5] += weight * pair.gap * pair.mean
    moments = borrow(moments)
    slopes, intercepts = np.empty(TIERS), np.empty(TIERS)
    for tier in range(TIERS):
        size, weight, x, y, xx, xy = moments[tier]
        spread = (xx - x * x / weight) * (1 + _RIDGE / size) + _ROUNDING * xx + TINY
        slopes[tier] = max((xy - x * y / weight) / spread, 0.0)
        intercepts[tier] = (y - slopes[tier] * x) / weight
    for pair in pairs:
        pair.prior = intercepts[pair.tier] + slopes[pair.tier] * pair.gap


@kernel
def assess(pairs: np.ndarray, noise: Noise, fitted: np.ndarray) -> np.ndarray:
    """Set each pair's `doubt` from its tier's residuals. Return each tier's tail variance.

    The tail variance is that of the widest normal among the residuals below the line. It equals
    the doubt if they are normal, and is far larger if a few pairs are much nearer than predicted.
    `fitted` is the share of each tier's priors that comes from an embedding.
    """
    moments = np.zeros((TIERS, 5))
    for pair in pairs:
        if pair.count:
            weight = 1 / (pair.doubt + noise.variance / pair.count) ** 2
            error, residual = noise_of(pair, noise) / pair.count, pair.mean - pair.prior
            shortfall = min(residual, 0.0) ** 2
            moments[pair.tier, 0] += weight
            moments[pair.tier, 1] += weight * error
            moments[pair.tier, 2] += weight * (residual**2 - error - pair.looseness)
            moments[pair.tier, 3] += weight * shortfall
            moments[pair.tier, 4] += weight * shortfall * (shortfall / 3 - error - pair.looseness)
    moments = borrow(moments)
    doubts, tails = np.empty(TIERS), np.empty(TIERS)
    for tier in range(TIERS):
        weight, error, excess, second, fourth = moments[tier]
        # Residuals smaller than the noise cannot be told from none, so a line is never trusted
        # more than a typical pair's own samples. An embedding brings its own variances.
        floor = _DOUBT_FLOOR * (1 - fitted[tier]) * error
        doubts[tier] = max(excess, floor) / weight + LEAST_DOUBT
        tails[tier] = _TAIL_MARGIN * fourth / (second + TINY)
    for pair in pairs:
        pair.doubt = doubts[pair.tier] + pair.looseness
    return tails


@kernel
def update_beliefs(pairs: np.ndarray, noise: Noise, tails: np.ndarray) -> None:
    """Combine every pair's prior with its samples."""
    for pair in pairs:
        if pair.count:
            update_belief(pair, noise)
            continue
        # An unsampled pair may belong to the tail. The rarer that is, the less a sample gains.
        variance = max(pair.doubt, tails[pair.tier] + pair.looseness)
        chance = np.sqrt(pair.doubt / variance)
        pair.estimate, pair.variance = pair.prior, variance
        pair.gain = _FIRST_SAMPLE_BONUS * chance * variance**2 / (variance + noise.variance)


@helper
def borrow(moments: np.ndarray) -> np.ndarray:
    """Add to each tier's sums a share of the other tiers', less with each tier between them."""
    mixed = np.zeros(moments.shape)
    for tier in range(TIERS):
        for source in range(TIERS):
            share = _BORROWING ** abs(tier - source)
            for column in range(moments.shape[1]):
                mixed[tier, column] += share * moments[source, column]
    return mixed
