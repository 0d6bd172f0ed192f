"""The page of a suite's results."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from nngbench._report.cells import BLANK, cell, count, duration, percent, times
from nngbench._report.page import Cell, Chart, Column, Line, Page, Problem, Section, Table
from nngbench._report.styles import Style, styles_for
from nngbench._results.results import SUITE, Results, Series
from nngbench._results.standings import BASELINE, TARGETS, Standing, Standings
from nngbench._results.statistics import ALPHA, Curve
from nngbench._results.tables import ending_figures

_LEARNER, _TIME = Column("Learner", numeric=False), Column("Time", is_timing=True)
_TRIALS_FOR_INTERVALS = 10
_METHODS = {
    "budget": "Every learner has the same total budget and the same noise. Error is the share of "
    "items given a wrong nearest neighbour, and the score is the mean error over the budgets, so "
    "lower is better. Learners share a rank unless paired tests, with Holm's correction, "
    "separate them.",
    "per-round": "Error is shown against the samples of an item's own round. Earlier rounds are "
    "not counted, so the totals behind the curves differ, and there are no ranks.",
    "fixed-confidence": "Each learner queries until it certifies its graph or gives up. A graph "
    "is wrong if any edge is. Totals differ, so there are no ranks.",
    "all-votes": "Each learner is handed every recorded vote. There is no budget, and no ranks.",
}


def suite_page(results: Results, standings: Mapping[str, Standings]) -> Page:
    suite = results.suite
    styles, stems = styles_for(suite.learners), plot_stems(suite.datasets)
    if suite.measure == "budget":
        sections = [_ranked(name, standings[name], stems[name], styles) for name in suite.datasets]
    elif suite.measure == "per-round":
        sections = [
            _by_round(name, list(learners.values()), stems[name], styles)
            for name, learners in results.series.items()
        ]
    else:
        sections = [_endings(results)]
    setting = f"{suite.trials:,} trial{'s' * (suite.trials > 1)}, seed {suite.seed}."
    if suite.measure == "budget":
        setting += f" Budgets per item: {'; '.join(map(count, suite.budgets_per_item))}."
    method = f"{_METHODS[suite.measure]} Brackets and bands are 95% intervals."
    if suite.trials < _TRIALS_FOR_INTERVALS:
        method += f" With fewer than {_TRIALS_FOR_INTERVALS} trials they are too narrow."
    paragraphs = [text for text in (suite.description, setting, method) if text]
    command = f"nngbench run {SUITE} --out ."
    if timeout := results.manifest.get("timeout"):
        command += f" --timeout {timeout:g}"
    return Page(suite.name, paragraphs, sections, command, versions_line(results.manifest))


def versions_line(manifest: Mapping) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in manifest["versions"].items())
    return f"Made with {versions}, on {manifest['machine']}."


def plot_stems(datasets: Sequence[str]) -> dict[str, str]:
    """A safe file name for each dataset, distinct even where letter case is ignored."""
    stems: dict[str, str] = {}
    for dataset in datasets:
        stem = base = re.sub(r"[^a-z0-9]+", "-", dataset.lower())[:60].strip("-") or "dataset"
        while stem in stems.values():
            stem = f"{base}-{len(stems) + len(stem) - len(base)}"
        stems[dataset] = stem
    return stems


def curve_line(label: str, style: Style, x: Sequence[float], curve: Curve) -> Line:
    values, lows, highs, _ = zip(*map(curve.at, range(len(x))), strict=True)
    return Line(label, style, x, values, lows, highs)


def error_line(series: Series, style: Style) -> Line:
    return curve_line(series.learner, style, series.budgets, series.curve)


def totals_caption(learners: Iterable[Series]) -> str:
    totals = [
        f"{s.learner} {count(s.grid('queries').mean())}" for s in learners if s.status == "ok"
    ]
    return f"Total queries behind each curve, per trial: {'; '.join(totals)}."


def problems_of(every: Iterable[Series]) -> list[Problem]:
    return [
        Problem(f"{s.learner} on {s.dataset}: {s.status}: {s.reason}", s.debug_command)
        for s in every
        if s.status != "ok"
    ]


def _ranked(dataset: str, standings: Standings, stem: str, styles: Mapping[str, Style]) -> Section:
    finished = [row.series for row in standings.rows if row.rank]
    lines = [error_line(series, styles[series.learner]) for series in finished]
    return Section(
        dataset,
        tables=[_ranking(standings.rows), _needs(standings.rows)],
        problems=problems_of(row.series for row in standings.rows),
        charts=[Chart(stem, dataset, "Queries per item", "Error", lines)] if lines else [],
        matrix=_head_to_head(standings) if len(finished) > 1 else None,
    )


def _ranking(standings: Sequence[Standing]) -> Table:
    titles = ("Score", "Top-k error", "Spent")
    columns = [Column("Rank"), _LEARNER, *map(Column, titles), _TIME]
    rows = []
    for standing in standings:
        series, top_k = standing.series, cell(standing.top_k_error, percent)
        rows.append(
            [
                cell(standing.rank, count) if standing.rank else BLANK,
                Cell(series.learner),
                cell(standing.score, percent) if standing.rank else Cell(series.status, tone="bad"),
                Cell(top_k.text, top_k.value, f"(k = {standing.top_k:g})") if top_k.text else BLANK,
                cell(standing.queries_per_item, count),
                cell(series.seconds if standing.rank else math.nan, duration),
            ]
        )
    return Table("Ranking. Spent is the mean number of queries used per item.", columns, rows)


def _needs(standings: Sequence[Standing]) -> Table:
    columns = [_LEARNER, *(Column(f"To {target:.0%}") for target in TARGETS)]
    caption = "Queries per item to reach an error."
    has_baseline = any(row.rank and row.series.learner == BASELINE for row in standings)
    if has_baseline:
        columns += [Column(f"Gain at {target:.0%}") for target in TARGETS]
        caption += f" The gain is how many times more {BASELINE} needs."
    rows = [
        [
            Cell(row.series.learner),
            *(cell(needed, count) for needed in row.needed),
            *(cell(gain, times) for gain in row.gains if has_baseline),
        ]
        for row in standings
        if row.rank
    ]
    return Table(caption, columns, rows)


def _head_to_head(standings: Standings) -> Table:
    names = [row.series.learner for row in standings.rows if row.rank]

    def entry(learner: str, rival: str) -> Cell:
        if learner == rival:
            return BLANK
        duel = standings.duels[learner, rival]
        text, record = f"{100 * duel.difference:+.1f}", f"{duel.wins}:{duel.losses}"
        if duel.p_value >= ALPHA:
            return Cell(text, duel.difference, record)
        return Cell(f"{text}*", duel.difference, record, "good" if duel.difference < 0 else "bad")

    return Table(
        "Head to head: the row's score less the column's, in points, above the trials that the row "
        "won and lost. A star marks a difference that the corrected test separates.",
        [_LEARNER, *map(Column, names)],
        [[Cell(name), *(entry(name, rival) for rival in names)] for name in names],
    )


def _by_round(dataset: str, every: list[Series], stem: str, styles: Mapping[str, Style]) -> Section:
    finished = [series for series in every if series.status == "ok"]
    lines = [error_line(series, styles[series.learner]) for series in finished]
    columns = [_LEARNER, *(Column(f"To {target:.0%}") for target in TARGETS)]
    rows = [
        [
            Cell(series.learner),
            *(cell(series.curve.needed(target), count) for target in TARGETS),
            cell(series.grid("queries").mean(), count),
            cell(series.seconds, duration),
        ]
        for series in finished
    ]
    caption = "Samples of the current round to reach an error."
    chart = Chart(stem, dataset, "Samples in the round", "Error", lines, totals_caption(finished))
    return Section(
        dataset,
        tables=[Table(caption, [*columns, Column("Total queries"), _TIME], rows)],
        problems=problems_of(every),
        charts=[chart] if lines else [],
    )


def _endings(results: Results) -> Section:
    every = results.every_series
    shown = {"queries": count, "error": percent}
    if results.suite.measure == "fixed-confidence":
        shown |= {"wrong_graphs": percent, "certified_graphs": percent}
    columns = [Column("Dataset", numeric=False), _LEARNER]
    columns += [Column(name.replace("_", " ").capitalize()) for name in shown]
    rows = []
    for series in every:
        figures = ending_figures(series)
        cells = [cell(figures[name], write) for name, write in shown.items()]
        if series.status != "ok":
            cells[0] = Cell(series.status, tone="bad")
        time = cell(series.seconds, duration)
        rows.append([Cell(series.dataset), Cell(series.learner), *cells, time])
    table = Table("Means over the trials.", [*columns, _TIME], rows)
    return Section(results.suite.measure, tables=[table], problems=problems_of(every))
