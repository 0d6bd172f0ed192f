"""Each item's distance to its k-th nearest.

A k-d tree or BLAS only makes a shortlist, with a margin for its rounding. The distances that
decide are always those that the sampler computes.
"""

import numpy as np

from nngbench._engine.geometry import ANGLE_ROUNDING, Formula, Geometry, row_numbers

_WIDEST_FOR_A_TREE = 12
_CELLS_A_BLOCK = 2**22
_NORMS = {Formula.CITYBLOCK: 1, Formula.CHEBYSHEV: np.inf}


def compares_all_pairs(geometry: Geometry) -> bool:
    return geometry.width > _WIDEST_FOR_A_TREE or geometry.formula > Formula.CHEBYSHEV


def kth_distances(truth: np.ndarray | Geometry, k: int) -> np.ndarray:
    if isinstance(truth, np.ndarray):
        return _from_all_pairs(truth, np.arange(len(truth)), k)
    # More than k + 1 copies of a point change no answer, and would make every search quadratic.
    places = row_numbers(truth.points)
    by_place = np.argsort(places, kind="stable")
    items = by_place[np.arange(len(places)) - _firsts(places[by_place]) <= k]
    found = np.empty(len(places))
    if not compares_all_pairs(truth):
        found[places[items]] = _from_a_tree(truth, items, k)
    elif truth.formula <= Formula.COSINE:
        found[places[items]] = _from_products(truth, items, k)
    else:
        found[places[items]] = _from_all_pairs(truth, items, k)
    return found[places]


def _from_all_pairs(truth: np.ndarray | Geometry, items: np.ndarray, k: int) -> np.ndarray:
    found = np.empty(len(items))
    for rows in _blocks(np.arange(len(items)), len(items)):
        strip = truth[rows] if isinstance(truth, np.ndarray) else truth[items[rows, None], items]
        strip[np.arange(len(rows)), rows] = np.inf
        found[rows] = np.partition(strip, k - 1)[:, k - 1]
    return found


def _from_a_tree(geometry: Geometry, items: np.ndarray, k: int) -> np.ndarray:
    from scipy.spatial import KDTree

    points, margin = _embedded(geometry, items)
    norm = _NORMS.get(geometry.formula, 2)
    stretch = 1.0 if norm == np.inf else 1 + 1e-12  # a maximum is never rounded
    tree, found = KDTree(points, balanced_tree=False), np.empty(len(items))
    pending, length = tree.indices, k + 2  # in the tree's order, which keeps it in the cache
    while len(pending):
        length, doubtful = min(length, len(items)), []
        for rows in _blocks(pending, length):
            rough, listed = tree.query(points[rows], length, p=norm)
            # The item itself is at 0, so its k-th nearest is at place k.
            found[rows] = np.partition(geometry[items[rows, None], items[listed]], k)[:, k]
            may_miss = rough[:, -1] < rough[:, k] * stretch + np.sqrt(margin)
            doubtful.append(rows[may_miss & (found[rows] > 0) & (length < len(items))])
        pending, length = np.concatenate(doubtful), 2 * length
    return found


def _from_products(geometry: Geometry, items: np.ndarray, k: int) -> np.ndarray:
    points, margin = _embedded(geometry, items)
    points -= points.mean(axis=0)
    squares, found = np.einsum("ij,ij->i", points, points), np.empty(len(items))
    errors = 4 * (geometry.width + 8) * np.finfo(float).eps * squares + margin
    for rows in _blocks(np.arange(len(items)), len(items), least=32):
        # Squared distances, less the row's own square: first too high, and then too low.
        rough = (-2 * points[rows]) @ points.T
        rough += squares + errors
        limits = np.partition(rough, k)[:, k] + 2 * errors[rows]
        rough -= 2 * errors
        row, column = np.nonzero(rough <= limits[:, None])
        exact = geometry[items[rows[row]], items[column]]
        found[rows] = exact[np.lexsort([exact, row])][np.unique(_firsts(row)) + k]
    return found


def _embedded(geometry: Geometry, items: np.ndarray) -> tuple[np.ndarray, float]:
    """Points whose norm ranks pairs as the metric does, to within a margin on its square."""
    points = geometry.points[items]
    if geometry.formula != Formula.COSINE:
        return points, 0.0
    return points / np.linalg.norm(points, axis=1, keepdims=True), geometry.width * ANGLE_ROUNDING


def _firsts(ordered: np.ndarray) -> np.ndarray:
    """For each value, where its run of equal values starts."""
    return np.searchsorted(ordered, ordered)


def _blocks(rows: np.ndarray, width: int, least: int = 1) -> list[np.ndarray]:
    step = max(_CELLS_A_BLOCK // width, least)
    return [rows[start : start + step] for start in range(0, len(rows), step)]
