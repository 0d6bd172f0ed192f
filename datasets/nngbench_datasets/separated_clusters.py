"""Simulated metrics on which the paper's theorems apply, and a control on which they cannot.

Inside a cluster, distances lie in [1, 2], so any choice of them is a metric, and gaps do not
shrink as clusters grow. Query counts then show growth in n, and not growth in difficulty.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

import nngbench
from nngbench_datasets._synthetic import Count, Items, Sigma, require_items

Delta = Annotated[float, Field(gt=0, lt=1)]
_DIAMETER = 2.0


class _Clusters(nngbench.Dataset):
    """Clusters that meet the paper's cluster condition at confidence `delta`."""

    clusters: Count = 8
    size: Items = 8
    sigma: Sigma = 0.1
    delta: Delta = 0.1

    def validate(self) -> None:
        require_items(self.clusters * self.size, "clusters times size")

    def make(self, rng: np.random.Generator) -> nngbench.Instance:
        between = self._between_clusters()
        distances = np.repeat(np.repeat(between, self.size, axis=0), self.size, axis=1)
        for start in range(0, len(distances), self.size):
            members = slice(start, start + self.size)
            distances[members, members] = self._inside_cluster(rng)
        return nngbench.Instance(distances, nngbench.noise.Gaussian(self.sigma))

    def _inside_cluster(self, rng: np.random.Generator) -> np.ndarray:
        return _paired(self.size, rng)

    def _between_clusters(self) -> np.ndarray:
        return np.full((self.clusters, self.clusters), self._clear_of(_DIAMETER))

    def _clear_of(self, diameter: float) -> float:
        """Just over 2 diameters + 6 C(1), where C is the paper's Hoeffding radius."""
        n = self.clusters * self.size
        first_radius = self.sigma * math.sqrt(2 * math.log(4 * n**2 / self.delta))
        return 1.01 * (2 * diameter + 6 * first_radius)


class SeparatedClusters(_Clusters):
    """Simulated: equally distant clusters that meet the paper's cluster condition."""

    name = "separated-clusters"


class HierarchicalClusters(_Clusters):
    """Simulated: a binary tree of clusters that meets the cluster condition at every level."""

    name = "hierarchical-clusters"

    def _between_clusters(self) -> np.ndarray:
        heights = [_DIAMETER]
        for _ in range((self.clusters - 1).bit_length()):
            heights.append(self._clear_of(heights[-1]))
        leaves = np.arange(self.clusters)
        common_level = np.frexp(leaves[:, None] ^ leaves)[1]
        return np.array(heights)[common_level]


class CirculantClusters(_Clusters):
    """Simulated: separated clusters in which every item has the gaps of the paper's appendix.

    With size = 2 v, the gaps are 1 - ((s - 1) / (v - 1))^alpha for s = 1 .. v - 1, each twice.
    """

    name = "circulant-clusters"

    alpha: Annotated[float, Field(gt=0)] = 1.0

    def validate(self) -> None:
        super().validate()
        if self.size % 2 or self.size < 4:
            raise nngbench.InputError(f"size={self.size}: should be even, and at least 4")

    def _inside_cluster(self, rng: np.random.Generator) -> np.ndarray:
        half, places = self.size // 2, np.arange(self.size)
        by_steps = np.append(0, 2 - (np.arange(half) / (half - 1)) ** self.alpha)
        steps = np.abs(places[:, None] - places)
        return by_steps[np.minimum(steps, self.size - steps)]

    def _clear_of(self, diameter: float) -> float:
        # The appendix asks for its average-case condition too: 6 d(i, j) - 3 d(i, i*).
        return max(super()._clear_of(diameter), 1.01 * (6 * diameter - 3))


class Equidistant(nngbench.Dataset):
    """Simulated: all distances lie between r and 2r, so no triangle rules anything out."""

    name = "equidistant"

    items: Items = 64
    sigma: Sigma = 0.1

    def make(self, rng: np.random.Generator) -> nngbench.Instance:
        return nngbench.Instance(_paired(self.items, rng), nngbench.noise.Gaussian(self.sigma))


def _paired(size: int, rng: np.random.Generator) -> np.ndarray:
    """Partners lie at 1 and all others in [1.5, 2). An odd one out lies at 1.25 from the first."""
    distances = np.triu(rng.uniform(1.5, 2, (size, size)), 1)
    firsts = np.arange(0, size - 1, 2)
    distances[firsts, firsts + 1] = 1
    if size % 2:
        distances[0, -1] = 1.25
    return distances + distances.T
