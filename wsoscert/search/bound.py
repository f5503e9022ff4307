"""`bound`: the lowest relaxation first; then, while the enclosure is wide, stronger ones and other ways."""

from contextlib import suppress
from dataclasses import replace

from ..certify.evidence import unbounded
from ..certify.results import Result
from ..certify.seal import sealed
from ..check.limits import InvalidProof
from ..check.statement import Problem
from ..core.argument import Argument
from .bound_schedule import for_bounding
from .enclosure import Enclosure
from .race import race
from .resumption import resumed
from .session import Session
from .strategy import Bounded, Curve, Finding


def bound(problem: Problem, session: Session) -> Result:
    problem, start = resumed(problem, session.options.start) if session.options.start else (problem, None)
    enclosure = Enclosure(problem, session, start)
    for number, stage in enumerate(for_bounding(session.options)):
        if not enclosure.prepare(is_first=number == 0):
            break
        for finding in race([ladder for strategy in stage for ladder in strategy(enclosure)], session):
            if answer := _weigh(finding, enclosure):
                return answer
    return enclosure.last_word()


def _weigh(finding: Finding | None, enclosure: Enclosure) -> Result | None:
    """The answer, if the finding settles the problem."""
    problem, session = enclosure.problem, enclosure.session
    with suppress(InvalidProof):
        if isinstance(finding, Curve):
            return unbounded(problem, finding.coordinates)
        if isinstance(finding, Argument):
            empty = sealed("empty", problem, None, finding, session.options.dual_only)
            return replace(empty, iterations=session.iterations)
        if isinstance(finding, Bounded):
            enclosure.accept(finding)
    return enclosure.result() if enclosure.is_closed() else None
