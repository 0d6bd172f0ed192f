"""However a plugin comes by a helper, an edit reruns that plugin, on the new code, and no other."""

import json
import os
import py_compile
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from commands import shell, write_learners, write_suite
from nngbench._base import libraries
from nngbench._base.sources import sources_of

HEADER = "import importlib, importlib.util, numba\nHERE = os.path.dirname(__file__)\n"
JITTED = "import jitted\n@numba.njit(cache=True)\ndef size():\n    return jitted.size()\n"
BY_PATH = """
spec = importlib.util.spec_from_file_location("any", HERE + "/by_path.py")
spec.loader.exec_module(helper := importlib.util.module_from_spec(spec))
size = helper.SIZE"""
# For each learner: its helper, the top of its file, and how its learn() gets `size`.
LEARNERS = {
    "at_top": ("top.py", "import top", "size = top.SIZE"),
    "by_name": ("named.py", "", "size = importlib.import_module('named').SIZE"),
    "by_name_too": ("named.py", "", "size = __import__('named').SIZE"),
    "by_file": ("by_path.py", "", BY_PATH),
    "compiled": ("jitted.py", JITTED, "size = globals()['size']()"),
    "inserts": ("a/util.py", "", "sys.path.insert(0, HERE + '/a')\nfrom util import SIZE as size"),
    "appends": ("b/util.py", "", "sys.path.append(HERE + '/b')\nfrom util import SIZE as size"),
    "in_package": ("tools/base.py", "", "from tools.step import SIZE as size"),
    "itself": ("itself.py", "SIZE = 2", "size = SIZE"),
    "bystander": ("other.py", "", "size = importlib.import_module('other').SIZE"),
}
DATASET = """
import importlib, os, sys, numba, numpy as np, nngbench

def size_in(folder):
    sys.path.append(os.path.join(os.path.dirname(__file__), folder))
    import data
    return data.SIZE

class Sized(nngbench.Dataset):
    name = "{name}"
    def load(self):
        self.size = {load}
    def make(self, rng):
        return nngbench.Instance(1 - np.eye(10 + self.size + {make}), nngbench.noise.Gaussian(1))

@nngbench.hookimpl
def nngbench_datasets():
    return [Sized]
"""
DATASETS = {
    "plain": {"load": "size_in('c')", "make": "0"},
    "loads": {"load": "size_in('d')", "make": "0"},
    "makes": {"load": "0", "make": "importlib.import_module('in_make').SIZE"},
}
EDITED = ["top.py", "named.py", "by_path.py", "jitted.py", "a/util.py", "d/data.py", "in_make.py"]
EDITED += ["tools/base.py", "itself.py"]


def write_helper(path, size):
    """Always of one length and time, so that ordinary bytecode cannot tell the difference."""
    path.parent.mkdir(parents=True, exist_ok=True)
    jitted = "import numba\n@numba.njit\ndef size():\n    return SIZE\n"
    path.write_text(f"SIZE = {size}\n" + jitted * (path.stem == "jitted"))
    os.utime(path, (10**9, 10**9))


def write_project(folder):
    for name, (helper, top, body) in LEARNERS.items():
        write_helper(folder / helper, 3 if name == "appends" else 2)
        write_learners(folder / f"{name}.py", HEADER + top, **{name: f"{body}\nask(oracle, size)"})
        with (folder / f"{name}.py").open("a") as plugin:
            plugin.write("def ask(oracle, size):\n    oracle.query([0] * size, 1)\n")
    (folder / "tools/__init__.py").touch()
    (folder / "tools/step.py").write_text("from .base import SIZE\n")
    for name, code in DATASETS.items():
        (folder / f"{name}.py").write_text(DATASET.format(name=name, **code))
    for helper in ("c/data.py", "d/data.py", "in_make.py"):
        write_helper(folder / helper, 2)
    plugins = [f"{name}.py" for name in (*LEARNERS, *DATASETS)]
    settings = {"learners": [*LEARNERS], "datasets": [*DATASETS], "plugins": plugins}
    write_suite(folder / "s.toml", trials=2, budgets_per_item=[5], **settings)


