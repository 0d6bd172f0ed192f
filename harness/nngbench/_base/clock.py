"""The clock that times runs."""

import os
import time


def seconds() -> float:
    """Wall time, less what this thread spent waiting for a core, where the system tells (Linux).

    A busy machine, or more workers than cores, thus makes no learner look slow.
    """
    try:
        file = os.open("/proc/thread-self/schedstat", os.O_RDONLY)
    except OSError:
        return time.perf_counter()
    try:
        while True:
            before, now, after = _waited(file), time.perf_counter(), _waited(file)
            if before == after:  # or a wait between the readings would be taken off too early
                return now - after / 1e9
    finally:
        os.close(file)


def _waited(schedstat: int) -> int:
    return int(os.pread(schedstat, 100, 0).split()[1])
