"""k, rounds and sizes, from a suite to its pages."""

import json
import math
import shlex
import sys
from pathlib import Path

import pandas as pd
import pytest

import nngbench
from commands import SMALL, built_once, call, table, write_learners, write_suite

pytestmark = pytest.mark.usefixtures("no_plots")

LINE = """
class Line(nngbench.Dataset):
    name = "line"
    items: int = 8
    shuffle: bool = False
    def make(self, rng):
        print("made", file=open("made.log", "a"))
        spots = 2.0 ** np.arange(self.items)
        return nngbench.Instance(abs(spots[:, None] - spots), nngbench.noise.Gaussian(0.5))

@nngbench.hookimpl
def nngbench_datasets():
    return [Line]

class Sized(nngbench.Learner):
    size: int = 1
"""
LEARNERS = {
    "onward": "return (np.arange(oracle.n)[:, None] + 1 + np.arange(oracle.k)) % oracle.n",
    "batch": """
for _ in range(oracle.rounds_left or 1):
    means = oracle.query(0, np.arange(1, oracle.n))
others = [np.delete(np.arange(oracle.n), item) for item in range(oracle.n)]
return np.roll(others, int(means[1] > 3), axis=1)""",
    "single": "oracle.meter\nreturn onward.learn(self, oracle, rng)",
    "narrow": "",
}
TUNED = "tuned:single[size=[1,2]]"


def write_plugin(**attributes):
    text = Path(write_learners("p.py", LINE, **LEARNERS)).read_text()
    for name in LEARNERS:
        text = text.replace(f"{name}(nngbench.Learner):", f"{name}(Sized):")
        text = text.replace(f"= '{name}'\n", f"= '{name}'\n    {attributes.get(name, '')}\n")
    Path("p.py").write_text(text)


def suite(**keys):
    defaults = {"learners": ["onward", "batch"], "datasets": ["line"], "plugins": ["p.py"]}
    return write_suite(**defaults | {"tuning_trials": 1} | keys)


@built_once
def board():
    write_plugin()
    file = suite(learners=["onward", "batch", "single", TUNED], k=[3, 1], rounds=2)
    assert call("run", file, "--rounds", "2,inf", "--out", "board").status == 0
    return "board"


def test_each_mode_has_its_own_rows_and_the_error_of_its_k(board):
    rows = table(board / "leaderboard.csv").query("learner == 'onward'")
    assert rows[["dataset", "k", "rounds"]].fillna(0).to_numpy().tolist() == [
        ["line, k=1, rounds=2", 1, 2],
        ["line, k=1, rounds=inf", 1, 0],
        ["line, k=3, rounds=2", 3, 2],
        ["line, k=3, rounds=inf", 3, 0],
    ]
    # At 1, 2, 4, ... the nearest come before an item. Of the three after it, item 0 has all
    # right, item 1 two, item 2 one, and of those that wrap around, item 6 and 7 have none.
    assert rows["score"].tolist() == [7 / 8, 7 / 8, 18 / 24, 18 / 24]
    for name in ("curves.csv", "head_to_head.csv", "tuning.csv", "runs.csv.gz"):
        assert list(table(board / name))[-2:] == ["k", "rounds"]
    page = (board / "README.md").read_text()
    assert "for k = 1 or 3" in page and "The 3 nearest neighbours, in at most 2 rounds." in page
    assert call("verify", "board", "--all").status == 0


def test_all_modes_share_their_instances_and_noise(board):
    runs = table(board / "runs.csv.gz").query("learner == 'batch' and k == 1 and rounds != 2")
    assert call("run", "s.toml", "--k", 1, "--rounds", "inf", "--no-cache").status == 0
    plain = table("leaderboards/s/runs.csv.gz").query("learner == 'batch'")
    assert runs["error"].tolist() == plain["error"].tolist() and runs["error"].nunique() > 1
    assert set(plain["dataset"]) == {"line"} and "k" not in plain


def test_a_sequential_learner_is_shown_as_such_and_not_as_failed(board):
    rows = table(board / "leaderboard.csv").query("learner.str.contains('single')")
    assert set(rows.query("rounds == 2")["status"]) == {"sequential"}
    assert set(rows.query("rounds != 2")["status"]) == {"ok"}
    assert table(board / "tuning.csv")["rounds"].isna().all()
    page = (board / "README.md").read_text()
    assert page.count("cannot work in rounds") == 4 and "failed" not in page


def test_the_cache_tells_modes_apart(home):
    write_plugin()
    suite(learners=["onward", "single"])
    options = (["--k", "1,2"], [], ["--k", 2], ["--rounds", 1], ["--rounds", 1], ["--rounds", 2])
    assert [call("run", "s.toml", *each).computed for each in options] == [24, 0, 0, 12, 0, 12]


def test_runs_are_borrowed_by_their_mode_whatever_their_name(board):
    reuse = ["run", "--reuse", "board", "--only", "batch", "--no-cache", "--rounds", 2]
    assert call(*reuse, "--k", "2,3", "--out", "new").computed == 6
    assert call("verify", "new", "--all").status == 0
    assert call(*reuse, "--k", 3).computed == 0
    assert "it has k = [1, 3], and this suite has [2]" in call(*reuse, "--k", 2).err


def test_a_folder_cannot_be_relabelled_with_another_mode(board):
    assert call("run", "s.toml", "--k", 3, "--out", "one").status == 0
    file = Path("one/suite.toml")
    file.write_text(file.read_text().replace("k = [\n    3", "k = [\n    2"))
    assert call("verify", "one").status == 1


