"""Triplet votes, stored sparsely, and the paper's distance from them."""

from collections.abc import Mapping, Sequence

import numpy as np

import nngbench
from nngbench_datasets._sorting import sorted_with_order

_MOST_ITEMS_FOR_A_TABLE = 200
_LOW_COVERAGE = 0.5


def tally(n: int, triplets: np.ndarray, counts: np.ndarray | None = None) -> np.ndarray:
    """The rows that `crowd_instance` takes, from a 3 x m array of anchor, near and far."""
    anchor, near, far = triplets
    # One integer a vote, since sorting integers is many times faster than ordering rows.
    bits = n.bit_length()
    keys = anchor.astype(np.int64) << bits | np.minimum(near, far)
    keys = (keys << bits | np.maximum(near, far)) << 1 | (near > far)
    if counts is None:
        keys.sort()
    else:
        keys, order = sorted_with_order(keys)
        counts = counts[order]
    questions, for_c = keys >> 1, keys & 1
    firsts = np.flatnonzero(np.concatenate([[True], questions[1:] != questions[:-1]]))
    questions, mask = questions[firsts], (1 << bits) - 1
    votes = np.empty((5, len(firsts)), np.int64)
    votes[0], votes[1], votes[2] = questions >> 2 * bits, questions >> bits & mask, questions & mask
    votes[4] = np.add.reduceat(for_c if counts is None else for_c * counts, firsts)
    totals = (
        np.diff(firsts, append=len(keys)) if counts is None else np.add.reduceat(counts, firsts)
    )
    votes[3] = totals - votes[4]
    return votes.T


def crowd_instance(
    n: int,
    votes: np.ndarray,
    labels: Sequence[str] | None = None,
    facts: Mapping[str, str] | None = None,
    warnings: Sequence[str] = (),
) -> nngbench.Instance:
    """An instance from rows of a, b, c, votes for b, votes for c.

    Each question appears once, with b < c and at least one vote, sorted by a, b and c.
    """
    a, b, c, for_b, for_c = votes.T
    leanings = for_b / (for_b + for_c) - 0.5
    coverage = len(votes) / (n * (n - 1) * (n - 2) // 2)
    share = f"{coverage:.2%}" if coverage >= 1e-3 else f"{100 * coverage:.2g}%"
    summary = f"{int(for_b.sum() + for_c.sum()):,} votes on {len(votes):,} questions"
    warning = (
        f"only {share} of the possible questions have a vote, and the rest count as "
        "coin flips, so the true neighbours mostly reflect which questions were asked"
    )
    return nngbench.Instance(
        _distances(n, a, b, c, leanings),
        nngbench.noise.Coin(_Preference(n, (a * n + b) * n + c, leanings), votes),
        labels,
        facts={**(facts or {}), "Coverage": f"{share} of all questions ({summary})"},
        warnings=[*warnings, warning] if coverage < _LOW_COVERAGE else warnings,
    )


def _distances(
    n: int, a: np.ndarray, b: np.ndarray, c: np.ndarray, leanings: np.ndarray
) -> np.ndarray:
    """d(i, j) = 1 - mean over k of P(j beats k given i) P(i beats k given j).

    With P = 1/2 + leaning, unasked questions have leaning 0 and drop out of every sum.
    """
    linear = np.bincount(a * n + b, leanings, n * n) - np.bincount(a * n + c, leanings, n * n)
    # A product needs two questions about one triple, which sorting by triple puts side by side.
    low, high = np.minimum(a, b), np.maximum(a, c)
    triples, order = sorted_with_order((low * n + (a + b + c - low - high)) * n + high)
    del low, high
    products = np.zeros(n * n)
    for step in (1, 2):
        matches = np.flatnonzero(triples[step:] == triples[:-step])
        first, second = order[matches], order[matches + step]
        i, j = a[first], a[second]
        terms = leanings[first] * leanings[second]
        terms *= 1 - 2 * ((b[first] == j) != (b[second] == i))
        products += np.bincount(i * n + j, terms, n * n)
    half = (linear / 2 + products).reshape(n, n)
    # Rounding away the last digits keeps exact ties and exact zeros exact.
    distances = np.round(0.75 - (half + half.T) / (n - 2), 14).clip(0, 1)
    np.fill_diagonal(distances, 0)
    return distances


class _Preference:
    """The share of votes for b; a half where nobody was asked."""

    def __init__(self, n: int, questions: np.ndarray, leanings: np.ndarray) -> None:
        self._n, self._questions, self._leanings = n, questions, leanings
        self._table = None
        if n <= _MOST_ITEMS_FOR_A_TABLE:
            self._table = np.zeros(n**3)
            self._table[questions] = leanings

    def __call__(self, a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
        asked = (a * self._n + np.minimum(b, c)) * self._n + np.maximum(b, c)
        if self._table is not None:
            leanings = self._table[asked]
        else:
            rows = np.searchsorted(self._questions, asked).clip(max=len(self._questions) - 1)
            leanings = np.where(self._questions[rows] == asked, self._leanings[rows], 0)
        return 0.5 + np.where(b < c, leanings, -leanings)
