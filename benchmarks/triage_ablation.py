"""What each part of triage is worth, beside two bandits at their defaults.

Real datasets are used only if NNGBENCH_DATA is set, so that nothing is downloaded.
"""

import functools
import math
import os

import numpy as np

from nngbench import Dataset
from nngbench._engine.measures import measure
from nngbench._engine.trial import Trial
from timing import build

VARIANTS = (
    "triage",
    "triage[prior=pivots]",
    "triage[prior=flat]",
    "triage[noise=declared]",
    "triage[prior=flat,noise=declared]",
    "triage-euclid",
    "lucb",
    "eb-tc",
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
TRIALS = 40


def available(dataset: str) -> bool:
    return dataset not in REAL or bool(os.environ.get("NNGBENCH_DATA"))


@functools.cache
def loaded(spec: str) -> Dataset:
    dataset = build("dataset", spec)
    dataset.load()
    return dataset


def errors(spec: str, dataset: str, budget: int) -> np.ndarray:
    learner = build("learner", spec)
    runs = (
        measure("budget", learner, Trial.of(loaded(dataset), seed=2000, trial=trial), [budget])
        for trial in range(TRIALS)
    )
    return np.array([run.errors[0] for run in runs])


def main() -> None:
    columns = [column for column in COLUMNS if available(column[0])]
    print("| Learner |", " | ".join(f"`{name}`, {budget:,}" for name, budget in columns), "|")
    print("|---|" + "---:|" * len(columns))
    widest = 0.0
    for spec in VARIANTS:
        cells = [errors(spec, *column) for column in columns]
        widest = max(widest, *(cell.std(ddof=1) / math.sqrt(len(cell)) for cell in cells))
        print(f"| `{spec}` |", " | ".join(f"{cell.mean():.3f}" for cell in cells), "|", flush=True)
    print(f"Mean error of {TRIALS} trials; standard errors are at most {widest:.3f}.")


if __name__ == "__main__":
    main()
