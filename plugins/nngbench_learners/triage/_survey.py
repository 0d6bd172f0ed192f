"""The first look: sample a few far-apart items, the pivots, against all others.

In a metric |d(i, p) - d(j, p)| <= d(i, j), so neighbours have like distances to every pivot p.
"""

import math
from typing import NamedTuple

import numpy as np

import nngbench
from nngbench_learners.triage._constants import (
    FEWEST_PIVOTS,
    MOST_PIVOTS,
    NOISE_PROBES,
    OUTLIERS,
    PIVOT_FACTOR,
    PIVOT_POWER,
    PIVOT_SHARE,
    RANKS_PER_PIVOT,
)


class Survey(NamedTuple):
    pivots: np.ndarray
    rows: np.ndarray
    """Entry [p, i] is one sample of the distance from the p-th pivot to item i."""
    repeats: np.ndarray
    """The differences between two samples of one pair, for a few pairs."""


def pivot_range(oracle: nngbench.Oracle) -> tuple[int, int]:
    """The fewest and the most pivots for this budget."""
    per_item = oracle.remaining / oracle.n
    affordable = min(int(per_item), oracle.n // 2)
    if oracle.rounds_left == 1:
        return affordable, affordable
    affordable = min(affordable, MOST_PIVOTS)
    least = min(max(round(PIVOT_FACTOR * per_item**PIVOT_POWER), FEWEST_PIVOTS), affordable)
    return least, min(max(least, int(PIVOT_SHARE * per_item)), affordable)


def survey(oracle: nngbench.Oracle, rng: np.random.Generator, least: int, most: int) -> Survey:
    """Sample `least` pivots, and up to `most` for as long as they pay."""
    n, limit = oracle.n, oracle.rounds_left
    rounds = most if limit is None else max(limit // 4, 1)
    pivots, rows = np.zeros(0, np.int64), np.zeros((0, n))
    to_pivots, search = rng.random(n), 0.0  # so the first pivots are random
    spare = oracle.remaining - math.comb(n, 2) + math.comb(n - most, 2)
    probes = min(NOISE_PROBES, math.ceil(spare / n)) if oracle.sigma else 0
    for rounds_left in range(rounds, 0, -1):
        count = len(pivots)
        if count < least:  # one round is kept, to see whether more would pay
            size = math.ceil((least - count) / max(rounds_left - (most > least), 1))
        else:
            size = min(max(count // (8 if limit is None else rounds_left), 1), most - count)
        pivots = np.append(pivots, _far_items(to_pivots, pivots, size))
        rows, differences = _sample_rows(oracle, pivots, rows, probes if count == 0 else 0)
        if count == 0:
            to_pivots[:], repeats = np.inf, differences
        to_pivots = np.minimum(to_pivots, rows[count:].min(axis=0))

        # A pivot costs a query an item. It pays while the search that it shortens is long.
        latest = _search_length(rows, pivots[-1], oracle.k)
        search = (search + latest) / 2 if count >= least else latest
        if len(pivots) == most or (len(pivots) >= least and search <= RANKS_PER_PIVOT * len(rows)):
            break
    return Survey(pivots, rows, repeats)


def _far_items(to_pivots: np.ndarray, pivots: np.ndarray, count: int) -> np.ndarray:
    """Items far from the pivots, but no outliers, whose distances say little about the rest."""
    others = np.delete(np.arange(len(to_pivots)), pivots)
    farthest_first = others[np.argsort(-to_pivots[others], kind="stable")]
    farthest_first = farthest_first[int(OUTLIERS * len(others)) :]
    # Items at one distance often lie together, so those of one round are taken from several.
    return farthest_first[:: max(len(farthest_first) // max(count, 10), 1)][:count]


def _sample_rows(
    oracle: nngbench.Oracle, pivots: np.ndarray, known: np.ndarray, probes: int
) -> tuple[np.ndarray, np.ndarray]:
    """In one round, add the rows of the new pivots, and repeat the first `probes` of the pairs."""
    n, old = oracle.n, len(known)
    place = np.full(n, n)
    place[pivots] = np.arange(len(pivots))
    row, item = np.nonzero(place > np.arange(old, len(pivots))[:, None])
    asked = np.append(np.arange(len(row)), np.arange(len(row))[:probes])
    samples = oracle.query(pivots[old + row[asked]], item[asked])

    rows = np.vstack([known, np.zeros((len(pivots) - old, n))])
    rows[old + row, item] = samples[: len(row)]
    among = np.triu(rows[:, pivots])
    rows[:, pivots] = among + among.T
    return rows, samples[len(row) :] - samples[asked[len(row) :]]


def _search_length(rows: np.ndarray, pivot: int, k: int) -> float:
    """How many items the earlier pivots wrongly put before the last one's nearest, on average."""
    gaps, unit = np.zeros(rows.shape[1]), np.abs(rows).max() or 1.0
    for row in rows[:-1]:
        gaps += ((row - row[pivot]) / unit) ** 2
    gaps, own = np.delete(gaps, pivot), np.delete(rows[-1], pivot)
    last = min(k, len(own) - 1)
    nearest = np.flatnonzero(own <= np.partition(own, last)[last])[: last + 1]
    return float(np.mean([np.count_nonzero(gaps <= gap) for gap in gaps[nearest]])) - (k - 1)
