"""What each part of triage is worth, and how many fewer queries than ANNTri the whole needs.

Real datasets are used only if NNGBENCH_DATA is set, so that nothing is downloaded.
"""

import functools
import math
import os
import sys

import numpy as np

from nngbench import Dataset
from nngbench._engine.measures import measure
from nngbench._engine.trial import Trial
from nngbench._results.statistics import Curve
from timing import build, report

VARIANTS = (
    "triage",
    "triage[prior=pivots]",
    "triage[prior=flat]",
    "triage[noise=declared]",
    "triage[prior=flat,noise=declared]",
    "lucb",
    "triage-euclid",
)
COLUMNS = (  # a dataset, and queries per item
    ("circle-clusters", 20),
    ("circle-clusters[noise=understated]", 300),
    ("tree", 20),
    ("gaussian-cloud", 300),
    ("zappos", 1000),
    ("objects92", 100),
)
REAL = ("zappos", "objects92")
ABLATION_TRIALS, SAVING_TRIALS = 100, 200

# A learner, a dataset, the factor to save, and the budgets among which the errors are crossed.
TARGETS = (
    ("triage", "circle-clusters", 5, (5, 10, 20, 30, 50, 100, 200, 300, 1000)),
    ("triage-euclid", "circle-clusters", 8, (5, 10, 20, 30, 50, 100, 200, 300, 1000)),
    ("triage", "zappos", 10, (1000, 3000, 10_000, 30_000, 100_000)),
)


def available(dataset: str) -> bool:
    return dataset not in REAL or bool(os.environ.get("NNGBENCH_DATA"))


@functools.cache
def loaded(spec: str) -> Dataset:
    dataset = build("dataset", spec)
    dataset.load()
    return dataset


@functools.cache
def errors(spec: str, dataset: str, budget: int, trials: int) -> np.ndarray:
    learner = build("learner", spec)
    runs = (
        measure("budget", learner, Trial.of(loaded(dataset), seed=2000, trial=trial), [budget])
        for trial in range(trials)
    )
    return np.array([run.errors[0] for run in runs])


def budget_to_reach(goal: float, spec: str, dataset: str, budgets: tuple[int, ...]) -> float:
    """Where the mean error first falls to `goal`. Larger budgets are not run."""
    columns = []
    for budget in budgets:
        columns.append(errors(spec, dataset, budget, SAVING_TRIALS))
        if columns[-1].mean() <= goal:
            return Curve(budgets[: len(columns)], np.column_stack(columns)).needed(goal).value
    return math.nan


def print_ablation() -> None:
    columns = [column for column in COLUMNS if available(column[0])]
    print("| Learner |", " | ".join(f"`{name}`, {budget:,}" for name, budget in columns), "|")
    print("|---|" + "---:|" * len(columns))
    widest = 0.0
    for spec in VARIANTS:
        cells = [errors(spec, *column, ABLATION_TRIALS) for column in columns]
        widest = max(widest, *(cell.std(ddof=1) / math.sqrt(len(cell)) for cell in cells))
        print(f"| `{spec}` |", " | ".join(f"{cell.mean():.3f}" for cell in cells), "|", flush=True)
    print(f"Mean error of {ABLATION_TRIALS} trials; standard errors are at most {widest:.3f}.\n")


def main() -> bool:
    print_ablation()
    met = []
    for spec, dataset, factor, budgets in TARGETS:
        for goal in (0.1, 0.05) if available(dataset) else ():
            ours, theirs = (budget_to_reach(goal, s, dataset, budgets) for s in (spec, "anntri"))
            name = f"{spec} on {dataset}, {goal:.0%} error at {ours:,.1f} against {theirs:,.1f}"
            met.append(report(f"{name} queries an item, saving", theirs / ours, at_least=factor))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
