"""Each step of triage against an independent answer."""

import heapq
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import nnls
from scipy.spatial.distance import cdist

from nngbench.noise import Gaussian
from nngbench_learners._batch import ask
from nngbench_learners._samples import Noise, pooled_noise
from nngbench_learners._stress import minimise_stress
from nngbench_learners.triage._allocation import allocate, urgencies, urgency
from nngbench_learners.triage._candidates import all_pairs, joined, shortlist
from nngbench_learners.triage._constants import RIVAL_CREDIT, TIERS
from nngbench_learners.triage._embedding import Embedding, _leave_out, _precisions
from nngbench_learners.triage._noise import likeness, pool_noise
from nngbench_learners.triage._pairs import best_pairs, other_ends, update_beliefs
from nngbench_learners.triage._prior import predict, set_priors
from nngbench_learners.triage._survey import survey
from nngbench_learners.triage._tiers import Tiers
from nngbench_learners.triage._witnesses import GAP, REMOTENESS, clues_of
from support import oracle

seeds = st.integers(1000, 1999)


def cloud(n, dim=2, seed=1000):
    points = np.random.default_rng(seed).random((n, dim))
    return cdist(points, points)


def table(distances):
    pairs = all_pairs(len(distances), len(distances))
    pairs["estimate"] = distances[pairs["i"], pairs["j"]]
    return pairs


def ends(pairs):
    return [frozenset(pair) for pair in pairs[["i", "j"]].tolist()]


def in_tiers(of_pair):
    return Tiers(of_pair.astype(np.uint8), np.ones(TIERS), 0, 1.0)


def test_pivots_are_far_apart_and_no_pair_is_sampled_twice():
    distances = cloud(30)
    source = oracle(distances, Gaussian(0), 1000)
    surveyed = survey(source, np.random.default_rng(1000), 5, 5)
    assert np.allclose(surveyed.rows, distances[surveyed.pivots])
    assert 1000 - source.remaining == 29 + 28 + 27 + 26 + 25
    for k in range(1, 5):
        to_earlier = distances[surveyed.pivots[:k]].min(axis=0)
        assert to_earlier[surveyed.pivots[k]] == pytest.approx(to_earlier.max())


def test_outliers_do_not_become_pivots():
    remote = np.where(np.arange(200) < 4, 50.0, 0)
    distances = (cloud(200) + remote + remote[:, None]) * (1 - np.eye(200))
    assert survey(oracle(distances), np.random.default_rng(1000), 6, 6).pivots.min() >= 4


def test_more_dimensions_get_more_pivots():
    def pivots(dim):
        source = oracle(cloud(400, dim), Gaussian(0.01))
        return len(survey(source, np.random.default_rng(1000), 3, 50).pivots)

    assert pivots(2) <= 5 < pivots(16) < 50


@pytest.mark.parametrize(("is_noisy", "metric"), [(False, "euclidean"), (True, "cityblock")])
def test_the_shortlist_holds_the_likest_profiles_and_the_pairs_of_pivots(is_noisy, metric):
    n, pivots, width = 200, 4, 7
    profiles = cloud(n)[:, :pivots]
    likest = pivots + np.argsort(cdist(profiles, profiles[pivots:], metric))[:, 1 : width + 1]
    expected = {frozenset((i, j)) for i in range(pivots, n) for j in likest[i]}
    expected |= {frozenset((p, j)) for p in range(pivots) for j in range(p + 1, n)}
    listed = ends(shortlist(profiles, width, is_noisy))
    assert len(listed) == len(expected)
    assert set(listed) == expected


def test_a_join_finds_all_new_pairs_with_a_neighbour_in_common():
    n = 30
    nearest = ((np.arange(n)[:, None] + [1, 5]) % n).astype(np.int32)
    pairs = all_pairs(n, 2)
    steps = {a + b for a, b in itertools.product((1, 5, -1, -5), repeat=2)} - {0}
    expected = {frozenset((i, (i + step) % n)) for i in range(n) for step in steps}
    found = ends(joined(pairs, nearest, n))
    assert sorted(map(sorted, found)) == sorted(map(sorted, expected - set(ends(pairs))))


def test_clues_match_a_loop_over_triples_and_ignore_a_pairs_own_samples():
    n, pivots, distances = 9, 2, cloud(9)
    pairs = table(distances)
    pairs["count"] = (np.random.default_rng(1000).random(len(pairs)) < 0.6) | (pairs["i"] < pivots)
    pairs["mean"] = pairs["estimate"]
    sampled = set(ends(pairs[pairs["count"] > 0]))
    clues = clues_of(pairs, n, pivots, n)
    for row, (i, j) in enumerate(itertools.combinations(range(n), 2)):
        others = [p for p in range(pivots) if p not in (i, j)]
        thirds = [w for w in range(n) if {frozenset((i, w)), frozenset((j, w))} <= sampled]
        gaps = distances[i, others + thirds] - distances[j, others + thirds]
        assert clues[row, GAP] == pytest.approx(np.sqrt(np.mean(gaps**2)))
        sums = distances[i, others] + distances[j, others]
        assert clues[row, REMOTENESS] == pytest.approx(np.mean(sums) if others else 0)


def test_running_moments_match_numpy():
    distances = 1e6 + cloud(3) - 1e6 * np.eye(3)
    source, pairs = oracle(distances), all_pairs(3, 3)
    for count in (3, 1, 40):
        ask(source, pairs, np.arange(3), count, 2.0)
    samples = oracle(distances).query(np.tile(pairs["i"], (44, 1)), pairs["j"]) / 2
    assert np.allclose(pairs["mean"], samples.mean(axis=0), rtol=1e-13)
    assert np.allclose(pairs["scatter"], 44 * samples.var(axis=0), rtol=1e-6)


