"""Instances with exact distances from a user's file, and simulated noise."""

from collections.abc import Sequence

import numpy as np

import nngbench
from nngbench_datasets._reading import Reading


def gaussian_instance(
    distances: np.ndarray,
    sigma: float | None,
    labels: Sequence[str],
    reading: Reading,
    points: np.ndarray | None = None,
) -> nngbench.Instance:
    n, origin = len(distances), "set by sigma="
    if sigma is None:
        # Three digits, so that rounding in a re-saved file leaves the noise as it was.
        sigma = float(f"{distances.sum() / (n * (n - 1)) / 10:.3g}")
        origin = "a tenth of the mean distance; sigma= sets another"
    if not distances.any():
        reading.warn(f"{reading.options.path}: every distance is 0, so every answer is right")
    facts = reading.facts | {"Sigma": f"of simulated Gaussian noise, {origin}"}
    noise = nngbench.noise.Gaussian(sigma)
    return nngbench.Instance(distances, noise, labels, points, facts, reading.warnings)
