"""One end of a coordinate's interval, with the hypothesis that says so."""

from __future__ import annotations

from functools import cached_property

from flint import fmpq

from ..check.polynomial import ONE, Poly
from ..check.statement import Constraint
from ..core.argument import Term
from ..core.polynomials import UNIT
from .intervals import Number, is_finite


class Limit:
    """The fact's polynomial is `scale` times the distance of the form from the value."""

    def __init__(self, form: Poly, value: Number, *, is_upper: bool, is_strict: bool = False) -> None:
        self.form, self.value, self.is_upper, self.is_strict, self.scale = form, value, is_upper, is_strict, ONE

    @staticmethod
    def given(form: Poly, value: fmpq, slope: fmpq, fact: Constraint) -> Limit:
        """From a hypothesis whose polynomial is slope * (form - value)."""
        limit = Limit(form, value, is_upper=slope < 0, is_strict=fact.relation == ">")
        limit.fact, limit.scale = fact, abs(slope)
        return limit

    @cached_property
    def fact(self) -> Constraint:
        g = self.form - Poly.constant(self.value)
        return Constraint(-g if self.is_upper else g, ">" if self.is_strict else ">=")

    def distance(self) -> list[Term]:
        return [(1 / self.scale, (self.fact,), UNIT)] if is_finite(self.value) else []

    def opposite(self, *, is_whole: bool) -> Limit:
        """What holds where this limit does not."""
        if is_whole:
            return Limit(self.form, self.value + (1 if self.is_upper else -1), is_upper=not self.is_upper)
        return Limit(self.form, self.value, is_upper=not self.is_upper, is_strict=not self.is_strict)

    def is_tighter_than(self, other: Limit) -> bool:
        if self.value == other.value:
            return self.is_strict and not other.is_strict
        return bool(self.value < other.value if self.is_upper else self.value > other.value)
