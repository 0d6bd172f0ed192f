import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.distance import squareform
from scipy.special import rel_entr

from nngbench import Instance, noise
from nngbench._engine.lower_bound import bound_at, lower_bound, queries_per_nat


def assert_just_below(bound, exact):
    assert 0.989 * exact <= bound <= 1.0005 * exact


def by_linear_program(distances, divergence, k):
    """One constraint for each contest and each of many points at which its pairs could meet."""
    n, rows = len(distances), []
    index = squareform(np.arange(math.comb(n, 2)))
    for i in range(n):
        others = sorted(set(range(n)) - {i}, key=lambda j: distances[i, j])
        for near, far in ((near, far) for near in others[:k] for far in others[k:]):
            meeting = np.linspace(distances[i, near], distances[i, far], 202)[1:-1]
            block = np.zeros((len(meeting), math.comb(n, 2)))
            for j in (near, far):
                block[:, index[i, j]] = divergence(i, j, meeting)
            rows.append(block)
    table = 1e3 * np.vstack(rows)
    return linprog(np.ones(table.shape[1]), -table, np.full(len(table), -1e3)).fun


def test_three_items_have_a_closed_form():
    sigma, delta = 0.3, 0.05
    nats = (1 - 2 * delta) * math.log((1 - delta) / delta)
    for distances, exact in [
        ([1, 1.1, 1e4], 8 * sigma**2 / 0.1**2),  # one hard contest
        ([1, 1e4, 1e4 + 0.5], 8 * sigma**2 / 0.5**2),
        ([1, 2, 3], 2 * sigma**2 * (1 + math.sqrt(2)) ** 2),  # the middle pair serves two
    ]:
        problem = Instance(squareform(distances), noise.Gaussian(sigma))
        assert_just_below(lower_bound(problem, delta), exact * nats)


@pytest.mark.parametrize("seed", range(6))
def test_agrees_with_a_general_solver(seed):
    rng = np.random.default_rng(seed)
    n, k = 4 + seed % 3, 1 + seed % 2
    d = squareform(rng.permutation(np.linspace(0, 1, math.comb(n, 2))) ** 1.3)
    scale = squareform(rng.uniform(0.1, 1, math.comb(n, 2)))
    laws = {
        noise.Gaussian(9, scale): lambda i, j, x: ((d[i, j] - x) / scale[i, j]) ** 2 / 2,
        noise.Coin(): lambda i, j, x: rel_entr(d[i, j], x) + rel_entr(1 - d[i, j], 1 - x),
    }
    for law, divergence in laws.items():
        assert_just_below(queries_per_nat(Instance(d, law), k), by_linear_program(d, divergence, k))


def test_coins_that_nearly_tie_are_gaussian():
    problem = Instance(squareform([0.2, 0.2 + 1e-8, 0.9]), noise.Coin())
    assert_just_below(queries_per_nat(problem), 8 * 0.16 / 1e-16)


def test_an_exact_pair_leaves_all_the_work_to_its_rival():
    problem = Instance(squareform([1, 1.1, 1e4]), noise.Gaussian(1, squareform([0.0, 1, 1])))
    assert_just_below(queries_per_nat(problem), 2 / 0.1**2)


def test_ties_two_items_and_missing_bounds():
    line, tied = squareform([1, 3, 2]), squareform([1, 1, 2])
    assert lower_bound(Instance(tied, noise.Gaussian(1)), 0.1) == math.inf
    assert lower_bound(Instance(tied, noise.Gaussian(1)), 0.1, k=2) == 0
    assert lower_bound(Instance(squareform([1]), noise.Gaussian(1)), 0.1) == 0
    assert bound_at(math.inf, 0.5) == 0
    assert lower_bound(Instance(line, noise.Gaussian(0)), 0.1) is None
    assert lower_bound(Instance(line, noise.StudentT(1)), 0.1) is None
    assert lower_bound(SimpleNamespace(n=10**6), 0.1) is None
