"""The user's own distance matrix."""

from typing import TYPE_CHECKING, Literal

import numpy as np

import nngbench
from nngbench_datasets import _limits
from nngbench_datasets._gaussian import gaussian_instance
from nngbench_datasets._reading import Diagonal, Distance, FileDataset, Reading
from nngbench_datasets._synthetic import Sigma

if TYPE_CHECKING:
    from nngbench_datasets._layouts.square import Square

_KEYS = ("distances", "distance", "matrix", "dist", "d", "rdm")


class Matrix(FileDataset):
    """Your square, triangular or condensed distance matrix, with simulated Gaussian noise."""

    name = "matrix"

    sigma: Sigma | None = None
    labels: bool | None = None
    diagonal: Diagonal = "auto"
    symmetrize: Literal["mean", "min", "max", "upper", "lower"] | None = None
    missing: str | None = None
    fill: Distance | None = None
    negative: Literal["refuse", "clip"] = "refuse"

    def read(self) -> nngbench.Instance:
        from nngbench_datasets._files.formats import read_one
        from nngbench_datasets._layouts.square import blank_fillers, read_square

        reading = Reading(self, _limits.MOST_PAIRS, _KEYS)
        square = read_square(read_one(reading), self.labels, self.diagonal, self.missing)
        blank_fillers(square, self.diagonal, reading)
        self._settle_negatives(square, reading)
        distances = self._symmetric(square, reading)
        np.fill_diagonal(distances, 0)
        self._settle_gaps(square, distances, reading)
        labels = square.labels or [str(item) for item in range(len(distances))]
        return gaussian_instance(distances, self.sigma, labels, reading)

    def _settle_negatives(self, square: "Square", reading: Reading) -> None:
        if not (negative := square.values < 0).any():
            return
        if self.negative == "refuse":
            raise square.error(
                negative,
                "the distance {pair} is negative, {value}. Set negative=clip to make it 0, or "
                "missing={value} if it marks a missing distance",
            )
        square.values[negative] = 0
        reading.note(f"negative cells set to 0: {negative.sum():,}")

    def _symmetric(self, square: "Square", reading: Reading) -> np.ndarray:
        """A cell without a value takes that of its mirror image."""
        values, gaps = square.values, np.isnan(square.values)
        if self.symmetrize is None and (asymmetric := square.asymmetric()).any():
            raise square.error(
                asymmetric,
                "the matrix is asymmetric: the distance {pair} is {value}, but {mirror} the other "
                "way. Set symmetrize=mean (or min, max, upper, lower)",
            )
        if self.symmetrize:
            reading.note(f"made symmetric by {self.symmetrize}")
        one_sided = gaps & ~gaps.T
        # A triangle has only such cells; a few of them are holes.
        if 0 < (count := one_sided.sum()) < (~gaps & ~gaps.T).sum():
            problem = "the distance {pair} is missing, so the one in the other direction is used"
            reading.warn(f"{square.error(one_sided, problem)} ({count:,} in all)")
        values = np.where(gaps, values.T, values)
        match self.symmetrize:
            case "min":
                return np.minimum(values, values.T)
            case "max":
                return np.maximum(values, values.T)
            case "upper" | "lower":
                kept = np.triu(values) if self.symmetrize == "upper" else np.tril(values)
                return kept + kept.T
        return values / 2 + values.T / 2

    def _settle_gaps(self, square: "Square", distances: np.ndarray, reading: Reading) -> None:
        if not (gaps := np.isnan(distances)).any():
            return
        count = int(gaps.sum()) // 2
        if self.fill is None:
            # Name the cell on the side of the diagonal that the file fills.
            is_lower = np.tril(square.values >= 0).sum() > np.triu(square.values >= 0).sum()
            raise square.error(
                np.tril(gaps) if is_lower else gaps,
                f"the distance {{pair}} is missing. Set fill= to the distance of such pairs "
                f"({count:,} in all)",
            )
        distances[gaps] = self.fill
        reading.note(f"missing pairs set to {self.fill:g}: {count:,}")
