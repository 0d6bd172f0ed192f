import errno
import json
import ntpath
import os
import sys
from pathlib import Path

import pytest

from commands import SMALL, call, table, write_suite
from nngbench import InputError
from nngbench._base.shell import command_line
from nngbench._results.folder import FORMAT, publish, read_manifest, relative_path

OLD, NEW = {"a": b"old", "stale": b"old"}, {"a": b"new", "b": b"new"}


def visible(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.m]*")}


def test_its_own_stale_files_go_and_all_others_stay(tmp_path):
    (tmp_path / "notes").write_bytes(b"mine")
    publish(tmp_path, OLD, {})
    publish(tmp_path, NEW, {})
    assert visible(tmp_path) == {**NEW, "notes": b"mine"}
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("name", ["README.md", "manifest.json", "suite.toml"])
def test_a_foreign_file_in_the_way_is_refused_before_any_run(home, name):
    (home / name).write_text("{}")
    done = call("run", write_suite(), "--out", ".")
    assert done.status == 2 and name in done.err and "to compute" not in done.err
    assert (home / name).read_text() == "{}"


def test_a_file_is_no_output_folder(home):
    assert "s.toml; choose another folder" in call("run", write_suite(), "--out", "s.toml/out").err


@pytest.mark.parametrize("existing", [OLD, None])
@pytest.mark.parametrize("steps", range(5))
def test_a_kill_at_any_step_leaves_the_old_or_the_new_files(tmp_path, monkeypatch, steps, existing):
    def dying(step):
        def wrapped(*arguments):
            if not next(countdown):
                raise KeyboardInterrupt
            return step(*arguments)

        return wrapped

    if existing:
        publish(tmp_path, existing, {})
    countdown = iter(range(steps, -1, -1))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        for name in ("rename", "replace", "rmdir"):
            patch.setattr(Path, name, dying(getattr(Path, name)))
        publish(tmp_path, NEW, {})
    if existing or steps:
        read_manifest(tmp_path)
    assert visible(tmp_path) == (NEW if steps else existing or {})
    publish(tmp_path, OLD, {})
    assert visible(tmp_path) == OLD and not list(tmp_path.glob(".*"))


def test_a_manifest_cannot_claim_files_outside_its_folder(tmp_path):
    (folder := tmp_path / "out").mkdir()
    (tmp_path / "victim").touch()
    (folder / "manifest.json").write_text(
        json.dumps({"nngbench_format": 1, "files": {"../victim": ""}})
    )
    with pytest.raises(InputError, match="did not write"):
        publish(folder, NEW, {})
    assert (tmp_path / "victim").exists()


def test_a_full_disk_leaves_the_old_files_and_nothing_else(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    publish(tmp_path, OLD, {})
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        publish(tmp_path, NEW, {})
    assert visible(tmp_path) == OLD and not list(tmp_path.glob(".*"))


def test_a_path_on_another_windows_drive_stays_absolute(tmp_path, monkeypatch):
    monkeypatch.setattr(os.path, "relpath", lambda *paths: ntpath.relpath("D:/data", "C:/out"))
    assert relative_path(tmp_path / "data", tmp_path / "out") == (tmp_path / "data").as_posix()


@pytest.mark.parametrize(
    ("platform", "expected"),
    [
        ("linux", r"""go 'a[x=1,y=2]' 'C:\my data\' 'say "hi"' -v"""),
        ("win32", r"""go "a[x=1,y=2]" "C:\my data\\" "say \"hi\"" -v"""),
    ],
)
def test_printed_commands_are_quoted_for_the_users_shell(monkeypatch, platform, expected):
    monkeypatch.setattr(sys, "platform", platform)
    assert command_line(["go", "a[x=1,y=2]", "C:\\my data\\", 'say "hi"', "-v"]) == expected


def test_a_run_says_what_it_drops_from_a_folder(home, no_plots):
    both = [SMALL, "circle-clusters[clusters=2,size=2]"]
    assert "drops" not in call("run", write_suite(datasets=both), "--out", "out").err
    smaller = ["--only", "random", "--dataset", SMALL, "--budgets", "50", "--trials", "2"]
    assert (
        f"drops the dataset {both[1]}; the learner anntri; the budget 5; 1 of its 3 trials."
        in call("run", "s.toml", *smaller, "--out", "out").err
    )
    assert set(table("out/runs.csv.gz")["learner"]) == {"random"}
    assert "drops" not in call("run", "s.toml", "--out", "out").err


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    (tmp_path / "manifest.json").write_text(
        json.dumps({"nngbench_format": FORMAT + 1, "files": {}})
    )
    with pytest.raises(InputError, match="upgrade"):
        read_manifest(tmp_path)
