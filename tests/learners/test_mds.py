import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import approx_fprime
from scipy.spatial.distance import cdist, pdist

import nngbench
from nngbench.noise import Gaussian
from nngbench_learners._stress import classical_scaling, stress
from support import dataset, learner, mean_error, oracle

seeds = st.integers(1000, 1999)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def run(spec, distances, sigma, budget, seed=1000):
    source = oracle(distances, Gaussian(sigma), budget, seed)
    return learner(spec).learn(source, np.random.default_rng(seed))


def error(distances, ranking):
    others = distances + np.diag(np.full(len(distances), np.inf))
    return np.mean(others[np.arange(len(others)), ranking[:, 0]] > others.min(axis=1))


@given(st.integers(2, 12), st.integers(0, 150), st.sampled_from([0, 0.1, 10]), seeds)
def test_any_size_and_budget_gives_ranked_lists(n, budget, sigma, seed):
    points = np.random.default_rng(seed).integers(1 + seed % 3, size=(n, 2))
    ranking = run("mds", cdist(points, points), sigma, budget, seed)
    assert ranking.shape == (n, min(5, n - 1))
    for item, row in enumerate(ranking):
        assert len(set(row) & set(range(n)) - {item}) == len(row)


@given(st.integers(2, 15), seeds)
def test_without_noise_one_query_a_pair_is_exact_in_any_metric(n, seed):
    points = np.random.default_rng(seed).integers(3, size=(n, 4))
    distances = cdist(points, points, "cityblock")
    assert error(distances, run("mds", distances, 0, n * (n - 1) // 2, seed)) == 0


def test_ties_and_duplicates_end_right_under_noise():
    points = np.random.default_rng(1000).integers(5, size=(25, 2))
    distances = cdist(points, points)
    assert error(distances, run("mds", distances, 0.3, 10_000)) == 0


@pytest.mark.parametrize("dim", [2, 3])
def test_a_third_of_the_exact_distances_give_the_rest(dim):
    points = np.random.default_rng(1000).random((80, dim))
    distances = cdist(points, points)
    assert error(distances, run(f"mds[dim={dim}]", distances, 0, 80 * 79 // 6)) == 0


def test_runs_repeat_at_any_scale():
    points = np.random.default_rng(1000).random((30, 2))
    distances, factor = cdist(points, points), 2.0**-40
    scaled = run("mds", distances * factor, 0.1 * factor, 300)
    assert np.array_equal(scaled, run("mds", distances, 0.1, 300))


def test_mds_beats_the_other_passive_learners_in_the_plane():
    source = dataset("circle-clusters")
    rivals = [mean_error(spec, source, 30, 10) for spec in ("random[even=true]", "triangulation")]
    assert mean_error("mds", source, 30, 10) < 0.6 * min(rivals)


def test_a_python_function_serves():
    spots = [0, 1, 5, 7]
    result = nngbench.learn(lambda i, j: abs(spots[i] - spots[j]), 4, "mds", budget=12, seed=1000)
    assert result.neighbors.tolist() == [1, 0, 3, 2]


def test_classical_scaling_recovers_exact_distances():
    points = np.random.default_rng(1000).standard_normal((20, 3))
    assert np.allclose(pdist(classical_scaling(cdist(points, points), 3)), pdist(points))


def test_stress_and_its_gradient_match_numpy_and_finite_differences():
    rng = np.random.default_rng(1000)
    points, ends = rng.random((6, 3)), np.argwhere(np.triu(np.ones((6, 6)), 1)).copy()
    targets, weights = rng.random((2, len(ends)))

    def reference(flat):
        return weights @ (pdist(flat.reshape(6, 3)) - targets) ** 2

    value, gradient = stress(points, ends, targets, weights)
    assert value == pytest.approx(reference(points))
    assert np.allclose(gradient.ravel(), approx_fprime(points.ravel(), reference), atol=1e-5)
