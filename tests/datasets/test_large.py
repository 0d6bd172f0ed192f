"""Datasets of more items than a matrix would hold, and the noise of one random coordinate."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import nngbench
from commands import call
from nngbench._checks.difficulty import neighbor_rows
from nngbench._engine.oracle import Oracle
from nngbench_datasets import circle_clusters
from support import instance


def samples(found, i, j):
    return Oracle._of_instance(found, np.arange(found.n), 1, 10**9).query(i, j)


@pytest.mark.parametrize(
    "shape", ["clusters=30", "clusters=1,size=200", "clusters=2,size=90,separation=1000000"]
)
@pytest.mark.parametrize("noise", ["noise=growing", "exact=50"])
def test_a_circle_gives_the_same_samples_without_its_table_of_scales(monkeypatch, shape, noise):
    with_table = instance(f"circle-clusters[{shape},{noise}]")
    monkeypatch.setattr(circle_clusters, "_MOST_ITEMS_FOR_SCALES", 0)
    without = instance(f"circle-clusters[{shape},{noise}]")
    assert getattr(without.noise, "scale", None) is None
    pairs = np.triu_indices(without.n, 1)
    assert np.array_equal(samples(without, *pairs), samples(with_table, *pairs))


def test_a_coordinate_query_reads_one_squared_difference(load, refusal):
    text = "0.5,0,0,1\n1.5,2,0,4\n0.5,1,1,1\n"
    found = load("points", text, "noise=coordinate")
    values, counts = np.unique(samples(found, [0] * 4000, 1), return_counts=True)
    assert values.tolist() == [0, 1, 4, 9] and counts == pytest.approx(1000, abs=130)
    assert (found.distances[0, 1], found.noise.sigma) == (14 / 4, 9 / 2)
    assert "leave out metric=cosine" in refusal("points", text, "noise=coordinate,metric=cosine")


def test_a_latitude_out_of_range_is_named(refusal):
    assert "row 3" in refusal("points", "x,y\n1,2\n100,0\n3,1\n", "metric=great-circle")


def test_many_points_are_described_checked_and_listed_from_a_sample(home):
    points = np.random.default_rng(0).random((30_000, 2))
    points[1] = points[0]
    np.save("p.npy", points)
    found = instance("points[path=p.npy]")
    assert found.noise.sigma == pytest.approx(0.05214, rel=0.01)  # a tenth of a square's mean chord
    expected = cdist(points[:50], points) + np.where(np.eye(50, 30_000), np.inf, 0)
    listed = [int(row["neighbor"]) for row in neighbor_rows(found)]
    assert listed[:2] == [1, 0]
    assert np.array_equal(expected[np.arange(50), listed[:50]], expected.min(axis=1))
    described = call("data", "points[path=p.npy]").out
    assert "30,000" in described and described.count("in a sample of") == 3
    assert call("check", "points[path=p.npy,noise=coordinate]").status == 0
    assert call("check", "points[path=p.npy,noise=coordinate,sigma=0.01]").status == 1


def test_the_lower_bound_is_printed(home):
    (home / "line.csv").write_text("0\n1\n3\n")
    (home / "tied.csv").write_text("0\n1\n2\n")
    assert "an item) to certify" in call("data", "points[path=line.csv]").out
    assert "infinite" in call("data", "points[path=tied.csv]").out


@pytest.mark.parametrize(
    ("spec", "limit"),
    [("circle-clusters[clusters=100001]", "1,000,000"), ("tree[items=10001]", "10000")],
)
def test_sizes_past_a_limit_are_refused(spec, limit):
    with pytest.raises(nngbench.InputError, match=limit):
        instance(spec)