def test_too_few_columns_fail_with_a_command_that_repeats_it(home):
    write_plugin()
    done = call("run", suite(learners=["narrow"], k=2, rounds=4), "--out", "out")
    assert done.status == 1 and "k is 2, but it lists 1 for each item" in done.out
    (failure,) = json.loads(Path("out/manifest.json").read_text())["failures"]
    assert "--k 2 --rounds 4" in failure["command"]
    assert "k is 2, but it lists 1" in call(*shlex.split(failure["command"])[1:]).err
    done = call("debug", "single", "line", "--plugin", "p.py", "--rounds", 1)
    assert done.status == 0 and "cannot work in rounds" in done.out
    done = call("debug", "onward", "line", "--plugin", "p.py", "--k", 8)
    assert done.status == 2 and "only 7 others" in done.err


@pytest.mark.parametrize(
    ("keys", "options", "expected"),
    [
        ({}, ["--k", 12], f"{SMALL}: k is 12, but each of its 12 items has only 11 others"),
        ({}, ["--k", 0], "k: should be a whole number from 1 up (got 0); see --k"),
        ({}, ["--k", "inf"], "(got inf); see --k"),
        ({}, ["--k", "2,2"], "lists 2 twice"),
        ({}, ["--rounds", "-1"], "or inf for no limit (got -1); see --rounds"),
        ({}, ["--rounds", "3,x"], "(got 'x')"),
        ({"k": 1.5}, [], "s.toml, line 5: k: should be a whole number"),
        ({"k": True}, [], "(got True)"),
        ({"rounds": []}, [], "list at least one"),
        ({"measure": "per-round", "k": 2}, [], "k: only the measure 'budget'"),
        ({"measure": "per-round"}, ["--rounds", 2], "rounds: only the measure 'budget'"),
    ],
)
def test_a_bad_k_or_limit_is_refused_before_any_run(home, keys, options, expected):
    done = call("run", write_suite(**keys), *options)
    assert done.status == 2 and expected in done.err and "to compute" not in done.err


def test_python_takes_one_number_or_several(home):
    write_plugin()
    results = nngbench.run(suite(), k=2, rounds=[1, math.inf], jobs=1)
    assert set(results.runs["dataset"]) == {"line, rounds=1", "line, rounds=inf"}
    assert set(results.curves["k"]) == {2}
    assert len(results.plot("line").axes) == 2


def test_the_front_page_ranks_each_mode_apart(board):
    assert call("summary", "board", "--out", "front").status == 0
    plain, others = table("front/overall.csv"), table("front/overall_by_mode.csv")
    scores = table(board / "leaderboard.csv").fillna({"rounds": 0}).set_index(["k", "rounds"])
    for mode, rows in (
        pd.concat([plain, others]).fillna({"k": 1, "rounds": 0}).groupby(["k", "rounds"])
    ):
        own = scores.sort_index().loc[mode].set_index("learner")["score"]
        found = rows.set_index("learner")["relative_score"]
        assert found.to_dict() == pytest.approx((own / own.min()).to_dict(), nan_ok=True)
    assert len(others) == 3 * len(plain) and call("verify", "front").status == 0
    assert "## The 3 nearest neighbours, in at most 2 rounds" in Path("front/README.md").read_text()


def test_a_sweep_of_sizes_plots_costs_against_items_and_stays_off_the_front_page(home):
    write_plugin(batch="max_items = 20")
    plugin = Path("p.py").read_text()
    # 4 MB an item, in new pages: in this process, malloc may hold some from earlier tests.
    hog = "np.frombuffer(mmap.mmap(-1, oracle.n * 4_000_000)).fill(1); return (np.arange"
    Path("p.py").write_text("import mmap\n" + plugin.replace("return (np.arange", hog, 1))
    done = call("run", suite(datasets=["line[items=[24,4,12]]"], trials=1), "--out", "sizes")
    assert done.status == 0 and done.err.count("will take long") == 1
    assert "line[items=12] has 12 items, and batch takes at most 20" in done.err
    scores, costs = nngbench.load("sizes")._report.page.sections[0].charts
    assert {tuple(line.x) for line in scores.beside.lines + costs.lines} == {(4, 12, 24)}
    if sys.platform == "linux":  # the largest ran first, so a lifetime peak would hide the others
        peaks = {line.label: line.y for line in costs.beside.lines}
        assert peaks["onward"] == pytest.approx([16, 48, 96], abs=3)
        assert peaks["batch"] == pytest.approx([1, 1, math.nan], abs=1, nan_ok=True)

    assert call("run", suite(), "--out", "small").status == 0
    assert call("summary", "sizes", "small", "--out", "front").status == 0
    assert set(table("front/scores.csv")["dataset"]) == {"line"}
    assert "3 of its datasets are not part of" in Path("front/README.md").read_text()


def test_past_its_limit_a_learner_is_too_large_and_is_never_built(home):
    write_plugin(single="max_items = 8\n    requires = {'broken_module': ''}")
    Path("broken_module.py").write_text("raise ImportError")
    done = call("run", suite(learners=["single", TUNED], datasets=["line[items=9]"], trials=9))
    assert done.status == 0 and "takes at most 8 items, and there are 9" in done.out
    assert set(table("leaderboards/s/leaderboard.csv")["status"]) == {"too large"}
    assert len(Path("made.log").read_text().split()) == 2  # once here, and once for all runs
    assert "tuning round 2" not in done.err and "failed" not in done.out
    assert call("run", "s.toml").computed == 0
    assert call("verify", "leaderboards/s", "--all").status == 0
