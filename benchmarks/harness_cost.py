"""What whole commands cost: on two workers, beside the learners' own time, and at 100,000 runs."""

import json
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from nngbench._engine.measures import Outcome
from timing import report

LONG_SUITE = """
seed = 2000
trials = {trials}
budgets_per_item = [100, 1000, 10000, 100000]
learners = ["anntri", "anneasy", "ann", "random", "triangulation"]
datasets = ["circle-clusters[sigma=1]"]
"""
TINY_RUNS = """
seed = 2000
trials = {trials}
budgets_per_item = [1, 2, 5, 10, 20]
learners = ["ann", "random"]
datasets = ["circle-clusters[clusters=2,size=5]"]
"""


class Cost(NamedTuple):
    seconds: float
    learners_seconds: float
    peak_memory: int


def run(suite: str, trials: int, jobs: int) -> Cost:
    """With a new cache, from the start of the command to its last plot."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "s.toml").write_text(suite.format(trials=trials))
        command = [sys.executable, "-m", "nngbench", "run", "s.toml", "--jobs", str(jobs)]
        environment, start = {**os.environ, "NNGBENCH_CACHE": folder}, time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        assert status == 0
        with closing(sqlite3.connect(Path(folder, "results.sqlite"))) as cache:
            outcomes = cache.execute("SELECT outcome FROM runs")
            own = sum(Outcome(*json.loads(row)).seconds for (row,) in outcomes)
    print(f"{seconds:.1f} s, of which learners {own:.1f} s; peak {usage.ru_maxrss / 1024:.0f} MB")
    return Cost(seconds, own, usage.ru_maxrss)


def main() -> bool:
    run(LONG_SUITE, 1, 1)  # compiles
    one, two = run(LONG_SUITE, 350, 1), run(LONG_SUITE, 350, 2)
    few, many = run(TINY_RUNS, 1000, 1), run(TINY_RUNS, 10_000, 1)
    each = (many.seconds - many.learners_seconds - few.seconds + few.learners_seconds) / 90_000
    print(f"the harness takes {1000 * each:.2f} ms a run")
    return all(
        [
            report("two workers over one", one.seconds / two.seconds, at_least=1.8),
            report(
                "time added to the learners'", one.seconds / one.learners_seconds - 1, at_most=0.1
            ),
            report("time of 100,000 runs over 10,000", many.seconds / few.seconds, at_most=10),
            report("memory of the same", many.peak_memory / few.peak_memory, at_most=10),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
