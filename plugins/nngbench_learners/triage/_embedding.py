"""Fit points to all samples, and move each prior towards the fit as far as that predicts better."""

import math

import numpy as np

from nngbench.compiled import helper, kernel
from nngbench_learners._stress import minimise_stress, stress
from nngbench_learners.triage._constants import (
    FIRST_DIM,
    FIT_CAUTION,
    FIT_STEPS,
    GOOD_FIT,
    LEAST_EIGENVALUE,
    LEAST_SHARE_LEFT,
    MOST_DIM,
    NEW_AXIS_WIDTH,
    ROUNDING,
    TIERS,
    TINY,
)
from nngbench_learners.triage._tiers import Tiers, borrow
from nngbench_learners.triage._witnesses import profiles_of


class Embedding:
    """Points in as few dimensions as the samples ask for."""

    def __init__(self, pairs: np.ndarray, n: int, pivots: int) -> None:
        self._rows = profiles_of(pairs, n, pivots).T
        self._points = _triangulate(self._rows)
        self.misfits: np.ndarray | None = None
        """For each tier, the doubt that the last fit left beyond its own uncertainty."""

    def refine(
        self, pairs: np.ndarray, priors: np.ndarray, tiers: Tiers
    ) -> tuple[np.ndarray, np.ndarray]:
        """Refit, and blend into `priors`. Return each pair's looseness, and each tier's share."""
        ends = np.stack([pairs["i"], pairs["j"]], axis=1).astype(np.int64)
        counts, means = pairs["count"], pairs["mean"].copy()
        misfits = self.misfits if self.misfits is not None else tiers.doubts
        weights = counts / (pairs["pooled_noise"] + np.maximum(counts, 1) * misfits[tiers.of_pair])
        sampled = counts > 0
        self._fit(ends[sampled], means[sampled], weights[sampled])
        covariances = np.linalg.inv(_precisions(self._points, ends, weights))
        lengths, variances = _leave_out(self._points, covariances, ends, means, weights)
        return _blend(pairs, priors, tiers, lengths, variances)

    def _fit(self, ends: np.ndarray, means: np.ndarray, weights: np.ndarray) -> None:
        """Add axes while the fit is poor and generalised cross-validation favours them."""

        def descend(start: np.ndarray) -> tuple[np.ndarray, float]:
            points = minimise_stress(start, ends, means, weights, FIT_STEPS)
            return points, stress(points, ends, means, weights)[0]

        self._points, misfit = descend(self._points)
        n, dim = self._points.shape
        while dim < MOST_DIM and n < (freedom := len(ends) - n * dim):
            if misfit < GOOD_FIT * freedom:
                break
            # A new axis starts as the distances to a pivot, which keep neighbours together.
            axis = NEW_AXIS_WIDTH * self._rows[dim % len(self._rows), :, None]
            wider, wider_misfit = descend(np.hstack([self._points, axis]))
            if wider_misfit / (freedom - n) ** 2 >= misfit / freedom**2:
                break
            self._points, misfit, dim = wider, wider_misfit, dim + 1


def _triangulate(rows: np.ndarray) -> np.ndarray:
    """Scale the pivots classically, and place every item by its distances to them."""
    squared = rows**2
    among = squared[:, : len(rows)]
    centred = among - among.mean(axis=0)
    values, vectors = np.linalg.eigh((centred.mean(axis=1, keepdims=True) - centred) / 2)
    values, vectors = values[::-1][:FIRST_DIM], vectors[:, ::-1][:, :FIRST_DIM]
    # A thin axis would magnify noise, so each counts as having some width.
    widths = np.sqrt(values.clip(LEAST_EIGENVALUE))
    return np.ascontiguousarray((among.mean(axis=0) - squared.T) @ (vectors / widths) / 2)


@kernel
def _precisions(points: np.ndarray, ends: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The inverse covariance of each point, were all the others known."""
    n, dim = points.shape
    precisions, direction = np.zeros((n, dim, dim)), np.empty(dim)
    for pair in range(len(ends)):
        if weights[pair]:
            _direct(points, ends[pair, 0], ends[pair, 1], direction)
            for item in ends[pair]:
                for a in range(dim):
                    for b in range(dim):
                        precisions[item, a, b] += weights[pair] * direction[a] * direction[b]
    for item in range(n):
        trace = 0.0
        for a in range(dim):
            trace += precisions[item, a, a]
        for a in range(dim):
            # No point is less certain than the unit of distance.
            precisions[item, a, a] += 1 + ROUNDING * trace
    return precisions


@kernel
def _leave_out(
    points: np.ndarray,
    covariances: np.ndarray,
    ends: np.ndarray,
    means: np.ndarray,
    weights: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's length and its variance in a fit without its own samples, to first order."""
    dim = points.shape[1]
    lengths, variances, direction = np.empty(len(ends)), np.zeros(len(ends)), np.empty(dim)
    for pair in range(len(ends)):
        length = _direct(points, ends[pair, 0], ends[pair, 1], direction)
        for item in ends[pair]:
            along = 0.0
            for a in range(dim):
                for b in range(dim):
                    along += direction[a] * covariances[item, a, b] * direction[b]
            variances[pair] += along / max(1 - weights[pair] * along, LEAST_SHARE_LEFT)
        lengths[pair] = length + (length - means[pair]) * weights[pair] * variances[pair]
    return lengths, variances


@helper
def _direct(points: np.ndarray, i: int, j: int, direction: np.ndarray) -> float:
    """Write the unit vector from j to i, and return their distance."""
    squared = 0.0
    for axis in range(len(direction)):
        direction[axis] = points[i, axis] - points[j, axis]
        squared += direction[axis] ** 2
    length = math.sqrt(squared)
    for axis in range(len(direction)):
        direction[axis] /= length + TINY
    return length


@kernel
def _blend(
    pairs: np.ndarray, priors: np.ndarray, tiers: Tiers, lengths: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Mix the two predictions in the proportion that best predicts each tier's sample means."""
    moments = np.zeros((TIERS, 4))
    for row, pair in enumerate(pairs):
        if pair.count:
            tier, change = tiers.of_pair[row], lengths[row] - priors[row]
            weight = 1 / (tiers.doubts[tier] + pair.pooled_noise / pair.count)
            moments[tier, 0] += weight
            moments[tier, 1] += weight * change * (pair.mean - priors[row])
            moments[tier, 2] += weight * change * change
            moments[tier, 3] += 1
    moments, shares, looseness = borrow(moments), np.empty(TIERS), np.empty(len(pairs))
    for tier in range(TIERS):
        shares[tier] = min(max(moments[tier, 1] / (moments[tier, 2] + TINY), 0.0), 1.0)
    for row, tier in enumerate(tiers.of_pair):
        priors[row] += shares[tier] * (lengths[row] - priors[row])
        looseness[row] = FIT_CAUTION * shares[tier] ** 2 * variances[row]
    return looseness, shares
