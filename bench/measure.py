"""Run one command, and measure the whole process."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

WSOSCERT = Path(sys.executable).with_name("wsoscert")
# A process inherits its parent's peak memory, so a small one stands between us and the command.
_LAUNCHER = """
import os, sys, time
began = time.perf_counter()
pid = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=[(os.POSIX_SPAWN_OPEN, 2, os.devnull, 1, 0)])
usage = os.wait4(pid, 0)[2]
print(time.perf_counter() - began, usage.ru_maxrss / 1024, file=sys.stderr)
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float  # the peak resident size of the largest of its processes
    output: str
    timed_out: bool


def measure(command: Sequence[object], limit: float, folder: str | None = None) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen([sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)], stdout=output,
                                   stderr=subprocess.PIPE, cwd=folder, start_new_session=True)
        try:
            seconds, megabytes = map(float, process.communicate(timeout=limit)[1].split())
        except subprocess.TimeoutExpired:
            return Run(limit, 0.0, "", True)
        finally:
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.communicate()
        output.seek(0)
        return Run(seconds, megabytes, output.read(), False)


def median_run(command: Sequence[object], limit: float, folder: str | None = None) -> Run:
    """The median of five runs, or of three, or one run, as the first is quick or slow."""
    runs = [measure(command, limit, folder)]
    runs += [measure(command, limit, folder) for _ in range(4 if runs[0].seconds < 1 else 2 * (runs[0].seconds < 15))]
    return sorted(runs)[len(runs) // 2]


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*titles: str) -> None:
    print()
    print_row(*titles)
    print("|" + "---|" * len(titles))
