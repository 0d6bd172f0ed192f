"""The memory that this process and its children may still take."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

import psutil

# The folder, the limit, the use, and the part of that use which is only a cache of files.
_CGROUP_2 = ("", "memory.max", "memory.current", "inactive_file")
_CGROUP_1 = ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")


def free_bytes(root: Path = Path("/")) -> int:
    """Within the limit of a container or a batch job, which psutil does not see."""
    return max(min([psutil.virtual_memory().available, *_left_in_cgroups(root)]), 0)


def _left_in_cgroups(root: Path) -> Iterator[int]:
    try:
        groups = (root / "proc/self/cgroup").read_text()
    except OSError:
        return
    for controllers, own in re.findall(r"^\d+:(|[^:]*\bmemory\b[^:]*):/(.*)$", groups, re.M):
        mount, limit, use, cache = _CGROUP_1 if controllers else _CGROUP_2
        for group in (Path(own), *Path(own).parents):
            folder = root / "sys/fs/cgroup" / mount / group
            with contextlib.suppress(OSError, ValueError):  # it is hidden, or its limit is "max"
                left = int((folder / limit).read_text()) - int((folder / use).read_text())
                cached = re.search(rf"^{cache} (\d+)", (folder / "memory.stat").read_text(), re.M)
                yield left + (int(cached[1]) if cached else 0)
