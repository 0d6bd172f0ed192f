"""The built-in datasets and suites. They use only what any plugin can."""

from pathlib import Path

import nngbench
from nngbench_datasets.circle_clusters import CircleClusters
from nngbench_datasets.separated_clusters import (
    CirculantClusters,
    Equidistant,
    HierarchicalClusters,
    SeparatedClusters,
)
from nngbench_datasets.simulated_triplets import SimulatedTriplets
from nngbench_datasets.stress import GaussianCloud, Tree, UniformCube
from nngbench_datasets.zappos import Zappos


@nngbench.hookimpl
def nngbench_datasets() -> list[type[nngbench.Dataset]]:
    return [
        CircleClusters,
        SimulatedTriplets,
        SeparatedClusters,
        HierarchicalClusters,
        CirculantClusters,
        Equidistant,
        GaussianCloud,
        UniformCube,
        Tree,
        Zappos,
    ]


@nngbench.hookimpl
def nngbench_suites() -> list[Path]:
    return sorted((Path(__file__).parent / "suites").glob("*.toml"))
