"""`nngbench verify` and `nngbench report`."""

from collections.abc import Sequence
from pathlib import Path

from nngbench._api.running import check_destination
from nngbench._base.errors import InputError
from nngbench._paper.reproduction import redraw_paper, verify_paper
from nngbench._report.files import Report
from nngbench._results.manifest import load_manifest
from nngbench._results.results import Results
from nngbench._running.progress import TerminalObserver
from nngbench._running.runner import Resources
from nngbench._summary.folder import redraw_summary, verify_summary
from nngbench._verify.suite_folder import Check, verify_suite


def verify_folder(
    folder: Path, sample_seed: int | None, plugins: Sequence[Path], resources: Resources
) -> int:
    request = Check(sample_seed, plugins, resources, TerminalObserver())
    verifiers = {"suite": verify_suite, "paper": verify_paper, "summary": verify_summary}
    findings = verifiers[load_manifest(folder)["kind"]](folder, request)
    for note in findings.notes:
        print(f"note: {note}")
    for story in findings.unconfirmed.values():
        print(f"not confirmed: {story}")
    for difference in findings.differences:
        print(f"difference: {difference}")
    scope = f"{findings.recomputed:,} of {findings.runs:,} runs recomputed"
    if count := len(findings.differences):
        print(f"{folder} does not verify: {count} difference{'s' * (count > 1)}; {scope}.")
        return 1
    if findings.unconfirmed:
        print(
            f"{folder} is checked only in part: the rows of {', '.join(findings.unconfirmed)} are "
            "NOT confirmed, nor is any rank or gain that involves them. The rest agrees: "
            f"{scope}, and the tables follow from the runs."
        )
        return int(sample_seed is None)  # --all is for those who do not trust the manifest
    print(f"{folder} verifies: {scope}, and the tables follow from the runs.")
    return 0


def redraw_folder(folder: Path, learners: Sequence[str], out: Path | None, pdf: bool) -> None:
    kind = load_manifest(folder)["kind"]
    is_in_place = out is None or out.resolve() == folder.resolve()
    if learners and is_in_place:
        raise InputError(f"--only would drop runs from {folder}; add --out with another folder")
    if out is not None and not is_in_place:
        results = Results.read_unaltered(folder)
        results = results.only(learners) if learners else results
        check_destination(out, results.suite, TerminalObserver())
        Report(results).write(out, pdf)
    elif kind == "suite":
        Report(Results.read(folder)).redraw(folder, pdf)
    else:
        (redraw_paper if kind == "paper" else redraw_summary)(folder, pdf)
    print(f"Drew {out or folder}; open {(out or folder) / 'index.html'}")
