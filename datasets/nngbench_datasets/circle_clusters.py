"""The paper's simulated experiment."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import nngbench
from nngbench_datasets._limits import MOST_POINTS
from nngbench_datasets._synthetic import Sigma, euclidean, polar, require_items

Count = Annotated[int, Field(ge=1, le=MOST_POINTS)]
_MOST_ITEMS_FOR_SCALES = 2_000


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
        require_items(self.clusters * self.size, "clusters times size", MOST_POINTS)
        if self.exact and self.noise != "gaussian":
            raise nngbench.InputError("exact works only with noise=gaussian")

    def make(self, rng: np.random.Generator) -> nngbench.Instance:
        count, n = self.clusters, self.clusters * self.size
        ring = (1 + self.separation) / np.sin(np.pi / count) if count > 1 else 0.0
        centres = polar(ring, 2 * np.pi * np.arange(count) / count)
        # The radius is uniform, not the area, as in the authors' program.
        offsets = polar(rng.random(n), 2 * np.pi * rng.random(n))
        points = np.repeat(centres, self.size, axis=0) + offsets
        return nngbench.Instance.of_points(points, self._law(points))

    def _law(self, points: np.ndarray) -> nngbench.noise.Law:
        if self.noise == "heavy-tailed":
            return nngbench.noise.StudentT(self.sigma, df=3)
        if self.noise == "understated":
            return nngbench.noise.Gaussian(self.sigma, 3 * self.sigma)
        if len(points) > _MOST_ITEMS_FOR_SCALES:
            if self.noise == "growing":
                return nngbench.noise.Growing(self.sigma, _diameter(points))
            return nngbench.noise.Gaussian(self.sigma, exact=self.exact)
        # The same samples, from the n x n `scale` that plugins may read.
        scale = None
        if self.noise == "growing":
            distances = euclidean(points)
            scale = self.sigma * (0.1 + 0.9 * distances / distances.max())
        elif self.exact:
            scale = np.full((len(points), len(points)), self.sigma)
            scale[: self.exact, : self.exact] = 0
        return nngbench.noise.Gaussian(self.sigma, scale)


def _diameter(points: np.ndarray) -> float:
    """The farthest pair are corners of the convex hull that face opposite ways."""
    from scipy.spatial import ConvexHull

    corners = points[ConvexHull(points).vertices]  # anticlockwise
    edges = np.roll(corners, -1, axis=0) - corners
    headings = np.unwrap(np.arctan2(edges[:, 1], edges[:, 0]))
    opposite = np.searchsorted(np.append(headings, headings + 2 * np.pi), headings + np.pi)
    facing = corners[(opposite + np.arange(-2, 3)[:, None]) % len(corners)]
    return float(np.sqrt(((facing - corners) ** 2).sum(axis=2).max()))
