"""The arguments that `learn` and `Study` share, checked once."""

import functools
import hashlib
import json
import math
import numbers
import warnings
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from nngbench._base.component import REQUIRED, parameters
from nngbench._base.errors import InputError
from nngbench._engine.learner import Learner, implements, item_limit
from nngbench._engine.oracle import UNLIMITED
from nngbench._plugins.choice import Choice, choose
from nngbench._plugins.registry import Registry
from nngbench._plugins.spec import format_spec

MOST_ITEMS = 1_000_000
_SLOW_SHARE = 0.2  # of a learner's limit

_installed = functools.cache(Registry)


@dataclass(frozen=True, eq=False)
class Settings:
    n: int
    learner: Learner
    budget: int | None
    sigma: float
    seed: int
    k: int
    rounds: int | None
    labels: np.ndarray | None

    @property
    def limit(self) -> int:
        return UNLIMITED if self.budget is None else self.budget

    def recorded(self) -> dict[str, Any]:
        """As a journal keeps them. The learner's code and defaults are left out, to let it grow."""
        changed = {
            key: getattr(self.learner, key)
            for key, parameter in parameters(type(self.learner)).items()
            if parameter.default is REQUIRED
            or repr(getattr(self.learner, key))
            not in (repr(parameter.default), repr(parameter.parse(parameter.default)))
        }
        return {
            **{key: getattr(self, key) for key in ("n", "budget", "sigma", "seed", "k", "rounds")},
            "learner": format_spec(name_of(self.learner), changed),
            "labels": None if self.labels is None else _digest(self.labels),
        }


def check_settings(
    n: int,
    learner: str | Learner,
    budget: int | None,
    sigma: float,
    seed: int,
    k: int,
    rounds: int | None,
    labels: Iterable[Any] | None,
) -> Settings:
    n, seed, k = _whole("n", n, least=2), _whole("seed", seed, least=0), _whole("k", k, least=1)
    if k >= n:
        raise InputError(f"k must be at most {n - 1}: an item has no more others, with n={n}")
    if not (isinstance(sigma, numbers.Real) and 0 <= float(sigma) < math.inf):
        raise InputError(f"sigma must be a finite number of at least 0, not {sigma!r}")
    method = _build(learner, n)
    if budget is not None:
        budget = min(_whole("budget", budget, least=0), UNLIMITED)
    elif not implements(type(method), "certify"):
        raise InputError(f"{name_of(method)} cannot certify an answer, so it needs budget=...")
    if rounds is not None:
        rounds = _whole("rounds", rounds, least=1)
    names = None if labels is None else _labels(labels, n)
    if n > _SLOW_SHARE * (most := _most_items(type(method))):
        warnings.warn(
            f"{name_of(method)} may take long, and much memory, on {n:,} items; "
            f"it takes at most {most:,}",
            stacklevel=3,
        )
    return Settings(n, method, budget, float(sigma), seed, k, rounds, names)


def name_of(learner: Learner | type[Learner]) -> str:
    cls = learner if isinstance(learner, type) else type(learner)
    return getattr(learner, "name", cls.__name__)


def _build(learner: str | Learner, n: int) -> Learner:
    if isinstance(learner, Learner):
        _check_size(type(learner), n)
        return learner
    if not isinstance(learner, str):
        raise InputError("learner must be a spec such as 'anntri', or an instance of a Learner")
    choice: Choice[Learner] = choose(_installed(), "learner", learner)
    _check_size(choice.cls, n)
    choice.import_requirements()
    return choice.build()


def _most_items(learner: type[Learner]) -> int:
    return min(item_limit(learner) or MOST_ITEMS, MOST_ITEMS)


def _check_size(learner: type[Learner], n: int) -> None:
    if n > MOST_ITEMS:
        raise InputError(f"n={n:,} is too large: at most {MOST_ITEMS:,} items; take a subset")
    if n > (most := _most_items(learner)):
        entries = _installed().entries["learner"]
        larger = [name for name in sorted(entries) if _most_items(entries[name].value) >= n]
        advice = f"use one that takes more: {', '.join(larger)}" if larger else "take a subset"
        raise InputError(
            f"n={n:,} is too large for {name_of(learner)}, which takes at most {most:,} items; "
            + advice
        )


def _whole(name: str, value: float, least: int) -> int:
    is_whole = isinstance(value, numbers.Integral) or (
        isinstance(value, numbers.Real) and float(value).is_integer()
    )
    if not is_whole or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def _labels(labels: Iterable[Any], n: int) -> np.ndarray:
    is_list = isinstance(labels, Iterable) and not isinstance(labels, str | bytes | Set | Mapping)
    if not is_list or getattr(labels, "ndim", 1) != 1:
        raise InputError("labels must be a list with a name for each item, in the items' order")
    names = np.fromiter(labels, object)
    if len(names) != n:
        raise InputError(f"labels has {len(names):,} names for {n:,} items; give one for each")
    return names


def _digest(labels: np.ndarray) -> str:
    return hashlib.sha256(json.dumps([str(label) for label in labels]).encode()).hexdigest()
