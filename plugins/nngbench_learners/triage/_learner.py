"""Triage: spend a fixed budget where it most reduces the number of wrong edges."""

from typing import ClassVar, Literal

import numpy as np

import nngbench
from nngbench_learners._ranking import list_length
from nngbench_learners.triage._certify import Certifier
from nngbench_learners.triage._constants import REFIT_GROWTH, WITNESSES
from nngbench_learners.triage._model import Model
from nngbench_learners.triage._opening import (
    open_with_all_pairs,
    open_with_survey,
    passes_in_first_round,
)
from nngbench_learners.triage._schedule import first_stage, round_size
from nngbench_learners.triage._survey import pivot_range, survey
from nngbench_learners.uniform import Random


class Triage(Certifier):
    """Send each query where it most reduces the expected number of wrong edges.

    Triangles give every pair a prior, trusted only as far as the samples bear it out. `prior`
    and `noise` switch parts off, to show what each is worth. `delta`, `tolerance` and `kappa`
    are for running without a budget, until the graph is certain.
    """

    name = "triage"
    changed_in = "1.3.0"
    embeds: ClassVar[bool] = False

    prior: Literal["triangles", "pivots", "flat"] = "triangles"
    noise: Literal["learned", "declared"] = "learned"

    def learn(self, oracle: nngbench.Oracle, rng: np.random.Generator) -> np.ndarray:
        n, k = oracle.n, min(oracle.k, oracle.n - 2)
        if n == 2:
            return np.array([[1], [0]])
        if oracle.remaining < n:  # too little for one pivot
            return Random(even=True).learn(oracle, rng)

        model = self._open(oracle, rng)
        total, first = oracle.remaining, first_stage(oracle, oracle.remaining)
        spent = rounds = spent_at_fit = 0
        while oracle.remaining and oracle.rounds_left != 0:
            rows, counts = model.plan(round_size(oracle, spent, rounds), k)
            if not len(rows) and spent == spent_at_fit:  # every contest is settled
                break
            model.sample(rows, counts)
            spent, rounds = total - oracle.remaining, rounds + 1
            is_due = first + spent >= REFIT_GROWTH * (first + spent_at_fit) or not len(rows)
            if is_due and oracle.remaining:
                # About as many new candidates as the queries until the next fit could try.
                model.add_neighbours_of_neighbours(min(oracle.remaining, first + spent) // n + 2)
                model.refit()
                spent_at_fit = spent
        if spent > spent_at_fit:
            model.refit()
        return model.ranking(list_length(oracle))

    def _open(self, oracle: nngbench.Oracle, rng: np.random.Generator) -> Model:
        if passes := passes_in_first_round(oracle):
            opening = open_with_all_pairs(oracle, rng, passes)
        else:
            least, most = (1, 1) if self.prior == "flat" else pivot_range(oracle)
            opening = open_with_survey(oracle, survey(oracle, rng, least, most))
        affordable = min(WITNESSES, 3 * oracle.budget // oracle.n)  # few items have more
        witnesses = {"triangles": affordable, "pivots": 0, "flat": None}[self.prior]
        return Model(oracle, opening, witnesses, self.noise == "learned", self.embeds)


class TriageEuclid(Triage):
    """Triage that also fits points to all samples, and leans on them as far as they predict."""

    name = "triage-euclid"
    drift = 0.25  # one changed choice changes all later ones
    embeds = True
