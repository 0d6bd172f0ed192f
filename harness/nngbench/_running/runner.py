"""Bring a plan's runs to an end: from the cache where it can, on workers where it must."""

import contextlib
import functools
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass

from nngbench._engine.measures import Outcome
from nngbench._errors import InputError
from nngbench._locations import cache_folder
from nngbench._running.job import Job, files_needed, load_dataset
from nngbench._running.local import Finished, run_locally, usable_cores
from nngbench._running.plan import Plan, Run
from nngbench._running.store import Store, run_key


class Observer:
    """Told how a command is getting on. This one ignores it all."""

    def warn(self, message: str) -> None:
        pass

    @contextlib.contextmanager
    def computing(self, title: str, runs: int, cached: int) -> Generator[Callable[[int], None]]:
        """Yields a function that takes the number of newly finished runs."""
        yield lambda count: None


@dataclass(frozen=True)
class Resources:
    jobs: int | None = None
    scheduler: str | None = None
    timeout: float | None = None
    use_cache: bool = True

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"--jobs must be at least 1, not {self.jobs}")
        if self.timeout is not None and not 0 < self.timeout < 1e9:
            raise InputError(f"--timeout must be a positive number of seconds, not {self.timeout}")


def finish_runs(
    plan: Plan, runs: Iterable[Run], resources: Resources, observer: Observer
) -> dict[Run, Outcome]:
    path = cache_folder() / "results.sqlite" if resources.use_cache else None
    series_key = functools.cache(plan.series_key)
    with contextlib.closing(Store(path, observer.warn)) as store:
        stored = functools.cache(store.get)
        outcomes, pending, cached = {}, [], 0
        for run in runs:
            choices = (plan.learners[run.learner], plan.datasets[run.dataset])
            if missing := choices[0].missing_requirement or choices[1].missing_requirement:
                outcomes[run] = Outcome("unavailable", reason=missing)
            elif found := stored(series_key(run.dataset, run.learner)).get(_key(run)):
                outcomes[run] = found
                cached += 1
            else:
                pending.append(run)

        stream = _start(plan, pending, resources, observer)
        progress = observer.computing(plan.suite.name, len(pending), cached)
        with progress as advance, contextlib.closing(stream):
            for finished in stream if pending else ():
                store.put([(series_key(r.dataset, r.learner), _key(r), o) for r, o in finished])
                outcomes.update(finished)
                advance(len(finished))
    return outcomes


def _key(run: Run) -> str:
    return run_key(run.trial, run.budgets)


def _start(
    plan: Plan, runs: Sequence[Run], resources: Resources, observer: Observer
) -> Generator[Finished]:
    needed = dict.fromkeys(run.dataset for run in runs)
    seed = plan.suite.seed
    loaded = {spec: load_dataset(plan.datasets[spec], seed, observer.warn)[0] for spec in needed}
    job = Job.of(plan, loaded, resources.timeout)
    if resources.scheduler is None:
        return run_locally(job, runs, resources.jobs or usable_cores())
    from nngbench._running.cluster import run_on_cluster

    return run_on_cluster(job, files_needed(plan, job), runs, resources.scheduler, observer.warn)
