"""The search for a counterexample alone, for a process beside the one that runs `prove`."""

from contextlib import suppress

from ..certify.evidence import counterexample
from ..certify.results import Result
from ..check.limits import InvalidProof
from ..check.points import Point
from ..check.statement import Problem
from ..core.case import Case
from ..formats.printing import problem_text
from .counterexamples import by_counterexample
from .goal import Goal
from .race import race
from .session import Session


def refute(problem: Problem, session: Session) -> Result:
    for finding in race(Goal(Case.of(problem), session, [by_counterexample], problem).ladders(), session):
        with suppress(InvalidProof):
            if isinstance(finding, Point):
                return Result("refuted", goal="prove", statement=problem_text(problem),
                              counterexample=counterexample(problem, finding))
    return Result("undecided")
