import dataclasses
import json
import shutil
from pathlib import Path

import pytest

from commands import SMALL, call, table, write_learners, write_suite
from nngbench._cli.run import Overrides, _plan
from nngbench._report.files import Report
from nngbench._results.results import Results
from nngbench._running.runner import Observer
from nngbench._verify.recompute import sample_runs


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("verify")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        write_learners("p.py", mine="")
        text = Path("p.py").read_text().replace("    def learn", "    drift = 0.2\n    def learn")
        Path("p.py").write_text(text)
        call("run", write_suite(trials=4), "--plugin", "p.py", "--learner", "mine", "--out", "out")
    return folder


@pytest.fixture
def out(original, home):
    shutil.copytree(original, home, dirs_exist_ok=True)
    return home / "out"


def forge(folder, learner, **manifest):
    """Alter one run, and make every table and hash agree with it."""
    results = Results.read(folder)
    runs = results.runs.copy()
    runs.loc[runs.index[runs["learner"] == learner][0], "error"] -= 1 / 12
    Report(dataclasses.replace(results, runs=runs, manifest=results.manifest | manifest)).write(
        folder
    )


def test_an_untouched_folder_verifies_and_report_changes_nothing(out):
    before = {path.name: path.read_bytes() for path in out.iterdir()}
    assert "12 of 24 runs recomputed" in call("verify", "out").out
    for name in ("index.html", "curves.csv", "circle-clusters-clusters-3-size-4.svg"):
        (out / name).unlink()
    assert "index.html is missing" in call("verify", "out").out
    assert call("report", "out").status == 0
    assert {path.name: path.read_bytes() for path in out.iterdir()} == before


def test_the_pages_command_reproduces_the_folder(out, monkeypatch):
    before = (out / "leaderboard.csv").read_bytes()
    assert "    nngbench run suite.toml --out .\n" in (out / "README.md").read_text()
    monkeypatch.chdir(out)
    assert call("run", "suite.toml", "--out", ".").computed == 24
    assert (out / "leaderboard.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("leaderboard.csv", "score", "score is '0.123'"),
        ("curves.csv", "error_high", "error_high is '0.123'"),
        ("runs.csv.gz", "error", "runs.csv.gz has changed"),
        ("runs.csv.gz", "trial", "cannot read"),
    ],
)
def test_one_altered_number_fails_and_is_named(out, name, column, expected):
    altered = table(out / name).astype({column: float})
    altered.loc[1, column] = 0.123
    altered.to_csv(out / name, index=False)
    done = call("verify", "out")
    assert done.status == 1 and expected in done.out


def test_a_dropped_run_fails(out):
    table(out / "runs.csv.gz").drop(index=2).to_csv(out / "runs.csv.gz", index=False)
    assert f"lacks the run anntri on {SMALL}, trial 1, 5 per item" in call("verify", "out").out


def test_a_redraw_does_not_vouch_for_an_edited_run(out):
    runs = table(out / "runs.csv.gz")
    runs.assign(top_k_error=runs["top_k_error"] / 2).to_csv(out / "runs.csv.gz", index=False)
    call("report", "out")
    assert "runs.csv.gz has changed" in call("verify", "out").out


def test_a_consistent_forgery_is_caught_by_recomputing(out):
    forge(out, "mine")
    done = call("verify", "out", "--all")
    assert done.status == 1 and "1 difference; 24 of 24" in done.out
    assert f"mine on {SMALL}, trial 0, 5 per item: error is stored as" in done.out


@pytest.mark.parametrize(("learner", "status"), [("mine", 0), ("anntri", 1)])
def test_on_another_machine_only_a_declared_drift_is_allowed(out, learner, status):
    forge(out, learner, machine="another")
    done = call("verify", "out", "--all")
    assert done.status == status and "note: the machine was another" in done.out


def test_changed_versions_and_source_are_named_but_do_not_fail(out):
    manifest = json.loads((out / "manifest.json").read_text())
    manifest["versions"]["numpy"] = "0.1"
    Report(dataclasses.replace(Results.read(out), manifest=manifest)).write(out)
    Path("p.py").write_text(Path("p.py").read_text() + "# edited\n")
    done = call("verify", "out")
    assert done.status == 0
    assert "version of numpy was 0.1" in done.out and "source of mine has changed" in done.out


@pytest.mark.parametrize("command", ["verify", "report"])
@pytest.mark.parametrize("change", [{"versions": {}}, {"learners": []}, {"kind": "paper"}])
def test_a_damaged_manifest_is_named(out, command, change):
    manifest = json.loads((out / "manifest.json").read_text())
    (out / "manifest.json").write_text(json.dumps(manifest | change))
    done = call(command, "out")
    assert done.status == 2 and "manifest.json is damaged" in done.err


def test_the_sample_is_seeded_and_covers_every_learner_dataset_and_budget():
    plan = _plan("quick", Overrides([], [], [], None, None), Observer())
    sample = sample_runs(plan, 0)
    assert sample == sample_runs(plan, 0) != sample_runs(plan, 1)
    assert {run._replace(trial=0) for run in sample} == {
        run._replace(trial=0) for run in plan.runs()
    }
