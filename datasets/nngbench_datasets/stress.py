"""Simulated geometries that break a learner's assumptions about the metric."""

from typing import Annotated

import numpy as np
from pydantic import Field

import nngbench
from nngbench_datasets._synthetic import Items, Sigma, euclidean

Dimension = Annotated[int, Field(ge=1, le=10_000)]


class GaussianCloud(nngbench.Dataset):
    """Simulated: normal points in high dimension, where all distances crowd around 1."""

    name = "gaussian-cloud"

    items: Items = 100
    dim: Dimension = 64
    sigma: Sigma = 0.1

    def make(self, rng: np.random.Generator) -> nngbench.Instance:
        points = rng.standard_normal((self.items, self.dim)) / np.sqrt(2 * self.dim)
        return nngbench.Instance(euclidean(points), nngbench.noise.Gaussian(self.sigma))


class UniformCube(nngbench.Dataset):
    """Simulated: uniform points in the unit cube, with no clusters."""

    name = "uniform-cube"

    items: Items = 100
    dim: Dimension = 2
    sigma: Sigma = 0.05

    def make(self, rng: np.random.Generator) -> nngbench.Instance:
        points = rng.random((self.items, self.dim))
        noise = nngbench.noise.Gaussian(self.sigma)
        return nngbench.Instance(euclidean(points), noise, points=points)


class Tree(nngbench.Dataset):
    """Simulated: path lengths in a random tree, a metric that is not Euclidean.

    Each item hangs from a uniform earlier one, by an edge of length 0.1 to 1.
    """

    name = "tree"

    items: Items = 100
    sigma: Sigma = 0.3

    def make(self, rng: np.random.Generator) -> nngbench.Instance:
        distances = np.zeros((self.items, self.items))
        for item in range(1, self.items):
            through_parent = distances[rng.integers(item), :item] + rng.uniform(0.1, 1)
            distances[item, :item] = distances[:item, item] = through_parent
        return nngbench.Instance(distances, nngbench.noise.Gaussian(self.sigma))
