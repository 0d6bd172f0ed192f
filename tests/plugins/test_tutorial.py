import re
import runpy
import shlex

import pytest

from commands import call, table
from support import ROOT

pytestmark = pytest.mark.usefixtures("no_plots", "no_workers")

BLOCK = re.compile(r"(?:Save as `(.+?)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


def test_the_tutorial_leads_to_rows_on_leaderboards(home):
    for name, language, text in BLOCK.findall((ROOT / "docs/tutorial.md").read_text()):
        if name:
            (home / name).write_text(text)
            continue
        assert language == "sh"
        for line in text.splitlines():
            program, *words = shlex.split(line)
            done = call(*words, *["--trials", 2] * (words[0] == "run"))
            assert (program, done.status) == ("nngbench", 0), done
    first, mine = (table(f"{folder}/leaderboard.csv") for folder in ("first", "leaderboards/mine"))
    assert first.query("learner.str.startswith('top-two')")["rank"].count() == 6
    scores = mine.query("dataset == 'ring'").set_index("learner")["score"]
    assert scores["top-two"] < scores["random"] and scores["greedy"] < 0.5


def test_the_example_script_finds_its_neighbors(capsys):
    runpy.run_path(str(ROOT / "examples/learn_from_a_function.py"), run_name="__main__")
    assert capsys.readouterr().out.count("0 of 30 wrong") >= 1


@pytest.mark.parametrize("suite", sorted((ROOT / "examples").glob("*.toml")), ids=lambda p: p.name)
def test_the_example_suites_run(home, suite):
    done = call("run", suite, "--trials", 2)
    assert done.status == 0 and "anntri" in done.out
