"""The options that every provider of user files takes, and the record of one reading."""

import codecs
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

import nngbench
from nngbench_datasets._stored import StoredDataset

Count = Annotated[int, Field(ge=0)]
Distance = Annotated[float, Field(ge=0)]
Diagonal = Literal["auto", "ignore", "absent"]
Ids = Literal["auto", "text"]
Invalid = Literal["refuse", "drop"]
Format = Literal[
    "anchor-near-far",
    "anchor-far-near",
    "near-far-anchor",
    "odd-one-out",
    "things",
    "winner",
    "boolean",
    "counts",
]

_MOST_WARNINGS = 10


class FileDataset(StoredDataset):
    """None leaves an option to be worked out from the file."""

    path: Path
    member: str | None = None
    sheet: str | None = None
    key: str | None = None
    header: bool | None = None
    skip: Count | None = None
    footer: Count | None = None
    encoding: str | None = None
    delimiter: Literal["comma", "semicolon", "tab", "space", "pipe"] | None = None
    decimal: Literal["point", "comma"] | None = None
    orient: Literal["rows", "columns"] | None = None

    def validate(self) -> None:
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, UnicodeError):
                raise nngbench.InputError(
                    f"encoding={self.encoding} is unknown; try utf-8, cp1250, cp1251 or shift-jis"
                ) from None


@dataclass
class Reading:
    """What the user asked for, and what they must be told about how it was done."""

    options: FileDataset
    most_rows: int
    usual_keys: tuple[str, ...] = ()
    """The names under which a file of several arrays is expected to hold the data."""
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        self.doubts.append(text)

    @property
    def facts(self) -> dict[str, str]:
        return {"Read as": "; ".join(self.notes)}

    @property
    def warnings(self) -> list[str]:
        doubts = list(dict.fromkeys(self.doubts))
        more = len(doubts) - _MOST_WARNINGS
        return doubts[:_MOST_WARNINGS] + [f"and {more:,} more warnings"] * (more > 0)
