"""A condensed or triangular array as a square one, with NaN in the cells that it lacks."""

import math
from dataclasses import dataclass

import numpy as np

import nngbench
from nngbench_datasets import _limits
from nngbench_datasets._reading import Diagonal


@dataclass(frozen=True)
class Unfolded:
    values: np.ndarray
    form: str
    rows: np.ndarray
    """For each row, the row of the array that it came from."""


def items_for_pairs(where: str, pairs: int) -> int:
    n = (1 + math.isqrt(1 + 8 * pairs)) // 2
    if n * (n - 1) // 2 != pairs:
        raise nngbench.InputError(
            f"{where}: {pairs:,} values are no condensed matrix, which has {n * (n - 1) // 2:,} "
            f"for {n:,} items and {n * (n + 1) // 2:,} for {n + 1:,}. "
            "See header=, skip= and footer="
        )
    _limits.check_items(where, n)
    return n


def unfold(
    where: str, values: np.ndarray, rows: np.ndarray, n: int | None, diagonal: Diagonal
) -> Unfolded:
    """`n` is the number of labels, if there are any; `rows` are the rows' numbers in the file."""
    height, width = values.shape
    if n is None and 1 in values.shape:
        n = items_for_pairs(where, values.size)
        square = np.full((n, n), np.nan)
        square[~np.tri(n, dtype=bool)] = values.ravel()
        return Unfolded(square, "a condensed matrix", np.zeros(n, int))
    _limits.check(where, min(height, width), _limits.MOST_ITEMS, "items")
    filled = ~np.isnan(values)
    is_square = height == width == (n or height)
    if is_square and diagonal != "absent" and not np.nan_to_num(values.diagonal()).any():
        return Unfolded(values, "a square matrix", np.arange(height))
    if filled.any():
        used_rows, used_columns = (np.flatnonzero(filled.any(axis=axis)) for axis in (1, 0))
        top = used_rows[0]
        block = values[top : used_rows[-1] + 1, used_columns[0] : used_columns[-1] + 1]
        if triangle := _triangle(block, is_zero_filled=diagonal == "absent"):
            return _completed(where, *triangle, rows[top:], top, n, diagonal)
    if is_square and diagonal != "absent":
        return Unfolded(values, "a square matrix", np.arange(height))
    lengths = filled.sum(axis=1)
    odd = _odd_row(lengths)
    raise nngbench.InputError(
        f"{where}, row {rows[odd]}: it has {lengths[odd]:,} distances, and {height:,} rows "
        f"of up to {width:,} make neither a square nor a triangle"
        + f" of {n} items"
        * bool(n)
        + ". Set "
        "header=true or labels=true if the first row or column holds labels, skip= or footer= for "
        "other rows; coordinates are read by points, and rows of item, item, value by samples"
    )


def _odd_row(lengths: np.ndarray) -> int:
    """The first row that is out of step with the others; the last if they are all in step."""
    step = round(np.median(np.diff(lengths))) if len(lengths) > 1 else 0
    offsets = lengths - step * np.arange(len(lengths))
    strays = np.flatnonzero(offsets != np.sort(offsets)[len(offsets) // 2])
    return int(strays[0]) if len(strays) else len(lengths) - 1


def _triangle(block: np.ndarray, is_zero_filled: bool) -> tuple[np.ndarray, str] | None:
    size = len(block)
    if block.shape != (size, size):
        return None
    filled = np.nan_to_num(block) != 0 if is_zero_filled else ~np.isnan(block)
    below = np.tri(size, k=-1, dtype=bool)
    if not filled[below.T].any():
        return np.where(below.T, np.nan, block), "lower"
    if not filled[below].any():
        return np.where(below, np.nan, block), "upper"
    if not filled[below[:, ::-1]].any():  # an upper triangle with each row starting at the left
        shifted = np.full_like(block, np.nan)
        shifted[~below] = block[~below[:, ::-1]]
        return shifted, "upper"
    return None


def _completed(
    where: str,
    triangle: np.ndarray,
    side: str,
    rows: np.ndarray,
    top: int,
    n: int | None,
    diagonal: Diagonal,
) -> Unfolded:
    size, edge = len(triangle), triangle.diagonal()
    if diagonal != "auto":
        has_diagonal = diagonal == "ignore"
    elif n is not None:
        has_diagonal = n == size
    else:
        has_diagonal = not np.nan_to_num(edge).any()
        is_constant = size > 2 and (edge == edge[0]).all() and np.nanmin(triangle) < edge[0]
        if not has_diagonal and (2 * np.count_nonzero(edge == 0) >= size or is_constant):
            row = int(np.flatnonzero(np.nan_to_num(edge))[0])
            raise nngbench.InputError(
                f"{where}, row {rows[row]}: {edge[row]:g} may be a distance, or a diagonal that "
                "is not 0. Set diagonal=absent if the triangle has no diagonal, or diagonal=ignore"
            )
    items = size + (not has_diagonal)
    if n not in (None, items):
        raise nngbench.InputError(
            f"{where}, row {rows[0]}: there are {n} labels for a triangle of {items} items. "
            "See diagonal=, header= and labels="
        )
    origins = top + np.arange(size)
    if has_diagonal:
        return Unfolded(triangle, f"the {side} triangle with its diagonal", origins)
    down, right = ((1, 0), (0, 1)) if side == "lower" else ((0, 1), (1, 0))
    square = np.pad(triangle, (down, right), constant_values=np.nan)
    return Unfolded(
        square, f"the {side} triangle without a diagonal", np.pad(origins, down, "edge")
    )
