"""Settle the contests between each item's leaders and its rivals, and plan the next samples.

Entry [i, j] of `verdicts` says whether j is among the k nearest of i. Of the candidates that are
still open, the leaders are those with the lowest means, one for each place left to fill.
"""

import math

import numpy as np

from nngbench.compiled import helper, kernel
from nngbench_learners.triage._certify._evidence import Evidence, mean, proven_gap

IN, OPEN, OUT, ITSELF = range(4)  # in the order of the answer


def open_contests(verdicts: np.ndarray, k: int) -> int:
    """How many pairs of a true neighbour and another candidate are open."""
    places = k - (verdicts == IN).sum(axis=1)
    return int(places @ ((verdicts == OPEN).sum(axis=1) - places))


@kernel
def judge(
    evidence: Evidence,
    verdicts: np.ndarray,
    certified: np.ndarray,
    k: int,
    tolerance: float,
    step: int,
    wanted: np.ndarray,
) -> None:
    """Close what the evidence decides, and want `step` or more samples of all that it does not."""
    for item in range(len(verdicts)):
        if certified[item]:
            continue
        row = verdicts[item]
        candidates, places = _leaders_first(evidence, item, row, k)
        unproven, pending = np.zeros((2, len(candidates)), np.int64)
        for leader in range(places):
            for rival in range(places, len(candidates)):
                gap = proven_gap(evidence, item, candidates[leader], candidates[rival])
                for side in (leader, rival):
                    unproven[side] += not gap > 0
                    pending[side] += not gap >= -tolerance
        certified[item] = not pending.any()
        for side, other in enumerate(candidates):
            if certified[item] or not unproven[side]:
                row[other] = IN if side < places else OUT
            # A pair in m contests narrows them most cheaply with sqrt(m) times the samples.
            i, j = min(item, other), max(item, other)
            wanted[i, j] = max(wanted[i, j], round(step * math.sqrt(pending[side])))


@helper
def _leaders_first(
    evidence: Evidence, item: int, row: np.ndarray, k: int
) -> tuple[np.ndarray, int]:
    """The item's open candidates, and how many of them lead."""
    candidates, size, places = np.empty(len(row), np.int64), 0, k
    for other in range(len(row)):
        candidates[size] = other
        size += row[other] == OPEN
        places -= row[other] == IN
    for place in range(places):
        for later in range(place + 1, size):
            if mean(evidence, item, candidates[later]) < mean(evidence, item, candidates[place]):
                candidates[place], candidates[later] = candidates[later], candidates[place]
    return candidates[:size], places
