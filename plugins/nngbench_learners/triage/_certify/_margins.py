"""How far the difference of two means may stray, at any time, but for a risk exp(-threshold)."""

import math

from nngbench.compiled import helper


@helper
def gaussian_margin(sigma: float, rho: float, a: int, b: int, threshold: float) -> float:
    """For `a` and `b` samples of sub-Gaussian scale `sigma`, by a normal mixture."""
    nats = threshold + math.log((1 + a / rho) * (1 + b / rho)) / 2
    return sigma * math.sqrt(2 * nats * ((1 + rho / a) / a + (1 + rho / b) / b))


@helper
def coin_regret(ones: float, count: int, all_ones: float, all_count: int) -> float:
    """By how many nats their own mean explains the latest `count` flips better than a Bayesian
    who had seen the earlier ones."""
    zeros = count - ones
    best = ones * math.log(max(ones, 1) / count) + zeros * math.log(max(zeros, 1) / count)
    return best - _log_beta(all_ones, all_count) + _log_beta(all_ones - ones, all_count - count)


@helper
def coin_variance(ones: float, count: int, nats: float) -> float:
    """The most that the mean of these flips can vary, if it is within `nats` of the truth."""
    from_fair = max(abs(ones / count - 0.5) - math.sqrt(nats / (2 * count)), 0.0)
    return (0.25 - from_fair**2) / count


@helper
def _log_beta(ones: float, count: int) -> float:
    return math.lgamma(ones + 0.5) + math.lgamma(count - ones + 0.5) - math.lgamma(count + 1.0)
