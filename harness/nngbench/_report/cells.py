"""Numbers as people read them."""

import math
from collections.abc import Callable

from nngbench._report.page import Cell, Column
from nngbench._results.statistics import Estimate

_RELATIONS = {"": "", "<=": "≤ ", ">=": "≥ "}
BLANK = Cell("")
LEARNER, TIME = Column("Learner", numeric=False), Column("Time", is_timing=True)
MEMORY = Column("Memory", is_timing=True)


def percent(value: float) -> str:
    return f"{value:.1%}" if value == 0 or abs(value) >= 0.00995 else f"{value:.2%}"


def count(value: float) -> str:
    if value == math.inf:
        return "∞"
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def times(value: float) -> str:
    if value >= 10:
        return count(value) + ("×" if value < math.inf else "")
    return f"{value:.2f}×" if value >= 0.095 or value == 0 else f"{value:#.2g}×"


def duration(seconds: float) -> str:
    return f"{seconds:,.2f} s" if seconds >= 1 else f"{count(seconds * 1000)} ms"


def memory(megabytes: float) -> str:
    if megabytes < 1:
        return "< 1 MB"
    return f"{megabytes / 1000:,.1f} GB" if megabytes >= 1000 else f"{megabytes:.0f} MB"


def cell(figure: Estimate | float, write: Callable[[float], str]) -> Cell:
    value, low, high, relation = figure if isinstance(figure, Estimate) else Estimate(figure)
    if math.isnan(value):
        return BLANK
    if value == math.inf:
        return Cell("not reached", value)
    detail = "" if math.isnan(low) else f"({write(low).rstrip('%×')} to {write(high).rstrip('%×')})"
    return Cell(_RELATIONS[relation] + write(value), value, detail)
