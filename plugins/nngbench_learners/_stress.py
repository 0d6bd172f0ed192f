"""Place points so that their distances match measured ones."""

import math

import numpy as np

from nngbench.compiled import kernel


def classical_scaling(distances: np.ndarray, dim: int) -> np.ndarray:
    """Torgerson's embedding of a full table, shape (n, dim), the widest axis first."""
    squared = distances**2
    centred = squared - squared.mean(axis=0)
    values, vectors = np.linalg.eigh((centred.mean(axis=1, keepdims=True) - centred) / 2)
    points = np.zeros((len(distances), dim))
    # An axis of no width is a saddle of the stress, so negative eigenvalues count too.
    points[:, : len(values)] = (vectors * np.sqrt(np.abs(values)))[:, ::-1][:, :dim]
    return points


def minimise_stress(
    points: np.ndarray, ends: np.ndarray, targets: np.ndarray, weights: np.ndarray, steps: int
) -> np.ndarray:
    """Descend the sum of weight * (length - target)^2 over the pairs in `ends`, shape (m, 2)."""
    from scipy.optimize import minimize

    # In these units every point has a curvature near 1, whatever its weights.
    load = np.bincount(ends.ravel(), np.repeat(weights, 2), len(points))
    unit = 1 / np.sqrt(np.where(load > 0, load, 1))[:, None]

    def objective(flat: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = stress(flat.reshape(points.shape) * unit, ends, targets, weights)
        return value, (gradient * unit).ravel()

    options = {"maxiter": steps, "ftol": 1e-8, "gtol": 0}
    fit = minimize(objective, (points / unit).ravel(), jac=True, method="L-BFGS-B", options=options)
    return fit.x.reshape(points.shape) * unit


@kernel
def stress(
    points: np.ndarray, ends: np.ndarray, targets: np.ndarray, weights: np.ndarray
) -> tuple[float, np.ndarray]:
    """The weighted stress and its gradient."""
    total, gradient = 0.0, np.zeros(points.shape)
    for pair in range(len(ends)):
        i, j = ends[pair, 0], ends[pair, 1]
        squared = 0.0
        for axis in range(points.shape[1]):
            squared += (points[i, axis] - points[j, axis]) ** 2
        length = math.sqrt(squared)
        total += weights[pair] * (length - targets[pair]) ** 2
        pull = 2 * weights[pair] * (1 - targets[pair] / length) if length else 0.0
        for axis in range(points.shape[1]):
            force = pull * (points[i, axis] - points[j, axis])
            gradient[i, axis] += force
            gradient[j, axis] -= force
    return total, gradient
