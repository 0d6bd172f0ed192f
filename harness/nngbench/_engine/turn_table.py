"""The turns of the pairs asked so far, in an open-addressing table with linear probing.

A table is rows of two integers. Row 0 holds the number of bits in a slot's number, and how many
more pairs may enter before the table must grow. Each later row is a slot: a pair's number plus 1,
or 0 if it is free, and that pair's turns.
"""

import numba
import numpy as np

from nngbench._engine.bits import draw, inlined
from nngbench._engine.kernels import kernel
from nngbench._engine.pointers import c_function, call_for_integer, integers


@inlined
def home(table: int, pair: int) -> int:
    """Where the search for a pair starts. By a hash's top bits, growth keeps the slots in order."""
    return np.int64(draw(np.uint64(0), pair) >> np.uint64(64 - integers(table)[0]))  # type: ignore[return-value]


@inlined
def slot_address(table: int, slot: int) -> int:
    return table + 16 * (slot + 1)


def search_address() -> int:
    return c_function(_find_or_add, numba.int64).address


def _find_or_add(table: int, pair: int) -> int:
    """The address of the pair's turns, or 0 if there is no room for it."""
    header, slot = integers(table), home(table, pair)
    slots = 1 << header[0]
    for _ in range(slots):  # bounded, since racing threads could overfill it
        row = integers(slot_address(table, slot))
        if row[0] == 0:
            if header[1] <= 0:
                break
            row[0] = pair + 1
            header[1] -= 1
        if row[0] == pair + 1:
            return slot_address(table, slot) + 8
        slot = (slot + 1) & (slots - 1)
    return 0


@kernel
def move_turns(old: np.ndarray, new_table: int, search: int) -> None:
    for row in range(1, len(old)):
        if old[row, 0]:
            counter = integers(call_for_integer(search, (new_table, old[row, 0] - 1)))
            counter[0] = old[row, 1]
