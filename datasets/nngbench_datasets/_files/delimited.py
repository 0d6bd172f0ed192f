"""CSV, TSV and text with spaces between the cells."""

import csv
import io
import re
import warnings
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

import nngbench
from nngbench_datasets import _limits
from nngbench_datasets._files.cells import TOO_MANY_CELLS, Cells, column_of, is_empty
from nngbench_datasets._files.dialect import DELIMITERS, decimal_mark, find_delimiter
from nngbench_datasets._files.table import TOP_ROWS, Table, table_at, without_blanks
from nngbench_datasets._files.titles import NumberedRows, find_start
from nngbench_datasets._files.words import text_of
from nngbench_datasets._reading import Reading

_COMMENT = re.compile(r"[#%]+(?:\s+(.*))?|```\w*|\"?sep=(.)\"?", re.IGNORECASE)
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
# Older versions get the last digit wrong unless asked; newer ones object to being asked.
_EXACT_FLOATS = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def read_delimited(name: str, data: bytes, reading: Reading) -> Table:
    """`data` is UTF-8 with line feeds."""
    data = data.rstrip().removesuffix(b"\n```").rstrip(b" \t\n,;")
    offset, skipped, comment, declared = _preamble(data, reading.options.skip)
    data = data[offset:]
    lines = list(islice((line for line in _lines(data) if line.strip()), TOP_ROWS))
    delimiter = find_delimiter(lines, declared, reading)
    if delimiter == " ":
        data = data.replace(b"\t", b" ")
    last_line = data[data.rfind(b"\n") + 1 :].decode()
    if len(lines) == 1 and lines[0].count(delimiter) > _limits.MOST_ITEMS:
        # A condensed matrix on one line: pandas is quick with rows, not with columns.
        data = data.replace(delimiter.encode(), b"\n")
        return read_delimited(name, data, reading)
    widest = max(len(_split(line, delimiter)) for line in [*lines, last_line])
    _limits.check(name, widest, _limits.MOST_COLUMNS, "columns")

    top, offsets = _top(data, delimiter, skipped)
    start = find_start(name, top, reading, spaced=delimiter == " ")
    width = max(len(start.rows[0]), len(_split(last_line, delimiter)))
    length = data.count(b"\n") + 1
    _limits.check(name, length * width, _limits.MOST_CELLS, "cells")
    if length > reading.most_rows:
        _limits.check_shape(name, (length - data.count(b"\n\n"), width), reading.most_rows)
    decimal = decimal_mark(name, start, delimiter, reading)
    padded = max(width, *(len(row) for number, row in top if number >= start.numbers[0]))

    def parse(first: int, text: Collection[int]) -> Cells:
        stream = io.BytesIO(data)
        stream.seek(offsets[first])
        cells = _parse(name, stream, first, padded, text, delimiter, decimal)
        return without_blanks(cells, start.filled)

    table = table_at(start, name, parse, reading)
    return replace(table, caption=table.caption or _split(comment, delimiter))


def _lines(data: bytes) -> Iterator[str]:
    return (line.decode() for line in io.BytesIO(data))


def _preamble(data: bytes, skip: int | None) -> tuple[int, int, str, str | None]:
    """The bytes and rows before the table, their last comment and Excel's `sep=` mark."""
    offset, rows, comment, declared = 0, 0, "", None
    for line in _lines(data):
        match = _COMMENT.fullmatch(line.strip(" \n"))
        if not (match or not line.strip() if skip is None else rows < skip):
            break
        if match:
            comment, declared = match[1] or comment, match[2] or declared
        offset, rows = offset + len(line.encode()), rows + 1
    return offset, rows, comment, declared


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line.strip(" \n")], delimiter=delimiter, skipinitialspace=True), [])


def _top(data: bytes, delimiter: str, skipped: int) -> tuple[NumberedRows, dict[int, int]]:
    """The first rows that are not empty, and the byte at which each begins."""
    stream = io.BytesIO(data)
    lines = (line.decode() for line in stream)
    if delimiter == " ":
        lines = (line.strip(" \n") + "\n" for line in lines)
    top: NumberedRows = []
    offsets, offset = {}, 0
    for number, row in enumerate(
        csv.reader(lines, delimiter=delimiter, skipinitialspace=True), skipped + 1
    ):
        if any(cells := [text_of(cell) for cell in row]):
            top.append((number, cells))
            offsets[number] = offset
        if len(top) == TOP_ROWS:
            break
        offset = stream.tell()
    return top, offsets


def _parse(
    name: str,
    stream: io.BytesIO,
    first: int,
    width: int,
    text: Collection[int],
    delimiter: str,
    decimal: str,
) -> Cells:
    # One spare column takes a trailing delimiter, and shows a row that is too long.
    positions = range(width + 1)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = pd.read_csv(
                stream,
                sep=r"\s+" if delimiter == " " else delimiter,
                header=None,
                names=positions,
                index_col=False,
                dtype=dict.fromkeys(text, object),
                keep_default_na=False,
                na_values={position: [""] for position in positions if position not in text},
                skip_blank_lines=False,
                skipinitialspace=True,
                decimal=decimal,
                **_EXACT_FLOATS,
            )
    except pd.errors.ParserError as error:
        raise _explained(name, first, str(error), delimiter) from None
    columns = {position: column_of(series.to_numpy()) for position, series in frame.items()}
    spare = ~is_empty(columns.pop(width))
    cells = Cells(name, [], columns, np.arange(first, first + len(frame)), decimal)
    if spare.any():
        raise cells.error(int(spare.argmax()), None, TOO_MANY_CELLS)
    return cells


def _explained(name: str, first: int, message: str, delimiter: str) -> nngbench.InputError:
    if match := re.search(r"fields in line (\d+)", message):
        return nngbench.InputError(f"{name}, row {first + int(match[1]) - 1}: {TOO_MANY_CELLS}")
    if match := re.search(r"string starting at row (\d+)", message):
        return nngbench.InputError(f"{name}, row {first + int(match[1])}: a quote is never closed")
    word = next(word for word, mark in DELIMITERS.items() if mark == delimiter)
    return nngbench.InputError(f"{name}: it cannot be read with delimiter={word} ({message})")
