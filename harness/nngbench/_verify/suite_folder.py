"""Verify the folder of one suite."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from nngbench._base.errors import InputError
from nngbench._plugins.spec import name_in
from nngbench._report.files import Report
from nngbench._results import provenance
from nngbench._results.manifest import load_manifest
from nngbench._results.results import SUITE, Results
from nngbench._running.plan import Run, make_plan, open_registry
from nngbench._running.runner import Observer, Resources, Runner
from nngbench._verify import changes
from nngbench._verify.files import altered_in, unfounded_texts
from nngbench._verify.findings import Findings
from nngbench._verify.recompute import recompute, sample_runs, sample_tuning_runs


@dataclass(frozen=True)
class Check:
    sample_seed: int | None
    """None recomputes every run."""
    plugins: Sequence[Path]
    """In place of those that the suite names, if any are given."""
    resources: Resources
    observer: Observer


def verify_suite(folder: Path, request: Check) -> Findings:
    manifest = load_manifest(folder)
    differences = list(altered_in(folder, manifest))
    try:
        results = Results.read(folder)
    except InputError as error:
        return Findings([*differences, str(error)])
    differences += unfounded_texts(folder, manifest, Report(results).texts())

    plugins = request.plugins or [folder / plugin for plugin in results.suite.plugins]
    plan = make_plan(results.suite, open_registry(plugins, request.observer.warn), folder / SUITE)
    then, now = manifest, provenance.of_plan(plan)
    # Today's code says nothing of these learners' runs, even where a few happen to agree.
    improved = changes.improved_since(then, now, plan)
    plan = plan.with_grids({s: grid for s, grid in results.grids.items() if s not in improved})
    may_drift = changes.is_from_elsewhere(then, now)
    differences += [*changes.data_changes(then, now), *changes.forged_grids(then, now)]

    if (seed := request.sample_seed) is None:
        chosen = [*results.tuning_outcomes, *plan.runs()]
    else:
        chosen = sample_tuning_runs(results, seed) + sample_runs(plan, seed, may_drift)
    claimed = {(s.dataset, s.learner) for s in results.every_series if s.status != "unavailable"}
    for dataset, learner in sorted(claimed):
        if missing := plan.missing_requirement(Run(dataset, 0, learner, ())):
            differences.append(f"{learner} on {dataset} was not checked: it {missing}")
    chosen = [
        run
        for run in chosen
        if (run.trial < 0 or (run.dataset, run.learner) in claimed)
        and not _is_of(run, improved)
        and not plan.missing_requirement(run)
    ]

    timeout = request.resources.timeout or manifest.get("timeout")
    resources = replace(request.resources, use_cache=False, timeout=timeout)
    with Runner(plan, resources, request.observer) as runner:
        findings = recompute(results, plan, chosen, runner.finish, may_drift)
    findings.differences[:0] = differences
    findings.notes[:0] = changes.code_changes(then, now)
    findings.unconfirmed = {
        spec: f"{spec} has changed in nngbench {version}, and {then['versions']['nngbench']} made "
        "this folder; only that version can recompute its runs"
        for spec, version in improved.items()
    }
    findings.runs = plan.suite.run_count + len(results.tuning_runs)
    return findings


def _is_of(run: Run, learners: Collection[str]) -> bool:
    """A tuning run goes by its setting, and not by the spec of the tuned learner."""
    if run.trial < 0:
        return name_in(run.learner) in map(name_in, learners)
    return run.learner in learners
