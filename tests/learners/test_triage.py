import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nngbench_learners.triage._pivots import survey
from nngbench_learners.triage._shortlist import shortlist
from scipy.spatial.distance import cdist

import nngbench
from nngbench.noise import Gaussian
from nngbench_learners._samples import Noise, pooled_noise
from nngbench_learners._stress import minimise_stress
from nngbench_learners.triage._allocation import top_up
from nngbench_learners.triage._constants import TIERS
from nngbench_learners.triage._embedding import Embedding, _leave_out, _precisions
from nngbench_learners.triage._pairs import PAIR, rank
from nngbench_learners.triage._prior import assess, predict, update_beliefs
from nngbench_learners.triage._witnesses import update_gaps
from support import dataset, instance, learner, mean_error, oracle

BOTH = ["triage", "triage-euclid"]
VARIANTS = [
    *BOTH,
    "triage[prior=pivots]",
    "triage[prior=flat,noise=declared]",
    "triage-euclid[prior=flat]",
]
seeds = st.integers(1000, 1999)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def run(spec, distances, law, budget, seed=1000):
    source = oracle(distances, law, budget, key=seed)
    return learner(spec).learn(source, np.random.default_rng(seed)), budget - source.remaining


def error(distances, ranking):
    others = distances + np.diag(np.full(len(distances), np.inf))
    return np.mean(others[np.arange(len(others)), ranking[:, 0]] > others.min(axis=1))


def cloud(n, dim=2, seed=1000):
    points = np.random.default_rng(seed).random((n, dim))
    return cdist(points, points)


def arbitrary(n, levels, seed):
    """A symmetric table with ties and zeros that is no metric."""
    upper = np.triu(np.random.default_rng(seed).integers(levels, size=(n, n)), 1)
    return (upper + upper.T).astype(float)


