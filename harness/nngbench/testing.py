"""The checks of `nngbench check`, for a plugin's own tests."""

from collections.abc import Sequence
from pathlib import Path

from nngbench._base.component import Component
from nngbench._checks.running import run_checks
from nngbench._plugins.given import Given
from nngbench._plugins.registry import Registry

__all__ = ["check"]


def check(spec: str | Component | type[Component], plugins: Sequence[str | Path] = ()) -> None:
    """Raise AssertionError, naming each fault, unless the learner or dataset keeps the rules.

    It is given as a spec, a class or an instance. `plugins` are plugin files to load besides the
    installed ones. A learner need not work with `k` or `rounds`; a note is printed if it cannot.
    """
    __tracebackhide__ = True
    given = Given(plugins)
    text = given.spec(spec)
    verdicts = list(run_checks(text, Registry(given.files, given.classes)))
    for verdict in verdicts:
        if verdict.note:
            print(verdict)
    if faults := [str(verdict) for verdict in verdicts if verdict.fault]:
        raise AssertionError("\n".join([f"{text} breaks the rules:", *faults]))
