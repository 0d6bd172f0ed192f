"""`nngbench.run` and `nngbench.load`. Imports are late, so that `import nngbench` stays quick."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from nngbench._base.component import Component
from nngbench._base.errors import InputError
from nngbench._engine.dataset import Dataset
from nngbench._engine.learner import Learner
from nngbench._plugins.given import Given, as_list

if TYPE_CHECKING:
    from nngbench._api.board import Board

Location: TypeAlias = str | os.PathLike[str]


def run(
    suite: Location | None = None,
    *,
    learners: Iterable[str | Learner | type[Learner]] | None = None,
    add: Iterable[str | Learner | type[Learner]] = (),
    datasets: Iterable[str | Dataset | type[Dataset]] | None = None,
    budgets_per_item: Iterable[float] | None = None,
    k: int | Iterable[int] | None = None,
    rounds: float | Iterable[float] | None = None,
    trials: int | None = None,
    tuning_trials: int | None = None,
    seed: int | None = None,
    measure: str | None = None,
    plugins: Iterable[Location | type[Component]] = (),
    reuse: Location | None = None,
    out: Location | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    cache: bool = True,
) -> "Board":
    """Run a suite, given by name or file, and return its results.

    The arguments from `learners` to `measure` replace those keys of the suite, except that `add`
    adds learners to it. With `learners`, `datasets` and `budgets_per_item`, no suite is needed;
    otherwise the default is that of the folder `reuse`, or `quick`. A learner or dataset is a
    spec, a class or an instance. `plugins` are files or classes that specs may then name.
    `k` and `rounds` are each one number or several, and `math.inf` rounds are no limit.
    A folder is written only if `out` names one.
    """
    from nngbench._api.board import Board
    from nngbench._api.planning import Request
    from nngbench._api.running import prepare, run_plan
    from nngbench._running.progress import TerminalObserver
    from nngbench._running.runner import Resources

    given = Given(plugins)
    keys = {
        "learners": None if learners is None else given.specs("learner", learners),
        "datasets": None if datasets is None else given.specs("dataset", datasets),
        "budgets_per_item": _numbers(budgets_per_item),
        "k": _numbers(k),
        "rounds": _numbers(rounds),
        "trials": _plain(trials),
        "tuning_trials": _plain(tuning_trials),
        "seed": _plain(seed),
        "measure": measure,
    }
    added = given.specs("learner", add)
    if not (suite is None or isinstance(suite, str | os.PathLike)):
        raise InputError("the first argument is a suite's name or file; write learners=[...]")
    name = suite if isinstance(suite, str) else _path(suite)
    request = Request(name, keys, added, given.files, given.classes, _path(reuse))
    resources, observer = Resources(jobs, scheduler, timeout, cache), TerminalObserver()
    plan, loan = prepare(request, observer)
    return Board(run_plan(plan, _path(out), resources, observer, loan))


def load(folder: Location) -> "Board":
    """Open a folder of results. It needs no plugins and no data."""
    from nngbench._api.board import Board
    from nngbench._report.files import Report
    from nngbench._results.results import Results

    return Board(Report(Results.read_unaltered(Path(folder).expanduser())))


def _path(location: Location | None) -> Path | None:
    return None if location is None else Path(location).expanduser()


def _numbers(values: Any) -> list[Any] | None:
    return None if values is None else [_plain(value) for value in as_list(values)]


def _plain(value: Any) -> Any:
    """A numpy scalar as a Python number."""
    return value.item() if hasattr(value, "item") else value
