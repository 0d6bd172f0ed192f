"""The user's own repeated measurements."""

from typing import Literal

import numpy as np

import nngbench
from nngbench_datasets import _limits
from nngbench_datasets._reading import Diagonal, Distance, FileDataset, Ids, Invalid, Reading
from nngbench_datasets._recorded import NegativeMean, pair_numbers, recorded_instance
from nngbench_datasets._synthetic import Sigma

_KEYS = ("samples", "measurements", "distances", "rdm", "rdms")


class Samples(FileDataset):
    """Your repeated measurements, as rows of item, item, value or as a stack of matrices.

    A query draws one of the pair's values, and the true distance is their mean.
    """

    name = "samples"

    sigma: Sigma | None = None
    layout: Literal["auto", "rows", "matrix", "condensed"] = "auto"
    columns: str | None = None
    ids: Ids = "auto"
    invalid: Invalid = "refuse"
    labels: bool | None = None
    diagonal: Diagonal = "auto"
    axis: Literal["first", "last"] | None = None
    missing: str | None = None
    fill: Distance | None = None
    negative: Literal["refuse", "keep", "clip"] = "refuse"

    def read(self) -> nngbench.Instance:
        from nngbench_datasets._layouts.measurements import read_measurements

        reading = Reading(self, _limits.MOST_ROWS, _KEYS)
        measured = read_measurements(self, reading)
        labels, values, n = measured.labels, measured.values, len(measured.labels)
        _limits.check_items(str(self.path), n)
        if self.negative == "clip":
            reading.note(f"negative values set to 0: {(values < 0).sum():,}")
            values = values.clip(min=0)
        elif self.missing is None and (zeros := np.count_nonzero(values == 0)):
            reading.warn(
                f"{self.path}: values of 0 between different items count as measurements "
                f"({zeros:,} in all). Set missing=0 if they mark missing ones, or missing=none"
            )
        pairs = pair_numbers(n, *measured.pairs)
        if len(unmeasured := self._unmeasured(labels, pairs)):
            reading.note(f"missing pairs set to {self.fill:g}: {len(unmeasured):,}")
            pairs = np.concatenate([pairs, unmeasured])
            values = np.concatenate([values, np.full(len(unmeasured), self.fill)])
        try:
            return recorded_instance(
                n, pairs, values, self.sigma, labels, reading.facts, reading.warnings
            )
        except NegativeMean as error:
            raise nngbench.InputError(f"{self.path}: {error}. Set negative=clip") from None

    def _unmeasured(self, labels: list[str], pairs: np.ndarray) -> np.ndarray:
        n = len(labels)
        is_missing = np.ones(n * (n - 1) // 2, bool)
        is_missing[pairs] = False
        if self.fill is None and is_missing.any():
            first, items = int(is_missing.argmax()), np.arange(n - 1)
            row_starts = pair_numbers(n, items, items + 1)
            i = int(np.searchsorted(row_starts, first, side="right")) - 1
            j = i + 1 + first - int(row_starts[i])
            raise nngbench.InputError(
                f"{self.path}: no row measures the pair {labels[i]!r} and {labels[j]!r}. Set fill= "
                f"to the distance of missing pairs ({is_missing.sum():,} of {len(is_missing):,})"
            )
        return np.flatnonzero(is_missing)
