"""Check a learner's answer, and score it by distance."""

from typing import Any

import numpy as np

from nngbench._base.errors import InvalidGraph
from nngbench._engine.instance import Instance

TOP_K = 5


def as_ranking(answer: Any, n: int, k: int = 1) -> np.ndarray:
    """The answer as n rows of at least k neighbours, best first."""
    try:
        graph = np.asarray(answer)
    except (TypeError, ValueError):
        raise InvalidGraph("the answer is not an array") from None
    if graph.ndim not in (1, 2) or len(graph) != n or graph.size == 0:
        raise InvalidGraph(f"expected shape ({n},) or ({n}, k), got {graph.shape}")
    if graph.dtype.kind not in "iu":
        raise InvalidGraph(f"neighbours must be integers, got {graph.dtype}")
    graph = graph.reshape(n, -1)
    if graph.shape[1] < k:
        raise InvalidGraph(
            f"k is {k}, but it lists {graph.shape[1]} for each item; "
            "return at least oracle.k columns, nearest first"
        )
    if graph.min() < 0 or graph.max() >= n:
        item = np.argwhere((graph < 0) | (graph >= n))[0, 0]
        raise InvalidGraph(f"item {item} has a neighbour outside 0..{n - 1}")
    if (loops := graph == np.arange(n)[:, None]).any():
        raise InvalidGraph(f"item {np.argwhere(loops)[0, 0]} is its own neighbour")
    ordered = np.sort(graph, axis=1)
    if (repeats := ordered[:, 1:] == ordered[:, :-1]).any():
        raise InvalidGraph(f"item {np.argwhere(repeats)[0, 0]} lists a neighbour twice")
    return graph.astype(np.int64, copy=False)


def score(
    instance: Instance, order: np.ndarray, answer: Any, k: int = 1
) -> tuple[float, float, int]:
    """The error, the share of lists that miss the very nearest, and the length of those lists.

    The error is the share of the first k answers that are not among the k nearest.
    """
    n = instance.n
    ranking = order[as_ranking(answer, n, k)[:, : max(k, TOP_K)]]
    wrong = n * k - int(np.count_nonzero(instance.is_nearest(order[:, None], ranking[:, :k], k)))
    found = instance.is_nearest(order[:, None], ranking[:, :TOP_K])
    return wrong / (n * k), (n - int(np.count_nonzero(found.any(axis=1)))) / n, found.shape[1]
