"""One run's options, its clock, and its way to report."""

import time
from collections.abc import Callable
from numbers import Integral
from typing import NamedTuple

from flint import fmpq

from ..certify.results import Result
from ..check import limits
from ..check.limits import InputError
from ..check.polynomial import ONE
from ..formats.certificate_json import BASES
from ..formats.expression import Number, read_number
from ..formats.files import Source

METHODS = ("auto", "exact")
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
    no_split: bool = False

    def wants_one_identity(self, is_plain: bool) -> bool:
        """On a polynomial problem, the flags that speak of a cone or its dual vector ask for a single cone."""
        about_cone = self.degree is not None or self.method != "auto" or self.basis != "auto" or self.dual_only
        return self.no_split or (is_plain and (about_cone or self.start is not None))

    def tolerance(self, value: fmpq) -> fmpq:
        return self.tol or max(ONE, abs(value)) / 10**9


def read_options(tol: Number | None = None, degree: int | None = None, method: str = "auto", basis: str = "auto",
                 dual_only: bool = False, start: Source | None = None, timeout: float | None = None,
                 no_split: bool = False) -> Options:
    tolerance = None if tol is None else read_number(tol, "--tol")
    if tolerance is not None and tolerance <= 0:
        raise InputError("--tol must be positive")
    if degree is not None and (not isinstance(degree, Integral) or degree < 0):
        raise InputError("--degree must be a whole number, 0 or more")
    limits.DEGREE.check(degree or 0)
    if timeout is not None and not 0 < timeout <= float("inf"):
        raise InputError("--timeout must be a positive number of seconds")
    for name, value, allowed in (("--method", method, METHODS), ("--basis", basis, ("auto", *BASES))):
        if value not in allowed:
            raise InputError(f"{name} must be one of {', '.join(allowed)}")
    return Options(tolerance, None if degree is None else int(degree), method, basis, dual_only, start, timeout,
                   no_split)


class Session:
    """`report` gets progress as text, and each result that would be the answer if the run ended there."""

    def __init__(self, options: Options, report: Callable[[str | Result], None]) -> None:
        self.options, self.report = options, report
        self._start = time.monotonic()
        self.obstacle: str | None = None  # why the last cone could not be built
        self.iterations = 0  # Newton steps
        self.tried: dict[str, None] = {}  # the kinds of attempt so far
        self.on_new_attempt: Callable[[], None] = lambda: None

    def begin(self, attempt: str) -> None:
        if (kind := attempt.partition(",")[0]) not in self.tried:
            self.tried[kind] = None
            self.on_new_attempt()
        self.report(attempt)

    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def left(self, *, essential: bool = False) -> float:
        return (self.options.timeout or (DEFAULT_TIMEOUT if essential else DEFAULT_BUDGET)) - self.elapsed()