def finish(folder, **resources):
    driver = [sys.executable, "-P", Path(__file__).with_name("driver.py"), folder / "s.toml"]
    rows = json.loads(subprocess.check_output([*driver, json.dumps({"jobs": 1, **resources})]))
    assert [row for row in rows if row[-1]["status"] != "ok"] == []
    return {(dataset, learner, trial): outcome for dataset, trial, learner, _, outcome in rows}


def check_edits(home, **resources):
    write_project(home / "first")
    before = finish(home / "first", **resources)
    sizes = {(key[1], outcome["n"], outcome["queries"]) for key, outcome in before.items()}
    assert sizes == {(name, 12, 3 if name == "appends" else 2) for name in LEARNERS}
    # A run's time is cached with it, so an equal outcome was not computed again.
    assert finish(home / "first", **resources) == before

    shutil.copytree(home / "first", home / "copy")  # while the original stays as it was
    for file in (home / "copy" / name for name in EDITED):
        file.write_text(file.read_text().replace("SIZE = 2", "SIZE = 4"))
        os.utime(file, (10**9, 10**9))
    for (dataset, learner, trial), outcome in finish(home / "copy", **resources).items():
        old, edited = before[dataset, learner, trial], LEARNERS[learner][0] in EDITED
        assert outcome["queries"] == (4 if edited else old["queries"]), learner
        assert outcome["n"] == (12 if dataset == "plain" else 14), dataset
        assert (outcome == old) == (dataset == "plain" and not edited), (dataset, learner)


def test_locally(home):
    check_edits(home)


def test_on_a_cluster(home, cluster):
    address, start_worker = cluster
    start_worker()
    check_edits(home, scheduler=address)


def test_stale_bytecode_from_elsewhere_and_a_helper_that_appears_later(home):
    body = """
try:
    size = importlib.import_module("optional").SIZE
except ImportError:
    size = 1
oracle.query([0] * (size + top.SIZE), 1)"""
    write_learners("p.py", HEADER + "import top", mine=body)
    write_suite(learners=["mine"], plugins=["p.py"], trials=1, budgets_per_item=[5])
    write_helper(home / "top.py", 2)
    subprocess.run([sys.executable, "-m", "py_compile", "top.py"], check=True)
    write_helper(home / "top.py", 4)
    assert [outcome["queries"] for outcome in finish(home).values()] == [5]
    write_helper(home / "optional.py", 3)
    assert [outcome["queries"] for outcome in finish(home).values()] == [7]


@pytest.mark.parametrize(
    ("installer", "folder", "released"),
    [
        ("conda", "/build/work", True),
        ("pip", "/home/conda/feedstock_root/build_artifacts/x/work", True),
        ("pip", "/home/me/x", False),
    ],
)
def test_a_conda_package_counts_by_its_version(tmp_path, monkeypatch, installer, folder, released):
    (record := tmp_path / "site-packages/somelib-1.2.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text("Name: somelib\nVersion: 1.2\n")
    (record / "INSTALLER").write_text(installer + "\n")
    (record / "direct_url.json").write_text(json.dumps({"url": f"file://{folder}", "dir_info": {}}))
    (record.parent / "somelib.py").touch()
    monkeypatch.syspath_prepend(record.parent)
    libraries._distribution.cache_clear()
    (tmp_path / "mine.py").write_text("import somelib\n")
    module = type(sys)("mine")
    module.__file__ = str(tmp_path / "mine.py")
    sources = sources_of([module])
    assert ("somelib" in sources.libraries, "somelib" in sources.files) == (released, not released)


def test_a_datasets_load_never_runs_stale_bytecode_of_a_helper(home):
    dataset = """import numpy as np, nngbench, size
class Sized(nngbench.Dataset):
    name = "sized"
    def load(self):
        self.n = size.N
    def make(self, rng):
        return nngbench.Instance(1 - np.eye(self.n), nngbench.noise.Gaussian(1))
@nngbench.hookimpl
def nngbench_datasets():
    return [Sized]
"""
    (home / "d.py").write_text(dataset)
    (helper := home / "size.py").write_text("N = 3")
    py_compile.compile(helper)
    before = helper.stat()
    helper.write_text("N = 7")
    os.utime(helper, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert re.search(r"Items: +7\n", shell("data", "sized", "--plugin", "d.py").out)
