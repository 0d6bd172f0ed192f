"""CSV with stable digits, in which text stays text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def number(value: float) -> str:
    """Eight digits, which is far from where machines round differently."""
    if math.isnan(value):
        return ""
    return str(int(value)) if float(value).is_integer() else f"{value:.8g}"


def write_csv(columns: Iterable[str], rows: Iterable[Mapping[str, Any]]) -> str:
    lines, columns = [], list(columns)
    for cells in (columns, *([_cell(row.get(column)) for column in columns] for row in rows)):
        buffer = io.StringIO()
        csv.writer(buffer).writerow(cells)  # its own line ending makes it quote both CR and LF
        lines.append(buffer.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)


def _cell(value: Any) -> str:
    if not isinstance(value, str):
        return "" if value is None else number(value)
    # A spreadsheet would run this as a formula; the apostrophe is its mark for text.
    return f"'{value}" if _FORMULA.match(value) and not _NUMBER.fullmatch(value) else value
