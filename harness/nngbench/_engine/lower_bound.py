"""The fewest queries, on average, that a certified graph can cost. See docs/certify.md."""

import math
import weakref
from collections.abc import Callable

import numpy as np
from scipy.special import kl_div

from nngbench import noise
from nngbench._engine.instance import TIE_TOLERANCE, Instance

_MOST_CONTESTS = 10**6  # 1,000 items at k = 1, which take a few seconds
_PRECISION = 0.01
_MOST_STEPS = 1000  # the bound is valid after any number

_Divergences = Callable[[np.ndarray], np.ndarray]
"""From the samples of each contest's two pairs to what one more sample of each tells."""

_known: weakref.WeakKeyDictionary[Instance, dict[int, float | None]] = weakref.WeakKeyDictionary()


def lower_bound(instance: Instance, delta: float, k: int = 1) -> float | None:
    """The queries needed by any learner that errs at most `delta` on every symmetric matrix."""
    cost = queries_per_nat(instance, k)
    return None if cost is None else bound_at(cost, delta)


def bound_at(per_nat: float, delta: float) -> float:
    """The lower bound, from a stored `queries_per_nat`."""
    if delta >= 0.5:
        return 0.0
    return per_nat * (1 - 2 * delta) * (math.log1p(-delta) - math.log(delta))


def queries_per_nat(instance: Instance, k: int = 1) -> float | None:
    """The part of the bound that is free of delta, at most 1% below its exact value.

    It is infinite where an item's k-th nearest is tied with the next, and 0 where no answer is
    wrong. It is None without noise, for laws but Gaussians and coins, and for large instances.
    """
    if instance.n**2 * k > _MOST_CONTESTS:
        return None
    known = _known.setdefault(instance, {})
    if k not in known:
        known[k] = _queries_per_nat(instance, k)
    return known[k]


def _queries_per_nat(instance: Instance, k: int) -> float | None:
    law, n = instance.noise, instance.n
    if isinstance(law, noise.Gaussian):
        scales = np.abs(np.broadcast_to(law.sigma if law.scale is None else law.scale, (n, n)))
        scales[: law.exact, : law.exact] = 0
    elif isinstance(law, noise.Coin):
        scales = np.ones((n, n))
    else:
        return None
    if not scales.any():
        return None

    cells = _contests(instance.distances, k)
    means, scales = instance.distances.ravel()[cells], scales.ravel()[cells]
    # No alternative reverses two exact pairs, or undercuts an exact 0.
    reversible = (scales[0] > 0) | ((scales[1] > 0) & (means[0] > 0))
    cells, means, scales = cells[:, reversible], means[:, reversible], scales[:, reversible]
    if not cells.size:
        return 0.0
    if (means[1] <= means[0] * (1 + TIE_TOLERANCE)).any():
        return math.inf
    divergences = _coins(means) if isinstance(law, noise.Coin) else _gaussians(means, scales)
    return _solve(np.unique(cells, return_inverse=True)[1].reshape(cells.shape), divergences)


def _contests(distances: np.ndarray, k: int) -> np.ndarray:
    """A column for each item, neighbour and rival: the flat cells of the near and the far pair."""
    n = len(distances)
    ranking = np.argsort(distances + np.diag(np.full(n, np.inf)), kind="stable")[:, :-1]
    items = np.arange(n)[:, None]
    cells = np.minimum(items, ranking) * n + np.maximum(items, ranking)
    return np.reshape(np.broadcast_arrays(cells[:, :k, None], cells[:, None, k:]), (2, -1))


def _gaussians(means: np.ndarray, scales: np.ndarray) -> _Divergences:
    in_gaps = scales / (means[1] - means[0])
    variances = np.maximum(in_gaps, 1e-9 * in_gaps.max(axis=0)) ** 2  # an exact pair is the limit

    def divergences(samples: np.ndarray) -> np.ndarray:
        doubts = variances / samples
        return (doubts / doubts.sum(axis=0)) ** 2 / (2 * variances)

    return divergences


def _coins(means: np.ndarray) -> _Divergences:
    def divergences(samples: np.ndarray) -> np.ndarray:
        shifts = (means[::-1] - means) * samples[::-1] / samples.sum(axis=0)
        exact = kl_div(means, means + shifts) + kl_div(1 - means, 1 - means - shifts)
        variances = means * (1 - means)
        tiny = np.abs(shifts) < 1e-5 * variances  # where rounding would swamp the logarithms
        return np.divide(shifts**2, 2 * variances, out=exact, where=tiny)

    return divergences


def _solve(pairs: np.ndarray, divergences: _Divergences) -> float:
    """Minimise the samples in all, such that each contest gathers one nat of evidence.

    The evidence is the divergence from the likeliest alternative, in which the contest's two
    pairs meet. Multipliers grow where it falls short, and samples follow the multipliers.
    """
    samples = np.ones(pairs.max() + 1)
    multipliers = divergences(samples[pairs]).sum(axis=0)
    floor, best = 1e-9 * multipliers, 0.0  # from which a multiplier can still come back
    for _ in range(_MOST_STEPS):
        shares = samples[pairs]
        rates = divergences(shares)
        evidence = (shares * rates).sum(axis=0)
        weights = multipliers / evidence**2
        loads = np.bincount(pairs.ravel(), (weights * rates).ravel())
        # Weights that load no pair beyond 1 are feasible in the dual, so their sum is a bound.
        best = max(best, float((weights / loads[pairs].max(axis=0)).sum()))
        shortfall = np.zeros(len(samples))
        np.maximum.at(shortfall, pairs.ravel(), np.tile(1 / evidence, 2))
        if best >= (1 - _PRECISION) * (samples * shortfall).sum():  # which would be enough
            break
        samples *= np.sqrt(loads)
        shares = samples[pairs]
        evidence = (shares * divergences(shares)).sum(axis=0)
        multipliers = np.maximum(multipliers / evidence**2, floor)
    return best
