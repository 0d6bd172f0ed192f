"""The recall of nn-descent and of the real pynndescent, without noise, at as many distances.

pynndescent evaluates many pairs more than once. nn-descent is run both with as many queries as
it made evaluations, and with only as many as it evaluated different pairs.
"""

import sys
from typing import NamedTuple

import numba
import numpy as np
from pynndescent import NNDescent

from nngbench._engine.pointers import floats, integers
from noiseless import DATASETS, ITEMS, distance_table, ranking_of, recall
from timing import report

K = 5
LIST_LENGTHS = (6, 8, 10, 15)  # pynndescent's lists include the item itself
SEEDS = range(2000, 2005)

# numba freezes global arrays, so the metric reaches these two by their addresses.
_distances, _calls = np.zeros((ITEMS, ITEMS)), np.zeros((ITEMS, ITEMS), np.int64)
_DISTANCES, _CALLS = _distances.ctypes.data, _calls.ctypes.data


@numba.njit
def _counted_metric(first: np.ndarray, second: np.ndarray) -> float:
    cell = int(min(first[0], second[0])) * ITEMS + int(max(first[0], second[0]))
    integers(_CALLS)[cell] += 1
    return np.float32(floats(_DISTANCES)[cell])


class Comparison(NamedTuple):
    evaluations: int
    different_pairs: int
    theirs: float
    ours_at_evaluations: float
    ours_at_different_pairs: float


def compare(dataset: str, neighbors: int, seed: int) -> Comparison:
    _distances[:], _calls[:] = distance_table(dataset, seed), 0
    items = np.arange(ITEMS, dtype=np.float32)[:, None]
    index = NNDescent(
        items, _counted_metric, n_neighbors=neighbors, tree_init=False, random_state=seed, n_jobs=1
    )
    lists = np.array([row[row != item][:K] for item, row in enumerate(index.neighbor_graph[0])])
    calls = np.triu(_calls, 1)
    counts = int(calls.sum()), np.count_nonzero(calls)
    rankings = [lists, *(ranking_of("nn-descent", _distances, count, seed) for count in counts)]
    return Comparison(*counts, *(recall(_distances, ranking, K) for ranking in rankings))


def main() -> bool:
    print(
        "| Data | `n_neighbors` | Evaluations an item | Different pairs an item | pynndescent "
        "| `nn-descent`, as many evaluations | `nn-descent`, as many pairs |"
    )
    print("|---|" + "---:|" * 6)
    shortfall = -1.0
    for dataset in DATASETS:
        for neighbors in LIST_LENGTHS:
            mean = Comparison(*np.mean([compare(dataset, neighbors, s) for s in SEEDS], axis=0))
            cells = [f"{count / ITEMS:.0f}" for count in mean[:2]] + [f"{x:.3f}" for x in mean[2:]]
            print(f"| {dataset} | {neighbors} |", " | ".join(cells), "|", flush=True)
            shortfall = max(shortfall, mean.theirs - mean.ours_at_different_pairs)
    return report("largest shortfall in recall, at as many pairs", shortfall, at_most=0.01)


if __name__ == "__main__":
    sys.exit(not main())
