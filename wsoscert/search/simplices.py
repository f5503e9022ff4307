"""Refute a case in few variables by subdividing simplices. Roots are squared away, or bounded by their tangents."""

from collections.abc import Callable
from functools import partial

from ..cells.bounding import Bounding
from ..cells.roots import can_homogenize
from ..cells.subdivision import MOST_VARIABLES, Subdivision
from ..check.statement import Constraint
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
    kinds = [("tangents to the roots", Bounding), ("subdivision of simplices", Subdivision)]
    return [Ladder(_RELUCTANCE * rank, [Attempt(name, 0, _in_each_order(case, partial(kind, gauge=gauge)))],
                   goal.head_start())
            for rank, (name, kind) in enumerate(kinds[variables.isdisjoint(case.named) :], 1)
            for gauge in [*_gauges(case), None]]


def _gauges(case: Case) -> list[Constraint]:
    """A claim under a constraint such as a b c >= 1 is mostly tight where that is."""
    if any(relation == "=" and h.variables().isdisjoint(case.named) for h, relation in case.facts):
        return []
    return [fact for fact in case.facts if fact.polynomial.degree() > 1 and can_homogenize(fact.polynomial, case)][:1]


def _in_each_order(case: Case, search: Callable[[Case], Subdivision]) -> Work[Argument | None]:
    yield 0
    group = symmetries(case)
    orders, arguments = Orders(case, group), []
    for part in orders.cases:
        subdivision = search(part)
        subdivision.judge.copies = len(group)
        if (argument := (yield from subdivision.refute())) is None:
            return None
        arguments.append(argument)
    return orders.back(arguments)
