"""A suite whose specs are all resolved, and the runs that it asks for."""

import hashlib
import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import NamedTuple, Self

from nngbench._base.component import Component
from nngbench._base.errors import InputError
from nngbench._engine.dataset import Dataset
from nngbench._engine.learner import Learner, implements, item_limit
from nngbench._engine.measures import METHODS
from nngbench._plugins.choice import Choice, choose
from nngbench._plugins.grid import Grid, expand, tuning_grid
from nngbench._plugins.registry import Kind, Registry
from nngbench._plugins.spec import is_tuned, name_in
from nngbench._running.modes import PLAIN, Mode
from nngbench._running.suite import Suite, place_of

_NEAR_LIMIT = 0.2


class Run(NamedTuple):
    dataset: str
    """The name of one of the suite's cases."""
    trial: int
    learner: str
    budgets: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class PlannedDataset(Choice[Dataset]):
    """A dataset, with what the plan asks of its size."""

    mode: Mode
    limits: Mapping[str, int]
    """The most items that each of its learners takes, where it says."""

    def check_size(self, n: int, warn: Callable[[str], None]) -> None:
        self.mode.require_items(n)
        for learner, limit in self.limits.items():
            if _NEAR_LIMIT * limit < n <= limit:
                warn(
                    f"{self.spec} has {n:,} items, and {learner} takes at most {limit:,}, "
                    "so its runs will take long"
                )


@dataclass(frozen=True)
class Plan:
    suite: Suite
    """With every list of values written out."""
    registry: Registry
    learners: dict[str, Choice[Learner]]
    """The suite's, and each setting of a grid. A tuned learner has its first setting here."""
    datasets: dict[str, PlannedDataset]
    """By the name of the case."""
    grids: Mapping[str, Grid]
    """For each tuned learner."""

    def runs(self) -> Iterator[Run]:
        suite = self.suite
        for dataset in suite.cases:
            trials, learners = range(suite.trials_on(dataset)), suite.learners_on(dataset)
            axes = ([dataset], trials, learners, suite.run_budgets(dataset))
            yield from itertools.starmap(Run, itertools.product(*axes))

    def series_key(self, dataset: str, learner: str) -> str:
        """All that decides a run, but for its trial and budget."""
        identities = (self.datasets[dataset].identity, self.learners[learner].identity)
        mode = () if (own := self.datasets[dataset].mode) == PLAIN else own
        text = repr((*identities, self.suite.seed, self.suite.measure, *mode))
        return hashlib.sha256(text.encode()).hexdigest()[:32]

    def missing_requirement(self, run: Run) -> str | None:
        learner, dataset = self.learners[run.learner], self.datasets[run.dataset]
        return learner.missing_requirement or dataset.missing_requirement

    def with_grids(self, grids: Mapping[str, Grid]) -> Self:
        """The same plan, with these grids in place of those that the classes now declare."""
        learners = dict(self.learners)
        for spec, grid in grids.items():
            folder = learners[spec].folder
            learners |= {each: choose(self.registry, "learner", each, folder) for each in grid}
        return replace(self, learners=learners, grids=grids)


def open_registry(
    plugins: Sequence[Path], warn: Callable[[str], None], classes: Sequence[type[Component]] = ()
) -> Registry:
    registry = Registry(plugins, classes)
    registry.make_portable()
    for message in (*registry.skipped, *registry.replaced.values()):
        warn(message)
    return registry


def make_plan(suite: Suite, registry: Registry, file: Path | None = None) -> Plan:
    """Resolve every spec, or refuse. `file` is where the suite was read from."""
    home = file.parent if file else Path()
    written_out: dict[Kind, dict[str, list[str]]] = {"learner": {}, "dataset": {}}
    choices: dict[Kind, dict[str, Choice]] = {"learner": {}, "dataset": {}}
    grids: dict[str, Grid] = {}

    def resolve(kind: Kind, spec: str) -> list[str]:
        folder, tuned = home / suite.folders.get(spec, ""), kind == "learner" and is_tuned(spec)
        try:
            if tuned:
                grids[spec] = tuning_grid(registry, spec)
            specs = list(grids[spec]) if tuned else expand(registry, kind, spec)
        except InputError as error:
            raise InputError(f"{spec}: {error}") from None
        for each in specs:
            choice = choose(registry, kind, each, folder)
            if choices[kind].setdefault(each, choice).paths != choice.paths:
                raise InputError(f"{each} names two different files; give one by another path")
        if kind == "learner":
            _require_measure(spec, choices[kind][specs[0]], suite)
        if tuned:
            choices[kind][spec] = choices[kind][specs[0]]
        return [spec] if tuned else specs

    for kind, specs in zip(written_out, (suite.learners, suite.datasets), strict=True):
        for spec in specs:
            try:
                written_out[kind][spec] = resolve(kind, spec)
            except InputError as error:
                pattern = rf"[\"']{re.escape(spec)}[\"']"
                place = place_of(file, pattern, otherwise=kind) if file else kind
                raise InputError(f"{place}: {error}") from None

    def flat(kind: Kind, specs: Sequence[str]) -> list[str]:
        return list(dict.fromkeys(each for s in specs for each in written_out[kind].get(s, [s])))

    learners = flat("learner", suite.learners)
    featured = flat("learner", suite.featured)
    changes = {
        "learners": learners,
        "datasets": flat("dataset", suite.datasets),
        "per_dataset": {
            each: keys.model_copy(
                update={"learners": keys.learners and sorted(flat("learner", keys.learners))}
            )
            for spec, keys in suite.per_dataset.items()
            for each in flat("dataset", [spec])
        },
        "featured": [
            spec
            for spec in sorted(learners)
            if spec in featured or not registry.is_built_in("learner", name_in(spec))
        ],
    }
    suite = suite.model_copy(update=changes)
    datasets = _planned(suite, choices["dataset"], choices["learner"])
    return Plan(suite, registry, choices["learner"], datasets, grids)


def _planned(
    suite: Suite, datasets: Mapping[str, Choice[Dataset]], learners: Mapping[str, Choice[Learner]]
) -> dict[str, PlannedDataset]:
    planned = {}
    for name, (spec, mode) in suite.cases.items():
        limits = {s: most for s in suite.learners_on(name) if (most := item_limit(learners[s].cls))}
        chosen = {field.name: getattr(datasets[spec], field.name) for field in fields(Choice)}
        planned[name] = PlannedDataset(**chosen, mode=mode, limits=limits)
    return planned


def _require_measure(spec: str, learner: Choice[Learner], suite: Suite) -> None:
    method = METHODS[suite.measure]
    if is_tuned(spec) and suite.measure != "budget":
        raise InputError(f"{spec}: only the measure 'budget' can tune; write out one setting")
    if not implements(learner.cls, method):
        raise InputError(
            f"{spec} has no {method}() method, which the measure '{suite.measure}' "
            "needs; write one, or leave the learner out"
        )
