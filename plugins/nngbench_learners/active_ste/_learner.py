"""Adaptive triplets, after Tamuz and others (2011) and Salmon's ARR, aimed at nearest neighbours.

Each stage asks a batch of triplets and refits the model of `_model`. A part of the batch is chosen
for its information, as those methods choose. The rest goes to the contests of `_contests`.
"""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

import nngbench
from nngbench_learners._grid import Grid
from nngbench_learners._ranking import list_length
from nngbench_learners.active_ste._contests import Contests
from nngbench_learners.active_ste._questions import informative_questions, random_questions
from nngbench_learners.active_ste._votes import ask, merge

_FIRST_STAGE = 6  # answers an item
_GROWTH = 1.55
_MOST_STAGES = 14
_MOST_GROWTH = 3  # where a limit on rounds leaves fewer stages
_MOST_QUESTIONS = 1 << 18  # a larger stage repeats its questions, so memory stays bounded
_STEPS, _STEPS_AT_EITHER_END = 7, 16
_INFORMATIVE_SHARE = 0.2
_SHARE_HALVES_AT = 300  # answers an item


class ActiveSTE(nngbench.Learner):
    """Fit an embedding to triplets in stages, and ask those that settle each item's k-th place."""

    name = "active-ste"
    requires: ClassVar[dict[str, str]] = {"torch": "pip install torch"}
    drift = 0.3
    max_items = 13_000
    grid: ClassVar[Grid] = {
        "dim": (1, 3, 8, 24, 96),
        "ridge": (0.02, 0.1, 0.5, 2.5, 12.0),
    }

    dim: Annotated[int, Field(ge=1, le=1024)] = 24
    ridge: Annotated[float, Field(gt=0)] = 0.5

    def learn(self, oracle: nngbench.Oracle, rng: np.random.Generator) -> np.ndarray:
        from nngbench_learners.active_ste._model import Model

        n, crowd = oracle.n, oracle.triplet_cost == 1
        answers = oracle.remaining // oracle.triplet_cost
        if n < 3 or not answers:
            shifts = (rng.integers(n - 1, size=(n, 1)) + np.arange(oracle.k)) % (n - 1)
            return (np.arange(n)[:, None] + 1 + shifts) % n
        model = Model(n, self.dim, self.ridge, crowd, rng)
        votes, asked = np.zeros((0, 5), np.int64), 0
        contests: Contests | None = None
        ends = _stage_ends(n, answers, oracle.rounds_left or _MOST_STAGES)
        effort = len(_stage_ends(n, answers, _MOST_STAGES)) / len(ends)  # fewer fits go further
        for end in ends:
            repeats = -((asked - end) // _MOST_QUESTIONS)
            count = (end - asked) // repeats
            if contests is None:
                questions = random_questions(n, count, 1, rng)[:, 0]
            else:
                broad = int(count * _INFORMATIVE_SHARE / (1 + asked / n / _SHARE_HALVES_AT))
                informative = informative_questions(contests.belief, broad, rng)
                questions = np.vstack([informative, contests.questions(count - broad, rng)])
            questions[:, 3] *= repeats
            votes = merge(n, votes, ask(oracle, questions))
            steps = _STEPS if asked and end < answers else _STEPS_AT_EITHER_END
            contests = Contests(model.fit(votes, round(effort * steps)), votes, crowd, oracle.k)
            asked += count * repeats
        assert contests is not None
        return contests.candidates[:, : list_length(oracle)]


def _stage_ends(n: int, answers: int, rounds: int) -> list[int]:
    """How many answers there are after each stage: a geometric series."""
    first = max(1, min(_FIRST_STAGE * n, answers // 4))
    stages = min(_MOST_STAGES, 2 + int(np.log(answers / first) / np.log(_GROWTH)))
    if rounds < stages:
        first, stages = max(first, answers // _MOST_GROWTH ** (rounds - 1)), rounds
    return sorted({round(end) for end in np.geomspace(first, answers, stages)})
