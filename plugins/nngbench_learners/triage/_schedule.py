"""How the budget is divided into rounds."""

import nngbench
from nngbench_learners.triage._constants import (
    LEAST_ROUND,
    MOST_ROUNDS,
    ROUND_GROWTH,
    SHARE_OF_REMAINING,
    SHARE_OF_SPENT,
)


def first_stage(oracle: nngbench.Oracle, total: int) -> int:
    """A query for each wanted neighbour; but with many neighbours, a quarter of the `total`."""
    return max(min(oracle.n * oracle.k, total // 4), oracle.n)


def round_size(oracle: nngbench.Oracle, spent: int, rounds: int) -> int:
    """The queries of the next round, after `spent` of them in `rounds` rounds."""
    left, limit = oracle.remaining, oracle.rounds_left
    # Early samples would be needed anyway, so rounds grow fast, and shrink again towards the end.
    size = max(
        min(SHARE_OF_SPENT * spent, SHARE_OF_REMAINING * left),
        min(spent, (spent + left) / MOST_ROUNDS),
        LEAST_ROUND * first_stage(oracle, spent + left),
    )
    if limit is not None:
        size = max(size, ((rounds + 1) / (rounds + limit)) ** ROUND_GROWTH * (spent + left) - spent)
    return left if limit == 1 else min(int(size) + 1, left)
