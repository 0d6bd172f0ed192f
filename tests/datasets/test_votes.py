"""The sparse votes against dense arrays."""

import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nngbench_datasets._sorting import sorted_with_order
from nngbench_datasets._votes import crowd_instance, tally


@st.composite
def judgments(draw):
    n = draw(st.integers(3, 7))
    rows = st.tuples(st.permutations(range(n)), st.integers(1, 9))
    return n, [
        (*order[:3], count) for order, count in draw(st.lists(rows, min_size=1, max_size=60))
    ]


def dense_preferences(n, rows):
    wins = np.zeros((n, n, n))
    for anchor, near, far, count in rows:
        wins[anchor, near, far] += count
    totals = wins + wins.transpose(0, 2, 1)
    return np.divide(wins, totals, out=np.full_like(wins, 0.5), where=totals > 0)


def instance_of(n, rows):
    columns = np.array(rows).T
    return crowd_instance(n, tally(n, columns[:3], columns[3]))


@settings(derandomize=True, max_examples=80, deadline=None, database=None)
@given(judgments())
def test_distances_and_preferences_match_the_definition(case):
    n, rows = case
    prefers, found = dense_preferences(n, rows), instance_of(n, rows)
    for i, j in itertools.permutations(range(n), 2):
        chances = [prefers[i, j, k] * prefers[j, i, k] for k in range(n) if k not in (i, j)]
        assert found.distances[i, j] == pytest.approx(1 - np.mean(chances), abs=1e-12)
    a, b, c = np.array(list(itertools.permutations(range(n), 3))).T
    np.testing.assert_allclose(found.noise.preference(a, b, c), prefers[a, b, c], atol=1e-12)


@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(judgments())
def test_a_count_is_that_many_rows(case):
    n, rows = case
    columns = np.array(rows).T
    repeated = np.repeat(columns[:3], columns[3], axis=1)
    assert np.array_equal(tally(n, repeated), tally(n, columns[:3], columns[3]))


def test_keys_too_long_to_pack_are_still_sorted():
    keys, order = sorted_with_order(np.array([2**62, 5, 2**61, 5]))
    assert (keys.tolist(), order.tolist()) == ([5, 5, 2**61, 2**62], [1, 3, 2, 0])


def test_many_items_take_square_memory_not_cubic():
    n, rows = 1500, [(1499, 1498, 0, 3), (1499, 0, 1498, 1), (1498, 1499, 0, 1), (0, 1, 2, 1)]
    tracemalloc.start()
    found = instance_of(n, rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * 8 * n**2
    assert found.distances[1498, 1499] == pytest.approx(1 - (0.75 + 0.25 * (n - 3)) / (n - 2))
    asked = np.array([[1499, 1498, 0], [1499, 0, 1498], [1499, 1497, 1498], [0, 2, 1], [5, 6, 7]])
    assert found.noise.preference(*asked.T).tolist() == [0.75, 0.25, 0.5, 0, 0.5]
