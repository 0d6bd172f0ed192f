"""Questions and their answers in memory, in the order of asking."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

ROW = np.dtype([("i", np.int32), ("j", np.int32), ("answer", np.float64)])
"""A question about the items i < j. While it is open, its answer is NaN."""


def questions(i: np.ndarray, j: np.ndarray) -> np.ndarray:
    rows = np.empty(len(i), ROW)
    rows["i"], rows["j"], rows["answer"] = i, j, np.nan
    return rows


def answered(rows: np.ndarray) -> np.ndarray:
    is_open = np.isnan(rows["answer"])
    return rows[~is_open] if is_open.any() else rows


def pair_keys(rows: np.ndarray) -> np.ndarray:
    return rows["i"].astype(np.int64) << 32 | rows["j"]


def as_numbers(values: Any) -> np.ndarray:
    """A copy as floats, in the same shape. Whatever is no finite number becomes NaN."""
    try:
        array = np.ma.asarray(values) if np.ma.isMaskedArray(values) else np.asarray(values)
    except ValueError:  # ragged
        array = np.fromiter(values, object)
    if array.dtype.kind in "biuf":
        numbers = np.ma.filled(array.astype(np.float64), np.nan)
    else:
        cells = np.asarray(values, object) if array.dtype != object else array
        numbers = np.reshape([_number(cell) for cell in cells.ravel()], array.shape)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


class Answers:
    """A list of rows that grows."""

    def __init__(self, rows: np.ndarray | None = None) -> None:
        self._rows = np.empty(0, ROW) if rows is None else rows
        self._count = len(self._rows)

    def __len__(self) -> int:
        return self._count

    @property
    def rows(self) -> np.ndarray:
        return self._rows[: self._count]

    def append(self, i: int, j: int, answer: float) -> None:
        if self._count == len(self._rows):
            self._grow(1)
        self._rows[self._count] = i, j, answer
        self._count += 1

    def extend(self, rows: np.ndarray) -> None:
        if self._count + len(rows) > len(self._rows):
            self._grow(len(rows))
        self._rows[self._count : self._count + len(rows)] = rows
        self._count += len(rows)

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        rows = answered(self.rows)
        items = {end: rows[end].astype(np.int64) for end in "ij"}
        return pd.DataFrame({**items, "distance": rows["answer"]})

    def _grow(self, extra: int) -> None:
        larger = np.empty(2 * self._count + extra, ROW)
        larger[: self._count] = self.rows
        self._rows = larger
