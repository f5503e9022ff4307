"""A proof may use the claim although the constraints have no solution. Look briefly for that, to warn the user."""

from contextlib import suppress
from functools import partial

from flint import fmpq

from ..certify.results import Result
from ..certify.seal import sealed
from ..check.limits import InvalidProof, LimitError
from ..check.points import holds
from ..check.statement import Comparison, Conditions, Problem, hypothesis_groups, sides
from ..core.argument import Argument
from ..core.case import Case
from ..core.formulas import FALSE, atoms
from ..core.polynomials import value_at
from ..core.work import within
from ..rewrite.frame import implied_ranges
from .goal import Goal
from .race import first_of
from .session import Options, Session

_SECONDS = 0.3  # by the forecasts: a point or a contradiction that takes longer is rare, and every proof pays for this
_SIMPLE_VALUES = (fmpq(1), fmpq(0), fmpq(1, 2), fmpq(1, 3), fmpq(1, 4), fmpq(2), fmpq(-1))


def with_vacuity(proved: Result, goal: Goal) -> Result:
    problem = goal.problem
    assert problem
    conditions = Conditions(problem).of(sides(problem.claim)) if isinstance(problem.claim, Comparison) else []
    bare = problem._replace(claim=FALSE, constraints=(*problem.constraints, *conditions))
    if proved.vacuous or _has_simple_point(bare):
        return proved
    goal.session.report(proved)  # the answer stands, should the time run out here
    domain = Goal(Case.of(bare, domain_only=True), session := Session(Options(), lambda _: None), goal.strategies, bare)
    search = within(_SECONDS, first_of(domain.ladders(), session))
    while True:
        try:
            next(search)
        except StopIteration as end:
            with suppress(InvalidProof, LimitError):
                if isinstance(end.value, Argument):
                    return sealed("proved", problem, None, end.value, goal.options.dual_only)
            return proved


def _has_simple_point(problem: Problem) -> bool:
    """Whether the constraints hold with all variables equal, or with each in the middle of its range."""
    hypotheses = [h for group in hypothesis_groups(problem)[:-2] for h in group]
    case = Case(len(problem.names())).assuming(hypotheses)
    if any(v >= len(problem.variables) or v in problem.integers
           for g, _ in atoms(hypotheses) for v in g.variables()):
        return False
    if any(holds(hypotheses, partial(value_at, point=[value] * case.width)) for value in _SIMPLE_VALUES):
        return True
    middle = [(low + high) / 2 if low is not None and high is not None else low + 1 if low is not None else
              high - 1 if high is not None else fmpq(1) for low, high in implied_ranges(case.width, case.facts)]
    return holds(hypotheses, partial(value_at, point=middle))
