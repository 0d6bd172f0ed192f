"""`nngbench run`, `nngbench paper` and `nngbench summary`."""

import re
from collections.abc import Sequence
from pathlib import Path

from nngbench._api.planning import Request
from nngbench._api.running import prepare, run_plan
from nngbench._base.errors import InputError
from nngbench._report.page import Section
from nngbench._report.text import show_sections
from nngbench._running.modes import NO_LIMIT
from nngbench._running.progress import TerminalObserver
from nngbench._running.runner import Resources


def parse_budgets(text: str) -> list[float]:
    parts = [part.strip() for part in text.split(",")]
    try:
        if not any(part[:1] == "0" and part[1:2].isdigit() for part in parts):  # as in 1,000
            return [float(part) for part in parts]
    except ValueError:
        pass
    raise InputError(
        f"--budgets {text}: give numbers with commas between them and none inside, as in 10,1000"
    )


def parse_counts(text: str | None) -> list[int | float | str] | None:
    """The values of --k or --rounds. What is no count is left for the suite to refuse."""
    if text is None:
        return None
    parts = [part.strip() for part in text.split(",")]
    return [
        int(p) if re.fullmatch(r"-?\d{1,18}", p) else NO_LIMIT if p == "inf" else p for p in parts
    ]


def run_suite(request: Request, out: Path | None, resources: Resources) -> int:
    observer = TerminalObserver()
    plan, loan = prepare(request, observer)
    folder = out or Path("leaderboards", plan.suite.name)
    report = run_plan(plan, folder, resources, observer, loan)
    _finish(report.page.sections, folder)
    return int(report.results.has_failures)


def run_paper(out: Path, trials: int | None, resources: Resources) -> int:
    from nngbench._paper.reproduction import reproduce

    reproduction = reproduce(out, trials, resources, TerminalObserver())
    _finish([Section("Claims", [], [reproduction.summary()], reproduction.problems())], out)
    return int(reproduction.has_failures)


def write_summary(folders: Sequence[Path], out: Path) -> None:
    from nngbench._summary.folder import Summary

    summary = Summary.of(folders, out)
    summary.write(out)
    _finish(summary.page.sections[:1], out)


def _finish(sections: list[Section], folder: Path) -> None:
    show_sections(sections)
    print(f"Wrote {folder}; open {folder / 'index.html'}")
