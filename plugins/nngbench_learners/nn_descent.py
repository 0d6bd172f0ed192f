"""NN-Descent, after Dong, Charikar and Li (2011), adapted to noise and to a budget."""

import math
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

import nngbench
from nngbench_learners._calls import even_shares
from nngbench_learners._grid import Grid
from nngbench_learners._local_join import local_join
from nngbench_learners._pair_graph import PairGraph, extend, random_pairs
from nngbench_learners.eb_tc import EBTC

_RANDOM_START = 0.35  # of the pairs that the descent can afford
_MOST_RANDOM = 10  # pairs an item, in that start
_ROUND_GROWTH = 0.3  # of the pairs sampled so far, at most
_RESTART_GROWTH = 0.05  # the same, for the random pairs that follow convergence
_CONVERGED = 0.05  # new pairs an item
_LONGEST_LIST = 30  # for k = 1
_DESCENT_ROUNDS = 0.7  # its share of limited rounds, over its share of the budget


class NNDescent(EBTC):
    """Start from random pairs, and keep sampling the neighbours of each item's neighbours.

    Lists start `neighbors` long, and lengthen to k and beyond whenever the descent converges. It
    samples each new pair `repeats` times, until it has spent the share `explore` of the budget.
    The rest goes to the pairs that it found, by the rule of `eb-tc`.
    """

    name = "nn-descent"
    grid: ClassVar[Grid] = {
        "slack": (0.0, 0.75, 1.5, 3.0, 6.0),
        "explore": (0.05, 0.2, 0.35, 0.5, 0.7, 0.9, 1.0),
    }

    neighbors: Annotated[int, Field(ge=1, le=_LONGEST_LIST)] = 3
    repeats: Annotated[int, Field(ge=1, le=10**18)] = 1

    def _first_samples(
        self, oracle: nngbench.Oracle, rng: np.random.Generator, share: float
    ) -> PairGraph:
        n, k, pairs = oracle.n, oracle.k, math.comb(oracle.n, 2)
        budget, repeats = int(share * oracle.remaining), self.repeats if oracle.sigma else 1
        rounds = oracle.rounds_left or math.inf
        if oracle.rounds_left and share < 1:
            racing = int((rounds - 1) * (1 - _DESCENT_ROUNDS * share))
            rounds, budget = rounds - racing, budget if racing else oracle.remaining
        goal = min(budget // repeats, pairs)
        if goal == pairs or rounds == 1:  # there is nothing to choose, or no time to
            counts = even_shares(max(goal * repeats, _one_round(oracle)), max(goal, 1))[:goal]
            return extend(oracle, PairGraph.empty(n), random_pairs(n, goal, rng), counts)
        start = min(max(int(_RANDOM_START * goal), n), _MOST_RANDOM * n, goal)
        graph = extend(oracle, PairGraph.empty(n), random_pairs(n, start, rng), repeats)
        length, longest = self.neighbors, _LONGEST_LIST + k - 1
        while (sampled := len(graph.pairs)) < goal and (rounds := rounds - 1):
            # With few rounds, each must add enough for equal growth to reach the goal.
            least = round(sampled * (goal / sampled) ** (1 / rounds)) - sampled
            most = max(math.ceil(_ROUND_GROWTH * sampled), least)
            while True:
                ends = local_join(graph, length, most)
                converged = len(ends) <= _CONVERGED * n
                if length == longest or (len(ends) >= least and (length >= k or not converged)):
                    break
                length = _lengthen(length, longest)
            if len(ends) < least:
                ends = np.vstack([ends, _unsampled_pairs(graph, ends, least - len(ends), rng)])
            elif converged and not least:
                length, count = _lengthen(length, longest), int(_RESTART_GROWTH * sampled)
                ends = _unsampled_pairs(graph, ends[:0], max(n // 2, count), rng)
            graph = extend(oracle, graph, ends[: goal - sampled], repeats)
        return graph


def _one_round(oracle: nngbench.Oracle) -> int:
    """An equal part of the budget, where rounds are limited and a repeat tells something."""
    return oracle.remaining // oracle.rounds_left if oracle.rounds_left and oracle.sigma else 0


def _lengthen(length: int, longest: int) -> int:
    return min(length + 1 + length // 4, longest)


def _unsampled_pairs(
    graph: PairGraph, chosen: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """About `count` random pairs that are neither in the graph nor among the rows of `chosen`."""
    n = len(graph.starts) - 1
    total, digits = math.comb(n, 2), np.array([n, 1])
    taken = np.append(graph.pairs["i"].astype(np.int64) * n + graph.pairs["j"], chosen @ digits)
    ends = random_pairs(n, count * total // (total - len(taken)), rng)
    return ends[~np.isin(ends @ digits, taken, assume_unique=True)]
