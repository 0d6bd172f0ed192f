"""The section of one dataset at a fixed confidence: each learner's queries beside the bound."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from nngbench._report.cells import BLANK, LEARNER, cell, count, percent, times
from nngbench._report.page import Cell, Chart, Column, Line, Section, Table
from nngbench._report.styles import Style
from nngbench._results.confidence import cost_figures, paired_ratios
from nngbench._results.series import Series

BOUND = (
    "The lower bound is the fewest queries, on average, with which a learner can certify a trial's "
    "graph, at that learner's own delta. It binds the learners that are right with probability "
    "1 - delta on every symmetric matrix of distances. One that assumes the triangle inequality, "
    "accepts near-ties, narrows its intervals or gives up can go below it."
)
_BOUND_DASHES = ((), (4, 1.5), (1.2, 1.2))
_POINTS = 97


def confidence_section(
    dataset: str,
    learners: Mapping[str, Series],
    deltas: Mapping[str, object],
    stem: str,
    styles: Mapping[str, Style],
) -> Section:
    finished = [series for series in learners.values() if series.status == "ok"]
    return Section(
        dataset,
        charts=list(_chart(dataset, finished, deltas, stem, styles)),
        tables=[_costs(finished), *([_ratios(learners)] if len(finished) > 1 else [])],
    )


def _costs(finished: Sequence[Series]) -> Table:
    rows, has_ties = [], False
    for series in finished:
        queries, bound, ratio = cost_figures(series).values()
        has_ties |= bool(np.isinf(series.column("lower_bound")).any())
        written = Cell("∞", math.inf) if bound.value == math.inf else cell(bound, count)
        certified = cell(float((series.column("certified") == 1).mean()), percent)
        rows.append(
            [Cell(series.learner), cell(queries, count), written, cell(ratio, times), certified]
        )
    caption = (
        "The queries, the bound and their ratio are medians over the trials. Where a graph is not "
        "certified, the learner gave up, and its queries understate the cost."
    )
    if has_ties:
        caption += " Where two neighbours tie, the bound is infinite, and the trial has no ratio."
    if any(row[2] is BLANK for row in rows):
        caption += (
            " A bound is known only for a learner with a delta, for Gaussian noise or coins, for "
            "up to 1,000 items, and for runs made with nngbench 1.2.0 or later."
        )
    titles = ("Queries", "Lower bound", "Ratio to the bound", "Certified graphs")
    return Table(caption, [LEARNER, *map(Column, titles)], rows)


def _ratios(learners: Mapping[str, Series]) -> Table:
    """Columns are numbered, since specs are long."""
    ratios = paired_ratios(learners)
    names = list(dict.fromkeys(learner for learner, _ in ratios))
    return Table(
        "Each cell is the row's queries divided by those of the learner with the column's number, "
        "in the same trial, as a median over the trials. Below 1, the row needs fewer.",
        [LEARNER, *(Column(f"Over ({number})") for number in range(1, len(names) + 1))],
        [
            [Cell(f"({number}) {a}"), *(cell(ratios.get((a, b), math.nan), times) for b in names)]
            for number, a in enumerate(names, start=1)
        ],
    )


def _chart(
    dataset: str,
    finished: Sequence[Series],
    deltas: Mapping[str, object],
    stem: str,
    styles: Mapping[str, Style],
) -> Iterator[Chart]:
    curves = {s.learner: (styles[s.learner], s.column("queries")[:, 0]) for s in finished}
    bounds = {
        f"lower bound, delta {deltas[series.learner]}": series.column("lower_bound")[:, 0]
        for series in finished
        if not np.isnan(series.column("lower_bound")).any()
    }
    for place, (label, values) in enumerate(bounds.items()):
        curves[label] = Style("#444444", "", _BOUND_DASHES[place % len(_BOUND_DASHES)]), values
    drawable = [kept for _, v in curves.values() if len(kept := v[(v > 0) & (v < math.inf)])]
    if not drawable:
        return
    # A single near-tie would stretch the axis over many decades.
    least, most = (
        min(map(np.min, drawable)),
        max(np.quantile(v, 0.9, method="lower") for v in drawable),
    )
    grid = np.geomspace(least / 1.1, most * 1.1, _POINTS)
    x = np.unique([float(f"{value:.3g}") for value in grid])
    lines = [
        Line(label, style, x.tolist(), (values <= x[:, None]).mean(axis=1))
        for label, (style, values) in curves.items()
    ]
    caption = (
        "The share of trials that a learner ends within so many queries. Further left is better, "
        "and a curve passes 50% at its median."
    )
    yield Chart(stem, dataset, "Queries", "Trials ended", lines, caption, "shares", subject=dataset)
