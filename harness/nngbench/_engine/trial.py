"""One trial of a dataset: its instance, item order and noise, shared by every learner."""

import hashlib
from dataclasses import dataclass
from typing import Self

import numpy as np

from nngbench._base.errors import InputError
from nngbench._engine.dataset import Dataset
from nngbench._engine.instance import Instance
from nngbench._engine.oracle import Oracle


@dataclass(frozen=True)
class Trial:
    instance: Instance
    order: np.ndarray
    noise_key: int
    learner_seed: int
    k: int = 1
    rounds: int | None = None

    @classmethod
    def of(
        cls, dataset: Dataset, seed: int, trial: int, k: int = 1, rounds: int | None = None
    ) -> Self:
        # Only the name seeds a dataset, so moving or re-saving its file changes nothing, and a
        # sweep over one parameter keeps its other randomness.
        def seed_for(purpose: str) -> int:
            text = f"{seed}/{dataset.name}/{trial}/{purpose}"
            return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little")

        instance = dataset.make(np.random.default_rng(seed_for("instance")))
        if not isinstance(instance, Instance):
            raise InputError(f"make() must return an nngbench.Instance, not {type(instance)}")
        order = np.arange(instance.n)
        if dataset.shuffle:
            np.random.default_rng(seed_for("order")).shuffle(order)
        return cls(instance, order, seed_for("noise"), seed_for("learner"), k, rounds)

    def oracle(self, budget: int) -> Oracle:
        return Oracle._of_instance(
            self.instance, self.order, self.noise_key, budget, self.k, self.rounds
        )

    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.learner_seed)
