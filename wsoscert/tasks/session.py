"""One run's options, its clock, and its way to report."""

import time
from collections.abc import Callable
from typing import NamedTuple

from flint import fmpq

from ..core.polynomial import ONE
from ..formats.files import Source
from .results import Result

DEFAULT_BUDGET = 30.0  # seconds in which further attempts are made
DEFAULT_TIMEOUT = 600.0  # seconds after which even the first attempt is stopped


class Options(NamedTuple):
    tol: fmpq | None = None
    degree: int | None = None
    method: str = "auto"
    basis: str = "auto"
    dual_only: bool = False
    start: Source | None = None  # a certificate
    timeout: float | None = None

    def tolerance(self, value: fmpq) -> fmpq:
        return self.tol or max(ONE, abs(value)) / 10**9


class Job(NamedTuple):
    command: str  # "bound", "prove", or "any" for the problem's own goal
    source: Source
    domain: Source | None = None
    options: Options = Options()


class Session:
    """`report` gets progress as text, and each result that would be the answer if the run ended there."""

    def __init__(self, options: Options, report: Callable[[str | Result], None]) -> None:
        self.options, self.report = options, report
        self._start = time.monotonic()
        self.obstacle: str | None = None  # why the last cone could not be built

    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def left(self, *, essential: bool = False) -> float:
        return (self.options.timeout or (DEFAULT_TIMEOUT if essential else DEFAULT_BUDGET)) - self.elapsed()
