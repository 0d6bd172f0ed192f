"""Each learner's peak memory at a budget and at ten times that budget, in fresh processes."""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from nngbench._engine.measures import measure
from nngbench._engine.trial import Trial
from nngbench._plugins.registry import Registry
from timing import build, report

BUDGETS = (20_000, 200_000)  # keeping the larger one's samples would take 160 MB


def peak_memory(spec: str, budget: int) -> int:
    trial = Trial.of(build("dataset", "circle-clusters"), seed=2000, trial=0)
    measure("budget", build("learner", spec), trial, [budget])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def main() -> bool:
    met = []
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for spec in sorted(Registry().entries["learner"]):
            pool.submit(peak_memory, spec, 100).result()  # compiling has a peak of its own
            small, large = (pool.submit(peak_memory, spec, budget).result() for budget in BUDGETS)
            met.append(
                report(f"{spec}, memory at 10 times the budget", large / small, at_most=1.05)
            )
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
