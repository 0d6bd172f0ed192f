"""What the simulated datasets share."""

from typing import Annotated

import numpy as np
from pydantic import Field

import nngbench
from nngbench_datasets._limits import MOST_ITEMS

Count = Annotated[int, Field(ge=1, le=MOST_ITEMS)]
Items = Annotated[int, Field(ge=2, le=MOST_ITEMS)]
Sigma = Annotated[float, Field(ge=0, le=1e100)]


def require_items(n: int, product: str, most: int = MOST_ITEMS) -> None:
    if not 2 <= n <= most:
        raise nngbench.InputError(f"{product} is {n:,} items; it must be from 2 to {most:,}")


def euclidean(points: np.ndarray) -> np.ndarray:
    from scipy.spatial.distance import cdist

    return cdist(points, points)


def polar(radii: np.ndarray | float, angles: np.ndarray) -> np.ndarray:
    return np.stack([radii * np.cos(angles), radii * np.sin(angles)], axis=-1)
