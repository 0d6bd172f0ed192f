"""`nngbench verify` and `nngbench report`."""

from collections.abc import Sequence
from pathlib import Path

from nngbench._cli.terminal import TerminalObserver
from nngbench._paper.reproduction import is_reproduction, redraw_paper, verify_paper
from nngbench._report.files import Report
from nngbench._results.results import Results
from nngbench._running.runner import Resources
from nngbench._verify.suite_folder import Request, verify_suite


def verify_folder(
    folder: Path, sample_seed: int | None, plugins: Sequence[Path], resources: Resources
) -> int:
    request = Request(sample_seed, plugins, resources, TerminalObserver())
    findings = (verify_paper if is_reproduction(folder) else verify_suite)(folder, request)
    for note in findings.notes:
        print(f"note: {note}")
    for difference in findings.differences:
        print(f"difference: {difference}")
    scope = f"{findings.recomputed:,} of {findings.runs:,} runs recomputed"
    if count := len(findings.differences):
        print(f"{folder} does not verify: {count} difference{'s' * (count > 1)}; {scope}.")
        return 1
    print(f"{folder} verifies: {scope}, and the tables follow from the runs.")
    return 0


def redraw_folder(folder: Path) -> None:
    if is_reproduction(folder):
        redraw_paper(folder)
    else:
        Report(Results.read(folder)).redraw(folder)
    print(f"Redrew {folder}; open {folder / 'index.html'}")
