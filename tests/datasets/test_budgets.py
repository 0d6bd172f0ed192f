"""The budgets that `nngbench data` suggests."""

import pytest

from nngbench._checks.difficulty import suggested_budgets
from support import dataset, instance, mean_error


@pytest.mark.parametrize(
    "spec",
    ["circle-clusters", "circle-clusters[noise=growing,sigma=1]", "tree", "simulated-triplets"],
)
def test_they_span_the_error_curve_of_uniform_sampling(spec):
    budgets = suggested_budgets(instance(spec, 1000))
    first, before_last, last = (
        mean_error("random", dataset(spec), budget, trials=3)
        for budget in (budgets[0], budgets[-3], budgets[-1])
    )
    assert first > 0.7 and before_last > 0.15 and last < 0.3


def test_one_wild_pair_changes_nothing(load):
    rows = "".join(
        f"{i},{j},{i * i - j * j + error}\n"
        for i in range(12)
        for j in range(i)
        for error in (0, 9)
    )
    calm, wild = load("samples", rows), load("samples", rows + "0,11,9000\n")
    assert wild.noise.sigma > 100 * calm.noise.sigma
    assert suggested_budgets(wild) == suggested_budgets(calm)
