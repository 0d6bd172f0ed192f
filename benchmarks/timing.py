"""What the benchmarks share. Targets are ratios within one run, so they carry across machines."""

from collections.abc import Callable
from typing import Any

from nngbench._base import clock
from nngbench._plugins.choice import choose
from nngbench._plugins.registry import Kind, Registry


def build(kind: Kind, spec: str) -> Any:
    return choose(Registry(), kind, spec).build()


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        start = clock.seconds()
        work()
        times.append(clock.seconds() - start)
    return min(times)


def report(name: str, value: float, *, at_most: float = 0, at_least: float = 0) -> bool:
    """Print a figure beside its target, and return whether it is met."""
    met = value <= at_most if at_most else value >= at_least
    target = f"at most {at_most:g}" if at_most else f"at least {at_least:g}"
    print(f"{name}: {value:.3g} (target: {target}) {'met' if met else 'MISSED'}", flush=True)
    return met
