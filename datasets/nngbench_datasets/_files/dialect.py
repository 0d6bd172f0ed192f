"""The delimiter and the decimal mark of a text file, from its first lines."""

import re

from nngbench_datasets._files.titles import Start
from nngbench_datasets._files.words import number_of, quoted
from nngbench_datasets._reading import Reading

# In order of precedence: a comma is often part of a cell, and a tab hardly ever.
DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}
DECIMALS = {"point": ".", "comma": ","}

_QUOTED = re.compile(r'"[^"]*"')
_SPACED_DECIMAL_COMMAS = re.compile(r"(^| )-?\d+,\d+ +-?\d|\d +-?\d+,\d+ +-?\d")
_ONLY_SPACED_NUMBERS = re.compile(r" *-?\d+(,\d+)?( +-?\d+(,\d+)?)+\s*")


def find_delimiter(lines: list[str], declared: str | None, reading: Reading) -> str:
    options = reading.options
    if options.delimiter:
        return DELIMITERS[options.delimiter]
    if declared in DELIMITERS.values():
        return str(declared)
    if _has_semicolons_in_labels(lines):
        return ","
    # The later lines, since the first may be titles.
    lines = lines[len(lines) // 3 :]
    bare = [_QUOTED.sub("q", line).strip(" \n") for line in lines]
    commas_are_decimal = (
        options.decimal == "comma" and not any('"' in line for line in lines)
    ) or all(
        _ONLY_SPACED_NUMBERS.fullmatch(line) or _SPACED_DECIMAL_COMMAS.search(line) for line in bare
    )
    for delimiter in DELIMITERS.values():
        is_common = 2 * sum(delimiter in line for line in bare) >= len(bare)
        if is_common and not (delimiter == "," and commas_are_decimal):
            return " " if delimiter == "\t" and all(map(_mixes_blanks, bare)) else delimiter
    return "\t"  # one column


def _has_semicolons_in_labels(lines: list[str]) -> bool:
    """Commas part every line alike, and no semicolon is in the header or beside a number."""
    return (
        len({line.count(",") for line in lines}) == 1
        and "," in lines[0]
        and not set(lines[0]) & set(";\t")
        and any(";" in line for line in lines)
        and not any(re.search(r";\s*[-\d]|\t", line) for line in lines)
        and any(re.search(r",\s*[-\d]", line) for line in lines[1:])
    )


def _mixes_blanks(line: str) -> bool:
    """Whether it has only numbers, some of them parted by spaces."""
    return bool(re.fullmatch(r"[\d\s.eE+-]*", line) and re.search(r"\.\d+ +[\d-]", line))


def decimal_mark(name: str, start: Start, delimiter: str, reading: Reading) -> str:
    """The mark to try first. Columns that it does not fit stay text, and get a closer look."""
    if reading.options.decimal:
        mark = DECIMALS[reading.options.decimal]
        return "." if mark == delimiter else mark
    if delimiter == ",":
        return "."
    cells = [
        (number, cell)
        for number, row in zip(start.numbers, start.rows, strict=True)
        for cell in row[:200]
    ]
    if any("," in cell and number_of(cell) is None and number_of(cell, ",") for _, cell in cells):
        return ","
    dotted = [
        (number, cell) for number, cell in cells if "." in cell and number_of(cell) is not None
    ]
    if delimiter == ";" and dotted and all(number_of(cell, ",") for _, cell in dotted):
        number, cell = dotted[0]
        reading.warn(
            f"{name}, row {number}: the point in {quoted(cell)} was read as a decimal point. Set "
            "decimal=point to confirm that, or decimal=comma if it marks thousands"
        )
    return "."
