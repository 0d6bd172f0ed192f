"""Turn what is known about each pair into ranked lists of neighbours."""

import numpy as np

import nngbench
from nngbench.compiled import helper, kernel

LIST_LENGTH = 5


def list_length(oracle: nngbench.Oracle) -> int:
    """How many neighbours to return: those wanted, and at least the five that top-k error reads."""
    return min(max(oracle.k, LIST_LENGTH), oracle.n - 1)


def rank_by_mean(
    sums: np.ndarray,
    counts: np.ndarray,
    rng: np.random.Generator,
    plausible: np.ndarray | None = None,
    guesses: np.ndarray | None = None,
) -> np.ndarray:
    """Each item's best few, from n x n tables; see `rank_row` for the order."""
    plausible = np.ones(sums.shape, np.bool_) if plausible is None else plausible
    guesses = sums if guesses is None else guesses
    return _rank_rows(sums, counts, plausible, guesses, rng.permutation(len(sums)))


def rank_by_distance(distances: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each item's best few, from an n x n table of estimates."""
    distances = np.ascontiguousarray(distances, np.float64)
    return rank_by_mean(distances, np.zeros(distances.shape, np.int64), rng)


@kernel
def _rank_rows(
    sums: np.ndarray,
    counts: np.ndarray,
    plausible: np.ndarray,
    guesses: np.ndarray,
    order: np.ndarray,
) -> np.ndarray:
    n = len(sums)
    ranking = np.empty((n, min(LIST_LENGTH, n - 1)), np.int64)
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
    keys = np.empty((len(best), 3))
    filled = 0
    for other in order:
        if other == item:
            continue
        count = counts[other]
        tier = 2.0 * (not plausible[other]) + (count == 0)
        key = (tier, sums[other] / count if count else guesses[other], -1.0 * count)
        place = filled
        while place and key < (keys[place - 1, 0], keys[place - 1, 1], keys[place - 1, 2]):
            place -= 1
        if place == len(best):
            continue
        filled = min(filled + 1, len(best))
        for later in range(filled - 1, place, -1):
            best[later] = best[later - 1]
            for part in range(3):
                keys[later, part] = keys[later - 1, part]
        best[place] = other
        keys[place, 0], keys[place, 1], keys[place, 2] = key
