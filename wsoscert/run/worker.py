"""A process that waits for one job. This module imports little, so that one can be forked before anything is loaded."""

import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

_PR_SET_PDEATHSIG = 1
_standing_by: "list[Worker]" = []


class Worker:
    """It reads its job from the pipe `jobs`, and answers on `news`.

    `fork` is quick, but only safe in a program without threads; otherwise a new interpreter is started.
    """

    def __init__(self, *, fork: bool, preload: str = "") -> None:
        (waiting, self.jobs), (self.news, sending) = os.pipe(), os.pipe()
        parent = os.getpid()
        self._wait: Callable[[], object]
        if fork:
            self._pid = pid = os.fork()
            if not pid:
                os.close(self.jobs)
                os.close(self.news)
                work(waiting, sending, parent, preload)
            self._wait = lambda: os.waitpid(pid, 0)
        else:
            import subprocess

            start = (f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import work; "
                     f"work({waiting}, {sending}, {parent}, {preload!r})")
            process = subprocess.Popen([sys.executable, "-c", start, *sys.path], stdin=subprocess.DEVNULL,
                                       pass_fds=[waiting, sending])
            self._pid, self._wait = process.pid, process.wait
        os.close(waiting)
        os.close(sending)

    def end(self) -> None:
        os.close(self.jobs)
        os.close(self.news)
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(self._pid, signal.SIGKILL)
            self._wait()


def stand_by(task: str) -> None:
    """Fork now, so that the task's modules load on another core while this process reads its command line."""
    _standing_by.append(Worker(fork=True, preload=task))


def hire(*, fork: bool) -> Worker:
    return _standing_by.pop() if _standing_by else Worker(fork=fork)


def dismiss() -> None:
    while _standing_by:
        _standing_by.pop().end()


def work(jobs: int, news: int, parent: int, preload: str) -> NoReturn:
    try:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):  # the parent decides, and has the last result
            signal.signal(number, signal.SIG_IGN)
        if sys.platform == "linux":  # elsewhere, an orphan ends at its next report, on the broken pipe
            import ctypes

            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() == parent:
            from ..core.machine import blas_held_back
            from .child import serve

            if preload:
                with blas_held_back():
                    import_module(f"..search.{preload}", __package__)
            serve(jobs, news)
    finally:
        os._exit(0)
