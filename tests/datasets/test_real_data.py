"""The published values of the real datasets."""

import zipfile

import numpy as np
import pytest

from nngbench_datasets.seattle import Seattle
from support import instance, real_data


def first_neighbors(found):
    return (found.distances + np.diag(np.full(found.n, np.inf)))[:10].argmin(axis=1).tolist()


def test_zappos():
    real_data("freqs.msgpack.zip")
    found = instance("zappos")
    assert found.n == 85
    assert found.distances[0, 1:3] == pytest.approx([0.249080, 0.979418], abs=5e-7)
    assert first_neighbors(found) == [17, 80, 78, 30, 35, 42, 28, 76, 16, 43]
    assert "938,588 votes on 295,734 questions" in found.facts["Coverage"]
    assert "Heim" in found.facts["Credit"] and not found.warnings


def test_seattle():
    real_data(Seattle.source.name)
    found = instance("seattle")
    assert found.n == 99
    assert found.distances[0, 1] == pytest.approx(0.26875, abs=5e-6)
    assert first_neighbors(found) == [4, 97, 25, 7, 23, 18, 88, 97, 80, 25]
    assert found.noise.values.min() > 0 and found.noise.values.max() == 1
    assert np.split(found.noise.values, found.noise.starts[1:2])[0].std() < found.noise.sigma < 0.5


def test_objects92_and_the_same_file_as_samples():
    path = real_data("92_behavRDMs.mat")
    found = instance("objects92")
    assert found.n == 92
    assert found.distances[0, 1] == pytest.approx(0.0072266, abs=5e-8)
    assert first_neighbors(found) == [2, 8, 0, 9, 20, 6, 5, 10, 0, 3]
    people = found.noise.values.reshape(-1, 16)
    assert people.std(axis=1).max() <= found.noise.sigma < np.ptp(people, axis=1).max() / 2
    assert np.array_equal(instance(f'samples[path="{path}"]').noise.values, found.noise.values)
    assert instance("objects92[sigma=0.02]").noise.sigma == 0.02


def test_the_zappos_triplet_file_against_a_dense_array():
    path = real_data("deconflicted_triplets.csv.zip")
    with zipfile.ZipFile(path) as archive, archive.open(archive.namelist()[0]) as stream:
        head, near, far = np.loadtxt(stream, int, delimiter=",").T
    prefers = np.full((85, 85, 85), 0.5)
    prefers[head, near, far], prefers[head, far, near] = 1, 0
    # The two terms with k = i or k = j are a quarter each.
    expected = 1 - (np.einsum("ijk,jik->ij", prefers, prefers) - 0.5) / 83
    np.fill_diagonal(expected, 0)
    found = instance(f'triplets[path="{path}"]')
    np.testing.assert_allclose(found.distances, expected, atol=1e-12)
    assert "283,770 votes" in found.facts["Coverage"] and not found.warnings


def test_seattle_is_hashed_by_its_snapshots(tmp_path):
    def digest(*members):
        with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
            for name, text in members:
                archive.writestr(f"top/{name}", text)
        return Seattle.source.digest(tmp_path / "a.zip")

    one, two = ("Seattle/SeattleData_1", "0"), ("Seattle/SeattleData_2", "1")
    assert digest(one, two) == digest(("PlanetLab/PlanetLabData_1", "5"), two, one)
    assert digest(one, two) not in (digest(one), digest(one, (two[0], "2")))
