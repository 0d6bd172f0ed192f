"""Small simulated problems to check learners on."""

from collections.abc import Callable

import numpy as np

from nngbench import noise
from nngbench._engine.instance import Instance
from nngbench._engine.trial import Trial


def _distances(n: int, seed: int) -> np.ndarray:
    points = np.random.default_rng(seed).random((n, 2)) / 1.5
    return np.linalg.norm(points[:, None] - points, axis=-1)


def _crowd(seed: int) -> Instance:
    distances = _distances(9, seed)

    def preference(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
        return 0.5 + 0.5 * np.tanh(5 * (distances[a, c] - distances[a, b]))

    return Instance(distances, noise.Coin(preference))


def _ties(seed: int) -> Instance:
    spots = np.random.default_rng(seed).permutation([0.0, 0, 0, 1, 2, 3, 3])
    return Instance(np.abs(spots[:, None] - spots), noise.Gaussian(0))


PROBLEMS: dict[str, Callable[[int], Instance]] = {
    "16 points with Gaussian noise": lambda seed: Instance(
        _distances(16, seed), noise.Gaussian(0.1)
    ),
    "9 items judged by a crowd": _crowd,
    "ties without noise": _ties,
    "2 items": lambda seed: Instance(_distances(2, seed), noise.Gaussian(0.1)),
}


def trial_of(problem: str, seed: int = 0, k: int = 1, rounds: int | None = None) -> Trial:
    """`seed` changes the truth, and nothing else."""
    instance = PROBLEMS[problem](seed)
    return Trial(instance, np.arange(instance.n), noise_key=1, learner_seed=2, k=k, rounds=rounds)
