"""Print to people and to programs. Colour and progress appear only on a terminal, and only then is rich imported."""

import errno
import json
import signal
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from ..check.limits import InputError
from ..formats.printing import visible
from ..run.serve import STOP_SIGNALS

if TYPE_CHECKING:
    from rich.progress import Progress

EXIT_CODES = {"bounded": 0, "proved": 0, "valid": 0, "empty": 0, "refuted": 1, "unbounded": 1, "invalid": 1,
              "error": 2, "undecided": 3}
INTERRUPTED = 130
COLOURS = {0: "bold green", 1: "bold red", 2: "bold red", 3: "bold yellow"}
Rows = Sequence[tuple[str, str]]
_CLOSED_PIPE = (errno.EPIPE, errno.EINVAL)  # Windows says the second
_PROGRESS_AFTER, _PROGRESS_EVERY = 0.3, 0.08  # seconds: a quick run shows none, and so does not load rich


def is_terminal(err: bool = False) -> bool:
    stream = sys.stderr if err else sys.stdout
    return stream is not None and stream.isatty()


def say(text: str, *, err: bool = False) -> None:
    """One line or more, with no character that a terminal would obey. A closed pipe changes nothing."""
    stream = sys.stderr if err else sys.stdout
    if stream is None:
        return
    try:
        stream.buffer.write((visible(text) + "\n").encode(stream.encoding, "backslashreplace"))
        stream.buffer.flush()
    except OSError as error:
        if not err and error.errno not in _CLOSED_PIPE:
            raise InputError(f"cannot write to standard output: {error.strerror}") from None


def print_json(fields: Mapping[str, object]) -> None:
    say(json.dumps({key: value for key, value in fields.items() if value is not None}))


def print_error(message: str, *, as_json: bool) -> None:
    say(f"error: {message}", err=True)
    if as_json:
        with suppress(InputError):
            print_json({"status": "error", "message": message})


def print_report(status: str, headline: str, rows: Rows, *, err: bool = False) -> None:
    """`status: headline`, and under it labelled rows."""
    width = max((len(label) for label, _ in rows), default=0) + 4
    cells = [(f"  {label}".ljust(width), text.replace("\n", "\n" + " " * width)) for label, text in rows]
    if not is_terminal(err):
        return say("\n".join([f"{status}: {headline}", *(label + text for label, text in cells)]), err=err)
    from rich.console import Console
    from rich.text import Text

    report = Text.assemble((status, COLOURS[EXIT_CODES[status]]), ": ", (visible(headline), "bold"))
    for label, text in cells:
        report.append("\n" + label, "cyan").append(visible(text))
    Console(stderr=err, soft_wrap=True).print(report)


class Activity:
    """Shows what is going on, and notes an interruption instead of raising it at an arbitrary place."""

    def __init__(self, shown: bool, total: int | None) -> None:
        self.interrupted = False
        self.done = 0
        self._shown, self._total = shown and is_terminal(err=True), total
        self._bar: Progress | None = None
        self._due = time.monotonic() + _PROGRESS_AFTER

    def goes_on(self, doing: str = "") -> bool:
        if self._shown and time.monotonic() > self._due:
            self._due = time.monotonic() + _PROGRESS_EVERY
            self._bar = self._bar or self._start()
            self._bar.update(self._bar.task_ids[0], description=visible(doing), completed=self.done, refresh=True)
        return not self.interrupted

    def _start(self) -> "Progress":
        from rich import progress
        from rich.console import Console

        counter = [progress.BarColumn(), progress.MofNCompleteColumn()] if self._total else []
        bar = progress.Progress(progress.SpinnerColumn(), progress.TimeElapsedColumn(), *counter,
                                progress.TextColumn("{task.description}", markup=False), console=Console(stderr=True),
                                auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False)
        bar.add_task("", total=self._total)
        bar.start()
        return bar

    def clear(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None


@contextmanager
def activity(*, shown: bool, total: int | None = None) -> Iterator[Activity]:
    state = Activity(shown, total)

    def note(*_: object) -> None:
        state.interrupted = True

    numbers = [number for number in STOP_SIGNALS
               if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN]  # nohup stays in force
    before = {number: signal.signal(number, note) for number in numbers}
    try:
        yield state
    finally:
        state.clear()
        for number, handler in before.items():
            signal.signal(number, handler)
