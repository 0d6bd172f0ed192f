"""What triage believes of every candidate pair, and the steps that change it."""

import math

import numpy as np

import nngbench
from nngbench_learners._batch import ask
from nngbench_learners._samples import pooled_noise
from nngbench_learners.triage._allocation import allocate, recheck_leaders, urgencies
from nngbench_learners.triage._candidates import joined
from nngbench_learners.triage._constants import CERTAIN, POOL_WEIGHT, SPARE_NEIGHBOURS, TIERS
from nngbench_learners.triage._embedding import Embedding
from nngbench_learners.triage._noise import likeness, pool_noise
from nngbench_learners.triage._opening import Opening, declared_noise
from nngbench_learners.triage._pairs import best_pairs, concatenate, other_ends, update_beliefs
from nngbench_learners.triage._prior import doubt_odd_items, predict, set_priors
from nngbench_learners.triage._tiers import tiers_by
from nngbench_learners.triage._witnesses import GAP, clues_of


class Model:
    def __init__(
        self,
        oracle: nngbench.Oracle,
        opening: Opening,
        witnesses: int | None,
        learns_noise: bool,
        embeds: bool,
    ) -> None:
        """With no number of `witnesses`, the pivots give no clues either."""
        self.pairs, self._items, self._pivots, self._unit, self._first_noise = opening
        self._oracle, self._witnesses, self._learns_noise = oracle, witnesses, learns_noise
        self._embedding = Embedding(self.pairs, oracle.n, self._pivots) if embeds else None
        self._likeness, self._pool_weight = 1.0, CERTAIN
        clues = self._clues()
        # The first fit weighs the pairs by guessed doubts, and serves to replace them.
        gaps = clues[:, GAP].astype(np.float64) ** 2
        self.pairs["doubt"] = gaps + np.partition(gaps, len(gaps) // 10)[len(gaps) // 10]
        self._fit(clues)

    def plan(self, size: int, k: int) -> tuple[np.ndarray, np.ndarray]:
        """The rows and counts of the `size` samples that best settle each item's k-th place."""
        best = best_pairs(self.pairs, self._oracle.n, k + 1, 0)
        weights = urgencies(self.pairs, best[:, k - 1 :].copy())
        recheck_leaders(self.pairs, best[:, :k].flatten(), 1 - self._likeness, weights)
        return allocate(self.pairs, weights, size)

    def sample(self, rows: np.ndarray, counts: np.ndarray) -> None:
        ask(self._oracle, self.pairs, rows, counts, self._unit, self._items)
        update_beliefs(self.pairs, rows, self._pool_weight)

    def add_neighbours_of_neighbours(self, count: int) -> None:
        n, k = self._oracle.n, self._oracle.k
        if self._witnesses and len(self.pairs) < math.comb(n, 2):
            # The lists lengthen with the budget, so that new pairs do not run out.
            nearest = self._nearest(min(max(k + SPARE_NEIGHBOURS, math.isqrt(count)), n - 1))
            self.pairs = concatenate(self.pairs, joined(self.pairs, nearest, count))

    def refit(self) -> None:
        """Learn the noise and the priors afresh from all samples, and update every belief."""
        self._fit(self._clues())

    def ranking(self, length: int) -> np.ndarray:
        ranking = np.empty((self._oracle.n, length), np.int64)
        ranking[self._items] = self._items[self._nearest(length)]
        return ranking

    def _nearest(self, length: int) -> np.ndarray:
        return other_ends(self.pairs, best_pairs(self.pairs, self._oracle.n, length, 0))

    def _clues(self) -> np.ndarray:
        if self._witnesses is None:
            return np.zeros((len(self.pairs), 3), np.float32)
        return clues_of(self.pairs, self._oracle.n, self._pivots, self._witnesses)

    def _fit(self, clues: np.ndarray) -> None:
        pairs, overall = self.pairs, pooled_noise(self.pairs, self._first_noise)
        # Tiers go first by the gap alone, and then by what that first fit predicts.
        priors = clues[:, GAP].astype(np.float64)
        for _ in range(2):
            tiers = tiers_by(priors, pairs, self._oracle.n, self._pivots)
            if self._learns_noise:
                pool_noise(pairs, tiers, overall)
            else:
                pairs["pooled_noise"] = declared_noise(self._oracle, self._unit)
            priors = predict(pairs, clues, tiers)
        if self._learns_noise:
            self._allow_for_wild_pairs()
        looseness, fitted = np.zeros(len(pairs)), np.zeros(TIERS)
        if self._embedding:
            looseness, fitted = self._embedding.refine(pairs, priors, tiers)
        doubts = set_priors(pairs, priors, tiers, self._pool_weight, looseness, fitted)
        if self._embedding:
            self._embedding.misfits = doubts
        doubt_odd_items(pairs, self._oracle.n, tiers)
        update_beliefs(pairs, np.arange(len(pairs)), self._pool_weight)

    def _allow_for_wild_pairs(self) -> None:
        """They swell the pool, which then overstates the usual noise, and says little of it."""
        self._likeness = likeness(self.pairs)
        self._pool_weight = 1 + POOL_WEIGHT * self._likeness**4
        self.pairs["pooled_noise"] *= self._likeness**2  # about a log-normal's median over its mean
