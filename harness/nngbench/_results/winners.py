"""The settings that tuning chose, and whether a wider grid might have done better."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nngbench._engine.measures import DECLINED
from nngbench._plugins.grid import Grid
from nngbench._results.results import Results
from nngbench._results.statistics import ALPHA, t_test
from nngbench._running.tuning import Race


class Winner(NamedTuple):
    dataset: str
    learner: str
    budget_per_item: float
    setting: str
    tuning_error: float
    tuning_trials: int
    settings: int
    failed_settings: int
    edge: str
    """The parameters in which the setting is the lowest or highest of the grid."""
    ahead_at_edge: str
    """Those of them in which it was clearly better than the best setting further in."""


def winners_of(results: Results) -> Iterator[Winner]:
    grids = results.grids
    for task, race in results.races.items():
        statuses = {(run.learner, results.tuning_outcomes[run].status) for run in race.runs}
        if statuses and all(status in DECLINED for _, status in statuses):
            continue
        grid, errors = grids[task.learner], race.errors[race.winner]
        edges = grid[race.winner]
        yield Winner(
            *task,
            race.winner,
            math.fsum(errors) / len(errors) if errors and math.inf not in errors else math.nan,
            len(errors),
            len(grid),
            sum(status == "failed" for _, status in statuses),
            " ".join(edges),
            " ".join(key for key in edges if _is_ahead(race, grid, key)),
        )


def _is_ahead(race: Race, grid: Grid, key: str) -> bool:
    best, *others = race.errors
    # With only two values, the other edge is the only one further in.
    inner = race.errors[next((each for each in others if key not in grid[each]), others[0])]
    if math.inf in (*inner, *race.errors[best]):
        return False
    leads = np.subtract(inner, race.errors[best][: len(inner)])
    return leads.mean() > 0 and (len(leads) < 2 or t_test(leads) < ALPHA)
