"""The noise of reading one random coordinate in place of all of them."""

import numpy as np

import nngbench


def coordinate_noise(
    points: np.ndarray, sigma: float | None
) -> tuple[nngbench.noise.Coordinate, str]:
    """The law, and where its sigma comes from."""
    origin = "set by sigma="
    if sigma is None:
        # Hoeffding's lemma. A typical pair's standard deviation would understate the tails.
        widest = float(np.ptp(points, axis=0).max())
        sigma = widest * widest / 2
        origin = "half the largest possible sample, so it holds for every pair; sigma= sets another"
    return nngbench.noise.Coordinate(sigma, points), origin
