"""Run one command, and measure the whole process."""

import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from typing import NamedTuple


class Run(NamedTuple):
    seconds: float
    megabytes: float  # the peak resident size of the largest of its processes
    output: str
    timed_out: bool


def measure(command: Sequence[object], limit: float, folder: str | None = None) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        began = time.perf_counter()
        process = subprocess.Popen([str(part) for part in command], stdout=output, stderr=subprocess.DEVNULL,
                                   cwd=folder, start_new_session=True)
        timer = threading.Timer(limit, os.killpg, (process.pid, signal.SIGKILL))
        timer.start()
        try:
            _, process.returncode, usage = os.wait4(process.pid, 0)
        finally:
            timer.cancel()
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)
        seconds = time.perf_counter() - began
        output.seek(0)
        return Run(seconds, usage.ru_maxrss / 1024, output.read(), seconds >= limit)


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
