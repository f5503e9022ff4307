"""`prove`: race the attempts at a proof against the search for a counterexample."""

from contextlib import suppress
from dataclasses import replace

from ..certify.evidence import counterexample
from ..certify.results import Result
from ..certify.seal import resealed, sealed
from ..check.limits import InvalidProof, LimitError
from ..check.points import Point
from ..check.statement import Problem
from ..core.argument import Argument
from ..core.case import Case
from ..core.formulas import is_plain
from ..formats.printing import problem_text
from .goal import Goal
from .race import race
from .resumption import from_stored_claim, resumed
from .schedule import for_proving
from .session import Session
from .vacuity import with_vacuity

_ADVICE = "try a longer --timeout, a higher --degree, or limits on variables that have none"


def prove(problem: Problem, session: Session) -> Result:
    options, start = session.options, None
    if options.start:
        problem, start = resumed(problem, options.start)
    undecided = Result("undecided", goal="prove", statement=problem_text(problem))
    session.report(replace(undecided, message=f"neither a proof nor a counterexample was found; {_ADVICE}"))
    if start and start.certificate.problem == problem._replace(labels=()):
        return replace(resealed("proved", start.certificate, options.dual_only), iterations=0)
    goal = Goal(Case.of(problem), session, for_proving(options, is_plain(problem)), problem)
    for finding in race([*from_stored_claim(goal, start), *goal.ladders()], session):
        with suppress(InvalidProof, LimitError):
            if isinstance(finding, Point):
                return replace(undecided, status="refuted", counterexample=counterexample(problem, finding))
            if isinstance(finding, Argument):
                proved = sealed("proved", problem, None, finding, options.dual_only)
                return replace(with_vacuity(proved, goal), iterations=session.iterations)
    obstacle = f" ({session.obstacle})" if session.obstacle else ""
    return replace(undecided, message=f"neither a proof nor a counterexample was found; {_ADVICE}{obstacle}")
