"""Charts as PNG and SVG."""

import io
import textwrap
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
import seaborn
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nngbench._report.axes import Axis, axes_of
from nngbench._report.page import Chart

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a dollar sign in a label is a dollar sign
    "svg.hashsalt": "nngbench",
    "font.sans-serif": ["DejaVu Sans"],  # it ships with matplotlib, so plots match anywhere
    "grid.color": "#e8e8e8",
    "axes.grid": True,
}
_MOST_MARKERS = 14


def render_plots(chart: Chart) -> dict[str, bytes]:
    theme = {**seaborn.axes_style("ticks"), **seaborn.plotting_context("paper", font_scale=1.1)}
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update({**theme, **_SETTINGS})
        figure = Figure(figsize=(5.6, 3.9))
        axes = figure.subplots()
        (_scatter if chart.kind == "points" else _curves)(axes, chart)
        axes.set(xlabel=chart.x_label, ylabel=chart.y_label, title=textwrap.fill(chart.title, 62))
        seaborn.despine(ax=axes)
        return {
            f"{chart.stem}.png": _save(figure, "png", {"Software": None}),
            f"{chart.stem}.svg": _save(figure, "svg", {"Date": None, "Creator": None}),
        }


def _curves(axes: Axes, chart: Chart) -> None:
    handles = []
    for place, line in enumerate(chart.lines):
        color, marker, dashes = line.style
        seaborn.lineplot(
            x=list(line.x),
            y=list(line.y),
            ax=axes,
            color=color,
            errorbar=None,
            linestyle=(0, dashes) if dashes else "-",
            marker=marker,
            markersize=9 if marker == "*" else 5.5,
            markeredgewidth=0.4,
            markevery=1 + len(line.x) // _MOST_MARKERS,
            clip_on=False,
            zorder=3 - place / len(chart.lines),
        )
        handles.append(axes.lines[-1])
        if len(line.low):
            axes.fill_between(line.x, line.low, line.high, color=color, alpha=0.15, linewidth=0)
    x, y = axes_of(chart)
    _apply(x, axes.set_xscale, axes.set_xticks, axes.set_xlim)
    _apply(y, axes.set_yscale, axes.set_yticks, axes.set_ylim)
    labels = [textwrap.fill(line.label, 32) for line in chart.lines]
    axes.legend(
        handles, labels, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, handlelength=3
    )


def _apply(axis: Axis, *setters: Callable[..., Any]) -> None:
    set_scale, set_ticks, set_limits = setters
    set_scale("symlog", linthresh=axis.linear_below, linscale=0.27)
    set_ticks(axis.ticks, axis.labels)
    set_ticks([], minor=True)
    set_limits(axis.low, axis.high)


def _scatter(axes: Axes, chart: Chart) -> None:
    for line in chart.lines:
        seaborn.scatterplot(x=list(line.x), y=list(line.y), ax=axes, color=line.style.color, s=18)
    axes.set_aspect("equal")


def _save(figure: Figure, kind: str, metadata: dict[str, None]) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=160, bbox_inches="tight", metadata=metadata)
    return buffer.getvalue()
