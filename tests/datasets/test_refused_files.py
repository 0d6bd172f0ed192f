"""Files that are too large, damaged, or would run code."""

import gzip
import io
import pickle
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import openpyxl
import pytest
import scipy.io
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import nngbench
from nngbench_datasets import _limits

PROVIDERS = ["points", "matrix", "samples", "triplets"]


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(refusal, write, tmp_path):
    trap = np.array([[Trap(tmp_path / "sprung")] * 3] * 3)
    np.save(tmp_path / "a.npy", trap)
    np.savez(tmp_path / "b.npz", trap)
    for path in (tmp_path / "a.npy", tmp_path / "b.npz", write(pickle.dumps(trap), "c.npy")):
        assert "pickle" in refusal("matrix", path)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("name", ["a.zip", "a.npz", "a.xlsx", "a.mat", "a.gz"])
def test_a_bomb_is_refused_unopened(refusal, tmp_path, monkeypatch, name):
    path, zeros = tmp_path / name, np.zeros((2000, 2000))
    if name == "a.mat":
        scipy.io.savemat(path, {"s": {"inside": zeros}}, do_compression=True)
    elif name == "a.gz":
        path.write_bytes(gzip.compress(zeros.tobytes(), 1))
    else:
        member = {"a.zip": "a.csv", "a.npz": "a.npy", "a.xlsx": "xl/workbook.xml"}[name]
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(member, zeros.tobytes())
    monkeypatch.setattr(_limits, "MOST_BYTES", 1_000_000)
    refusal("matrix", path)  # late imports are not the file's doing
    tracemalloc.start()
    message = refusal("matrix", path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "the limit is 1,000,000" in message and peak < zeros.nbytes / 2


@pytest.mark.parametrize("shape", [(10**6, 10**6), (10_500, 10_500), (10**9,), (900, 900, 900)])
def test_an_array_is_refused_by_its_header(refusal, shape):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    assert "the limit is" in refusal("matrix", header.getvalue())


def test_a_matlab_variable_is_held_to_its_stated_size(refusal):
    packed = zlib.compress(struct.pack("<II", 14, 64) + bytes(1_000_000))
    header = b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed))
    assert "larger than it claims" in refusal("matrix", header + packed)


def test_a_far_cell_in_a_workbook(refusal, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD100000"] = 1
    book.save(tmp_path / "a.xlsx")
    assert "the limit is" in refusal("points", tmp_path / "a.xlsx")


def test_too_many_items(refusal):
    assert "limit is 1,000,000" in refusal("points", "1.5,2\n" * 1_000_001)
    assert "limit is 1,000,000" in refusal("points", "1.5,2\n" * 1_100_000)
    assert "limit is 10,000" in refusal("samples", "".join(f"a{i},b{i},1\n" for i in range(5001)))
    assert "limit is 5,000" in refusal("triplets", "".join(f"a{i},b{i},0\n" for i in range(2500)))


@pytest.mark.parametrize("provider", PROVIDERS)
@pytest.mark.parametrize(
    ("content", "problem"),
    [
        ("", "no data"),
        ("\n ,,\n", "no data"),
        ("anchor,near,far\n", "row 1"),
        ('{"a": [1, 2,\n}', "line 2"),
        ('{"a": [1], "a": [2]}', "twice"),
        (b"PK\3\4 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", ".xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1", "not a format"),
        ("<!DOCTYPE html><html>", "web page"),
    ],
)
def test_files_that_hold_no_data(refusal, provider, content, problem):
    assert problem in refusal(provider, content)


CELLS = st.sampled_from(["0", "1", "2", "3", "2.5", "-1", "", "", "a", "b", "NA", "1,5", "id", '"'])


@settings(
    derandomize=True,
    max_examples=150,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.lists(st.lists(CELLS, max_size=5), max_size=6), st.sampled_from(",; \t"))
def test_any_table_gives_an_instance_or_a_message(load, rows, delimiter):
    for provider in PROVIDERS:
        try:
            found = load(provider, "\n".join(map(delimiter.join, rows)))
        except nngbench.InputError as error:
            assert "data.csv" in str(error) and "damaged" not in str(error)
        else:
            assert len(set(found.labels)) == found.n
