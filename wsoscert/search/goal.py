"""The subject of a strategy for `prove`: one case to refute."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from ..check.statement import Problem
from ..core.argument import Argument
from ..core.case import Case
from ..core.formulas import is_plain
from ..core.work import Work
from .claims import Claim
from .race import first_of
from .session import Session
from .strategy import Finding, Ladder, Strategy

_CONES_FIRST = 0.1


class Goal:
    """`problem` is given only where a point of the case is a counterexample: the case is the problem's, or a part."""

    def __init__(self, case: Case, session: Session, strategies: Sequence[Strategy[Goal]],
                 problem: Problem | None = None) -> None:
        self.case, self.session, self.strategies, self.problem = case, session, strategies, problem
        self.options = session.options

    @cached_property
    def claim(self) -> Claim:
        """The comparisons of the case, made ready for cones."""
        return Claim.of(self.case, self.session)

    def head_start(self) -> float:
        """The delay that lets a small cone go first on a polynomial problem, whose proof then has a dual vector."""
        return _CONES_FIRST if self.problem and is_plain(self.problem) else 0.0

    def ladders(self) -> list[Ladder[Finding]]:
        return [ladder for strategy in self.strategies for ladder in strategy(self)]

    def settle(self, case: Case, without: Sequence[Strategy[Goal]] = ()) -> Work[Argument | None]:
        """Refute another case, such as a part of this one, by the same strategies less those named."""
        strategies = [strategy for strategy in self.strategies if strategy not in without]
        found = yield from first_of(Goal(case, self.session, strategies).ladders(), self.session)
        return found if isinstance(found, Argument) else None
