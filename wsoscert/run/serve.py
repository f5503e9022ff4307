"""A worker process from the inside: it does one task after another, and sends what each reports and returns.

This module imports little, so that a new interpreter can be started at once, and soon ignores Ctrl-C.
"""

import gc
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from io import BufferedReader, BufferedWriter
from typing import NoReturn

GREETING = b"\0wsoscert\0"  # a new interpreter may print something else first
LENGTH_BYTES = 8  # before each message
STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
_PR_SET_PDEATHSIG = 1
_OBJECTS_PER_COLLECTION = 100_000  # few objects here form cycles, and searching for them is slow


def collect_rarely() -> None:
    gc.set_threshold(_OBJECTS_PER_COLLECTION)


def serve(tasks: int, news: int, parent: int, preload: str) -> NoReturn:
    """`tasks` and `news` are the descriptors of two pipes. `preload` names a module that the first task will need."""
    try:
        for number in STOP_SIGNALS:  # the parent decides, and has the last result
            signal.signal(number, signal.SIG_IGN)
        if _is_tied_to(parent):
            collect_rarely()
            tasks, news = _clear_of_standard_streams(tasks), _clear_of_standard_streams(news)
            nowhere = os.open(os.devnull, os.O_RDWR)
            for standard in (0, 1):  # FLINT prints to standard output when it runs out of memory
                os.dup2(nowhere, standard)
            with open(tasks, "rb") as waiting, open(news, "wb") as sending:
                sending.write(GREETING)
                _do_tasks(waiting, sending, preload)
    finally:
        os._exit(0)


def _is_tied_to(parent: int) -> bool:
    """On Linux, be killed when the parent ends. Elsewhere an orphan ends at its next report, on the broken pipe."""
    if sys.platform != "linux":
        return True
    with suppress(ImportError, OSError, AttributeError):
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    return os.getppid() == parent


def _clear_of_standard_streams(descriptor: int) -> int:
    while descriptor <= 2:
        descriptor = os.dup(descriptor)
    return descriptor


def _do_tasks(waiting: BufferedReader, sending: BufferedWriter, preload: str) -> None:
    import pickle

    from ..check.limits import InputError, InvalidProof
    from ..core.errors import error_message
    from ..core.threads import hold_blas_back, use_threads

    def send(kind: str, content: object) -> None:
        sending.write(framed((kind, content)))
        sending.flush()

    hold_blas_back()
    if preload:
        with suppress(Exception):  # the task meets it again, and reports it
            import_module(preload, __package__)
    while length := int.from_bytes(waiting.read(LENGTH_BYTES)):
        try:
            task: Callable[[Callable[[object], None]], object]
            task, threads = pickle.loads(waiting.read(length))
            use_threads(threads)
            send("done", task(lambda report: send("news", report)))
        except Exception as error:
            send("failed", error if isinstance(error, InvalidProof) else InputError(error_message(error)))


def framed(message: object) -> bytes:
    import pickle

    from ..core.limits import room_to_nest

    with room_to_nest():
        data = pickle.dumps(message)
    return len(data).to_bytes(LENGTH_BYTES) + data
