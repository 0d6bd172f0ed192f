"""Triage's time over ANNTri's, on the datasets of the four main suites.

Real datasets are timed only if NNGBENCH_DATA is set, so that nothing is downloaded.
"""

import os
import sys
from collections import defaultdict

from nngbench._engine.measures import measure
from nngbench._engine.trial import Trial
from nngbench._running.suite import read_suite
from nngbench_datasets import nngbench_suites
from nngbench_datasets._stored import StoredDataset
from timing import build, report

SUITES = ("synthetic", "zappos", "real", "stress")
TRIALS, REPEATS = 2, 2


def budgets_by_dataset() -> dict[str, list[float]]:
    budgets = defaultdict(set)
    for path in nngbench_suites():
        suite = read_suite(path)
        for spec in suite.datasets if suite.name in SUITES else ():
            budgets[spec].update(suite.budgets_on(spec))
    return {spec: sorted(values) for spec, values in budgets.items()}


def time_ratio(trials: list[Trial], budget: float) -> float:
    """The two learners take turns, so that a busy machine slows both alike."""
    learners = [build("learner", "triage"), build("learner", "anntri")]
    totals = [0.0, 0.0]
    for trial in trials:
        rounds = [
            [measure("budget", learner, trial, [budget]).seconds for learner in learners]
            for _ in range(REPEATS)
        ]
        for place, seconds in enumerate(zip(*rounds, strict=True)):
            totals[place] += min(seconds)
    return totals[0] / totals[1]


def main() -> bool:
    met = []
    for spec, budgets in budgets_by_dataset().items():
        dataset = build("dataset", spec)
        if isinstance(dataset, StoredDataset) and not os.environ.get("NNGBENCH_DATA"):
            print(f"{spec}: skipped")
            continue
        dataset.load()
        trials = [Trial.of(dataset, seed=2000, trial=trial) for trial in range(TRIALS)]
        ratios = {budget: time_ratio(trials, budget) for budget in budgets}
        met.append(report(f"{spec}, worst time over ANNTri's", max(ratios.values()), at_most=5))
        print("    by queries per item:", ", ".join(f"{b:g}: {r:.1f}" for b, r in ratios.items()))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
