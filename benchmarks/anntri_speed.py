"""One ANNTri trial of the paper's instance, against numpy's normals and against plain Python."""

import sys
from pathlib import Path

import numpy as np

from nngbench._base import clock
from nngbench._engine.measures import measure
from nngbench._engine.trial import Trial
from timing import best_seconds, build, report

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from plain_python import Elimination


def main() -> bool:
    learner = build("learner", "anntri")
    trial = Trial.of(build("dataset", "circle-clusters[shuffle=false]"), seed=2000, trial=0)
    queries = measure("fixed-confidence", learner, trial, []).queries
    compiled = best_seconds(lambda: measure("fixed-confidence", learner, trial, []), 20)
    rng, buffer = np.random.default_rng(0), np.empty(queries)
    normals = best_seconds(lambda: rng.standard_normal(out=buffer), 20)

    oracle, start = trial.oracle(2 * queries), clock.seconds()
    Elimination("anntri", oracle.n, oracle.sigma).run(oracle.query, trial.rng())
    plain = clock.seconds() - start
    assert oracle.remaining == queries, "both versions must do the same work"

    print(f"{queries:,} queries: {compiled:.4f} s, numpy {normals:.4f} s, Python {plain:.1f} s")
    return all(
        [
            report("time over numpy's", compiled / normals, at_most=3),
            report("speed-up over plain Python", plain / compiled, at_least=300),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
