import _thread
import math
import threading

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist, squareform
from scipy.special import betaln, logsumexp

import nngbench
from nngbench._engine.lower_bound import lower_bound
from nngbench._engine.oracle import UNLIMITED
from nngbench._engine.trial import Trial
from nngbench.noise import Coin, Gaussian
from nngbench_learners.triage import Triage
from nngbench_learners.triage._certify import _certifier, _evidence
from support import instance

NEAR_TIES = squareform(0.3 + 1e-4 * np.arange(10))
NON_METRIC = squareform([0.1, 0.2, 9, 9, 9, 0.1001, 9, 9, 0.2001, 0.2])
LINE = squareform(pdist([[0], [1], [2.001], [3.003], [30], [31]]))


def certify(problem, learner, budget=10**9, key=1, k=1):
    """The answer, the flags and the queries."""
    oracle = Trial(problem, np.arange(problem.n), key, 0, k).oracle(budget)
    graph, flags = learner.certify(oracle, None)
    return graph[:, :k], flags, budget - oracle.remaining


def excess(problem, graph):
    """For each item, by how much its farthest answer exceeds its true k-th distance."""
    others = problem.distances + np.diag([np.inf] * problem.n)
    kth = np.sort(others)[:, graph.shape[1] - 1]
    return np.take_along_axis(others, graph, 1).max(axis=1) - kth


def share_wrong(distances, law, k, parameters, trials):
    problem, learner, wrong = nngbench.Instance(distances, law), Triage(**parameters), 0
    for key in range(trials):
        graph, flags, _ = certify(problem, learner, 40 * problem.n, key, k)
        wrong += (excess(problem, graph)[flags] > learner.tolerance).any()
    return wrong / trials


HARD_CASES = {
    "near-ties": (NEAR_TIES, Gaussian(1), 1, {}),
    "coins": (NEAR_TIES, Coin(), 1, {}),
    "two neighbours": (NEAR_TIES, Gaussian(1), 2, {}),
    "non-metric": (NON_METRIC, Gaussian(0.1), 1, {}),
    "tight triangles": (LINE, Gaussian(0.1), 1, {"kappa": 1}),
    "just past the tolerance": (1 + np.eye(5)[::-1] * -0.51, Gaussian(1), 1, {"tolerance": 0.5}),
}


@pytest.mark.parametrize("case", HARD_CASES)
def test_few_graphs_are_wrong_unless_the_threshold_is_lowered(case, monkeypatch):
    *problem, parameters = HARD_CASES[case]
    parameters = {**parameters, "delta": 0.02}
    assert share_wrong(*problem, parameters, trials=400) <= 0.02

    def without_a_union_bound(evidence, era, contests, log_risk):
        _evidence.begin_era(evidence, era, 1, 0.0)

    monkeypatch.setattr(_certifier, "begin_era", without_a_union_bound)
    assert share_wrong(*problem, parameters, trials=80) > 0.04


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("counts", [(3000, 3000), (20_000, 2000)])
def test_the_proven_gap_is_where_the_martingale_reaches_its_threshold(binary, counts):
    sigma, era, contests, risk, averages, earlier = 0.7, 3, 7, 0.01, (0.1, 0.2), (9, 64)
    evidence = _evidence.Evidence.empty(3, sigma, binary)
    _evidence.begin_era(evidence, era, contests, math.log(risk))
    for other, count, average in zip((1, 2), counts, averages, strict=True):
        evidence.sums[0, other] = count * average + np.array([0, 0, 0, earlier[0]])
        evidence.counts[0, other] = count + np.array([0, 0, 0, earlier[1]])

    def log_martingale(truth, count, average):
        if binary:
            flips = np.array([average, 1 - average]) * count
            prior = np.array([earlier[0], earlier[1] - earlier[0]]) + 0.5
            return betaln(*prior + flips) - betaln(*prior) - flips @ np.log([truth, 1 - truth])
        bets, width = np.linspace(-1, 1, 2001, retstep=True)
        prior = stats.norm.logpdf(bets, scale=_evidence.STRENGTHS[era] ** -0.5) + np.log(width)
        gains = count * (np.outer(average - truth, bets) / sigma - bets**2 / 2)
        return logsumexp(prior + gains, axis=1)

    gap, near = _evidence.proven_gap.py_func(evidence, 0, 1, 2), np.linspace(0.05, 0.2, 300)
    least = min(
        log_martingale(near, counts[0], averages[0])
        + log_martingale(near + gap, counts[1], averages[1])
    )
    threshold = math.log(contests / risk)
    assert threshold - 1e-6 <= least <= threshold * (2 if binary else 1.001)  # Pinsker is loose


