"""Refute a case by one identity, from cones of rising degree."""

from ..core.work import Work
from ..rewrite.knowledge import is_nonzero_choice
from .goal import Goal
from .race import first_of
from .strategy import Attempt, Finding, Ladder

_RAW_RELUCTANCE = 12  # where choices are left, the comparisons alone are seldom enough


def by_cones(goal: Goal) -> list[Ladder[Finding]]:
    def work() -> Work[Finding | None]:
        return (yield from first_of(goal.claim.ladders(), goal.session))

    if goal.head_start() or goal.options.no_split:
        return list(goal.claim.ladders())
    is_raw = not all(map(is_nonzero_choice, goal.case.choices))
    return [Ladder(_RAW_RELUCTANCE if is_raw else 1, [Attempt("sum of squares", 0, work())])]