def table(n):
    pairs = np.zeros(n * (n - 1) // 2, PAIR)
    pairs["i"], pairs["j"] = np.triu_indices(n, 1)
    pairs["doubt"] = 1
    return pairs


@pytest.mark.parametrize("spec", VARIANTS)
@given(st.integers(2, 14), st.integers(0, 400), st.sampled_from([0, 1e-9, 0.3, 50]), seeds)
def test_any_size_and_budget_gives_ranked_lists(spec, n, budget, sigma, seed):
    ranking, _ = run(spec, arbitrary(n, 1 + seed % 4, seed), Gaussian(sigma), budget, seed)
    assert ranking.shape == (n, min(5, n - 1))
    for item, row in enumerate(ranking):
        assert len(set(row) & set(range(n)) - {item}) == len(row)


@pytest.mark.parametrize("spec", VARIANTS)
@given(st.integers(2, 25), st.sampled_from([1, 2, 5, 10**6]), st.sampled_from([1, 10**12]), seeds)
def test_without_noise_one_query_a_pair_is_exact_and_no_more_are_made(spec, n, levels, spare, seed):
    distances, pairs = arbitrary(n, levels, seed), n * (n - 1) // 2
    ranking, queries = run(spec, distances, Gaussian(0), pairs * spare, seed)
    expected = np.sort(distances + np.diag(np.full(n, np.inf)))[:, : ranking.shape[1]]
    assert np.array_equal(np.take_along_axis(distances, ranking, 1), expected)
    assert queries <= pairs


@pytest.mark.parametrize("spec", BOTH)
@pytest.mark.parametrize("declared", [1e-4, 0.5, 1e30])
def test_ties_duplicates_and_a_wrong_sigma_end_right(spec, declared):
    distances = arbitrary(20, 12, seed=1001)
    assert error(distances, run(spec, distances, Gaussian(declared, 0.5), 20_000)[0]) == 0


@pytest.mark.parametrize("spec", BOTH)
@pytest.mark.parametrize("factor", [2.0**-200, 2.0**-9, 2.0**300])
def test_no_scale_is_assumed(spec, factor):
    distances = cloud(40, dim=3)
    plain = run(spec, distances, Gaussian(0.05), 1200)[0]
    assert np.array_equal(plain, run(spec, distances * factor, Gaussian(0.05 * factor), 1200)[0])


@pytest.mark.parametrize("spec", BOTH)
def test_a_python_function_is_called_once_a_query_and_runs_repeat(spec):
    spots = [0, 1, 5, 7, 20, 23, 40]

    def attempt():
        rng, calls = np.random.default_rng(1000), []

        def distance(i, j):
            calls.append((i, j))
            return abs(spots[i] - spots[j]) + rng.exponential() - 1

        return nngbench.learn(distance, len(spots), spec, budget=500, seed=1000), calls

    result, calls = attempt()
    assert result.neighbors.tolist() == [1, 0, 3, 2, 5, 4, 5]
    assert result.queries == len(calls) <= 500
    assert attempt()[1] == calls


def test_a_loose_sigma_costs_little():
    def mean_over_seeds(declared):
        tables = [(cloud(60, seed=seed), seed) for seed in range(1000, 1020)]
        law = Gaussian(declared, 0.05)
        return np.mean([error(d, run("triage", d, law, 1200, seed)[0]) for d, seed in tables])

    assert mean_over_seeds(1e9) < mean_over_seeds(0.05) + 0.03


def test_an_easy_graph_leaves_most_of_the_budget_unspent():
    distances = instance("separated-clusters", 1000).distances
    ranking, queries = run("triage", distances, Gaussian(0.1), 10**7)
    assert error(distances, ranking) == 0
    assert queries < 10**6


def test_memory_does_not_grow_with_the_budget():
    def peak(budget):
        tracemalloc.start()
        run("triage", arbitrary(30, 3, 1000), Gaussian(1), budget)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(10**4)
    assert peak(10**7) < 1.2 * peak(10**4)


@pytest.mark.parametrize(
    ("better", "worse", "source", "budget"),
    [
        ("triage", "triage[prior=flat]", "circle-clusters", 20),
        ("triage", "triage[prior=pivots]", "tree", 20),
        ("triage", "triage[noise=declared]", "circle-clusters[noise=understated]", 300),
        ("triage", "lucb", "gaussian-cloud", 300),
        ("triage", "halving", "simulated-triplets", 1000),
        ("triage-euclid", "triage", "uniform-cube", 10),
        ("triage-euclid", "mds", "circle-clusters", 20),
    ],
)
def test_each_part_earns_its_place(better, worse, source, budget):
    source = dataset(source)
    assert mean_error(better, source, budget, 30) < mean_error(worse, source, budget, 30)


def test_triage_matches_anntri_on_a_quarter_of_the_queries():
    source = dataset("circle-clusters")
    assert mean_error("triage", source, 20, 40) < mean_error("anntri", source, 80, 40)


def test_twenty_times_the_items_need_no_more_queries_an_item():
    # Far pairs are then a thousand times as far as near ones, and must not share their doubt.
    few, many = dataset("circle-clusters"), dataset("circle-clusters[clusters=200]")
    assert mean_error("triage", many, 14, 4) < 1.2 * mean_error("triage", few, 14, 80)


def test_a_poor_embedding_costs_little():
    source = dataset("tree")
    assert mean_error("triage-euclid", source, 30, 10) < mean_error("triage", source, 30, 10) + 0.03


@pytest.mark.parametrize("spec", BOTH)
def test_shortcuts_that_break_the_triangle_inequality_are_found(spec):
    distances = cloud(60) + 0.1 - 0.1 * np.eye(60)
    firsts = np.arange(0, 10, 2)
    distances[firsts, firsts + 1] = distances[firsts + 1, firsts] = 0.01
    ranking, _ = run(spec, distances, Gaussian(0.02), 4 * 60 * 59 // 2)
    assert np.array_equal(ranking[:10, 0], np.arange(10) ^ 1)


def test_hubs_are_found_although_their_gaps_are_wide():
    access = np.random.default_rng(1000).uniform(1, 2, 100)
    access[37] = 0.3
    distances = (access + access[:, None] + 0.2 * cloud(100)) * (1 - np.eye(100))
    assert error(distances, run("triage", distances, Gaussian(0.05), 1000)[0]) < 0.05


def test_pivots_are_far_apart_and_no_pair_is_sampled_twice():
    distances = cloud(30)
    source = oracle(distances, Gaussian(0), 1000)
    surveyed = survey(source, np.random.default_rng(1000), 5, 5)
    assert np.allclose(surveyed.rows * surveyed.unit, distances[surveyed.pivots])
    assert 1000 - source.remaining == 29 + 28 + 27 + 26 + 25
    for k in range(1, 5):
        assert surveyed.pivots[k] == distances[surveyed.pivots[:k]].min(axis=0).argmax()


def test_more_dimensions_get_more_pivots():
    def pivots(dim):
        source = oracle(cloud(400, dim), Gaussian(0.01))
        return len(survey(source, np.random.default_rng(1000), 3, 50).pivots)

    assert pivots(2) <= 5 < pivots(16) < 50


def test_the_shortlist_holds_the_smallest_gaps_and_the_pairs_of_pivots_and_hubs():
    n, width = 600, 7  # more than one block of rows
    surveyed = survey(oracle(cloud(n)), np.random.default_rng(1000), 4, 4)
    gaps = cdist(surveyed.rows.T, surveyed.rows.T, "sqeuclidean")
    nearest = np.argsort(gaps)[:, 1 : width + 1]
    remoteness = np.nanmean(np.where(surveyed.rows == 0, np.nan, surveyed.rows), axis=0)
    shared = (*surveyed.pivots, *np.argsort(remoteness)[:2])
    expected = {frozenset((i, j)) for i in range(n) for j in (*nearest[i], *shared)}
    pairs = shortlist(surveyed, width)
    listed = [frozenset(ends) for ends in pairs[["i", "j"]].tolist()]
    assert len(listed) == len(set(listed))
    assert set(listed) == {ends for ends in expected if len(ends) == 2}
    plain = pairs[pairs["count"] == 0]
    assert np.allclose(plain["pivot_gaps"], gaps[plain["i"], plain["j"]])


def test_witness_gaps_match_a_loop_over_triples_and_ignore_a_pairs_own_samples():
    n, rng = 9, np.random.default_rng(1000)
    pairs, distances = table(n), cloud(n)
    pairs["count"] = rng.random(len(pairs)) < 0.6
    pairs["mean"] = distances[pairs["i"], pairs["j"]]
    update_gaps(pairs, np.full(n, -1), n)
    sampled = {frozenset(ends) for ends in pairs[pairs["count"] > 0][["i", "j"]].tolist()}
    for pair, (i, j) in zip(pairs, itertools.combinations(range(n), 2), strict=True):
        thirds = [k for k in range(n) if {frozenset((i, k)), frozenset((j, k))} <= sampled]
        gaps = distances[i, thirds] - distances[j, thirds]
        assert pair["gap"] == pytest.approx(np.sqrt(np.mean(gaps**2)) if thirds else 0)


def test_running_moments_match_numpy():
    distances, pairs = 1e6 + cloud(3) - 1e6 * np.eye(3), table(3)
    source = oracle(distances)
    for count in (3, 4, 30):
        top_up(source.meter, pairs, np.arange(3), 2.0, count)
    samples = oracle(distances).query(np.tile(pairs["i"], (30, 1)), pairs["j"]) / 2
    assert np.allclose(pairs["mean"], samples.mean(axis=0), rtol=1e-13)
    assert np.allclose(pairs["scatter"], 30 * samples.var(axis=0), rtol=1e-6)


def test_the_declared_noise_holds_only_until_there_are_repeats():
    pairs = table(20)
    assert pooled_noise(pairs, 9.0).variance == 9
    top_up(oracle(cloud(20), Gaussian(3, 0.5)).meter, pairs, np.arange(len(pairs)), 1.0, 6)
    assert pooled_noise(pairs, 9.0).variance == pytest.approx(0.25, rel=0.15)


@pytest.mark.parametrize("slope", [0, 2])
def test_the_prior_recovers_a_simulated_line_and_its_scatter(slope):
    rng, pairs, noise = np.random.default_rng(1000), table(100), Noise(0.01, 1e18)
    pairs["gap"], pairs["count"] = rng.random(len(pairs)), 1
    line = 1 + slope * pairs["gap"]
    pairs["mean"] = line + np.hypot(0.2, 0.1) * rng.standard_normal(len(pairs))
    predict(pairs, noise)
    update_beliefs(pairs, noise, assess(pairs, noise, np.zeros(TIERS)))
    assert np.allclose(pairs["prior"], line, atol=0.02)
    assert np.allclose(pairs["doubt"], 0.04, rtol=0.1)
    usual = pairs[np.abs(pairs["mean"] - line) < 0.3]
    precision = 1 / usual["doubt"] + 1 / 0.01
    assert np.allclose(usual["variance"], 1 / precision)
    weighted = usual["prior"] / usual["doubt"] + usual["mean"] / 0.01
    assert np.allclose(usual["estimate"], weighted / precision)


def test_ranking_matches_a_sort():
    pairs, distances = table(12), cloud(12)
    pairs["estimate"] = distances[pairs["i"], pairs["j"]]
    assert np.array_equal(rank(pairs, 12, 5), np.argsort(distances)[:, 1:6])


@pytest.mark.parametrize("dim", [2, 3, 5])
def test_the_embedding_finds_the_dimension(dim):
    rng, source = np.random.default_rng(1000), oracle(cloud(50, dim), Gaussian(0.02))
    surveyed = survey(source, rng, 6, 6)
    pairs, embedding = shortlist(surveyed, 49), Embedding(surveyed)
    top_up(source.meter, pairs, np.arange(len(pairs)), surveyed.unit, 1)
    pairs["doubt"] = 0
    embedding.refine(pairs, Noise((0.02 / surveyed.unit) ** 2, 1e18))
    assert embedding._points.shape == (50, dim)


def test_leaving_a_pair_out_matches_a_refit_without_it():
    rng = np.random.default_rng(1000)
    truth, ends = rng.random((30, 2)), np.argwhere(np.triu(np.ones((30, 30)), 1)).copy()
    means = cdist(truth, truth)[tuple(ends.T)] + 0.002 * rng.standard_normal(len(ends))
    weights = np.full(len(ends), 0.002**-2)
    means[0], weights[0] = means[0] + 0.01, 10 * weights[0]
    points = minimise_stress(truth, ends, means, weights, 500)
    covariances = np.linalg.inv(_precisions(points, ends, weights))
    left_out = _leave_out(points, covariances, ends, means, weights)[0][0]
    without = minimise_stress(truth, ends[1:], means[1:], weights[1:], 500)
    refitted, fitted = (np.linalg.norm(fit[0] - fit[1]) for fit in (without, points))
    assert abs(left_out - refitted) < 0.2 * abs(fitted - refitted)
