"""Run a job in a child process, which can be stopped at any moment, even inside a long FLINT call.

The child sends each checked result as it gets it, so stopping it loses nothing that was proved.
"""

import os
import pickle
import select
import signal
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NoReturn

from ..core.errors import InputError, crash_message
from ..core.machine import use_flint_threads
from .jobs import run_job
from .results import Result
from .session import DEFAULT_TIMEOUT, Job

_GRACE = 0.5  # seconds past the timeout in which the child may still finish by itself
_PR_SET_PDEATHSIG = 1


class Child:
    """`fork` is quick, but only safe in a program without threads; otherwise a new interpreter is started."""

    def __init__(self, job: Job, *, fork: bool) -> None:
        self.deadline = time.monotonic() + (job.options.timeout or DEFAULT_TIMEOUT) + _GRACE
        self.progress = ""
        self.result: Result | None = None  # set once the child has ended
        self._best = Result("undecided", message="the time ran out while reading the problem; try a longer --timeout")
        self._received = bytearray()
        self._pipe, sending = os.pipe()
        parent = os.getpid()
        self._process: Any = None
        if fork:
            self._pid = os.fork()
            if not self._pid:
                os.close(self._pipe)
                _serve(job, sending, parent)
        else:
            import subprocess

            start = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve_stdin; serve_stdin()"
            self._process = subprocess.Popen([sys.executable, "-c", start, *sys.path], stdin=subprocess.PIPE,
                                             pass_fds=[sending])
            self._pid = self._process.pid
            with suppress(BrokenPipeError), self._process.stdin as stdin:
                pickle.dump((job, sending, parent), stdin)
        os.close(sending)

    def fileno(self) -> int:
        return self._pipe

    def receive(self) -> None:
        chunk = os.read(self._pipe, 2**20)
        if not chunk:
            return self._end(self._failed("the search process died, perhaps for lack of memory"))
        self._received += chunk
        while len(self._received) >= (end := 8 + int.from_bytes(self._received[:8])):
            kind, content = pickle.loads(self._received[8:end])
            del self._received[:end]
            if kind == "error":
                return self._end(self._failed(content))
            if kind == "done":
                return self._end(content)
            if isinstance(content, Result):
                self._best = content
            else:
                self.progress = content

    def _failed(self, message: str) -> Result:
        return Result("error", message=message, certificate=self._best.certificate)

    def stop(self, why: str | None = None) -> None:
        """End with the best result so far."""
        if self.result is None:
            self._end(replace(self._best, message=why) if why else self._best)

    def _end(self, result: Result) -> None:
        self.result = result
        os.close(self._pipe)
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(self._pid, signal.SIGKILL)
            self._process.wait() if self._process else os.waitpid(self._pid, 0)


def attend(children: Sequence[Child], seconds: float = 0.1) -> None:
    """Take in what the children have sent, waiting at most this long, and stop those that are overdue."""
    poll = select.poll()
    for child in children:
        poll.register(child, select.POLLIN)
    ready = {descriptor for descriptor, _ in poll.poll(1000 * seconds)}
    for child in children:
        if child.fileno() in ready:
            child.receive()
        if time.monotonic() > child.deadline:
            child.stop()


def supervised(job: Job, *, fork: bool, goes_on: Callable[[str], bool] = lambda _: True) -> Result:
    """The job's result, or an `error` result. `goes_on` is shown the progress ten times a second or more."""
    child = Child(job, fork=fork)
    try:
        while child.result is None and goes_on(child.progress):
            attend([child])
    finally:
        child.stop("interrupted")
    assert child.result
    return child.result


def serve_stdin() -> NoReturn:
    _serve(*pickle.load(sys.stdin.buffer))


def _serve(job: Job, pipe: int, parent: int) -> NoReturn:
    def send(kind: str, content: object) -> None:
        data = pickle.dumps((kind, content))
        stream.write(len(data).to_bytes(8) + data)
        stream.flush()

    try:
        stream = os.fdopen(pipe, "wb")
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):  # the parent decides, and has the last result
            signal.signal(number, signal.SIG_IGN)
        _die_with(parent)
        use_flint_threads()
        try:
            send("done", run_job(job, lambda news: send("news", news)))
        except InputError as error:
            send("error", str(error))
        except Exception as error:
            send("error", crash_message(error))
    finally:
        os._exit(0)


def _die_with(parent: int) -> None:
    """Elsewhere than on Linux, an orphan ends at its next report, on the broken pipe."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(0)
