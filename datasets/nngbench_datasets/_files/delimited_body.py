"""The rows of a text file, parsed by pandas once their dialect is known."""

import io
import re
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

import nngbench
from nngbench_datasets._files.cells import TOO_MANY_CELLS, Cells, column_of, is_empty

_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
# Older versions get the last digit wrong unless asked; newer ones object to being asked.
_EXACT_FLOATS = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_SHORT = np.dtype("S8")


@dataclass(frozen=True)
class Body:
    name: str
    data: bytes
    offset: int
    first_row: int
    width: int
    delimiter: str
    decimal: str
    short_columns: Collection[int]
    """Those whose first cells have under eight bytes."""

    def parse(self, text: Collection[int]) -> Cells:
        """The columns in `text` keep their spelling; the others are numbers where they can be."""
        # Most ids are short, and as eight raw bytes they parse and hash twice as fast as strings.
        short = [position for position in text if position in self.short_columns]
        strings = dict.fromkeys(text, np.dtype(object))
        arrays = self._arrays(strings | dict.fromkeys(short, _SHORT))
        if any(_may_be_cut(arrays[position]) for position in short):
            arrays = self._arrays(strings)
        *columns, spare = map(column_of, arrays)
        numbers = np.arange(len(arrays[0])) + self.first_row
        cells = Cells(self.name, [], dict(enumerate(columns)), numbers, self.decimal)
        if (overflows := ~is_empty(spare)).any():
            raise cells.error(int(overflows.argmax()), None, TOO_MANY_CELLS)
        return cells

    def _arrays(self, dtypes: Mapping[int, np.dtype]) -> list[np.ndarray]:
        stream = io.BytesIO(self.data)
        stream.seek(self.offset)
        # One spare column takes a trailing delimiter, and shows a row that is too long.
        positions = range(self.width + 1)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pd.errors.DtypeWarning)
                frame = pd.read_csv(
                    stream,
                    sep=r"\s+" if self.delimiter == " " else self.delimiter,
                    header=None,
                    names=positions,
                    index_col=False,
                    dtype=dtypes,
                    keep_default_na=False,
                    na_values={position: [""] for position in positions if position not in dtypes},
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    decimal=self.decimal,
                    **_EXACT_FLOATS,
                )
        except pd.errors.ParserError as error:
            raise self._explained(str(error)) from None
        return [series.to_numpy() for _, series in frame.items()]

    def _explained(self, message: str) -> nngbench.InputError:
        if match := re.search(r"fields in line (\d+)", message):
            problem = f", row {self.first_row + int(match[1]) - 1}: {TOO_MANY_CELLS}"
        elif match := re.search(r"string starting at row (\d+)", message):
            problem = f", row {self.first_row + int(match[1])}: a quote is never closed"
        else:
            problem = f": its rows cannot be told apart; see delimiter= ({message.strip()})"
        return nngbench.InputError(self.name + problem)


def _may_be_cut(cells: np.ndarray) -> bool:
    return bool(np.ascontiguousarray(cells, _SHORT).view(np.uint8)[7::8].any())
