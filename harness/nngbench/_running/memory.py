"""The peak memory of one run, in a process that makes many. Only Linux can tell it."""

import contextlib
import ctypes
import os
import re
import time
from typing import Any

from numba.core import event

_SIZES = re.compile(rb"VmHWM:\s*(\d+) kB\nVmRSS:\s*(\d+) kB")
# In a stream of runs that are shorter and smaller than this, not each one pays for a trim.
_TINY_SECONDS, _TINY_BYTES = 0.02, 1e6


class MemoryGauge(event.Listener):  # type: ignore[misc]
    """How far resident memory rises within it. Like the clock, it stops while numba compiles."""

    def __init__(self) -> None:
        self._is_on, self._depth = False, 0
        self._peak = self._held = self._base = 0
        self._next_trim = 0.0
        self._trim: Any = None
        try:
            _reset_peak()
            _sizes()
        except OSError:
            self._works = False
            return
        self._works = True
        self._trim = getattr(ctypes.CDLL(None), "malloc_trim", None)  # only glibc has it
        event.register("numba:compiler_lock", self)

    @property
    def megabytes(self) -> float | None:
        """Of the last time that it was entered."""
        return self._peak / 1e6 if self._works else None

    def __enter__(self) -> None:
        self._is_on, self._peak, self._held = self._works, 0, 0
        self._start()

    def __exit__(self, *error: object) -> None:
        self._stop()
        self._is_on = False
        if self._peak > _TINY_BYTES:
            self._next_trim = 0.0

    def on_start(self, _: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._stop()

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._start()

    def _start(self) -> None:
        if not self._is_on:
            return
        with contextlib.suppress(OSError):
            # The allocator keeps what was freed before, and this run would use it unseen.
            if self._trim and time.monotonic() > self._next_trim:
                self._trim(0)
                self._next_trim = time.monotonic() + _TINY_SECONDS
            self._base = _sizes()[1] - self._held
            _reset_peak()

    def _stop(self) -> None:
        if not self._is_on:
            return
        with contextlib.suppress(OSError):
            peak, resident = _sizes()
            self._peak, self._held = max(self._peak, peak - self._base), resident - self._base


def _sizes() -> tuple[int, int]:
    """The peak and the present resident bytes."""
    file = os.open("/proc/self/status", os.O_RDONLY)
    try:
        found = _SIZES.search(os.read(file, 1 << 16))
    finally:
        os.close(file)
    if not found:
        raise OSError("the system does not tell a peak")
    return 1024 * int(found[1]), 1024 * int(found[2])


def _reset_peak() -> None:
    file = os.open("/proc/self/clear_refs", os.O_WRONLY)
    try:
        os.write(file, b"5")
    finally:
        os.close(file)
