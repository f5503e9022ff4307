"""Run a job in a child process, which can be stopped at any moment, even inside a long FLINT call.

The child sends each checked result as it gets it, so stopping it loses nothing that was proved.
"""

import os
import pickle
import select
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from ..certify.results import Result
from ..core.errors import error_message
from ..core.machine import use_flint_threads
from ..search.session import DEFAULT_TIMEOUT, Job
from .jobs import run_job
from .worker import hire

_GRACE = 0.5  # seconds past the timeout in which the child may still finish by itself


class Child:
    def __init__(self, job: Job, *, fork: bool) -> None:
        self.deadline = time.monotonic() + (job.options.timeout or DEFAULT_TIMEOUT) + _GRACE
        self.progress = ""
        self.result: Result | None = None  # set once the child has ended
        self._best = Result("undecided", message="the time ran out while reading the problem; try a longer --timeout")
        self._received = bytearray()
        self._worker = hire(fork=fork)
        with suppress(BrokenPipeError), open(self._worker.jobs, "wb", closefd=False) as stream:
            pickle.dump(job, stream)

    def fileno(self) -> int:
        return self._worker.news

    def receive(self) -> None:
        chunk = os.read(self.fileno(), 2**20)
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
        self._worker.end()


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


def serve(jobs: int, news: int) -> None:
    """The child's side of the pipes."""
    def send(kind: str, content: object) -> None:
        data = pickle.dumps((kind, content))
        sending.write(len(data).to_bytes(8) + data)
        sending.flush()

    with open(jobs, "rb") as waiting, open(news, "wb") as sending:
        job = pickle.load(waiting)
        use_flint_threads()
        try:
            send("done", run_job(job, lambda report: send("news", report)))
        except Exception as error:
            send("error", error_message(error))
