"""Shortcuts that the tests share."""

import functools
import os
from pathlib import Path

import numpy as np
import pytest

import nngbench
from nngbench._engine.measures import measure
from nngbench._engine.oracle import Oracle
from nngbench._engine.trial import Trial
from nngbench._plugins.choice import choose
from nngbench._plugins.registry import Registry

ROOT = Path(__file__).parent.parent
registry = functools.cache(Registry)


def learner(spec):
    return choose(registry(), "learner", spec).build()


def dataset(spec):
    built = choose(registry(), "dataset", spec).build()
    built.load()
    return built


shared_dataset = functools.cache(dataset)
"""For real data that is slow to read, and that several tests use."""


def instance(spec, seed=0):
    return dataset(spec).make(np.random.default_rng(seed))


def oracle(distances, law=None, budget=10**9, key=1):
    problem = nngbench.Instance(distances, law or nngbench.noise.Gaussian(0.1))
    return Oracle._of_instance(problem, np.arange(problem.n), key, budget)


def mean_error(learner_spec, source, budget_per_item, trials, seed=1000):
    """`source` is a loaded dataset. No leaderboard uses seeds from 1000 up."""
    runs = (
        measure("budget", learner(learner_spec), Trial.of(source, seed, trial), [budget_per_item])
        for trial in range(trials)
    )
    return float(np.mean([run.errors[0] for run in runs]))


def real_data(name):
    """The path of a real data file; skips the test without it."""
    folder = os.environ.get("NNGBENCH_DATA")
    if not folder or not (Path(folder) / name).is_file():
        pytest.skip(f"needs {name} in the folder that NNGBENCH_DATA names")
    return Path(folder) / name
