"""One problem: the true distances, and the law of their samples."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from nngbench import noise as laws
from nngbench._base.errors import InputError

TIE_TOLERANCE = 1e-9
"""Distances within this relative difference are tied; rounding must not pick a winner."""


@dataclass(frozen=True, eq=False)
class Instance:
    """True n x n `distances`, the `noise` of their samples, and optional item `labels`.

    `points` are coordinates for drawing. `facts` and `warnings` are shown by `nngbench data`,
    and warnings before a run too.
    """

    distances: np.ndarray
    noise: laws.Law
    labels: Sequence[str] | None = None
    points: np.ndarray | None = None
    facts: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()

    def __post_init__(self) -> None:
        distances = np.ascontiguousarray(self.distances, np.float64)
        object.__setattr__(self, "distances", distances)
        if distances.ndim != 2 or distances.shape[0] != distances.shape[1] or len(distances) < 2:
            raise InputError(f"distances must be n x n with n >= 2, not of shape {distances.shape}")
        if not (distances.min() >= 0 and np.isfinite(distances.max())):
            raise InputError("distances must be finite and not negative")
        if not _is_symmetric(distances):
            raise InputError(
                "distances must be symmetric; if only rounding differs, use (d + d.T) / 2"
            )
        if self.labels is not None and len(self.labels) != self.n:
            raise InputError(f"there are {len(self.labels)} labels for {self.n} items")
        _check_law(self.noise, distances)

    @property
    def n(self) -> int:
        return len(self.distances)

    @property
    def nearest_distances(self) -> np.ndarray:
        return self._kth_distances(1)

    @functools.cached_property
    def _known_kth_distances(self) -> dict[int, np.ndarray]:
        return {}

    def _kth_distances(self, k: int) -> np.ndarray:
        """From each item to its k-th nearest."""
        known = self._known_kth_distances
        if k not in known:
            known[k], step = np.empty(self.n), 256
            for start in range(0, self.n, step):
                strip = self.distances[start : start + step].copy()
                np.fill_diagonal(strip[:, start:], np.inf)
                known[k][start : start + step] = np.partition(strip, k - 1)[:, k - 1]
        return known[k]

    def is_nearest(self, items: np.ndarray, others: np.ndarray, k: int = 1) -> np.ndarray:
        """Whether each of `others` is among the k nearest of its item, or ties with one that is."""
        limits = self._kth_distances(k)[items] * (1 + TIE_TOLERANCE)
        return (self.distances[items, others] <= limits) & (items != others)


def _is_symmetric(distances: np.ndarray) -> bool:
    step = 256  # in strips, so that a large matrix is never copied
    for start in range(0, len(distances), step):
        rows, columns = distances[start : start + step], distances[:, start : start + step].T
        if (np.abs(rows - columns) > TIE_TOLERANCE * rows).any():
            return False
    return True


def _check_law(law: laws.Law, distances: np.ndarray) -> None:
    """Compiled code reads these tables unchecked."""
    if not isinstance(law, laws.Law):
        raise InputError("noise must be a law from nngbench.noise, such as Gaussian(sigma=0.1)")
    if not 0 <= law.sigma < np.inf:
        raise InputError(f"sigma must be finite and not negative, not {law.sigma}")
    n = len(distances)
    match law:
        case laws.Gaussian(scale=scale) if scale is not None:
            if np.shape(scale) not in ((), (n, n)) or not np.isfinite(scale).all():
                raise InputError("a Gaussian's scale must be a finite number or an n x n array")
            if np.ndim(scale) and not isinstance(scale, np.ndarray):
                raise InputError("a Gaussian's n x n scale must be a numpy array")
        case laws.StudentT() if not law.df > 2:
            raise InputError("a StudentT needs df > 2, or it has no variance")
        case laws.Coin() if distances.max() > 1:
            raise InputError("a Coin's distances are probabilities, so at most 1")
        case laws.Recorded(values=values, starts=starts):
            if np.shape(starts) != (n * (n - 1) // 2 + 1,) or (np.diff(starts) < 1).any():
                raise InputError("Recorded needs n(n-1)/2 + 1 rising starts: a value for each pair")
            if np.ndim(values) != 1 or starts[0] != 0 or starts[-1] != len(values):
                raise InputError("Recorded's starts must run from 0 to the number of values")
