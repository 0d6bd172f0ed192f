"""The scales of a chart, shared by the plots and the interactive page."""

import math
from typing import NamedTuple

from nngbench._report.page import Chart

_ERROR_TICKS = (0, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1)


class Axis(NamedTuple):
    low: float
    high: float
    linear_below: float
    """The axis is logarithmic above this, and linear from there to 0, so that 0 has a place."""
    ticks: list[float]
    labels: list[str]


def axes_of(chart: Chart) -> tuple[Axis, Axis]:
    x = _logarithmic([value for line in chart.lines for value in line.x], margin=1.12)
    if chart.kind == "errors":
        labels = [f"{100 * tick:g}%" for tick in _ERROR_TICKS]
        return x, Axis(0, 1.05, _ERROR_TICKS[1], list(_ERROR_TICKS), labels)
    return x, _logarithmic([value for line in chart.lines for value in line.y], margin=1.4)


def _logarithmic(values: list[float], margin: float) -> Axis:
    positive = [value for value in values if 0 < value < math.inf] or [1.0]
    low, high = min(positive) / margin, max(positive) * margin
    decades = math.log10(high / low)
    steps = (1,) if decades > 3.5 else (1, 3) if decades > 2 else (1, 2, 5)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks = [tick for p in powers for step in steps if low <= (tick := step * 10.0**p) <= high]
    ticks = [0.0] * (0 in values) + (ticks if len(ticks) > 1 else sorted(set(positive)))
    return Axis(0 if 0 in values else low, high, low, ticks, [_short(tick) for tick in ticks])


def _short(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e4, "k")):
        if value >= size:
            return f"{value / (1e3 if suffix == 'k' else size):g}{suffix}"
    return f"{value:,g}"
