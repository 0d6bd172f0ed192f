"""Triage: spend a fixed budget where it most reduces the number of wrong edges."""

import math
from typing import ClassVar, Literal

import numpy as np

import nngbench
from nngbench_learners._ranking import LIST_LENGTH, rank_by_mean
from nngbench_learners._samples import Noise, pooled_noise
from nngbench_learners._uniform_sampling import sample_all_pairs
from nngbench_learners.triage._allocation import allocate, top_up
from nngbench_learners.triage._certify import Certifier
from nngbench_learners.triage._constants import (
    AUDIT_RATE,
    CANDIDATES_PER_QUERY,
    CERTAIN,
    FEWEST_EUCLID_STAGES,
    FEWEST_PIVOTS,
    FEWEST_STAGES,
    FIRST_STAGE,
    NOISE_PROBES,
    PIVOT_FACTOR,
    PIVOT_POWER,
    PIVOT_SHARE,
    SPARE_CANDIDATES,
    STAGE_GROWTH,
    TIERS,
    WITNESSES,
)
from nngbench_learners.triage._embedding import Embedding
from nngbench_learners.triage._pairs import rank
from nngbench_learners.triage._pivots import Survey, survey
from nngbench_learners.triage._prior import assess, predict, update_beliefs
from nngbench_learners.triage._shortlist import shortlist
from nngbench_learners.triage._witnesses import update_gaps


class Triage(Certifier):
    """Send each query where it most reduces the expected number of wrong edges.

    Triangles give every pair a prior, trusted only as far as the samples bear it out. `prior`
    and `noise` switch parts off, to show what each is worth.
    """

    name = "triage"
    embeds: ClassVar[bool] = False
    fewest_stages: ClassVar[int] = FEWEST_STAGES

    prior: Literal["triangles", "pivots", "flat"] = "triangles"
    noise: Literal["learned", "declared"] = "learned"

    def learn(self, oracle: nngbench.Oracle, rng: np.random.Generator) -> np.ndarray:
        n = oracle.n
        if n == 2:
            return np.array([[1], [0]])
        if oracle.remaining < n:
            return rank_by_mean(*sample_all_pairs(oracle, rng), rng)

        surveyed, pairs = self._candidates(oracle, rng)
        embedding = Embedding(surveyed) if self.embeds else None
        meter, unit, total = oracle.meter, surveyed.unit, oracle.remaining
        declared = min(oracle.sigma / unit, 1.0) ** 2  # noise cannot well exceed every sample
        if declared:
            # Sigma may be far off, and only repeats can tell. Likely neighbours are worth them.
            likeliest = pairs["tier"].argsort(kind="stable")[: min(NOISE_PROBES, total // n)]
            top_up(meter, pairs, likeliest, unit, 2)
        # The first fit weighs the pairs by guessed doubts, and serves to replace them.
        self._reconsider(pairs, surveyed, declared, embedding)

        for goal in _stage_goals(total, n, self.fewest_stages):
            # Every pair gets a vanishing share, so that none is lost to a few unlucky samples.
            audit = int(AUDIT_RATE * math.sqrt(goal / math.comb(n, 2)))
            if audit and declared:
                top_up(meter, pairs, np.arange(len(pairs)), unit, audit)
            noise = self._reconsider(pairs, surveyed, declared, embedding)
            allocate(meter, pairs, n, noise, unit, total - oracle.remaining, goal)
        self._reconsider(pairs, surveyed, declared, embedding)
        return rank(pairs, n, min(LIST_LENGTH, n - 1))

    def _candidates(
        self, oracle: nngbench.Oracle, rng: np.random.Generator
    ) -> tuple[Survey, np.ndarray]:
        n, per_item = oracle.n, oracle.remaining / oracle.n
        least = max(round(PIVOT_FACTOR * per_item**PIVOT_POWER), FEWEST_PIVOTS)
        most = min(max(least, int(PIVOT_SHARE * per_item)), int(per_item), n)
        width = min(int(CANDIDATES_PER_QUERY * per_item) + SPARE_CANDIDATES, n - 1)
        if oracle.remaining >= math.comb(n, 2):
            width = n - 1
        if self.prior == "flat":
            surveyed = survey(oracle, rng, 1, 1)  # one row, for the unit of distance
            pairs = shortlist(surveyed, n - 1)
            pairs["tier"] = pairs["pivot_gaps"] = pairs["remoteness"] = 0
            pairs["doubt"] = 1
            return surveyed, pairs
        surveyed = survey(oracle, rng, least, most)
        return surveyed, shortlist(surveyed, width)

    def _reconsider(
        self, pairs: np.ndarray, surveyed: Survey, declared: float, embedding: Embedding | None
    ) -> Noise:
        """Learn the noise and the priors afresh from all samples, and update every belief."""
        learned = self.noise == "learned"
        noise = pooled_noise(pairs, declared) if learned else Noise(declared, CERTAIN)
        update_gaps(pairs, surveyed.row_of, WITNESSES if self.prior == "triangles" else 0)
        predict(pairs, noise)
        fitted = embedding.refine(pairs, noise) if embedding else np.zeros(TIERS)
        update_beliefs(pairs, noise, assess(pairs, noise, fitted))
        return noise


class TriageEuclid(Triage):
    """Triage that also fits points to all samples, and leans on them as far as they predict."""

    name = "triage-euclid"
    drift = 0.25  # one changed choice changes all later ones
    embeds = True
    fewest_stages = FEWEST_EUCLID_STAGES


def _stage_goals(total: int, n: int, fewest: int) -> list[int]:
    """The queries spent by the end of each stage: a geometric series up to `total`."""
    growth = max(total / (FIRST_STAGE * n), 1.0)
    if growth == 1:
        return [total]
    steps = max(fewest - 1, math.ceil(math.log(growth, STAGE_GROWTH)))
    return [*(int(total / growth ** (left / steps)) for left in range(steps, 0, -1)), total]
