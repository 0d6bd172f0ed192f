"""Do the stored files match their hashes, and follow from the stored runs?"""

import csv
import importlib.metadata
import io
import itertools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from nngbench._results.folder import sha256
from nngbench._results.results import SUITE

_ROW_NAMES = ("claim", "dataset", "learner", "rival", "budget_per_item", "round_samples")


def altered_files(folder: Path, manifest: Mapping[str, Any]) -> Iterator[str]:
    for name, recorded in manifest["files"].items():
        if not (folder / name).is_file():
            yield f"{name} is missing"
        # A reviewer may have to edit the suite's paths; the runs themselves check the rest of it.
        elif name != SUITE and recorded not in _hashes((folder / name).read_bytes()):
            yield f"{name} has changed since it was written"


def unfounded_texts(
    folder: Path, manifest: Mapping[str, Any], texts: Mapping[str, str]
) -> Iterator[str]:
    """Compare the stored tables and pages with `texts`, drawn afresh from the runs."""
    same_release = manifest["versions"]["nngbench"] == importlib.metadata.version("nngbench")
    for name, expected in texts.items():
        if not (folder / name).is_file():
            if same_release and name not in manifest["files"]:
                yield f"{name} is missing"
            continue
        stored = (folder / name).read_text("utf-8", errors="replace")
        if name.endswith(".csv"):
            yield from _cell_differences(name, stored, expected)
        elif same_release:  # another release may word a page differently
            pairs = itertools.zip_longest(stored.splitlines(), expected.splitlines())
            for number, (found, wanted) in enumerate(pairs, start=1):
                if found != wanted:
                    yield f"{name}, line {number}, does not follow from the runs"
                    break


def _hashes(content: bytes) -> tuple[str, str]:
    """Also with plain line ends, since git may convert them."""
    return sha256(content), sha256(content.replace(b"\r\n", b"\n"))


def _cell_differences(name: str, stored: str, expected: str) -> Iterator[str]:
    def by_name(text: str) -> dict[str, dict[str, str]]:
        rows: dict[str, dict[str, str]] = {}
        for row in csv.DictReader(io.StringIO(text)):
            key = ", ".join(str(row[column]) for column in _ROW_NAMES if column in row)
            rows[f"{key} (again)" if key in rows else key] = row
        return rows

    found, wanted = by_name(stored), by_name(expected)
    for key in {**wanted, **found}:
        if key not in found:
            yield f"{name} lacks the row {key}"
        elif key not in wanted:
            yield f"{name} has a row that the runs do not give: {key}"
        else:
            for column, value in found[key].items():
                if value != (right := wanted[key].get(column)):
                    yield f"{name}, row {key}: {column} is '{value}', but the runs give '{right}'"
