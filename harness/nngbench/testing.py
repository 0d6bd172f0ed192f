"""The checks of `nngbench check`, for a plugin's own tests."""

from collections.abc import Sequence
from pathlib import Path

from nngbench._checks.running import run_checks
from nngbench._plugins.registry import Registry

__all__ = ["check"]


def check(spec: str, plugins: Sequence[str | Path] = ()) -> None:
    """Raise AssertionError, naming each fault, unless the learner or dataset keeps the rules.

    `plugins` are plugin files to load besides the installed ones.
    """
    __tracebackhide__ = True
    registry = Registry([Path(plugin) for plugin in plugins])
    faults = [str(verdict) for verdict in run_checks(spec, registry) if verdict.fault]
    if faults:
        raise AssertionError("\n".join([f"{spec} breaks the rules:", *faults]))
