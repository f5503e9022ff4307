"""Refute a case by one identity, from cones of rising degree."""

from ..core.work import Work
from ..rewrite.knowledge import is_nonzero_choice
from .goal import Goal
from .race import first_of
from .strategy import Attempt, Finding, Ladder

_MANY_VARIABLES = 30  # without a claim to aim at, even planning the cones for so many takes a second
_RAW_RELUCTANCE = 12  # where choices are left, the comparisons alone are seldom enough
_ROOTS_RELUCTANCE = 2  # each root is one more variable and one more equality, for every block


def by_cones(goal: Goal) -> list[Ladder[Finding]]:
    def work() -> Work[Finding | None]:
        return (yield from first_of(goal.claim.ladders(), goal.session))

    case, count = goal.case, len(goal.case.variables())
    is_aimless = count > _MANY_VARIABLES and (case.claim is None or case.claim.polynomial.is_constant())
    if goal.options.no_split or (goal.head_start() and not is_aimless):
        return list(goal.claim.ladders())
    is_raw = is_aimless or not all(map(is_nonzero_choice, case.choices))
    reluctance = _RAW_RELUCTANCE if is_raw else _ROOTS_RELUCTANCE if case.named & set(case.variables()) else 1
    return [Ladder(reluctance, [Attempt("sum of squares", is_aimless * 1e-4 * count**2, work())])]
