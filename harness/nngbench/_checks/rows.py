"""Which items' distances to all others can be looked at in seconds."""

import numpy as np

from nngbench._engine.geometry import Geometry
from nngbench._engine.instance import Instance

_LOOKUPS = 10**8
_LEAST_ROWS = 30


def row_cost(instance: Instance) -> int:
    """Roughly, in lookups of a matrix."""
    truth = instance._truth
    return instance.n * (2 + truth.width // 8 if isinstance(truth, Geometry) else 1)


def affordable_items(instance: Instance) -> np.ndarray:
    """All of them in order, or else a fixed random sample."""
    count = max(_LOOKUPS // row_cost(instance), _LEAST_ROWS)
    return sample_of_items(instance, count)


def sample_of_items(instance: Instance, count: int) -> np.ndarray:
    if count >= instance.n:
        return np.arange(instance.n)
    return np.random.default_rng(0).choice(instance.n, count, replace=False)


def row_of(instance: Instance, item: int) -> np.ndarray:
    """Its distances, with infinity for that to itself."""
    distances = instance.between(item, np.arange(instance.n))
    distances[item] = np.inf
    return distances
