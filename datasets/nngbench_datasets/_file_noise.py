"""Instances with exact distances from a user's file, and their noise."""

import numpy as np

import nngbench
from nngbench_datasets import _limits
from nngbench_datasets._reading import Reading

_PARTNERS_SAMPLED = 8


def with_gaussian_noise(
    exact: nngbench.Instance, sigma: float | None, reading: Reading
) -> nngbench.Instance:
    origin = "set by sigma="
    if sigma is None:
        # Three digits, so that rounding in a re-saved file leaves the noise as it was.
        sigma = float(f"{_mean_distance(exact) / 10:.3g}")
        scope = " of a fixed sample of pairs" * (exact.n > _limits.MOST_ITEMS)
        origin = f"a tenth of the mean distance{scope}; sigma= sets another"
    origin = f"of simulated Gaussian noise, {origin}"
    return with_noise(exact, nngbench.noise.Gaussian(sigma), origin, reading)


def with_noise(
    exact: nngbench.Instance, noise: nngbench.noise.Law, origin_of_sigma: str, reading: Reading
) -> nngbench.Instance:
    everyone = np.arange(exact.n)
    rows = everyone if exact.n <= _limits.MOST_ITEMS else [0]  # points are all alike if like one
    if not any(exact.between(item, everyone).any() for item in rows):
        reading.warn(f"{reading.options.path}: every distance is 0, so every answer is right")
    facts = reading.facts | {"Sigma": origin_of_sigma}
    return exact.replace(noise=noise, facts=facts, warnings=[*reading.warnings, *exact.warnings])


def _mean_distance(instance: nngbench.Instance) -> float:
    n, everyone = instance.n, np.arange(instance.n)
    if n <= _limits.MOST_ITEMS:
        total = sum(instance.between(item, everyone[:item]).sum() for item in everyone)
        return 2 * total / (n * (n - 1))
    steps = np.random.default_rng(0).integers(1, n, (_PARTNERS_SAMPLED, n))
    return instance.between(everyone, (everyone + steps) % n).mean()
