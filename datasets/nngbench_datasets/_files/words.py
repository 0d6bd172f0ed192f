"""What the text of a single cell can be: a label, a number, a column name or a gap."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\u2060\ufeff"))
_GAPS = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-", "--", "\u2013", "\u2014"}
_INDEX_NAME = re.compile(r"(unnamed\d+|index|level0|row|rownames?)?")


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} '\u2019]\d{{3}})+)"
    return re.compile(
        rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("", "", ", '\u2019"),
    ",": str.maketrans(",", ".", ". '\u2019"),
}


def text_of(value: Any) -> str:
    """A cell of any format as the text that a clean CSV would hold."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value).translate(_INVISIBLE).strip()
    if isinstance(value, bytes):
        return text_of(value.decode(errors="backslashreplace"))
    if isinstance(value, float | np.floating):
        number = float(value)
        if math.isnan(number):
            return ""
        return str(int(number)) if number.is_integer() and abs(number) < 1e16 else repr(number)
    return "" if value is None else str(value)


def number_of(text: str, decimal: str = ".") -> float | None:
    """The value of `text` if it is a number with this decimal mark."""
    if not text.isascii():  # no-break spaces, full-width digits and the typographic minus
        if any(unicodedata.category(character) == "No" for character in text):
            return None  # a superscript or a fraction would turn into more digits
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    return float(text.translate(_TO_PYTHON[decimal])) if _NUMBER[decimal].fullmatch(text) else None


def is_number(text: str) -> bool:
    return number_of(text) is not None or number_of(text, ",") is not None


def is_zero(text: str) -> bool:
    return number_of(text) == 0 or number_of(text, ",") == 0


def is_gap(text: str) -> bool:
    return text.lower() in _GAPS


def is_word(text: str) -> bool:
    return not is_number(text) and not is_gap(text)


def is_padded(text: str) -> bool:
    """Whether it is a code such as 007, which no program writes for a quantity."""
    return len(text) > 1 and text[0] == "0" and text.isdigit()


def are_labels(texts: Iterable[str]) -> bool:
    """Whether a row or column holds labels, as opposed to numbers with a typing error or two."""
    filled = [text for text in texts if not is_gap(text)]
    words = sum(not is_number(text) for text in filled)
    return 2 * words > len(filled) or any(map(is_padded, filled))


def whole_number(text: str) -> int | None:
    """7 for 7, 7.0 and 7e0, but not for 007."""
    if re.fullmatch(r"0|-?[1-9]\d{0,99}", text, re.ASCII):
        return int(text)
    if re.fullmatch(r"-?\d+([.,]0{1,2}|\.0{4,}|(\.\d+)?[eE][+-]\d+)", text, re.ASCII):
        number = float(text.replace(",", "."))
        return int(number) if number.is_integer() and abs(number) < 2**53 else None
    return None


def is_fraction(text: str) -> bool:
    return is_number(text) and not text.isdigit() and whole_number(text) is None


def counts_up(texts: Sequence[str], starts: Sequence[int] | None = (0, 1)) -> bool:
    numbers = [whole_number(text) for text in texts]
    if not numbers or numbers[0] is None or (starts is not None and numbers[0] not in starts):
        return False
    return numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def name_of(heading: str) -> str:
    """A column name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", heading).casefold())


def is_index_name(heading: str) -> bool:
    """Whether pandas or R would put this above the row numbers."""
    return _INDEX_NAME.fullmatch(name_of(heading)) is not None


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "...")


def listed(texts: Iterable[str], most: int = 8) -> str:
    everything = list(texts)
    return ", ".join(map(quoted, everything[:most])) + ", ..." * (len(everything) > most)
