"""Learn the neighbours of 30 simulated points from a noisy function of your own."""

import numpy as np

import nngbench

rng = np.random.default_rng(0)
points = rng.uniform(0, 10, size=(30, 2))
truth = np.linalg.norm(points[:, None] - points, axis=-1) + np.diag(np.full(30, np.inf))


def distance(i: int, j: int) -> float:
    return truth[i, j] + rng.normal(scale=0.1)


for learner, budget in [("anntri", None), ("triage", 1500)]:
    result = nngbench.learn(distance, 30, learner, budget=budget, sigma=0.1)
    wrong = (result.neighbors != truth.argmin(axis=1)).sum()
    print(f"{learner}: {wrong} of 30 wrong after {result.queries:,} queries")