def test_the_risks_sum_to_at_most_delta(monkeypatch):
    risks, contests = [], []

    def begin_era(evidence, era, count, log_risk):
        risks.append(math.exp(log_risk))
        contests.append(count)
        _evidence.begin_era(evidence, era, count, log_risk)

    monkeypatch.setattr(_certifier, "begin_era", begin_era)
    certify(nngbench.Instance(NEAR_TIES, Gaussian(1)), Triage(delta=0.01), 2000, k=2)
    assert contests == [5 * 2 * 2] * 4
    assert max(risks) * (len(_evidence.STRENGTHS) + 1) == pytest.approx(0.01)


@pytest.mark.parametrize("seed", range(30))
def test_random_problems_end_certified_and_right(seed):
    rng = np.random.default_rng(seed)
    n, sigma = rng.integers(2, 14), rng.choice([0, 0.01, 0.3])
    k, kappa = int(rng.integers(1, n)), [None, 1, 2][seed % 3]
    # Squared distances need kappa 2. The grid makes ties, duplicates and straight lines.
    distances = squareform(pdist(rng.integers(0, 5, (n, 2)) / 10) ** (kappa or 3)) * 10
    problem, tolerance = nngbench.Instance(distances, Gaussian(sigma)), sigma / 5
    graph, flags, queries = certify(problem, Triage(kappa=kappa, tolerance=tolerance), k=k)
    assert flags.all() and excess(problem, graph).max() <= tolerance + 1e-12
    assert sigma or queries <= math.comb(n, 2)


def test_triangles_are_used_only_on_request():
    clusters = instance("separated-clusters", 1000)
    assert certify(clusters, Triage(kappa=1))[2] < 800 < 2016 <= certify(clusters, Triage())[2]
    # Items 1 and 3 are nearest to each other, though 1 is near 0 and 3 is far from it.
    broken = nngbench.Instance(squareform([1, 1.2, 50, 2, 0.5, 40]), Gaussian(0.01))
    assert not excess(broken, certify(broken, Triage())[0]).any()
    assert excess(broken, certify(broken, Triage(kappa=1))[0]).any()


@pytest.mark.parametrize("law", [Gaussian(0.3), Coin()])
def test_comes_near_the_lower_bound(law):
    problem = nngbench.Instance(squareform(np.random.default_rng(1).uniform(0.1, 0.5, 45)), law)
    _, flags, queries = certify(problem, Triage(delta=1e-30))
    assert flags.all() and 0.8 < queries / lower_bound(problem, 1e-30) < 1.8


@pytest.mark.parametrize("kappa", [None, 1])
def test_a_spent_budget_flags_only_what_is_proven(kappa):
    problem = nngbench.Instance(LINE, Gaussian(0.1))
    for budget in (0, 1, 4, 7, 15, 16, 1000):
        graph, flags, queries = certify(problem, Triage(kappa=kappa), budget)
        assert queries == budget and not flags[1:3].any()
        assert not excess(problem, graph)[flags].any()
    assert flags.tolist() == [True, False, False, True, True, True]


def test_an_exact_tie_ends_without_a_budget():
    tie = nngbench.Instance(squareform([1, 1, 2]), Gaussian(0.1))
    _, flags, queries = certify(tie, Triage(), UNLIMITED)
    assert flags.tolist() == [False, True, True] and queries < 210_000
    assert certify(tie, Triage(tolerance=0.001), UNLIMITED)[1].all()


def test_ctrl_c_ends_a_long_run():
    tie = nngbench.Instance(squareform([1, 1, 2]), Gaussian(0.1))
    certify(tie, Triage(), 100)  # so that the interrupt does not strike the compiler
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.1, _thread.interrupt_main).start()
        certify(tie, Triage(), 10**15)


def test_too_many_items_are_refused_before_any_query():
    with pytest.raises(nngbench.InputError, match="at most 2,000 items"):
        nngbench.learn(lambda i, j: 1 / 0, 2001, "triage")
