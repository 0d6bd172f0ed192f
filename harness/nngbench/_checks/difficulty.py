"""What makes an instance easy or hard."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from nngbench import noise
from nngbench._engine.instance import Instance

_PAIRS_AT_MOST = 10**9  # the quasi-metric constant is cubic, so large instances sample pivots
_ITEMS_FOR_BUDGETS = 100
_LAWS = {
    noise.Gaussian: "Gaussian",
    noise.Growing: "Gaussian, growing with the distance",
    noise.Coordinate: "the squared difference at one random coordinate",
    noise.StudentT: "heavy-tailed",
    noise.Coin: "a coin flip",
    noise.Recorded: "a draw from recorded values",
    noise.Sampler: "the dataset's own sampler",
}


def instance_facts(instance: Instance) -> dict[str, str]:
    n, law = instance.n, instance.noise
    gaps, tied = _gaps(instance)
    kappa, broken, is_exact = quasi_metric_constant(instance.distances)
    kind = next(text for cls, text in _LAWS.items() if isinstance(law, cls))
    scope = "" if is_exact else ", from a sample of third items"
    return {
        "Items": f"{n:,}",
        "Coverage": "every pair",
        **instance.facts,
        "Noise": f"{kind}, sigma {law.sigma:.4g}",
        "Nearest distances": _spread(instance.nearest_distances),
        "Gaps to the next nearest": _spread(gaps),
        "Tied neighbours": f"{tied:,} of {n:,} items have more than one nearest",
        "Quasi-metric constant": f"kappa {kappa:.3f}; {broken:.2%} of triples (i, j, k) break "
        f"d(i,j) <= d(i,k) + d(k,j){scope}",
        "Suggested budgets": f"budgets_per_item = {suggested_budgets(instance)}",
    }


def neighbor_rows(instance: Instance) -> Iterator[dict[str, Any]]:
    """One row an item. Of tied neighbours, it names the first."""
    labels = range(instance.n) if instance.labels is None else instance.labels
    for item, is_nearest in enumerate(_nearest_rows(instance)):
        neighbor = int(is_nearest.argmax())
        distance = f"{instance.distances[item, neighbor]:.12g}"
        yield {"item": str(labels[item]), "neighbor": str(labels[neighbor]), "distance": distance}


def quasi_metric_constant(distances: np.ndarray) -> tuple[float, float, bool]:
    """The least kappa >= 1, the share of ordered triples that need it above 1, and exactness."""
    n = len(distances)
    pivots = np.arange(0, n, math.ceil(n**3 / _PAIRS_AT_MOST))
    shrunk = distances * (1 - 1e-9)  # rounding on a straight line is no violation
    np.fill_diagonal(shrunk, 0)
    kappa, broken, detours = 1.0, 0, np.empty_like(distances)
    for k in pivots:
        legs = np.where(np.arange(n) == k, np.inf, distances[k])
        np.add(legs[:, None], legs, out=detours)
        if len(cells := np.flatnonzero(shrunk > detours)):
            with np.errstate(divide="ignore"):
                kappa = max(kappa, float((distances.flat[cells] / detours.flat[cells]).max()))
            broken += len(cells)
    return kappa, broken / max(len(pivots) * (n - 1) * (n - 2), 1), len(pivots) == n


def _nearest_rows(instance: Instance) -> Iterator[np.ndarray]:
    everyone = np.arange(instance.n)
    return (instance.is_nearest(np.array(item), everyone) for item in everyone)


def _gaps(instance: Instance) -> tuple[np.ndarray, int]:
    """Each item's margin over its nearest wrong answer, and how many items have a tie."""
    gaps, tied = [], 0
    for item, is_nearest in enumerate(_nearest_rows(instance)):
        tied += int(is_nearest.sum() > 1)
        is_nearest[item] = True
        if not is_nearest.all():
            gaps.append(
                instance.distances[item, ~is_nearest].min() - instance.nearest_distances[item]
            )
    return np.array(gaps), tied


def _spread(values: np.ndarray) -> str:
    if not len(values):
        return "none"
    return f"median {np.median(values):.4g}, from {values.min():.4g} to {values.max():.4g}"


def suggested_budgets(instance: Instance) -> list[int]:
    """From where a good learner starts to work, to where uniform sampling gets 4 in 5 right."""
    n = instance.n
    items = range(0, n, math.ceil(n / _ITEMS_FOR_BUDGETS))
    typical, hard = np.quantile([_samples_needed(instance, item) for item in items], [0.5, 0.75])
    low = min(max(typical, n / 50, 1), n)
    # A budget of n / 2 an item is one sample a pair, and it takes a few to reach every pair.
    high = min(max(n / 2 * max(hard, 4), 30 * low), 1e6)
    ladder = [step * 10**power for power in range(7) for step in (1, 3)]
    return [budget for budget in ladder if low / 3 <= budget <= high * 2]


def _samples_needed(instance: Instance, item: int) -> float:
    """The samples a pair that put every wrong answer one standard error behind the right one."""
    everyone = np.arange(instance.n)
    is_nearest = instance.is_nearest(np.array(item), everyone)
    is_wrong = ~is_nearest & (everyone != item)
    variances = _variances(instance, item)
    gaps = instance.distances[item, is_wrong] - instance.nearest_distances[item]
    needs = (variances[is_wrong] + variances[is_nearest].min()) / gaps**2
    return float(needs.max(initial=0))


def _variances(instance: Instance, item: int) -> np.ndarray:
    """Of one sample of each of the item's pairs. The stated sigma is that of the worst pair."""
    n, distances = instance.n, instance.distances[item]
    match instance.noise:
        case noise.Coin():
            return distances * (1 - distances)
        case noise.Gaussian(scale=scale) if scale is not None:
            return np.broadcast_to(scale, (n, n))[item] ** 2
        case noise.Recorded(values=values, starts=starts):
            others = np.delete(np.arange(n), item)
            low, high = np.minimum(item, others), np.maximum(item, others)
            pairs = low * (2 * n - low - 3) // 2 + high - 1
            return np.insert([values[starts[p] : starts[p + 1]].var() for p in pairs], item, 0)
    return np.full(n, instance.noise.sigma**2)
