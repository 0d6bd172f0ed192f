import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import nngbench
from nngbench.noise import Gaussian
from nngbench_learners._pair_graph import SAMPLED_PAIR
from nngbench_learners._top_two import top_two
from support import dataset, instance, learner, mean_error, oracle


def hardest_contest_allocation(gaps, deviations):
    """The shares that maximise the least squared z of any rival against arm 0, by a solver."""

    def margins(x):
        variances = deviations**2 / x[:-1]
        return gaps**2 / (variances[0] + variances[1:]) / gaps.min() ** 2 - x[-1]

    arms = len(deviations)
    constraints = [
        {"type": "ineq", "fun": margins},
        {"type": "eq", "fun": lambda x: x[:-1].sum() - 1},
    ]
    start, bounds = np.append(np.full(arms, 1 / arms), 0), [(1e-6, 1)] * arms + [(0, None)]
    return minimize(lambda x: -x[-1], start, bounds=bounds, constraints=constraints, tol=1e-12).x[
        :-1
    ]


@pytest.mark.parametrize("deviations", [[1, 1, 1, 1], [2, 1, 0.5, 1]])
def test_samples_approach_the_optimal_allocation_for_the_learned_variances(deviations):
    # Item 0 is the only one in doubt: the others are two pairs of twins, far from all else.
    means, deviations = np.array([100, 100.5, 100.6, 101]), np.array(deviations, float)
    counts = np.zeros(5, int)

    def distance(i, j):
        if i:
            return 0.0 if (i, j) in ((1, 2), (3, 4)) else 200.0
        counts[j] += 1
        return means[j - 1] + deviations[j - 1] * (-1) ** counts[j]

    nngbench.learn(distance, 5, "eb-tc[slack=0]", budget=40_000, sigma=50)
    expected = hardest_contest_allocation(means[1:] - means[0], deviations)
    assert counts[1:] / counts.sum() == pytest.approx(expected, abs=0.03)


def plain_eb_tc(distances, sigma, budget, epsilon, rng):
    """The rule one sample at a time, with the true variance and no queue."""
    n = len(distances)
    noise = np.triu(rng.normal(0, sigma, (n, n)), 1)
    sums, counts = distances + noise + noise.T + np.diag([np.inf] * n), np.ones((n, n))
    items = np.arange(n)
    for _ in range(budget - n * (n - 1) // 2):
        means = sums / counts
        leaders = means.argmin(axis=1)
        gaps = means - means[items, leaders, None]
        costs = (gaps + epsilon) / np.sqrt(1 / counts + 1 / counts[items, leaders, None])
        costs[items, leaders] = np.inf
        i, rival = divmod(costs.argmin(), n)
        share = counts[i, rival] / (counts[i, rival] + counts[i, leaders[i]])
        j = leaders[i] if rng.random() < share else rival
        sums[i, j] = sums[j, i] = sums[i, j] + rng.normal(distances[i, j], sigma)
        counts[i, j] = counts[j, i] = counts[i, j] + 1
    return counts


def test_spreads_its_samples_as_plain_python_does():
    spots, sigma, budget, trials = np.array([0, 1, 2.2, 3, 5, 7.4]), 1.0, 900, 30
    distances, rng = np.abs(spots - spots[:, None]), np.random.default_rng(1000)
    counts = np.zeros((6, 6))

    def distance(i, j):
        counts[i, j] += 1
        return rng.normal(distances[i, j], sigma)

    for seed in range(trials):
        nngbench.learn(distance, 6, "eb-tc", budget=budget, sigma=sigma, seed=seed)
    epsilon = 3 * sigma / np.sqrt(budget / 6)
    plain = sum(plain_eb_tc(distances, sigma, budget, epsilon, rng) for _ in range(trials))
    assert np.abs(counts - np.triu(plain, 1)).sum() / 2 < 0.06 * counts.sum()


@given(st.integers(1, 8), st.integers(1, 8), st.floats(0, 1), st.integers(1000, 1999))
def test_the_top_two_are_the_cheapest_of_all_pairs_across_the_kth_place(k, others, epsilon, seed):
    pairs = np.zeros(k + others, SAMPLED_PAIR)
    means, variances = np.random.default_rng(seed).random((2, k + others))
    pairs["mean"], pairs["variance_of_mean"] = means, variances
    ranked = np.argsort(means)
    cost, leader, challenger = min(
        ((means[j] - means[b] + epsilon) ** 2 / (variances[b] + variances[j]), b, j)
        for b in ranked[:k]
        for j in ranked[k:]
    )
    found = top_two(pairs, np.arange(k + others), epsilon, np.empty(k, np.int64))
    assert found == pytest.approx((leader, challenger, cost))


def test_beats_lucb():
    source = dataset("simulated-triplets")
    assert mean_error("eb-tc", source, 1000, 10) < 0.8 * mean_error("lucb", source, 1000, 10)


@pytest.mark.parametrize("name", ["eb-tc", "nn-descent"])
@pytest.mark.parametrize("sigma", [1e-300, 1e-3, 1e3, 1e300])
def test_a_wrong_sigma_costs_little(name, sigma):
    distances = instance("circle-clusters", 1000).distances
    truth = (distances + np.diag([np.inf] * 100)).argmin(axis=1)
    source = oracle(distances, Gaussian(sigma, scale=0.1), 30_000)
    ranking = learner(name).learn(source, np.random.default_rng(1000))
    assert np.mean(ranking[:, 0] != truth) <= 0.05
