"""`bound`: the lowest relaxation first; then, while the enclosure is wide, stronger ones, boxes and other ways."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from flint import fmpq

from ..certify.evidence import unbounded
from ..certify.results import Result
from ..check.limits import InvalidProof
from ..check.statement import Problem
from ..core.argument import Argument
from .bound_schedule import BOUNDING_LAST, Stage, for_bounding
from .enclosure import Enclosure
from .race import race, turns
from .resumption import resumed
from .session import Session
from .strategy import Bounded, Curve, Finding

_DIGITS = fmpq(1, 10**7)  # of a small minimum's size: the default tolerance alone would leave it few good digits
_DIGITS_SECONDS = 1.5


def bound(problem: Problem, session: Session) -> Result:
    problem, start = resumed(problem, session.options.start) if session.options.start else (problem, None)
    enclosure = Enclosure(problem, session, start)
    answer = _run(enclosure, for_bounding(enclosure))
    if not answer and enclosure.is_closed():
        for strategy in BOUNDING_LAST:
            for finding in race(strategy(enclosure), session):
                _weigh(finding, enclosure)
        if (finer := _finer_tolerance(enclosure)) is not None:
            enclosure.tighten(finer)
            _run(enclosure, for_bounding(enclosure), _DIGITS_SECONDS)
    return answer or enclosure.last_word()


def _run(enclosure: Enclosure, stages: Sequence[Stage], seconds: float = float("inf")) -> Result | None:
    """Until the gap closes, or the forecasts add up to the seconds. Returns an answer that is not a bound."""
    for number, stage in enumerate(stages):
        if not enclosure.prepare(is_first=number == 0):
            break
        for turn in turns([ladder for strategy in stage for ladder in strategy(enclosure)], enclosure.session):
            if not isinstance(turn, tuple):
                if (seconds := seconds - turn) < 0:
                    return None
            elif (answer := _weigh(turn[0], enclosure)) or enclosure.is_closed():
                return answer
    return None


def _weigh(finding: Finding | None, enclosure: Enclosure) -> Result | None:
    session = enclosure.session
    with suppress(InvalidProof):
        if isinstance(finding, Curve):
            return unbounded(enclosure.problem, finding.coordinates)
        if isinstance(finding, Argument):
            empty = enclosure.sealed("empty", None, finding, session.options.dual_only)
            return replace(empty, iterations=session.iterations)
        if isinstance(finding, Bounded):
            enclosure.accept(finding)
    return None


def _finer_tolerance(enclosure: Enclosure) -> fmpq | None:
    """Where the minimum is small, but is shown not to be zero."""
    lower, ceiling = enclosure.lower(), enclosure.ceiling()
    if lower is None or ceiling is None or enclosure.options.tol or not enclosure.may_split or lower * ceiling <= 0:
        return None
    finer = min(abs(lower), abs(ceiling)) * _DIGITS
    return finer if ceiling - lower > finer else None
