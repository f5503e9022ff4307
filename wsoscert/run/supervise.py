"""Searches in other processes. Each sends its results as it gets them, so a stop loses nothing that was proved."""

import os
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from ..certify.results import Result
from ..core.machine import idle_cores
from ..core.threads import threads
from ..search.session import DEFAULT_BUDGET, DEFAULT_TIMEOUT
from .child import Child, attend
from .jobs import Job, run_job
from .worker import NoProcess

GoesOn = Callable[[str], bool]  # is shown the progress many times a second, and says whether to go on
Runs = Generator[tuple[int, Result, float], None, None]  # (position among the jobs, result, seconds), as they end
INTERRUPTED = Result("undecided", message="interrupted")
_UNREAD = Result("undecided", message="the time ran out while reading the problem; try a longer --timeout")
_GRACE = 0.5  # seconds past the timeout in which a search may still finish by itself
_REFUTER_AFTER = 0.6  # seconds; most claims are settled sooner than a second process would have loaded
_REFUTER_SHARE = 1 / 2  # of the time: counterexamples come early, and a large cone can use the core too
_LOWEST_PRIORITY = 19


class Search(Child[str | Result, Result]):
    def __init__(self, job: Job, sharers: int = 1) -> None:
        self.progress, self._best = "", _UNREAD
        super().__init__(partial(run_job, job), (job.options.timeout or DEFAULT_TIMEOUT) + _GRACE, self._note, sharers)

    def _note(self, news: str | Result) -> None:
        if isinstance(news, Result):
            self._best = news
        else:
            self.progress = news

    def interrupt(self) -> None:
        self.catch_up()
        if not self.is_over:
            self._best = replace(self._best, message=INTERRUPTED.message)
            self.stop()

    def result(self) -> Result:
        """The answer, or else the best so far."""
        if self.error:
            return Result("error", message=str(self.error), certificate=self._best.certificate)
        return self.outcome[0] if self.outcome else self._best


def supervised(job: Job, goes_on: GoesOn = lambda _: True) -> Result:
    """The job's result, or an `error` result.

    The search for a claim shares its time between proofs and counterexamples, by forecasts, so that the certificate
    does not depend on the machine's load. A refutation has no certificate. So where a core is idle, a second process
    looks only for counterexamples, and gets to the same ones sooner.
    """
    try:
        search = Search(job)
    except NoProcess as error:
        return Result("error", message=str(error))
    refuter: Child[str | Result, Result] | None = None
    wants_refuter = job.command == "prove" and threads() > 1
    refuter_ends = search.began + _REFUTER_SHARE * (job.options.timeout or DEFAULT_BUDGET)
    try:
        while not search.is_over and goes_on(search.progress):
            attend([search, refuter] if refuter else [search])
            if refuter and refuter.outcome and refuter.outcome[0].status == "refuted":
                return refuter.outcome[0]
            now = time.monotonic()
            if wants_refuter and search.began + _REFUTER_AFTER < now < refuter_ends and idle_cores(is_waiting=True):
                wants_refuter = False
                with suppress(NoProcess):
                    refuter = Child(partial(_refute, job), refuter_ends - now, sharers=threads(), is_kept=False)
        search.interrupt()
    finally:
        search.stop()
        if refuter:
            refuter.stop()
    return search.result()


def _refute(job: Job, report: Callable[[str | Result], None]) -> Result:
    with suppress(AttributeError, OSError):  # give way if the machine becomes busy
        os.nice(_LOWEST_PRIORITY)
    return run_job(job._replace(command="refute"), report)


def side_by_side(jobs: Sequence[Job], processes: int, goes_on: GoesOn) -> Runs:
    """Once `goes_on` says no, each job ends with what it has."""
    waiting, running = list(enumerate(jobs))[::-1], dict[Search, int]()
    processes = min(processes, len(jobs))
    try:
        while running or waiting:
            is_wanted = goes_on(" | ".join(search.progress for search in running if search.progress))
            while waiting and len(running) < processes:
                position, job = waiting.pop()
                try:
                    if is_wanted:
                        running[Search(job, processes)] = position
                    else:
                        yield position, INTERRUPTED, 0.0
                except NoProcess as error:
                    if running:  # go on with as many as the system allows
                        waiting.append((position, job))
                        processes = len(running)
                    else:
                        yield position, Result("error", message=str(error)), 0.0
            if running:
                attend(list(running))
            for search in list(running):
                if not is_wanted:
                    search.interrupt()
                if search.is_over:
                    yield running.pop(search), search.result(), time.monotonic() - search.began
    finally:
        for search in running:
            search.stop()
