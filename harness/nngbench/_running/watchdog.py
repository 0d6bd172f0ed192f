"""The clock on a run: it stops for compilation, and ends a process that overruns."""

import faulthandler
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from numba.core import event

from nngbench._base import clock


class Watchdog(event.Listener):  # type: ignore[misc]
    """faulthandler's timer needs no GIL, so it also fires inside a compiled loop."""

    def __init__(self, timeout: float | None, log: IO[Any]) -> None:
        self.compile_seconds = 0.0
        self._timeout, self._log = timeout, log
        self._started: float | None = None
        self._depth, self._paused_at = 0, (0.0, 0.0)
        faulthandler.enable(log)
        event.register("numba:compiler_lock", self)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._disown)

    @contextmanager
    def watching(self) -> Iterator[None]:
        self._started, self.compile_seconds = time.perf_counter(), 0.0
        self._arm()
        try:
            yield
        finally:
            self._started = None
            self._disarm()

    def on_start(self, _: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._paused_at = time.perf_counter(), clock.seconds()
            self._disarm()

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            wall, timed = self._paused_at
            self.compile_seconds += clock.seconds() - timed
            if self._started is not None:
                self._started += time.perf_counter() - wall
            self._arm()

    def _disown(self) -> None:
        """A fork has no copy of the timer's thread, and would wait for ever to cancel it."""
        self._timeout = None

    def _arm(self) -> None:
        if self._timeout and self._started is not None:
            used = time.perf_counter() - self._started
            left = max(self._timeout - used, 1e-3)
            faulthandler.dump_traceback_later(left, exit=True, file=self._log)

    def _disarm(self) -> None:
        if self._timeout:
            faulthandler.cancel_dump_traceback_later()
