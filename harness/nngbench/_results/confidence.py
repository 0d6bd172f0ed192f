"""What certified graphs cost. These are medians, since one near-tie can swamp a mean."""

import itertools
import math
from collections.abc import Mapping

import numpy as np

from nngbench._results.series import Series
from nngbench._results.statistics import Estimate, median


def cost_figures(series: Series) -> dict[str, Estimate]:
    names = ("median_queries", "lower_bound", "ratio_to_bound")
    if series.status != "ok":
        return dict.fromkeys(names, Estimate(math.nan))
    queries, bounds = series.column("queries")[:, 0], series.column("lower_bound")[:, 0]
    figures = (median(queries), median(bounds), _median_ratio(queries, bounds))
    return dict(zip(names, figures, strict=True))


def paired_ratios(learners: Mapping[str, Series]) -> dict[tuple[str, str], Estimate]:
    """For each two that finished, the first one's queries over the second's in the same trial."""
    queries = {name: s.column("queries")[:, 0] for name, s in learners.items() if s.status == "ok"}
    return {
        (a, b): _median_ratio(queries[a], queries[b]) for a, b in itertools.permutations(queries, 2)
    }


def _median_ratio(above: np.ndarray, below: np.ndarray) -> Estimate:
    """Over the trials in which there is something to divide by."""
    kept = (below != 0) & (below != math.inf)
    return median(above[kept] / below[kept]) if kept.any() else Estimate(math.nan)