def test_the_declared_noise_holds_only_until_there_are_repeats():
    pairs = all_pairs(20, 20)
    assert pooled_noise(pairs, 9.0).variance == 9
    ask(oracle(cloud(20), Gaussian(3, 0.5)), pairs, np.arange(len(pairs)), 6)
    assert pooled_noise(pairs, 9.0).variance == pytest.approx(0.25, rel=0.15)


@pytest.mark.parametrize("wild", [False, True])
def test_noise_is_pooled_by_tier_and_counts_little_where_a_few_pairs_make_it_up(wild):
    rng, pairs = np.random.default_rng(1000), all_pairs(100, 100)
    tiers = in_tiers(np.arange(len(pairs)) % 2 * (TIERS - 1))
    variances = np.where(tiers.of_pair, 4.0, 1.0)
    if wild:
        variances *= np.where(rng.random(len(pairs)) < 0.02, 1e4, 1)
    pairs["count"], pairs["scatter"] = 3, variances * rng.chisquare(2, len(pairs))
    pool_noise(pairs, tiers, Noise(1.0, 25.0))
    if wild:
        assert likeness(pairs) < 0.1
    else:
        assert np.allclose(pairs["pooled_noise"], variances, rtol=0.1)
        assert likeness(pairs) == 1


@pytest.mark.parametrize("slopes", [(0, 0, 0), (2, 0, 1), (2, -1, 0.5)])
def test_the_prior_matches_scipy_and_recovers_the_scatter(slopes):
    rng, pairs = np.random.default_rng(1000), all_pairs(100, 100)
    clues, tiers = rng.random((len(pairs), 3), np.float32), in_tiers(np.zeros(len(pairs)))
    pairs["count"], pairs["pooled_noise"] = 1, 0.01
    pairs["mean"] = 1 + clues @ slopes + np.hypot(0.2, 0.1) * rng.standard_normal(len(pairs))
    centred, level = clues - clues.mean(axis=0), pairs["mean"].mean()
    line = level + centred @ nnls(centred, pairs["mean"] - level)[0]
    priors = predict(pairs, clues, tiers)
    assert np.allclose(priors, line, atol=0.002)

    set_priors(pairs, priors, tiers, 50.0, np.zeros(len(pairs)), np.zeros(TIERS))
    update_beliefs(pairs, np.arange(len(pairs)), 50.0)
    assert np.allclose(pairs["doubt"], 0.04 + min(*slopes, 0) ** 2 / 12, rtol=0.1)
    usual = pairs[np.abs(pairs["mean"] - line) < 0.3]
    precision = 1 / usual["doubt"] + 1 / 0.01
    assert np.allclose(usual["variance"], 1 / precision)
    weighted = usual["prior"] / usual["doubt"] + usual["mean"] / 0.01
    assert np.allclose(usual["estimate"], weighted / precision)


def test_ranking_matches_a_sort():
    pairs = table(cloud(12))
    ranking = other_ends(pairs, best_pairs(pairs, 12, 5, 0))
    assert np.array_equal(ranking, np.argsort(cloud(12))[:, 1:6])


@pytest.mark.parametrize("k", [1, 3])
def test_urgencies_match_a_loop_over_each_items_sorted_pairs(k):
    n, pairs = 8, table(cloud(8))
    pairs["variance"] = np.random.default_rng(1000).uniform(0.01, 0.1, len(pairs))
    expected = np.zeros(len(pairs))
    for item in range(n):
        rows = np.flatnonzero((pairs["i"] == item) | (pairs["j"] == item))
        rows = rows[np.argsort(pairs["estimate"][rows])]
        for place, row in enumerate(rows):
            rival = rows[k if place < k else k - 1]
            lead = pairs["estimate"][row] - pairs["estimate"][rival]
            share = urgency.py_func(lead, pairs["variance"][[row, rival]].sum())
            expected[row] += share
            expected[rival] += RIVAL_CREDIT * share * (place not in (k - 1, k))
    boundary = best_pairs(pairs, n, k + 1, 0)[:, k - 1 :].copy()
    assert np.allclose(urgencies(pairs, boundary), expected)


@given(st.integers(1, 500), seeds)
def test_a_round_removes_as_much_variance_as_choosing_sample_by_sample(size, seed):
    rng, pairs = np.random.default_rng(seed), all_pairs(7, 7)
    pairs["variance"], pairs["noise"], weights = rng.lognormal(0, 1, (3, len(pairs)))

    def left(counts):
        return weights / (1 / pairs["variance"] + counts / pairs["noise"])

    gains = [left(count) - left(count + 1) for count in range(size)]
    best = sum(heapq.nlargest(size, np.ravel(gains)))
    counts = np.zeros(len(pairs))
    rows, planned = allocate(pairs, weights, size)
    counts[rows] = planned
    assert counts.sum() == size
    assert np.sum(left(0) - left(counts)) >= 0.99 * best


@pytest.mark.parametrize("dim", [2, 3, 5])
def test_the_embedding_finds_the_dimension(dim):
    pairs = all_pairs(50, 50)
    ask(oracle(cloud(50, dim), Gaussian(0.02)), pairs, np.arange(len(pairs)), 1)
    pairs["pooled_noise"] = 0.02**2
    embedding, tiers = Embedding(pairs, 50, 8), in_tiers(np.zeros(len(pairs)))
    embedding.refine(pairs, np.zeros(len(pairs)), tiers._replace(doubts=np.zeros(TIERS)))
    # A fit takes few steps, and in many dimensions a spare axis helps it along.
    assert dim <= embedding._points.shape[1] <= dim + (dim > 3)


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
