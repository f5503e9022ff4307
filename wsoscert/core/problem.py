"""A problem as the user stated it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq

from .polynomial import Poly


class Constraint(NamedTuple):
    """`polynomial relation 0`, where the relation is `>=`, `>` or `=`."""

    polynomial: Poly
    relation: str

    @staticmethod
    def comparing(left: Poly, relation: str, right: Poly) -> Constraint:
        if relation in ("<", "<="):
            return Constraint(right - left, relation.replace("<", ">"))
        return Constraint(left - right, relation)

    def allows(self, value: fmpq | int) -> bool:
        """Whether the constraint holds where its polynomial has this value."""
        return bool({">=": value >= 0, ">": value > 0, "=": value == 0}[self.relation])

    def negated(self) -> Constraint:
        return Constraint(-self.polynomial, {">=": ">", ">": ">="}[self.relation])

    def normalized(self) -> Constraint:
        """The same for all constraints that differ only by a harmless factor."""
        if not self.polynomial:
            return self
        lead = self.polynomial[self.polynomial.lead()]
        return Constraint(self.polynomial.scaled(1 / (lead if self.relation == "=" else abs(lead))), self.relation)


class Problem(NamedTuple):
    """`minimize polynomial`, `maximize polynomial` or `prove polynomial relation right`, on the constraints."""

    variables: tuple[str, ...]
    goal: str
    polynomial: Poly
    constraints: tuple[Constraint, ...]
    relation: str = ""
    right: Poly = Poly({})
    labels: tuple[str, ...] = ()  # the source's own names for the variables, where the grammar cannot spell them

    def claim(self, bound: fmpq | None = None) -> tuple[Poly, str, Poly]:
        """The inequality to be shown on the domain: the problem's own, or the given bound on its objective."""
        if self.goal == "prove":
            return self.polynomial, self.relation, self.right
        assert bound is not None
        return self.polynomial, ">=" if self.goal == "minimize" else "<=", Poly.constant(bound)

    def reordered(self, variables: Sequence[str]) -> Problem:
        """The same problem over another list of names, which includes every name in use."""
        if tuple(variables) == self.variables:
            return self
        place = {name: index for index, name in enumerate(variables)}

        def move(p: Poly) -> Poly:
            return Poly({tuple(sorted((place[self.variables[v]], e) for v, e in m)): c for m, c in p.terms.items()})

        constraints = tuple(Constraint(move(g), relation) for g, relation in self.constraints)
        return Problem(tuple(variables), self.goal, move(self.polynomial), constraints, self.relation, move(self.right))

    def difference(self, other: Problem, *, domain_only: bool = False) -> str | None:
        """The part in which the two problems differ, if any. Order and scale of constraints do not count."""
        names = sorted({*self.variables, *other.variables})
        a, b = self.reordered(names), other.reordered(names)
        if {c.normalized() for c in a.constraints} != {c.normalized() for c in b.constraints}:
            return "constraints"
        if domain_only:
            return None
        if a.goal != b.goal:
            return "goal"
        if a.goal == "prove":
            return None if Constraint.comparing(*a.claim()) == Constraint.comparing(*b.claim()) else "claim"
        return None if a.polynomial == b.polynomial else "polynomial"
