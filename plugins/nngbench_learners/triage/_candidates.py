"""Find the pairs that are worth a place in the table, without looking at all of them."""

import numpy as np
from scipy.spatial import KDTree

from nngbench.compiled import helper, kernel
from nngbench_learners._pair_graph import index_by_item
from nngbench_learners.triage._pairs import PAIR, concatenate

_EXACT_DIMS = 4  # in more, an exact search of the tree comes to compare all pairs


def like_items_together(profiles: np.ndarray, pivots: np.ndarray) -> np.ndarray:
    """The pivots, and then the other items in an order that keeps neighbours near in memory."""
    order = KDTree(profiles).indices
    return np.append(pivots, order[~np.isin(order, pivots)])


def all_pairs(n: int, of_first: int) -> np.ndarray:
    """The table of all pairs of the first few items, sorted."""
    return _table(*np.triu_indices(of_first, 1, n))


def shortlist(profiles: np.ndarray, width: int, is_noisy: bool) -> np.ndarray:
    """The table of all pairs of pivots and hubs, and of each item's `width` most like others.

    Row i of `profiles` holds the distances from item i to the pivots. Noisy ones differ by a sum
    without squares, so that one wild sample does not hide an item's neighbours.
    """
    n, pivots = profiles.shape
    if 2 * width >= n - pivots:
        return all_pairs(n, n)
    others = profiles[pivots:]
    slack = max(pivots / _EXACT_DIMS - 1, 0) ** 0.5
    alike = KDTree(others).query(others, width + 1, eps=slack, p=1 if is_noisy else 2)[1]
    hubs = _hubs(others, width)
    lists = np.hstack([alike, np.broadcast_to(hubs, (len(others), len(hubs)))])
    listed = _table_of_lists(np.arange(pivots, n), lists + pivots, n)
    return concatenate(all_pairs(n, pivots), listed)


def _hubs(profiles: np.ndarray, width: int) -> np.ndarray:
    """The items that are among the `width` nearest of most pivots, and so may be near to all."""
    is_near = profiles < np.partition(profiles, width, axis=0)[width]
    return np.flatnonzero(2 * is_near.sum(axis=1) > max(profiles.shape[1], 2))


def joined(pairs: np.ndarray, nearest: np.ndarray, count: int) -> np.ndarray:
    """The table of each item's first `count` neighbours' neighbours that are not in `pairs`."""
    n = len(nearest)
    return _table_of_lists(np.arange(n), _second_neighbours(pairs, nearest, count), n)


def _table_of_lists(items: np.ndarray, lists: np.ndarray, n: int) -> np.ndarray:
    """Each pair of an item with another of its list, once."""
    items = items[:, None]
    keys = np.sort((np.minimum(items, lists) * n + np.maximum(items, lists))[lists != items])
    return _table(*np.divmod(keys[np.diff(keys, prepend=-1) > 0], n))


@kernel
def _table(i: np.ndarray, j: np.ndarray) -> np.ndarray:
    pairs: np.ndarray = np.zeros(len(i), PAIR)
    for row in range(len(pairs)):
        pairs[row].i, pairs[row].j = i[row], j[row]
    return pairs


@kernel
def _second_neighbours(pairs: np.ndarray, nearest: np.ndarray, count: int) -> np.ndarray:
    """They go by the sum of the two steps' ranks. The item itself fills a short list."""
    nearest = _with_reverse(nearest)
    n, length = nearest.shape
    starts, links = index_by_item(pairs, n)
    found, seen_from = np.empty((n, count), np.int64), np.full(n, -1, np.int32)
    for item in range(n):
        found[item] = seen_from[item] = item
        for link in range(starts[item], starts[item + 1]):
            seen_from[pairs[links[link]].i] = seen_from[pairs[links[link]].j] = item
        size = 0
        for ranks in range(2 * length - 1):
            for first in range(max(ranks - length + 1, 0), min(ranks + 1, length)):
                other = nearest[nearest[item, first], ranks - first]
                if seen_from[other] != item and size < count:
                    seen_from[other], found[item, size] = item, other
                    size += 1
            if size == count:
                break
    return found


@helper
def _with_reverse(nearest: np.ndarray) -> np.ndarray:
    """Lists twice as long, of those that an item lists or that list it, by the better rank."""
    n, length = nearest.shape
    both, sizes = np.empty((n, 2 * length), np.int32), np.zeros(n, np.int64)
    for item in range(n):
        both[item] = item
    for rank in range(length):
        for item in range(n):
            listed = np.int64(nearest[item, rank])
            for end, other in ((item, listed), (listed, item)):
                is_new = sizes[end] < 2 * length
                for place in range(sizes[end]):
                    is_new &= both[end, place] != other
                if is_new:
                    both[end, sizes[end]] = other
                    sizes[end] += 1
    return both
