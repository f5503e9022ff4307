"""Refute a case in few variables by subdividing simplices, squaring roots away on each."""

from ..cells.subdivision import MOST_VARIABLES, subdivide
from ..rewrite.knowledge import is_nonzero_choice
from .goal import Goal
from .strategy import Attempt, Finding, Ladder


def by_simplices(goal: Goal) -> list[Ladder[Finding]]:
    case = goal.case
    if case.choices and not all(map(is_nonzero_choice, case.choices)) \
            or len(set(case.variables()) - case.named) > MOST_VARIABLES:
        return []
    return [Ladder(0.5, [Attempt("subdivision of simplices", 0, subdivide(case))], goal.head_start())]
