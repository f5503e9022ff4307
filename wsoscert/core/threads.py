"""Threads that change no result, and that survive a busy machine.

BLAS rounds differently with each number of threads, and its threads spin while they wait, which makes two runs at once
four times slower. So it gets one. Large work is cut into pieces by its size alone, and `in_parallel` spreads those over
the cores that are idle. FLINT's threads do exact work and sleep while they wait, so it may have its own.
"""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from contextvars import copy_context
from threading import Event, Thread
from typing import TypeVar

from flint import ctx

from .machine import cores, idle_cores

Piece = TypeVar("Piece")
_SETTINGS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS")
_MOST_THREADS = 8  # beyond that, memory and the interpreter's lock set the pace
_EXIT_SECONDS = 0.5  # the longest wait for the system to forget a thread that has ended
_granted: int | None = None


def threads() -> int:
    """The most that may run at once: what the user's settings ask for, and no more than there are cores."""
    if _granted:
        return _granted
    settings = [os.environ.get(name, "").partition(",")[0].strip() for name in _SETTINGS]
    return min(cores(), next((int(text) for text in settings if text.isdecimal() and int(text)), _MOST_THREADS))


def hold_blas_back() -> None:
    """For a process of our own, before it loads numpy: then BLAS does not even start its threads."""
    global _granted
    _granted = threads()
    os.environ.update(dict.fromkeys(_SETTINGS, "1"))


def use_threads(count: int) -> None:
    """For a process of our own that will not fork: it may use this many."""
    global _granted
    _granted = count
    if ctx.threads != count and _can_start(2 * (count - 1)):  # with room to spare, as other processes start some too
        ctx.threads = count


def _can_start(count: int) -> bool:
    """FLINT waits for ever on a thread that the system has refused, so try first."""
    release = Event()
    trials = _started(count, release.wait)
    release.set()
    patience = time.monotonic() + _EXIT_SECONDS
    for thread in trials:
        thread.join()
        while os.path.exists(f"/proc/self/task/{thread.native_id}") and time.monotonic() < patience:
            time.sleep(1e-4)
    return len(trials) == count


def _started(count: int, work: Callable[[], object]) -> list[Thread]:
    """Up to this many threads, as far as the system allows. Each inherits the context, which holds numpy's errstate."""
    running = []
    with suppress(RuntimeError, MemoryError):
        for _ in range(count):
            thread = Thread(target=copy_context().run, args=[work], daemon=True)
            thread.start()
            running.append(thread)
    return running


def in_parallel(work: Callable[[Piece], object], pieces: Iterable[Piece]) -> None:
    """Do the work on each piece, in any order. It pays for calls that release the interpreter's lock for some ms."""
    waiting, failures = deque(pieces), list[BaseException]()

    def take_pieces() -> None:
        while not failures:
            try:
                piece = waiting.popleft()
            except IndexError:
                return
            try:
                work(piece)
            except BaseException as error:
                failures.append(error)

    wanted = min(threads(), len(waiting)) - 1
    helpers = _started(min(wanted, idle_cores()), take_pieces) if wanted > 0 else []
    take_pieces()
    for thread in helpers:
        thread.join()
    if failures:
        raise failures[0]
