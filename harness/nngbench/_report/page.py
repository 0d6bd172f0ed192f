"""What a report says, apart from how any format shows it. All text here is plain text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from nngbench._report.styles import Style


@dataclass(frozen=True)
class Cell:
    text: str
    value: float = math.nan
    """What a numeric column sorts by."""
    detail: str = ""
    """Secondary text, such as an interval."""
    tone: Literal["", "good", "bad"] = ""

    @property
    def full_text(self) -> str:
        return f"{self.text} {self.detail}".strip()


@dataclass(frozen=True)
class Column:
    title: str
    numeric: bool = True
    is_timing: bool = False
    """Left out of the formats whose bytes must repeat."""


@dataclass(frozen=True)
class Table:
    caption: str
    columns: list[Column]
    rows: list[list[Cell]]

    def without_timings(self) -> "Table":
        kept = [place for place, column in enumerate(self.columns) if not column.is_timing]
        rows = [[row[place] for place in kept] for row in self.rows]
        return Table(self.caption, [self.columns[place] for place in kept], rows)


@dataclass(frozen=True)
class Line:
    label: str
    style: Style
    x: Sequence[float]
    y: Sequence[float]
    low: Sequence[float] = ()
    high: Sequence[float] = ()


@dataclass(frozen=True)
class Chart:
    stem: str
    """The name of its PNG and SVG files."""
    title: str
    x_label: str
    y_label: str
    lines: list[Line]
    caption: str = ""
    kind: Literal["errors", "log-log", "points"] = "errors"


@dataclass(frozen=True)
class Problem:
    text: str
    command: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    matrix: Table | None = None


@dataclass(frozen=True)
class Page:
    title: str
    paragraphs: list[str]
    sections: list[Section]
    command: str
    """What reproduces the page, from inside its folder."""
    footer: str = ""
