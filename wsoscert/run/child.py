"""Do a task in another process, which can be stopped at any moment, even inside a long FLINT call, and may crash."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from typing import Generic, TypeVar, cast

from ..core.threads import threads
from .worker import NoProcess, hire, wait

Outcome = TypeVar("Outcome")
News = TypeVar("News")
_LOOK_SECONDS = 0.05  # between two looks at the clock and at the user's wishes


class Child(Generic[News, Outcome]):
    """The task is given a function to report by. It, its reports and its outcome must be picklable.

    Once it is over, it has an `outcome` or an `error`, or neither if it was stopped.
    """

    def __init__(self, task: Callable[[Callable[[News], None]], Outcome], seconds: float,
                 hear: Callable[[News], None] = lambda _: None, sharers: int = 1, is_kept: bool = True) -> None:
        """The cores are divided among `sharers` children. `is_kept` says whether the process may do another task."""
        self.began, self._seconds, self._hear, self._is_kept = time.monotonic(), seconds, hear, is_kept
        self.is_over = False
        self.outcome: tuple[Outcome] | None = None
        self.error: Exception | None = None
        self.worker = hire()
        try:
            self.worker.send(task, max(1, threads() // sharers))
        except BaseException:
            self.stop()
            raise

    def catch_up(self) -> None:
        """Take in all that has been sent, so that a stop loses none of it, and stop if the time is up."""
        patience = time.monotonic() + _LOOK_SECONDS
        while not self.is_over and time.monotonic() < patience:
            wait([self.worker], 0)
            if not self.worker.has_news():
                break
            self._take_messages()
        if time.monotonic() > self.began + self._seconds:
            self.stop()

    def _take_messages(self) -> None:
        for kind, content in self.worker.messages():
            if kind == "news":
                self._hear(cast(News, content))
                continue
            if kind == "done":
                self.outcome = (cast(Outcome, content),)
            else:
                self.error = cast(Exception, content)
            self.is_over = True
            return self.worker.release() if self._is_kept and kind != "died" else self.worker.end()

    def stop(self) -> None:
        if not self.is_over:
            self.is_over = True
            self.worker.end()


def attend(children: Sequence[Child[News, Outcome]]) -> None:
    """Take in what the children have sent, waiting a moment at most, and stop those that are overdue."""
    running = [child for child in children if not child.is_over]
    wait([child.worker for child in running], _LOOK_SECONDS)
    for child in running:
        child.catch_up()


def apart(function: Callable[..., Outcome], *arguments: object, seconds: float = inf) -> Outcome:
    """`function(*arguments)`. A crash raises InputError, and running out of time raises TimeoutError."""
    try:
        child: Child[object, Outcome] = Child(partial(_silently, function, arguments), seconds)
    except NoProcess:
        if seconds < inf:
            raise
        return function(*arguments)
    try:
        while not child.is_over:
            attend([child])
    finally:
        child.stop()
    if not child.outcome:
        raise child.error or TimeoutError()
    return child.outcome[0]


def _silently(function: Callable[..., Outcome], arguments: Sequence[object], report: object) -> Outcome:
    return function(*arguments)
