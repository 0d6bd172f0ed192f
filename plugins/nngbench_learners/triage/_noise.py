"""Learn how noisy the pairs are, and how much they differ in that."""

import math

import numpy as np

from nngbench.compiled import kernel
from nngbench_learners._samples import Noise
from nngbench_learners.triage._constants import ALIKE, BORROWING, TIERS
from nngbench_learners.triage._tiers import Tiers


@kernel
def pool_noise(pairs: np.ndarray, tiers: Tiers, overall: Noise) -> None:
    """Set each pair's `pooled_noise` from the repeats in its tier: noise varies with distance."""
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
def likeness(pairs: np.ndarray) -> float:
    """1 if the pairs are about as noisy as their pool, and near 0 if a few wild ones make it up.

    It goes by the squared mean of the pairs' standard deviations over their mean square.
    """
    size = deviations = variances = 4.0  # as if a few pairs had been alike
    for pair in pairs:
        if pair.scatter > 0:  # equal samples, as of a coin, may be mere chance
            variance = pair.scatter / (pair.count - 1) / pair.pooled_noise
            size += 1
            deviations += math.sqrt(variance) * (1 + 0.25 / (pair.count - 1))  # undo its bias
            variances += variance
    return min(deviations**2 / (size * variances) / ALIKE, 1.0)
