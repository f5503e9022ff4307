"""The limits that Linux's control groups put on this process: its own group's, and those of every group above it."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress

_SELF = "/proc/self"


def memory_limit(process: str = _SELF) -> int | None:
    """In bytes."""
    limits: list[int] = []
    for folder in _groups("memory", process):
        limits += _numbers(folder, "memory.max") + _numbers(folder, "memory.limit_in_bytes")
        # Version 1 also tells the limit of groups that a container cannot see.
        limits += map(int, re.findall(r"hierarchical_memory_limit (\d+)", _text(folder, "memory.stat")))
    return min(limits, default=None)


def cpu_limit(process: str = _SELF) -> float | None:
    """In cores."""
    pairs = [_numbers(folder, "cpu.max") or _numbers(folder, "cpu.cfs_quota_us") + _numbers(folder, "cpu.cfs_period_us")
             for folder in _groups("cpu", process)]
    return min((pair[0] / pair[1] for pair in pairs if len(pair) == 2 and min(pair) > 0), default=None)


def _groups(controller: str, process: str) -> Iterator[str]:
    """The folders of the process's group and of its ancestors, in version 1 and in version 2."""
    places: dict[str, str] = {}
    for names, path in re.findall(r"(?m)^\d+:([^:\n]*):(.*)$", _text(process, "cgroup")):
        if not names or controller in names.split(","):
            places["cgroup" if names else "cgroup2"] = path
    mounts = re.findall(r"(?m)^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$", _text(process, "mountinfo"))
    for root, mount, kind, options in mounts:
        if kind in places and (kind == "cgroup2" or controller in options.split(",")):
            steps = os.path.relpath(places[kind], _unescaped(root)).split("/")
            is_below = ".." not in steps + places[kind].split("/")
            for depth in range(len(steps) + 1 if is_below else 1):
                yield os.path.join(_unescaped(mount), *steps[:depth])


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)


def _numbers(folder: str, name: str) -> list[int]:
    """None where the file is missing, or says `max` or -1."""
    words = _text(folder, name).split()
    return list(map(int, words)) if all(word.isdecimal() for word in words) else []


def _text(folder: str, name: str) -> str:
    with suppress(OSError), open(os.path.join(folder, name), "rb") as file:
        return os.fsdecode(file.read())
    return ""
