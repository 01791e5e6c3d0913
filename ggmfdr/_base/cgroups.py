"""The limits that a container or a batch job sets through Linux's control groups, v1 or v2.

A limit may stand on the process's own group or on any above it, and the tightest holds.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

PROC = Path("/proc/self")
# For each version: the limit, the use, and the prefix of the entries in memory.stat.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


def memory_left() -> float:
    """Bytes that may still be taken; infinite if there is no limit. Cached files give way."""
    left = math.inf
    for group in _groups("memory"):
        for limit, use, prefix in _MEMORY_FILES:
            with suppress(OSError, ValueError):  # another version, or "max"
                room = int((group / limit).read_text()) - int((group / use).read_text())
                entries = dict(line.split() for line in _lines(group / "memory.stat"))
                cached = (entries.get(f"{prefix}{kind}_file", 0) for kind in ("active", "inactive"))
                left = min(left, max(room + sum(map(int, cached)), 0))
    return left


def core_quota() -> float:
    """The number of cores' time that may be used; infinite if there is no limit."""
    cores = math.inf
    for group in _groups("cpu"):
        names = ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        settings = " ".join(line for name in names for line in _lines(group / name))
        with suppress(ValueError):  # no such files, or "max"
            quota, period = map(int, settings.split())
            cores = min(cores, quota / period if quota > 0 else math.inf)
    return cores


def _groups(controller: str) -> Iterator[Path]:
    """The folders of the process's group and of those above it, as far as they are visible."""
    places = {}
    for line in _lines(PROC / "cgroup"):
        _, controllers, place = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            places["cgroup" if controllers else "cgroup2"] = Path(place)
    for line in _lines(PROC / "mountinfo"):
        mount, _, system = line.partition(" - ")
        root, point = mount.split()[3:5]
        kind = system.split()[0]
        options = system.split()[-1]
        if kind in places and (kind == "cgroup2" or controller in options.split(",")):
            group = places[kind].relative_to(root) if places[kind].is_relative_to(root) else Path()
            yield from (Path(point) / part for part in (group, *group.parents))


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []
