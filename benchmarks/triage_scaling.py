"""The queries, time and peak memory that triage needs for 10% error, from 500 to 5,000 items."""

import math
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from nngbench._engine.measures import measure
from nngbench._engine.trial import Trial
from timing import build, report

SIZES = (500, 1000, 2000, 5000)
BUDGETS = [5 * 2 ** (step / 2) for step in range(16)]
TRIALS, GOAL = 3, 0.1
RSS_BYTES = 1 if sys.platform == "darwin" else 1024


def first_to_reach_goal(n: int) -> tuple[float, float, float, float]:
    """Mean error, queries and seconds at the least budget that is enough; and the peak in GB."""
    learner = build("learner", "triage")
    dataset = build("dataset", f"circle-clusters[clusters={n // 10}]")
    measure("budget", learner, Trial.of(build("dataset", "tree"), seed=2000, trial=0), [10])
    for budget in BUDGETS:
        runs = [
            measure("budget", learner, Trial.of(dataset, seed=2000, trial=trial), [budget])
            for trial in range(TRIALS)
        ]
        error, queries, seconds = np.mean([(r.errors[0], r.queries, r.seconds) for r in runs], 0)
        if error <= GOAL:
            break
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * RSS_BYTES / 1e9
    return error, queries, seconds, peak


def main() -> bool:
    print("| Items | Error | Queries | Per item | Share of pairs | Seconds | Peak memory, GB |")
    print("|---:" * 7 + "|")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        pool.submit(first_to_reach_goal, 20).result()  # compiling has a peak of its own
        for n in SIZES:
            error, queries, seconds, peak = pool.submit(first_to_reach_goal, n).result()
            share = queries / math.comb(n, 2)
            print(
                f"| {n:,} | {error:.3f} | {queries:,.0f} | {queries / n:.1f} | {share:.2%} "
                f"| {seconds:.3f} | {peak:.2f} |",
                flush=True,
            )
    return all(
        [
            report(f"error on {n:,} items", error, at_most=GOAL),
            report("queries over pairs", share, at_most=0.1),
            report("peak memory in GB, with the instance", peak, at_most=2),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
