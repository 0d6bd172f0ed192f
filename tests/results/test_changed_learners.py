"""A folder from before a learner's `changed_in`."""

import dataclasses
from pathlib import Path

import pytest

from commands import built_once, call, table, write_learners, write_suite
from nngbench._report.files import Report
from nngbench._results.results import Results

pytestmark = pytest.mark.usefixtures("no_plots")

TUNED = "tuned:keen[step=[1,2]]"


def write_keen(body, changed_in=None):
    plugin = Path(write_learners("keen.py", keen=body))
    declared = f"    changed_in = '{changed_in}'\n" * bool(changed_in) + "    step: int = 1\n"
    plugin.write_text(plugin.read_text().replace("    def learn", declared + "    def learn"))


def rewrite(folder, version, edited=()):
    """As if that version had made it, with the errors of some learners halved."""
    results = Results.read(folder)
    runs = results.runs.copy()
    runs.loc[runs["learner"].isin(edited), "error"] /= 2
    manifest = results.manifest | {"versions": results.manifest["versions"] | {"nngbench": version}}
    Report(dataclasses.replace(results, runs=runs, manifest=manifest)).write(folder)


@built_once
def old():
    write_learners("steady.py", steady="")
    write_keen("")
    keys = {"plugins": ["keen.py", "steady.py"], "tuning_trials": 1}
    suite = write_suite(learners=["keen", TUNED, "steady"], **keys)
    assert call("run", suite, "--out", "old").status == 0
    rewrite(Path("old"), "0.9.0")
    write_keen("oracle.query(0, 1)", changed_in="0.10.0")
    return "old"


def test_its_rows_are_plainly_not_confirmed_and_the_others_are_checked(old):
    done = call("verify", "old")
    assert done.status == 0 and "difference" not in done.out and "verifies" not in done.out
    assert "keen has changed in nngbench 0.10.0, and 0.9.0 made this folder" in done.out
    assert f"the rows of keen, {TUNED} are NOT confirmed" in done.out.splitlines()[-1]
    assert call("verify", "old", "--all").status == 1
    rewrite(old, "0.9.0", edited=["steady"])
    done = call("verify", "old")
    assert done.status == 1 and "difference: steady" in done.out


def test_a_folder_from_that_version_on_has_no_excuse(old):
    rewrite(old, "0.10.0")
    assert "difference: keen" in call("verify", "old").out


def test_backdating_a_folder_of_todays_learner_is_no_excuse(old):
    assert call("run", "s.toml", "--out", "new").status == 0
    rewrite(Path("new"), "0.9.0", edited=["keen"])
    assert "difference: keen" in call("verify", "new").out


@pytest.mark.parametrize("only", [[], ["--only", "keen"]])
def test_reuse_computes_it_anew_and_borrows_the_rest(old, only):
    rewrite(old, "0.9.0", edited=["keen", TUNED])
    done = call("run", "--reuse", "old", *only, "--out", "joined", "--no-cache")
    assert done.status == 0 and f"s: {6 if only else 12} runs to compute" in done.err
    runs = table("joined/runs.csv.gz")
    assert (runs["queries"] == runs["learner"].str.contains("keen")).all()
    assert "joined verifies" in call("verify", "joined", "--all").out
