"""The first table of pairs, from a survey or, on an ample budget, from samples of every pair."""

import math
from typing import NamedTuple

import numpy as np

import nngbench
from nngbench_learners._batch import ask
from nngbench_learners._samples import pooled_noise
from nngbench_learners.triage._candidates import all_pairs, like_items_together, shortlist
from nngbench_learners.triage._constants import (
    AMPLE_PASSES,
    CANDIDATES_PER_QUERY,
    MOST_PIVOTS,
    NOISE_PROBES,
    ROUND_GROWTH,
    SPARE_NEIGHBOURS,
)
from nngbench_learners.triage._pairs import PAIR
from nngbench_learners.triage._survey import Survey


class Opening(NamedTuple):
    pairs: np.ndarray
    items: np.ndarray
    """The table's item i is the oracle's `items[i]`."""
    pivots: int
    """The table's first so many items are the pivots, and their pairs are its first rows."""
    unit: float
    """The largest of the first samples. The table's distances are in this unit."""
    noise: float
    """The variance of a sample, as far as it is known."""


def passes_in_first_round(oracle: nngbench.Oracle) -> int:
    """How often the first round samples every pair. Only so are all shortcuts sure to be seen."""
    passes = oracle.remaining / math.comb(oracle.n, 2)
    if oracle.sigma == 0:
        return int(passes >= 1)
    scheduled = int(passes / (oracle.rounds_left or math.inf) ** ROUND_GROWTH)
    return max(scheduled, sum(passes >= ample for ample in AMPLE_PASSES))


def open_with_all_pairs(oracle: nngbench.Oracle, rng: np.random.Generator, passes: int) -> Opening:
    n = oracle.n
    pairs, items = all_pairs(n, n), rng.permutation(n)
    rows = np.arange(len(pairs))
    probes = min(NOISE_PROBES, oracle.remaining - passes * len(pairs)) if oracle.sigma else 0
    ask(oracle, pairs, rows, passes + (rows < probes), items=items)
    unit = _unit(pairs["mean"], oracle)
    pairs["estimate"] = pairs["mean"] = pairs["mean"] / unit
    pairs["scatter"] /= unit * unit
    return Opening(pairs, items, min(n // 2, MOST_PIVOTS), unit, declared_noise(oracle, unit))


def open_with_survey(oracle: nngbench.Oracle, survey: Survey) -> Opening:
    n, pivots, unit = oracle.n, len(survey.pivots), _unit(survey.rows, oracle)
    profiles = survey.rows.T / unit
    items = like_items_together(profiles, survey.pivots)
    profiles = profiles[items]
    # Few rounds leave few chances to add candidates later.
    per_query = CANDIDATES_PER_QUERY + 2 / (oracle.rounds_left or math.inf)
    width = max(int(per_query * oracle.budget / n), oracle.k) + SPARE_NEIGHBOURS + 1
    pairs = shortlist(profiles, width, oracle.sigma > 0)
    samples = profiles.T[np.arange(pivots)[:, None] < np.arange(n)]
    sampled = pairs[: len(samples)]
    sampled["count"], sampled["mean"], sampled["estimate"] = 1, samples, samples

    probes = np.zeros(len(survey.repeats), PAIR)
    probes["count"], probes["scatter"] = 2, (survey.repeats / unit) ** 2 / 2
    noise = pooled_noise(probes, declared_noise(oracle, unit)).variance
    return Opening(pairs, items, pivots, unit, noise)


def declared_noise(oracle: nngbench.Oracle, unit: float) -> float:
    return min(oracle.sigma / unit, 1.0) ** 2  # noise cannot well exceed every sample


def _unit(samples: np.ndarray, oracle: nngbench.Oracle) -> float:
    return float(np.abs(samples).max()) or oracle.sigma or 1.0
