import collections
import importlib.util
import itertools
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import nngbench
from nngbench.noise import Gaussian
from nngbench_learners import _local_join
from nngbench_learners._pair_graph import PairGraph, extend, random_pairs
from support import dataset, learner, mean_error, oracle

seeds = st.integers(1000, 1999)


@given(st.integers(2, 15), st.integers(0, 120), st.integers(1, 4), st.integers(1, 40), seeds)
def test_the_join_agrees_with_plain_python(n, count, length, most, seed):
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.random((n, n)), 1)
    distances, ends = upper + upper.T, random_pairs(n, count, rng)
    sampled = set(map(tuple, ends.tolist()))
    assert len(sampled) == min(count, math.comb(n, 2))

    def by_distance(item, others):
        return sorted(others, key=distances[item].__getitem__)

    known = [[j for j in range(n) if (min(i, j), max(i, j)) in sampled] for i in range(n)]
    lists = [by_distance(i, known[i])[:length] for i in range(n)]
    near = [
        by_distance(i, [j for j in known[i] if j in lists[i] or i in lists[j]])[: 2 * length]
        for i in range(n)
    ]
    expected = collections.Counter()
    for i, shared, j in itertools.product(range(n), repeat=3):
        if i < j and (i, j) not in sampled and shared in near[i] and j in near[shared]:
            expected[i, j] += 1 / (near[i].index(shared) + near[shared].index(j) + 2)

    graph = extend(oracle(distances, Gaussian(0)), PairGraph.empty(n), ends, 1)
    found = _local_join.local_join(graph, length, most).tolist()
    assert [expected[i, j] for i, j in found] == pytest.approx(
        sorted(expected.values(), reverse=True)[:most]
    )
    assert len(set(map(tuple, found))) == len(found)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_local_join, "_MOST_PATHS", 1)  # blocks of one item
        assert _local_join.local_join(graph, length, most).tolist() == found


@given(st.integers(2, 25), st.floats(0, 1), st.sampled_from([0, 1]), st.integers(1, 3), seeds)
def test_the_descent_spends_its_budget_on_different_pairs(n, share, sigma, repeats, seed):
    points, calls = np.random.default_rng(seed).random(n), collections.Counter()
    pairs, each = int(share * math.comb(n, 2)), repeats if sigma else 1

    def distance(i, j):
        calls[i, j] += 1
        return abs(points[i] - points[j])

    spec = f"nn-descent[explore=1,repeats={repeats}]"
    nngbench.learn(distance, n, spec, budget=pairs * each, sigma=sigma, seed=seed)
    assert list(calls.values()) == [each] * pairs


def test_descent_beats_random_pairs_under_noise():
    source = dataset("circle-clusters")
    assert mean_error("nn-descent", source, 20, 10) < 0.5 * mean_error("eb-tc", source, 20, 10)


# Uncompiled, since pynndescent takes over a minute to compile and seconds to run.
PYNNDESCENT = """
import numpy as np, pynndescent
# Its two casts exist only as machine code.
pynndescent.utils.int32_bits_as_float32 = lambda x: np.int32(x).view(np.float32)
pynndescent.utils.float32_bits_as_int32 = lambda x: np.float32(x).view(np.int32)
distances, asked = np.load("distances.npy"), set()
def metric(a, b):
    asked.add((min(a[0], b[0]), max(a[0], b[0])))
    return np.float32(distances[int(a[0]), int(b[0])])
items = np.arange(len(distances), dtype=np.float32)[:, None]
index = pynndescent.NNDescent(items, metric, n_neighbors=6, tree_init=False, random_state=1000)
np.savez("found", lists=index.neighbor_graph[0][:, 1:], pairs=sum(a != b for a, b in asked))
"""


def test_recall_is_no_worse_than_pynndescents_at_as_many_distances(home):
    if not importlib.util.find_spec("pynndescent"):
        pytest.skip("needs pynndescent")
    points = np.random.default_rng(1000).normal(size=(400, 10))
    np.save("distances", distances := cdist(points, points))
    uncompiled = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    subprocess.run([sys.executable, "-W", "ignore", "-c", PYNNDESCENT], env=uncompiled, check=True)
    theirs, pairs = np.load("found.npz").values()
    ours = learner("nn-descent").learn(
        oracle(distances, Gaussian(0), int(pairs)), np.random.default_rng(1000)
    )

    def recall(lists):
        return np.mean(np.take_along_axis(distances, lists, 1) <= np.sort(distances)[:, 5:6])

    assert pairs < 0.4 * math.comb(400, 2)
    assert recall(ours) >= recall(theirs) - 0.01 > 0.8
