"""Irrational numbers as the checker takes them: polynomials in parameters that solve a square system."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import prod

from flint import arb, arb_mat, ctx, fmpq

from ..check.points import Point, Value, holds
from ..check.polynomial import ZERO, Poly
from ..check.statement import NOUGHT, Definition, Problem, translated
from ..core.cholesky import exact
from ..core.polynomials import derivative_of, renumbered, value_at
from ..core.rationals import log2, simplest_near

BITS = 320  # to which the parameters are known, relative to their size
_DOUBTFUL_BITS = 64  # of those, that the system's condition may have cost
_NEWTON_STEPS = 40  # a simple solution needs ten; this leaves room for a poor guess


def ball_of(p: Poly, values: Sequence[arb]) -> arb:
    """Guesswork only: a power of a ball around zero may be NaN."""
    return sum((prod((values[v] ** e for v, e in m), start=arb(c)) for m, c in p.terms.items()), arb(0))


def polished(equations: Sequence[Poly], guess: Sequence[arb], bits: int) -> list[arb] | None:
    """The simple solution of a square system near the guess, by Newton's method."""
    slopes = [{v: derivative_of(p, v) for v in p.variables()} for p in equations]
    s, before = list(guess), arb("inf")
    with ctx.workprec(bits + _DOUBTFUL_BITS):
        for number in range(_NEWTON_STEPS):
            J = arb_mat([[ball_of(row[v], s).mid() if v in row else 0 for v in range(len(s))] for row in slopes])
            try:
                step = J.solve(arb_mat([[ball_of(p, s).mid()] for p in equations]), algorithm="approx").entries()
            except ZeroDivisionError:
                return None
            s = [(a - d).mid() for a, d in zip(s, step, strict=True)]
            size = max((abs(d) / (abs(a) + arb(2) ** -_DOUBTFUL_BITS)).mid() for a, d in zip(s, step, strict=True))
            if size < arb(2) ** -(bits - _DOUBTFUL_BITS // 2):
                return s
            if number > 8 and not size < before:
                return None
            before = size
    return None


def whole_root(value: fmpq, index: int) -> fmpq | None:
    """The real root, if it is rational."""
    if value < 0:
        return None if index % 2 == 0 or (root := whole_root(-value, index)) is None else -root
    root = fmpq(value.p.root(index), value.q.root(index))
    return root if root**index == value else None


class Tower:
    """It gains a parameter for each irrational root or quotient. Its signs are guesses, for the checker to judge."""

    def __init__(self, equations: Sequence[Poly] = (), solution: Sequence[arb] = ()) -> None:
        self.equations, self.solution = list(equations), list(solution)

    def value(self, p: Poly) -> Value:
        """What cannot be told from zero counts as zero."""
        if p.is_constant():
            return p[()]
        with ctx.workprec(BITS):
            value = ball_of(p, self.solution).mid()
            size = ball_of(Poly({m: abs(c) for m, c in p.terms.items()}), [abs(s) for s in self.solution])
            return value if abs(value) > size * arb(2) ** (_DOUBTFUL_BITS - BITS) else ZERO

    def as_rationals(self, polynomials: Sequence[Poly]) -> list[fmpq] | None:
        """Their values, if all seem to be short rationals."""
        values = [exact(value) if isinstance(value, arb) else value for value in map(self.value, polynomials)]
        numbers = [simplest_near(value, abs(value) / 2 ** (BITS // 2)) for value in values]
        return numbers if all(number.height_bits() < BITS // 8 for number in numbers) else None

    def _plain(self, p: Poly) -> Poly:
        """A constant, if the checker's reduction makes it one."""
        if p.degree() < 2:
            return p
        order = range(len(self.equations))[::-1]
        rest = p.to_flint(order)
        for equation in reversed(self.equations):
            rest %= equation.to_flint(order)
        return Poly.from_flint(rest, order) if rest.is_constant() else p

    def _adjoin(self, equation: Poly, value: arb) -> Poly:
        self.equations.append(equation)
        self.solution.append(value.mid())
        return Poly.variable(len(self.solution) - 1)

    def root(self, e: Poly, index: int) -> Poly:
        e = self._plain(e)
        if e.is_constant() and (root := whole_root(e[()], index)) is not None:
            return Poly.constant(root)
        if (value := self.value(e)) == 0:
            return NOUGHT
        with ctx.workprec(BITS):
            size = abs(arb(value)).root(index)
            return self._adjoin(Poly({((len(self.solution), index),): fmpq(1)}) - e, size if value > 0 else -size)

    def quotient(self, n: Poly, d: Poly) -> Poly:
        if not n or self.value(d) == 0:
            return NOUGHT
        if (d := self._plain(d)).is_constant():
            return n.scaled(1 / d[()])
        with ctx.workprec(BITS):
            return self._adjoin(Poly.variable(len(self.solution)) * d - n, arb(self.value(n)) / self.value(d))

    def point(self, coordinates: Sequence[Poly], digits: int = 24) -> Point:
        """The checker reduces by the first parameter before the second, so the last to be adjoined comes first."""
        if not self.equations:
            return Point(list(coordinates))
        places, centre = range(len(self.solution))[::-1], [exact(s) for s in reversed(self.solution)]
        sizes = [log2(c) for c, p in zip(centre, reversed(self.equations), strict=True)
                 if log2(c) > -BITS // 2 or len(p.terms) == 2]  # else it is zero, but for Newton's last error
        radius = fmpq(1, 10) ** (digits - min([0, *sizes]) * 3 // 10)
        return Point([renumbered(p, places) for p in coordinates], [renumbered(p, places) for p in self.equations],
                     [(c / radius * 10).round() * radius / 10 for c in centre], radius)


class Values:
    """The values of names, as polynomials in a tower's parameters."""

    def __init__(self, known: Mapping[int, Poly], tower: Tower) -> None:
        self.known, self.tower = dict(known), tower
        self._numbers = {v: p[()] for v, p in known.items() if p.is_constant()}

    def image(self, p: Poly) -> Poly:
        return Poly.constant(value_at(p, self._numbers)) if p.variables() <= self._numbers.keys() else \
            p.compose(self.known)

    def of(self, p: Poly) -> Value:
        return self.tower.value(self.image(p))

    def complete(self, problem: Problem) -> list[Poly]:
        """Give a value to each definition that has none. An undefined term gets zero."""
        for v, definition in enumerate(problem.definitions, len(problem.variables)):
            if v not in self.known:
                self.known[v] = value = self._defined(definition)
                if value.is_constant():
                    self._numbers[v] = value[()]
        return [self.known[v] for v in range(len(self.known))]

    def _defined(self, definition: Definition) -> Poly:
        _, operation, operands, index, test = definition
        (e, *others), tower = map(self.image, operands), self.tower
        if operation == "quotient":
            return tower.quotient(e, others[0])
        if operation == "root":
            return NOUGHT if tower.value(e) < 0 else tower.root(e, index)
        if operation == "cbrt":
            return tower.root(e, 3)
        if test is not None:
            return e if holds(translated(test), self.of) else others[0]
        for other in [-e] if operation == "abs" else others:
            if tower.value(e - other if operation == "min" else other - e) > 0:
                e = other
        return e


def rational_values(numbers: Sequence[fmpq]) -> Values:
    return Values(dict(enumerate(map(Poly.constant, numbers))), Tower())


def completed(problem: Problem, numbers: Sequence[fmpq]) -> Point:
    """The point at which the user's variables have these values. It is not checked."""
    values = rational_values(numbers)
    return values.tower.point(values.complete(problem))
