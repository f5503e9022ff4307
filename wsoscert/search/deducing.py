"""Refute a case by signs, ranges and linear programs, which need no cone."""

from ..core.argument import Argument
from ..core.work import Work
from ..deduce.deduction import Deduction
from .goal import Goal
from .strategy import Attempt, Finding, Ladder


def by_deduction(goal: Goal) -> list[Ladder[Finding]]:
    def work() -> Work[Argument | None]:
        return (yield from Deduction(goal.case).refute())

    has_claim = goal.case.claim and not goal.case.claim.polynomial.is_constant()
    return [Ladder(0.2, [Attempt("signs and ranges", 0, work())], 5 * goal.head_start() if has_claim else 0)]
