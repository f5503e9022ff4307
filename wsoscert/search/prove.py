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


def prove(problem: Problem, session: Session) -> Result:
    options, start = session.options, None
    if options.start:
        problem, start = resumed(problem, options.start)
    goal = Goal(Case.of(problem), session, for_proving(options, is_plain(problem)), problem)
    undecided = Result("undecided", goal="prove", statement=problem_text(problem))
    session.report(_undecided(undecided, goal))
    session.on_new_attempt = lambda: session.report(_undecided(undecided, goal))
    if start and start.certificate.problem == problem._replace(labels=()):
        return replace(resealed("proved", start.certificate, options.dual_only), iterations=0)
    for finding in race([*from_stored_claim(goal, start), *goal.ladders()], session):
        with suppress(InvalidProof, LimitError):
            if isinstance(finding, Point):
                return replace(undecided, status="refuted", counterexample=counterexample(problem, finding))
            if isinstance(finding, Argument):
                proved = sealed("proved", problem, None, finding, options.dual_only)
                return replace(with_vacuity(proved, goal), iterations=session.iterations)
    return _undecided(undecided, goal)


def _undecided(result: Result, goal: Goal) -> Result:
    """With what was tried, and what may help."""
    session, options = goal.session, goal.options
    cures = ["a longer --timeout"]
    cures += ["a higher --degree"] * (options.degree is not None)
    cures += ["leaving out the flags that ask for one identity"] * options.wants_one_identity(goal.head_start() > 0)
    cures += ["limits on variables that have none", "a claim with some room, if this one is tight"]
    tried = f"; tried: {', '.join(session.tried)}" * bool(session.tried)
    obstacle = f" ({session.obstacle})" * bool(session.obstacle)
    return replace(result, message=f"neither a proof nor a counterexample was found{tried}{obstacle}. "
                                   f"What may help: {'; '.join(cures)}")
