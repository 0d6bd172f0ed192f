"""Random: the paper's passive baseline."""

from typing import ClassVar

import numpy as np

import nngbench
from nngbench.compiled import Meter, kernel, sample_sum
from nngbench_learners._grid import Grid
from nngbench_learners._ranking import rank_row, rank_sampled
from nngbench_learners._uniform_sampling import sample_uniformly


class Random(nngbench.Learner):
    """Sample uniformly random pairs, and take each item's lowest mean.

    `even=true` draws without replacement, in passes, which is stronger at small budgets.
    """

    name = "random"
    grid: ClassVar[Grid] = {"even": (False, True)}

    even: bool = False

    def learn(self, oracle: nngbench.Oracle, rng: np.random.Generator) -> np.ndarray:
        return rank_sampled(oracle, sample_uniformly(oracle, rng, self.even), rng)

    def learn_by_round(
        self, oracle: nngbench.Oracle, rng: np.random.Generator, checkpoints: np.ndarray
    ) -> np.ndarray:
        """As in the authors' program, each sample of round j pairs j with a uniform other item."""
        n = oracle.n
        sums, counts = np.zeros((n, n)), np.zeros((n, n), np.int64)
        steps, chances = np.diff(checkpoints, prepend=0), np.full(n - 1, 1 / (n - 1))
        answers = np.empty((n, len(checkpoints)), np.int64)
        for j in range(n):
            draws = rng.multinomial(steps, chances)
            _round(oracle.meter, j, draws, sums, counts, rng.permutation(n), answers[j])
        return answers.T


@kernel
def _round(
    meter: Meter,
    j: int,
    draws: np.ndarray,
    sums: np.ndarray,
    counts: np.ndarray,
    order: np.ndarray,
    answers: np.ndarray,
) -> None:
    everyone = np.ones(len(sums), np.bool_)
    for step in range(len(draws)):
        for place in range(len(sums) - 1):
            k = place + (place >= j)
            sums[j, k] = sums[k, j] = sums[j, k] + sample_sum(meter, j, k, draws[step, place])
            counts[j, k] = counts[k, j] = counts[j, k] + draws[step, place]
        rank_row(j, sums[j], counts[j], everyone, sums[j], order, answers[step : step + 1])
