"""The samples, and how far apart they prove two distances to be."""

import math
from typing import NamedTuple

import numpy as np

from nngbench.compiled import Meter, helper, kernel, remaining, sample_sum
from nngbench_learners.triage._certify._margins import coin_regret, coin_variance, gaussian_margin

STRENGTHS = 8.0 ** np.arange(-1, 11)
"""Each era's rho, in samples. It bounds best after about 20 rho, and is valid after any number."""

_KEPT = 3  # the latest eras; older ones would give wider bounds
_OVERALL = _KEPT
_MOST_AT_ONCE = 2**24  # samples, after which Python may notice Ctrl-C


class Evidence(NamedTuple):
    """Tables of n x n x slots: a slot for each kept era's own samples, and one for all samples."""

    sums: np.ndarray
    counts: np.ndarray
    strengths: np.ndarray
    thresholds: np.ndarray
    sigma: float
    binary: bool

    @staticmethod
    def empty(n: int, sigma: float, binary: bool) -> "Evidence":
        shape = (n, n, _KEPT + 1)
        tables = np.zeros(shape), np.zeros(shape, np.int64)
        return Evidence(*tables, np.zeros(_KEPT), np.zeros(_KEPT), sigma, binary)


def begin_era(evidence: Evidence, era: int, contests: int, log_risk: float) -> None:
    """Divide the era's risk among the contests that are open now, and count samples afresh."""
    slot = era % _KEPT
    evidence.sums[:, :, slot] = evidence.counts[:, :, slot] = 0
    evidence.strengths[slot] = STRENGTHS[era]
    evidence.thresholds[slot] = math.log(max(contests, 1)) - log_risk


@helper
def proven_gap(evidence: Evidence, item: int, near: int, far: int) -> float:
    """A lower confidence bound on d(item, far) - d(item, near)."""
    sums, counts, best = evidence.sums, evidence.counts, -np.inf
    for slot in range(_KEPT):
        rho, threshold = evidence.strengths[slot], evidence.thresholds[slot]
        sum_a, a = sums[item, near, slot], counts[item, near, slot]
        sum_b, b = sums[item, far, slot], counts[item, far, slot]
        if not (rho and a and b):
            continue
        if evidence.binary:
            nats = threshold
            nats += coin_regret(sum_a, a, sums[item, near, _OVERALL], counts[item, near, _OVERALL])
            nats += coin_regret(sum_b, b, sums[item, far, _OVERALL], counts[item, far, _OVERALL])
            variance = coin_variance(sum_a, a, nats) + coin_variance(sum_b, b, nats)
            margin = math.sqrt(2 * nats * variance)
        else:
            margin = gaussian_margin(evidence.sigma, rho, a, b, threshold)
        best = max(best, sum_b / b - sum_a / a - margin)
    return best


@helper
def mean(evidence: Evidence, i: int, j: int) -> float:
    """Of all the pair's samples; infinite if it has none."""
    count = evidence.counts[i, j, _OVERALL]
    return evidence.sums[i, j, _OVERALL] / count if count else np.inf


def means(evidence: Evidence) -> np.ndarray:
    sums, counts = evidence.sums[:, :, _OVERALL], evidence.counts[:, :, _OVERALL]
    return np.divide(sums, counts, out=np.full(sums.shape, np.inf), where=counts > 0)


@helper
def draw(meter: Meter, evidence: Evidence, i: int, j: int, count: int) -> None:
    total = sample_sum(meter, i, j, count)
    for slot in range(_KEPT + 1):
        evidence.sums[i, j, slot] = evidence.sums[j, i, slot] = evidence.sums[i, j, slot] + total
        evidence.counts[i, j, slot] += count
        evidence.counts[j, i, slot] += count


def draw_wanted(meter: Meter, evidence: Evidence, wanted: np.ndarray) -> None:
    """Take the samples that the upper triangle of `wanted` lists, as far as the budget allows."""
    while _draw_some(meter, evidence, wanted):
        pass


@kernel
def _draw_some(meter: Meter, evidence: Evidence, wanted: np.ndarray) -> bool:
    """Whether to call again."""
    allowance = min(remaining(meter), _MOST_AT_ONCE)
    for i in range(len(wanted)):
        for j in range(i + 1, len(wanted)):
            count = min(wanted[i, j], allowance)
            if count:
                draw(meter, evidence, i, j, count)
                wanted[i, j] -= count
                allowance -= count
    return allowance == 0 and remaining(meter) > 0
