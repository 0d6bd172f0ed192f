"""How large a dataset may be. Each limit is checked before the memory is spent."""

import math

import nngbench

MOST_ITEMS = 10_000
MOST_POINTS = 1_000_000
MOST_PAIRS = MOST_ITEMS * (MOST_ITEMS - 1) // 2
MOST_TRIPLET_ITEMS = 5_000
MOST_ROWS = 20_000_000
MOST_COLUMNS = 100_000
MOST_CELLS = 250_000_000
MOST_JSON_VALUES = 60_000_000
MOST_SAMPLES = 100_000_000
MOST_BYTES = 2_000_000_000
MOST_FILES = 20_000

_ROOM_FOR_HEADINGS = 50


def check(where: str, count: int, most: int, unit: str) -> None:
    if count > most:
        raise nngbench.InputError(f"{where}: {count:,} {unit}, and the limit is {most:,}")


def check_bytes(where: str, count: int) -> None:
    check(where, count, MOST_BYTES, "bytes when unpacked")


def check_items(where: str, count: int, least: int = 2, most: int = MOST_ITEMS) -> None:
    check(where, count, most, "items")
    if count < least:
        raise nngbench.InputError(f"{where}: at least {least} items are needed; found {count}")


def check_shape(where: str, shape: tuple[int, ...], most_rows: int) -> None:
    """A first look at a table or array, before it is known which rows are data."""
    if shape and shape[0] > most_rows + _ROOM_FOR_HEADINGS:
        check(where, shape[0], most_rows, "rows")
    if len(shape) == 2 and min(shape) > MOST_ITEMS + _ROOM_FOR_HEADINGS:
        check(where, min(shape), MOST_ITEMS, "items")
    check(where, math.prod(shape), MOST_CELLS, "cells")
