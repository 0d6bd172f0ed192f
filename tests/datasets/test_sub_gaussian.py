import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp

from nngbench_datasets._sub_gaussian import sub_gaussian_scale


def scale_of(groups):
    return sub_gaussian_scale(
        np.concatenate(groups, dtype=float), np.cumsum([0, *map(len, groups)])
    )


def by_definition(group):
    deviations = np.array(group) - np.mean(group)
    rates = np.geomspace(1e-4, 100, 3000) * np.array([[1], [-1]])
    log_moments = logsumexp(rates[..., None] * deviations, axis=-1) - math.log(len(group))
    return math.sqrt(max(np.var(group), (2 * log_moments / rates**2).max()))


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.lists(st.lists(st.integers(0, 50), min_size=1, max_size=12), min_size=1, max_size=6))
def test_it_holds_for_every_group_and_is_tight(groups):
    exact = max(map(by_definition, groups))
    assert exact * (1 - 1e-5) - 1e-3 <= scale_of(groups) <= exact * 1.001 + 1e-3


@pytest.mark.parametrize("unit", [1e-150, 1e-3, 1, 1e150])
@pytest.mark.parametrize("size", [3, 10, 5000])
def test_a_rare_value_has_the_kearns_saul_scale_in_any_unit(size, unit):
    p = 1 / size
    exact = unit * math.sqrt((1 - 2 * p) / (2 * math.log((1 - p) / p)))
    for rare, common in ((unit, 0), (0, unit)):
        assert exact <= scale_of([[rare] + [common] * (size - 1)]) <= exact * 1.001


def test_constant_values_have_no_noise():
    assert scale_of([[0.1] * 3, [7]]) == 0
