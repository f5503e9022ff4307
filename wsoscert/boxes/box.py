"""A part of a case: limits on the coordinates, the hypotheses in force, and how each new one was come by."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from copy import copy
from functools import partial

from flint import fmpq

from ..check.polynomial import Poly
from ..check.statement import Choice, Constraint, Hypothesis
from ..core.argument import Argument, integer_split, lemma
from .intervals import ABOVE, BELOW, LINE, is_finite
from .limits import Limit
from .model import Model, Row
from .termwise import Limits, crossing

Proof = Callable[[], Argument]  # made only if the final tree needs it
Step = Callable[[Argument], Argument]  # from an argument that may use what the step gave, one that does not


class Closed(Exception):
    """The box has no point."""

    def __init__(self, proof: Proof) -> None:
        self.proof = proof


class Box:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.limits = [(Limit(form, BELOW, is_upper=False), Limit(form, ABOVE, is_upper=True)) for form in model.forms]
        self.intervals = [LINE] * len(model.forms)
        self.facts: tuple[Constraint, ...] = ()  # those that are more than a limit on one variable
        self.choices: tuple[Choice, ...] = ()
        self.steps: list[Step] = []
        self.waiting: dict[int, Row] = {}  # rows that may have more to tell
        self._watchers: list[tuple[Row, ...]] = [()] * len(model.forms)
        for row in model.ties:
            self._watch(row)

    def child(self) -> Box:
        """A copy, with no steps of its own yet."""
        other = copy(self)
        other.limits, other.intervals, other._watchers = self.limits[:], self.intervals[:], self._watchers[:]
        other.steps, other.waiting = [], {}
        return other

    def limits_of(self, p: Poly) -> Limits:
        return {j: self.limits[j] for j in p.variables()}

    def cutoff(self) -> list[Constraint]:
        """The upper limit on the objective, if that is more than one variable."""
        if self.model.objective_place is None:
            return []
        j, slope, _ = self.model.objective_place
        limit = self.limits[j][slope > 0]
        return [limit.fact] if j >= self.model.width and is_finite(limit.value) else []

    def assume(self, hypotheses: Iterable[Hypothesis]) -> None:
        for hypothesis in hypotheses:
            if isinstance(hypothesis, Choice):
                self.choices += (hypothesis,) * (hypothesis not in self.choices)
            elif hypothesis not in self.facts:
                g = hypothesis.polynomial
                if g.degree() > 1 or len(g.variables()) > 1:
                    self.facts += (hypothesis,)
                self.impose(hypothesis)

    def take(self, choice: Choice, place: int) -> None:
        """Assume one alternative, in the choice's place."""
        self.choices = tuple(other for other in self.choices if other is not choice)
        self.assume(choice.alternatives[place])

    def impose(self, constraint: Constraint) -> None:
        """Let intervals use the constraint."""
        for row in self.model.rows(constraint):
            p = row.polynomial
            if constraint.relation == "=" or p.degree() != 1 or len(p.variables()) > 1:
                self._watch(row)
                continue
            (j,) = p.variables()
            slope = p[((j, 1),)]
            self.narrow(j, Limit.given(self.model.forms[j], -p[()] / slope, slope, constraint))

    def _watch(self, row: Row) -> None:
        self.waiting[id(row)] = row
        for j in row.polynomial.variables():
            self._watchers[j] += (row,)

    def narrow(self, j: int, limit: Limit) -> None:
        """Take a limit that is given, or that has been deduced."""
        low, high = self.limits[j]
        if not limit.is_tighter_than(high if limit.is_upper else low):
            return
        low, high = self.limits[j] = (low, limit) if limit.is_upper else (limit, high)
        self.intervals[j] = low.value, high.value
        if low.value > high.value or (low.value == high.value and (low.is_strict or high.is_strict)):
            raise Closed(partial(crossing, low, high))
        self.waiting.update((id(row), row) for row in self._watchers[j])
        if self.model.is_whole[j] and isinstance(value := limit.value, fmpq) and (limit.is_strict or value.q != 1):
            self._round(j, limit, fmpq(value.ceil() - 1 if limit.is_upper else value.floor() + 1))

    def _round(self, j: int, limit: Limit, value: fmpq) -> None:
        whole = Limit(limit.form, value, is_upper=limit.is_upper)
        beyond = whole.opposite(is_whole=True)
        self.deduce(j, whole, partial(crossing, *((beyond, limit) if limit.is_upper else (limit, beyond))))
        if j >= self.model.width and limit.fact in self.facts:
            self.facts = tuple(whole.fact if fact == limit.fact else fact for fact in self.facts)

    def deduce(self, j: int, limit: Limit, proof: Proof) -> None:
        """The proof refutes the limit's opposite."""
        def step(rest: Argument) -> Argument:
            return parted(limit, rest, proof(), is_whole=is_whole) if limit.fact in rest.needs else rest

        is_whole = self.model.is_whole[j]
        self.steps.append(step)
        self.narrow(j, limit)


def parted(limit: Limit, within: Argument, beyond: Argument, *, is_whole: bool) -> Argument:
    """One argument from two: one may assume the limit, and the other its opposite."""
    if not is_whole:
        return lemma(limit.fact, beyond, within)
    if limit.is_upper:
        return integer_split(-limit.fact.polynomial, within, beyond)
    return integer_split(limit.fact.polynomial + Poly.constant(1), beyond, within)


def unwound(steps: Iterable[Step], argument: Argument) -> Argument:
    for step in reversed(list(steps)):
        argument = step(argument)
    return argument
