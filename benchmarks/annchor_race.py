"""The real ANNchor against triage and nn-descent, without noise, at equal counted queries.

ANNchor needs numpy below 2, so the first run installs it in an environment of its own, in
nngbench's cache folder. Its settings are searched for each dataset and budget, on a seed that is
not scored. It is charged once for each different pair, and may overspend a little.
"""

import functools
import json
import subprocess
import sys
import tempfile
import venv
from collections.abc import Callable
from pathlib import Path

import numpy as np

from nngbench._base.locations import cache_folder
from noiseless import DATASETS, ITEMS, distance_table, ranking_of, recall

VERSION = "1.1.1"
LEARNERS = ("triage", "nn-descent")
BUDGETS = (15, 30, 60)  # queries an item
TUNING_SEED, SEEDS = 1000, range(2000, 2005)
OVERSPEND = 1.02  # a setting that spends more than this times the budget is passed over

Settings = dict[str, int]
FIRST_ANCHORS = dict(zip(BUDGETS, (8, 14, 20), strict=True))
START = {"n_neighbors": 3, "niters": 4, "n_samples": 200, "locality": 3}
LADDERS = {
    "n_anchors": (2, 4, 6, 8, 10, 12, 14, 16, 20, 24, 28, 34, 40),
    "n_neighbors": (2, 3, 4, 6, 10, 15),
    "niters": (1, 2, 4, 8, 16),
    "n_samples": (50, 100, 200, 500, 1500, 5000),
    "locality": (1, 2, 3, 5, 8),
}


def annchor_python() -> Path:
    folder = cache_folder() / f"annchor-{VERSION}"
    python = folder / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    if not (folder / "installed").exists():
        venv.create(folder, clear=True, with_pip=True)
        install = [
            python,
            "-I",
            "-m",
            "pip",
            "install",
            "--quiet",
            f"annchor=={VERSION}",
            "numpy<2",
        ]
        if subprocess.run(install).returncode:
            sys.exit(f"pip could not install annchor {VERSION} in {folder}; its reason is above")
        (folder / "installed").touch()
    return python


def run_annchor(
    worker: subprocess.Popen, distances: np.ndarray, budget: int, seed: int, settings: Settings
) -> tuple[float, int]:
    """ANNchor's share of wrong neighbours, and its queries. Both are NaN if it refuses."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(table := f"{folder}/distances.npy", distances)
        request = {"table": table, "queries": budget * ITEMS, "seed": seed, "settings": settings}
        print(json.dumps(request), file=worker.stdin, flush=True)
        answer = json.loads(worker.stdout.readline())
    if "refusal" in answer:
        print(f"ANNchor refused {settings}: {answer['refusal']}", file=sys.stderr)
        return np.nan, np.nan
    return 1 - recall(distances, np.array(answer["nearest"]), 1), answer["queries"]


def best_settings(run: Callable[[Settings], tuple[float, int]], budget: int) -> Settings:
    """Move one setting at a time by up to two rungs, until no move lowers the error."""

    @functools.cache
    def error(**settings: int) -> float:
        wrong, queries = run(settings)
        return wrong if queries <= OVERSPEND * budget * ITEMS else np.inf

    best, before = {"n_anchors": FIRST_ANCHORS[budget], **START}, None
    while best != before and error(**best) > 0:
        before = best
        for key, ladder in LADDERS.items():
            place = ladder.index(best[key])
            nearby = [best | {key: value} for value in ladder[max(place - 2, 0) : place + 3]]
            best = min([best, *nearby], key=lambda settings: error(**settings))
    return best


def race(worker: subprocess.Popen, dataset: str, budget: int) -> tuple[np.ndarray, Settings]:
    """For each seed, the queries and then the three errors; and ANNchor's settings."""
    tuning = distance_table(dataset, TUNING_SEED)
    settings = best_settings(
        functools.partial(run_annchor, worker, tuning, budget, TUNING_SEED), budget
    )
    rows = []
    for seed in SEEDS:
        distances = distance_table(dataset, seed)
        error, queries = run_annchor(worker, distances, budget, seed, settings)
        if np.isnan(error):
            sys.exit(f"ANNchor's chosen settings failed on {dataset}, seed {seed}")
        rankings = (ranking_of(spec, distances, budget * ITEMS, seed) for spec in LEARNERS)
        rows.append([queries, error, *(1 - recall(distances, each, 1) for each in rankings)])
    return np.array(rows), settings


def main() -> None:
    command = [annchor_python(), "-I", Path(__file__).with_name("annchor_worker.py")]
    print("| Data | Queries an item | ANNchor | `triage` | `nn-descent` |", ", ".join(LADDERS), "|")
    print("|---|---:|---:|---:|---:|---|")
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as worker:
        for dataset in DATASETS:
            for budget in BUDGETS:
                rows, settings = race(worker, dataset, budget)
                means, errors = rows.mean(axis=0), rows.std(axis=0, ddof=1) / len(rows) ** 0.5
                cells = [
                    f"{m:.1%} ± {100 * e:.1f}" for m, e in zip(means[1:], errors[1:], strict=True)
                ]
                cells.append(", ".join(map(str, settings.values())))
                print(f"| {dataset} | {means[0] / ITEMS:.1f} |", " | ".join(cells), "|", flush=True)
    print(
        f"Wrong neighbours of {ITEMS} items: the mean of {len(SEEDS)} seeds ± its standard error."
    )


if __name__ == "__main__":
    main()
