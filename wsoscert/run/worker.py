"""A worker process from the outside: start it, talk to it, and end it, with whatever the system offers.

On Linux our own command forks its workers, and polls their pipes. Anywhere else a worker is a new interpreter, which
talks through its standard streams; where pipes cannot be polled, a thread reads each.
"""

import os
import select
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module

from ..check.limits import InputError
from .serve import GREETING, LENGTH_BYTES, framed, serve

_CHUNK = 2**20  # bytes
_DIED = "the process that did the work died, perhaps for lack of memory"
_arrival = threading.Condition()  # of a chunk, by way of a thread
_idle: "list[Worker] | None" = None  # a list only within `own_command`


class NoProcess(InputError):
    """The system refused another process, or the thread that listens to it."""


class Worker:
    def __init__(self, preload: str = "") -> None:
        self._received, self._has_greeted = bytearray(), False
        self._chunks: deque[bytes] = deque()  # an empty one is the end
        descriptors: list[int] = []
        try:
            for _ in range(2):
                descriptors += os.pipe()
            waiting, self._tasks, self.news, sending = descriptors
            self._kill = (self._forked if _may_fork() else self._spawned)(waiting, sending, preload)
        except OSError as error:
            for descriptor in descriptors:
                os.close(descriptor)
            raise NoProcess(f"cannot start a process: {error.strerror}") from None
        os.close(waiting)
        os.close(sending)
        self._is_polled = True
        if not hasattr(select, "poll"):
            try:
                threading.Thread(target=self._listen, daemon=True).start()
            except RuntimeError:
                self.end()
                raise NoProcess("cannot start a thread") from None
            self._is_polled = False

    def _forked(self, waiting: int, sending: int, preload: str) -> Callable[[], None]:
        parent, pid = os.getpid(), os.fork()
        if not pid:
            os.close(self._tasks)
            os.close(self.news)
            serve(waiting, sending, parent, preload)

        def kill() -> None:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)

        return kill

    def _spawned(self, waiting: int, sending: int, preload: str) -> Callable[[], None]:
        import subprocess

        start = (f"import sys; sys.path[:] = sys.argv[1:]; from {serve.__module__} import serve; "
                 f"serve(0, 1, {os.getpid()}, {preload!r})")
        process = subprocess.Popen([sys.executable, "-c", start, *sys.path], stdin=waiting, stdout=sending)

        def kill() -> None:
            process.kill()
            process.wait()

        return kill

    def _listen(self) -> None:
        while self.read():
            with _arrival:
                _arrival.notify_all()
        os.close(self.news)
        with _arrival:
            _arrival.notify_all()

    def read(self) -> bool:
        """Wait for one chunk, and say whether more may follow."""
        self._chunks.append(chunk := os.read(self.news, _CHUNK))
        return bool(chunk)

    def has_news(self) -> bool:
        return bool(self._chunks)

    def send(self, task: object, threads: int) -> None:
        data = framed((task, threads))
        with suppress(OSError), open(self._tasks, "wb", closefd=False) as stream:  # its death shows among the messages
            stream.write(data)

    def messages(self) -> Iterator[tuple[str, object]]:
        """Those that have come in whole: `news`, and at last `done`, `failed` or `died`."""
        import pickle

        while self._chunks:
            if not (chunk := self._chunks.popleft()):
                yield "died", InputError(_DIED)
            self._received += chunk
            if not self._has_greeted and GREETING in self._received:
                self._received, self._has_greeted = self._received.partition(GREETING)[2], True
            while self._has_greeted and len(self._received) >= (
                    end := LENGTH_BYTES + int.from_bytes(self._received[:LENGTH_BYTES])):
                message = pickle.loads(self._received[LENGTH_BYTES:end])
                del self._received[:end]
                yield message

    def release(self) -> None:
        """Its task is over. Our own command keeps it for the next one, which then need not load anything."""
        if _idle is None:
            self.end()
        else:
            _idle.append(self)

    def end(self) -> None:
        with suppress(ProcessLookupError, ChildProcessError):
            self._kill()
        os.close(self._tasks)
        if self._is_polled:
            os.close(self.news)


def _may_fork() -> bool:
    """Forking is quick, but it is not safe beside threads, nor with the system libraries of macOS."""
    return _idle is not None and sys.platform == "linux" and hasattr(os, "fork") and hasattr(select, "poll") \
        and threading.active_count() == 1


def wait(workers: Sequence[Worker], seconds: float) -> None:
    """Until one of them has sent something, or at most this long."""
    if not hasattr(select, "poll"):
        with _arrival:
            _arrival.wait_for(lambda: any(worker.has_news() for worker in workers), seconds)
        return
    poll, by_pipe = select.poll(), {worker.news: worker for worker in workers}
    for pipe in by_pipe:
        poll.register(pipe, select.POLLIN)
    for pipe, _ in poll.poll(1000 * seconds):
        by_pipe[pipe].read()


def hire() -> Worker:
    return _idle.pop() if _idle else Worker()


@contextmanager
def own_command(preload: str = "") -> Iterator[None]:
    """While this process is the `wsoscert` command, and no guest in another program, it may fork and keep workers.

    With `preload`, one starts now, and loads that module on another core while this process reads its command line.
    """
    global _idle
    _idle = []
    try:
        if preload:
            if _may_fork():  # what both need is loaded once
                import_module(".jobs", __package__)
            with suppress(NoProcess):
                _idle.append(Worker(preload))
        yield
    finally:
        while _idle:
            _idle.pop().end()
        _idle = None
