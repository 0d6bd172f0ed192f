"""Turn what is known about each pair into ranked lists of neighbours."""

import numpy as np

import nngbench
from nngbench.compiled import helper, kernel
from nngbench_learners._uniform_sampling import Sums

LIST_LENGTH = 5

Key = tuple[float, float, float, float]
"""What ranks a neighbour: its tier, its estimate, minus its samples, and its place in a shuffle."""


def list_length(oracle: nngbench.Oracle) -> int:
    """How many neighbours to return: those wanted, and at least the five that top-k error reads."""
    return min(max(oracle.k, LIST_LENGTH), oracle.n - 1)


def rank_by_mean(
    sums: np.ndarray,
    counts: np.ndarray,
    rng: np.random.Generator,
    length: int = LIST_LENGTH,
    plausible: np.ndarray | None = None,
    guesses: np.ndarray | None = None,
) -> np.ndarray:
    """Each item's best `length`, from n x n tables; see `rank_row` for the order."""
    plausible = np.ones(sums.shape, np.bool_) if plausible is None else plausible
    guesses = sums if guesses is None else guesses
    return _rank_rows(sums, counts, plausible, guesses, rng.permutation(len(sums)), length)


def rank_by_distance(distances: np.ndarray, rng: np.random.Generator, length: int) -> np.ndarray:
    """Each item's best `length`, from an n x n table of estimates."""
    distances = np.ascontiguousarray(distances, np.float64)
    return rank_by_mean(distances, np.zeros(distances.shape, np.int64), rng, length)


def rank_sampled(oracle: nngbench.Oracle, sampled: Sums, rng: np.random.Generator) -> np.ndarray:
    """The lists of `rank_by_mean`, from the sampled pairs alone."""
    order = rng.permutation(oracle.n)
    keys = np.full((oracle.n, list_length(oracle), 4), np.inf)
    _rank_pairs(sampled, np.argsort(order).astype(np.float64), keys)
    return order[keys[:, :, 3].astype(np.int64)]


@kernel
def _rank_pairs(sampled: Sums, places: np.ndarray, keys: np.ndarray) -> None:
    for pair, count in enumerate(sampled.counts):
        i, j, mean = sampled.i[pair], sampled.j[pair], sampled.sums[pair] / count
        for item, other in ((i, j), (j, i)):
            if mean <= keys[item, -1, 1]:
                _insert(keys[item], (0.0, mean, -1.0 * count, places[other]))
    for item, row in enumerate(keys):
        place = 0.0
        while row[-1, 0] == np.inf:
            if place != places[item] and place not in row[:, 3]:
                _insert(row, (1.0, 0.0, 0.0, place))
            place += 1


@kernel
def _rank_rows(
    sums: np.ndarray,
    counts: np.ndarray,
    plausible: np.ndarray,
    guesses: np.ndarray,
    order: np.ndarray,
    length: int,
) -> np.ndarray:
    n = len(sums)
    ranking = np.empty((n, min(length, n - 1)), np.int64)
    for item in range(n):
        rank_row(
            item, sums[item], counts[item], plausible[item], guesses[item], order, ranking[item]
        )
    return ranking


@helper
def rank_row(
    item: int,
    sums: np.ndarray,
    counts: np.ndarray,
    plausible: np.ndarray,
    guesses: np.ndarray,
    order: np.ndarray,
    best: np.ndarray,
) -> None:
    """Fill `best`: plausible before ruled out, sampled before unsampled, then the lowest mean.

    Unsampled pairs go by their guess. Ties go to the more sampled, then by `order`.
    """
    keys = np.full((len(best), 4), np.inf)
    for place, other in enumerate(order):
        count = counts[other]
        tier = 2.0 * (not plausible[other]) + (count == 0)
        estimate = sums[other] / count if count else guesses[other]
        if other != item and (tier, estimate) <= (keys[-1, 0], keys[-1, 1]):
            _insert(keys, (tier, estimate, -1.0 * count, 1.0 * place))
    for rank in range(len(best)):
        best[rank] = order[int(keys[rank, 3])]


@helper
def _insert(keys: np.ndarray, key: Key) -> None:
    """Put `key` into its place among the rising rows of `keys`, and let the last one fall off."""
    for rank in range(len(keys) - 1, -1, -1):
        if not key < (keys[rank, 0], keys[rank, 1], keys[rank, 2], keys[rank, 3]):
            return
        for part in range(4):
            if rank + 1 < len(keys):
                keys[rank + 1, part] = keys[rank, part]
            keys[rank, part] = key[part]
