"""What a search works on: hypotheses that are to be shown contradictory."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ..check.statement import Choice, Constraint, Hypothesis, Problem, hypothesis_groups


class Case(NamedTuple):
    width: int  # the number of variables, the names of definitions among them
    facts: tuple[Constraint, ...] = ()
    claim: Constraint | None = None  # the negated claim, where that is one comparison; it is not among the facts
    choices: tuple[Choice, ...] = ()
    integers: frozenset[int] = frozenset()
    named: frozenset[int] = frozenset()  # the variables that are names of definitions

    @staticmethod
    def of(problem: Problem, *, domain_only: bool = False) -> Case:
        """What a counterexample would satisfy; for an objective, what every point of its domain does."""
        *constraints, negated, meanings = hypothesis_groups(problem)
        width = len(problem.names())
        case = Case(width, integers=problem.integers, named=frozenset(range(len(problem.variables), width)))
        case = case.assuming(h for part in constraints for h in part)
        if not domain_only:
            case = case.assuming(negated, has_claim=problem.claim is not None)
        return case.assuming(meanings)

    def assuming(self, hypotheses: Iterable[Hypothesis], *, has_claim: bool = False) -> Case:
        """With `has_claim`, the first of them becomes the negated claim if it is an inequality and there is none."""
        added, claim = list(hypotheses), self.claim
        if has_claim and claim is None and added and isinstance(first := added[0], Constraint) \
                and first.relation != "=":
            claim, added = first, added[1:]
        return self._replace(facts=(*self.facts, *(h for h in added if isinstance(h, Constraint))), claim=claim,
                             choices=(*self.choices, *(h for h in added if isinstance(h, Choice))))

    def comparisons(self) -> tuple[Constraint, ...]:
        return (*self.facts, self.claim) if self.claim else self.facts

    def variables(self) -> list[int]:
        """Those that occur in the comparisons."""
        return sorted(set().union(*(g.variables() for g, _ in self.comparisons())))
