"""The cores and memory that this process may use, and how its workers share them.

Containers and batch systems set their limits through Linux's control groups, of version 1 or 2,
while the usual system calls go on describing the whole machine.
"""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import psutil

_INTERPRETER_BYTES = 200e6
"""Python takes about this much memory with its libraries loaded."""
_SURVEY_COPIES = 4
"""A process that filters the survey holds about this many arrays of its size."""
_LEAST_FRACTION = 0.25
"""Recomputing a wavefield is cheaper than an idle core, down to this fraction of its allowance."""


@dataclass(frozen=True)
class Limits:
    cores: int
    memory: float
    """The memory is in bytes."""

    def divide(self, allowance: float, survey_bytes: int) -> tuple[float, int]:
        """A worker's bytes for wavefields, at most `allowance`, and how many such workers fit.

        The number of workers that was asked for has no say, so it cannot change an answer.
        """
        overhead = _INTERPRETER_BYTES + _SURVEY_COPIES * survey_bytes
        # The main process needs its own. If that leaves next to nothing, trying is all we can do.
        spare = max(self.memory - overhead, overhead + _LEAST_FRACTION * self.memory)
        with_all_cores = math.floor(spare / self.cores - overhead)
        least = min(_LEAST_FRACTION * allowance, spare - overhead)
        granted = min(allowance, max(with_all_cores, least))
        return granted, max(1, int(spare // (overhead + granted)))


def machine_limits(root: Path = Path("/")) -> Limits:
    """The tightest of the machine's own limits and those of the control groups under `root`."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    memory = psutil.virtual_memory().total
    for group in _groups(root, "cpu"):
        quota = _numbers(group, "cpu.max") or _numbers(
            group, "cpu.cfs_quota_us", "cpu.cfs_period_us"
        )
        if len(quota) == 2:
            cores = min(cores, math.ceil(quota[0] / quota[1]))
    for group in _groups(root, "memory"):
        # Past memory.high nothing is killed, but everything crawls.
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            memory = min([memory, *_numbers(group, name)])
    return Limits(cores, memory)


def _groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of our control groups and of those above them, whose limits bind us too."""
    ours: dict[str, PurePosixPath] = {}
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        ours |= dict.fromkeys(controllers.split(","), PurePosixPath(path))
    for line in _text(root / "proc/self/mountinfo").splitlines():
        words = line.split(" ")
        top, mount_point, kind, options = words[3], words[4], words[-3], words[-1].split(",")
        if kind == "cgroup2" or (kind == "cgroup" and controller in options):
            group = ours.get("" if kind == "cgroup2" else controller, PurePosixPath(top))
            # A container has only its own branch mounted, though it may be told the whole path.
            below = group.relative_to(top) if group.is_relative_to(top) else PurePosixPath()
            for folder in (below, *below.parents):
                yield root / mount_point.lstrip("/") / folder


def _numbers(group: Path, *names: str) -> list[int]:
    """The positive numbers in some files. No limit is written as "max" or -1."""
    words = [word for name in names for word in _text(group / name).split()]
    return [int(word) for word in words if word.isdigit() and int(word) > 0]


def _text(path: Path) -> str:
    with suppress(OSError):
        return os.fsdecode(path.read_bytes())
    return ""
