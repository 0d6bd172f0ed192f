"""The paper's simulated experiment."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import nngbench
from nngbench_datasets._synthetic import Count, Sigma, euclidean, polar, require_items


class CircleClusters(nngbench.Dataset):
    """Simulated: unit discs of points, evenly spaced around a circle.

    `separation` is the gap between neighbouring discs, as a share of their diameter. `noise` is
    Gaussian, heavy-tailed (Student's t, 3 degrees of freedom), growing (from sigma / 10 at
    distance 0, in a straight line, to sigma at the largest) or understated (three times the sigma
    that learners are told). Distances among the first `exact` items have no noise.
    """

    name = "circle-clusters"

    clusters: Count = 10
    size: Count = 10
    separation: Annotated[float, Field(ge=0, le=1e6)] = 0.1
    sigma: Sigma = 0.1
    noise: Literal["gaussian", "heavy-tailed", "growing", "understated"] = "gaussian"
    exact: Annotated[int, Field(ge=0)] = 0

    def validate(self) -> None:
        require_items(self.clusters * self.size, "clusters times size")
        if self.exact and self.noise != "gaussian":
            raise nngbench.InputError("exact works only with noise=gaussian")

    def make(self, rng: np.random.Generator) -> nngbench.Instance:
        count, n = self.clusters, self.clusters * self.size
        ring = (1 + self.separation) / np.sin(np.pi / count) if count > 1 else 0.0
        centres = polar(ring, 2 * np.pi * np.arange(count) / count)
        # The radius is uniform, not the area, as in the authors' program.
        offsets = polar(rng.random(n), 2 * np.pi * rng.random(n))
        points = np.repeat(centres, self.size, axis=0) + offsets
        distances = euclidean(points)
        return nngbench.Instance(distances, self._law(distances), points=points)

    def _law(self, distances: np.ndarray) -> nngbench.noise.Gaussian | nngbench.noise.StudentT:
        scale: float | np.ndarray | None = None
        if self.noise == "heavy-tailed":
            return nngbench.noise.StudentT(self.sigma, df=3)
        if self.noise == "growing":
            scale = self.sigma * (0.1 + 0.9 * distances / distances.max())
        elif self.noise == "understated":
            scale = 3 * self.sigma
        elif self.exact:
            scale = np.full(distances.shape, self.sigma)
            scale[: self.exact, : self.exact] = 0
        return nngbench.noise.Gaussian(self.sigma, scale)
