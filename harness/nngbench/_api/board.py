"""What `nngbench.run` and `nngbench.load` return."""

import functools
import io
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from nngbench._api.running import check_destination
from nngbench._base.errors import InputError, unknown
from nngbench._report.files import Report
from nngbench._report.html import render_for_notebook
from nngbench._report.text import render_text
from nngbench._results import runs, tables
from nngbench._running.progress import TerminalObserver

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Board:
    """The results of a suite. Each table is a new DataFrame, as pandas would read its CSV file."""

    def __init__(self, report: Report) -> None:
        self._report, self._results = report, report.results

    @property
    def leaderboard(self) -> pd.DataFrame:
        """A row for each dataset and learner."""
        return self._table("leaderboard.csv", "confidence.csv", "votes.csv")

    @property
    def curves(self) -> pd.DataFrame:
        """A row for each dataset, learner and budget."""
        return self._table("curves.csv", "rounds.csv")

    @property
    def head_to_head(self) -> pd.DataFrame:
        """A row for each two learners on a dataset."""
        return self._table("head_to_head.csv", "query_ratios.csv")

    @property
    def tuning(self) -> pd.DataFrame:
        """A row for each setting that a tuned learner chose."""
        return self._table(tables.TUNING)

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each run."""
        return _read(runs.to_csv(self._results.runs).decode())

    def plot(self, name: str | None = None, *, learners: Iterable[str] | None = None) -> "Figure":
        """The error curves of every dataset, or the plot of one dataset or one swept parameter.

        It shows the leaders and your own learners, or exactly `learners`.
        """
        from nngbench._report.plots import draw_figure

        report = self._report
        if learners is not None:
            report = Report(
                self._results.only([learners] if isinstance(learners, str) else [*learners])
            )
        charts = [chart for section in report.page.sections for chart in section.charts]
        cases = self._results.suite.cases
        wanted = [name, *(each for each, case in cases.items() if name in (None, case.spec))]
        wanted += [
            c.subject for c in charts if c.subject not in cases and c.subject.endswith(f".{name}")
        ]
        if not charts:
            raise InputError("there is nothing to plot: no learner has finished an error curve")
        if not (chosen := [chart for chart in charts if chart.subject in wanted]):
            raise InputError(unknown("plot", str(name), {chart.subject for chart in charts}))
        return draw_figure(chosen)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the folder that `nngbench run` would have written."""
        path = Path(folder).expanduser()
        check_destination(path, self._results.suite, TerminalObserver())
        self._report.write(path)

    def __repr__(self) -> str:
        return render_text(self._report.page)

    def _repr_html_(self) -> str:
        return render_for_notebook(self._report.page)

    @functools.cached_property
    def _texts(self) -> dict[str, str]:
        return tables.csv_tables(self._results, self._report.standings)

    def _table(self, *names: str) -> pd.DataFrame:
        for name in names:
            if name in self._texts:
                return _read(self._texts[name])
        raise AttributeError(f"these results have no {names[0]}, only {', '.join(self._texts)}")


def _read(text: str) -> pd.DataFrame:
    """A learner called `null` or `7` keeps its name."""
    names = dict.fromkeys(["dataset", "learner", "rival"], str)
    return pd.read_csv(io.StringIO(text), dtype=names, keep_default_na=False, na_values=[""])
