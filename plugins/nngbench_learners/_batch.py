"""Sample many pairs in one round."""

import numpy as np

import nngbench
from nngbench.compiled import kernel

_AT_ONCE = 2**16  # queries, or one for each chosen pair, so that memory ignores the budget


def ask(
    oracle: nngbench.Oracle,
    pairs: np.ndarray,
    chosen: np.ndarray,
    counts: np.ndarray | int,
    unit: float = 1.0,
    items: np.ndarray | None = None,
) -> None:
    """Add `counts` samples, each divided by `unit`, to the `chosen` rows of a table of pairs.

    If the table numbers the items in a way of its own, `items` gives the oracle's numbers.
    """
    counts = np.broadcast_to(counts, chosen.shape)
    ends = np.cumsum(counts)
    total = int(ends[-1]) if len(ends) else 0
    step = max(_AT_ONCE, len(chosen)) if oracle.rounds_left is None else max(total, 1)
    for start in range(0, total, step):
        rows, i, j = _queries(pairs, chosen, ends, start, min(start + step, total))
        samples = oracle.query(i, j) if items is None else oracle.query(items[i], items[j])
        _record(pairs, rows, samples, unit)


@kernel
def _queries(
    pairs: np.ndarray, chosen: np.ndarray, ends: np.ndarray, start: int, stop: int
) -> np.ndarray:
    """For the queries from `start` to `stop`: their rows in the table, and their two items."""
    queries = np.empty((3, stop - start), np.int64)
    place = 0
    for query in range(start, stop):
        while ends[place] <= query:
            place += 1
        row = queries[0, query - start] = chosen[place]
        queries[1, query - start], queries[2, query - start] = pairs[row].i, pairs[row].j
    return queries


@kernel
def _record(pairs: np.ndarray, rows: np.ndarray, samples: np.ndarray, unit: float) -> None:
    first = 0
    while first < len(rows):
        pair, last = pairs[rows[first]], first
        centre, total, squares = pair.mean if pair.count else samples[first] / unit, 0.0, 0.0
        while last < len(rows) and rows[last] == rows[first]:
            offset = samples[last] / unit - centre
            total += offset
            squares += offset * offset
            last += 1
        pair.count += last - first
        shift = total / pair.count
        pair.mean = centre + shift
        pair.scatter += max(squares - total * shift, 0.0)
        first = last
