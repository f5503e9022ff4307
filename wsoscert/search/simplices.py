"""Refute a case in few variables by subdividing simplices. Roots are squared away, or bounded by their tangents."""

from ..cells.bounding import Bounding
from ..cells.subdivision import MOST_VARIABLES, Subdivision
from ..core.argument import Argument
from ..core.case import Case
from ..core.work import Work
from ..rewrite.knowledge import is_nonzero_choice
from ..rewrite.symmetry import Orders, symmetries
from .goal import Goal
from .strategy import Attempt, Finding, Ladder

_RELUCTANCE = 0.5  # where it works at all, it is cheaper than a cone


def by_simplices(goal: Goal) -> list[Ladder[Finding]]:
    case, variables = goal.case, set(goal.case.variables())
    if not all(map(is_nonzero_choice, case.choices)) or len(variables - case.named) > MOST_VARIABLES:
        return []
    attempts = [Attempt("subdivision of simplices", 0, _in_each_order(case, Subdivision))]
    if variables & case.named:
        attempts.insert(0, Attempt("tangents to the roots", 0, _in_each_order(case, Bounding)))
    return [Ladder(_RELUCTANCE, [attempt], goal.head_start()) for attempt in attempts]


def _in_each_order(case: Case, kind: type[Subdivision]) -> Work[Argument | None]:
    yield 0
    orders, arguments = Orders(case, symmetries(case)), []
    for part in orders.cases:
        if (argument := (yield from kind(part).refute())) is None:
            return None
        arguments.append(argument)
    return orders.back(arguments)
