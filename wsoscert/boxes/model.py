"""A case as intervals see it. Expanded polynomials hide what intervals could tell, so factors get coordinates too.

The first coordinates are the case's variables. Each other one stands for a polynomial in them, its form.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations
from typing import NamedTuple

from flint import fmpq

from ..check.polynomial import ONE, Poly, monomial_degree
from ..check.statement import Constraint
from ..core.case import Case
from ..core.formulas import atoms
from ..core.polynomials import by_powers, content, derivative_of, leading_monomial, product_of
from .local import shifter_for

_MOST_TERMS_TO_FACTOR = 200
_MOST_SQUARES, _MOST_OPEN_SQUARES = 3, 12  # that a quadratic is written with; each brings lemmas of its own
_MOST_RELATED_FACTORS = 8  # linear ones in one product; each pair of them may give a row


class Row(NamedTuple):
    """`polynomial >= 0`, in the coordinates. With the forms put in, it is `sign` times the source's polynomial.

    Without a source it is then zero: such a row only ties coordinates together.
    """

    polynomial: Poly
    source: Constraint | None = None
    sign: int = 1


def _primitive(p: Poly) -> tuple[fmpq, Poly]:
    """(a, q) with p = a * q + a constant. All p that differ only in these two numbers have the same q."""
    q = p - Poly.constant(p[()])
    a = content(q.terms.values()) * (1 if q[leading_monomial(q)] > 0 else -1)
    return a, q.scaled(1 / a)


def _factored(p: Poly) -> tuple[fmpq, list[tuple[Poly, int]]]:
    if p.degree() < 2 or not 1 < len(p.terms) <= _MOST_TERMS_TO_FACTOR:
        return ONE, [(p, 1)]
    variables = sorted(p.variables())
    unit, factors = p.to_flint(variables).factor()
    return unit, [(Poly.from_flint(factor, variables), int(k)) for factor, k in factors]


class Model:
    def __init__(self, case: Case, objective: Poly) -> None:
        self.case, self.width, self.objective = case, case.width, objective
        self.forms = [Poly.variable(v) for v in range(case.width)]
        self.ties: list[Row] = []
        self.factors: dict[int, None] = {}  # the coordinates of factors with several terms
        self.work = 0  # terms evaluated so far, for the forecasts
        self._places = {form: j for j, form in enumerate(self.forms)}
        self._kin = dict(self._places)  # for each primitive part, the first coordinate that has it
        self._rows: dict[Constraint, list[Row]] = {}
        self._factored: set[Poly] = set()
        self._tied: set[Poly] = set()
        ends = {(v, g[((v, 1),)] > 0) for g, _ in case.facts if g.degree() == 1 == len(g.variables())
                for v in g.variables()}
        self._limited = {v for v, side in ends if (v, not side) in ends}  # by the case's own words
        chosen = list(atoms(case.choices))
        roundable = [g for g, relation in case.comparisons() if relation == ">" and g.variables() <= case.integers]
        for g in (objective, *roundable, *(g for g, relation in chosen if relation != "=")):
            if not g.is_constant():
                self._lifted(g)
        for constraint in (*case.comparisons(), *chosen):
            if constraint not in self._rows:
                self._rows[constraint] = list(self._rows_for(constraint))
        for constraint in self._rows:  # a later constraint may have given an earlier one a coordinate
            if not constraint.polynomial.is_constant() and _primitive(constraint.polynomial)[1] in self._kin:
                self._rows[constraint] = list(self._rows_for(constraint))
        self.is_whole = [form.is_whole(case.integers) for form in self.forms]
        self.shifter, self.both_signs = cache(shifter_for), cache(lambda g: (g, -g))
        self.objective_place: tuple[int, fmpq, fmpq] | None = None  # its coordinate, slope and constant
        if not objective.is_constant():
            (j,) = (lifted := self.affine(objective)).variables()
            self.objective_place = j, lifted[((j, 1),)], lifted[()]

    def rows(self, constraint: Constraint) -> list[Row]:
        """For a constraint of the case, or a limit on the objective."""
        g = constraint.polynomial
        return self._rows.get(constraint) or [Row(g if g.is_constant() else self.affine(g), constraint)]

    def affine(self, p: Poly) -> Poly:
        """p as an affine function of one coordinate, which it must have."""
        a, q = _primitive(p)
        j = self._kin[q]
        return Poly({((j, 1),): a, (): p[()] - a * self.forms[j][()]})

    def _rows_for(self, constraint: Constraint) -> Iterator[Row]:
        g, relation = constraint
        if g.is_constant():
            ways = [g]
        elif _primitive(g)[1] in self._kin:
            ways = [self._lifted(g)]
        else:
            ways = self._ways(g, by_last_variable=relation == "=")
        signs = (1, -1) if relation == "=" else (1,)
        return (Row(way.scaled(sign), constraint, sign) for way in ways for sign in signs)

    def _tie(self, zero: Poly) -> None:
        if zero and zero not in self._tied:
            self._tied.add(zero)
            self.ties += [Row(zero), Row(-zero)]

    def _lifted(self, p: Poly) -> Poly:
        """As `affine`, with a new coordinate if need be."""
        if (q := _primitive(p)[1]) not in self._kin:
            self._coordinate(q)
        lifted = self.affine(p)
        if p[()] and p not in self._factored and (whole := self._product(p)):
            self._factored.add(p)
            self._tie(lifted - whole)
        return lifted

    def _coordinate(self, form: Poly) -> int:
        if form not in self._places:
            j = self._places[form] = len(self.forms)
            self.forms.append(form)
            kin = self._kin.setdefault(_primitive(form)[1], j)
            ways = self._ways(form) if kin == j else [Poly({((kin, 1),): ONE, (): form[()] - self.forms[kin][()]})]
            for way in ways:
                self._tie(Poly.variable(j) - way)
        return self._places[form]

    def _multiple(self, p: Poly) -> Poly:
        """p as a multiple of one coordinate."""
        a = _primitive(p)[0]
        return Poly({((self._coordinate(p.scaled(1 / a)), 1),): a})

    def _ways(self, p: Poly, *, by_last_variable: bool = False) -> list[Poly]:
        """The ways worth having to write p in the coordinates."""
        ways, constant = [self._with_squares(p)], Poly.constant(p[()])
        if whole := self._product(p) or self._few_squares(p):
            ways.append(whole)
        elif constant and (whole := self._product(p - constant)):
            ways.append(whole + constant)
        if by_last_variable and p.degree() > 1 and len(parts := by_powers(p, last := max(p.variables()))) == 2:
            ways.append(Poly.sum(Poly.variable(last) ** e * self._lifted_factor(part) for e, part in parts.items()))
        return list(dict.fromkeys(ways))

    def _lifted_factor(self, p: Poly) -> Poly:
        if len(p.terms) == 1:
            return p
        return self._lifted(p) if _primitive(p)[1] in self._kin and not p[()] else self._multiple(p)

    def _product(self, p: Poly) -> Poly | None:
        unit, factors = _factored(p)
        if sum(k for _, k in factors) < 2:
            return None
        linear = [f for f, _ in factors if f.degree() == 1 and len(f.variables()) > 1]
        for f, g in combinations(linear[:_MOST_RELATED_FACTORS], 2):
            self._relate(f, g)
        whole = product_of(self._multiple(f) ** k for f, k in factors).scaled(unit)
        self.factors.update(dict.fromkeys(j for j in sorted(whole.variables()) if j >= self.width))
        return whole

    def _relate(self, f: Poly, g: Poly) -> None:
        """Tie two linear factors together where a sum of them is simpler than either, as 2a = (a + b) + (a - b)."""
        sums = [(c / g[m], f - g.scaled(c / g[m])) for m, c in f.terms.items() if m and g[m]]
        for ratio, rest in sorted(sums, key=lambda pair: len(pair[1].variables()))[:1]:
            if len(rest.variables()) < min(len(f.variables()), len(g.variables())):
                self._tie(self._multiple(f) - self._multiple(g).scaled(ratio) - rest)

    def _few_squares(self, p: Poly) -> Poly | None:
        """A quadratic such as (x - y)^2 + 1, as squares of one sign and a linear rest.

        That pays where there are fewer squares than variables, or where it may limit an open variable.
        """
        curved = {v for m in p.terms if monomial_degree(m) == 2 for v, _ in m}
        most = min(len(curved) - 1, _MOST_SQUARES) if curved <= self._limited else _MOST_OPEN_SQUARES
        squares, rest = list[tuple[fmpq, Poly]](), p
        for v in sorted(curved) if p.degree() == 2 and any(len(m) > 1 for m in p.terms) else ():
            if (a := rest[((v, 2),)]) and len(squares) < most:
                squares.append((a, line := derivative_of(rest, v).scaled(1 / (2 * a))))
                rest -= (line * line).scaled(a)
        if rest.degree() > 1 or len({a > 0 for a, _ in squares}) != 1:
            return None
        return Poly.sum([rest, *((self._multiple(line) ** 2).scaled(a) for a, line in squares)])

    def _with_squares(self, p: Poly) -> Poly:
        """With a x^2 + b x as a square and a constant, for each x that has no other term."""
        others = {v for m in p.terms for v, e in m if len(m) > 1 or e > 2}
        for v in sorted(p.variables() - others):
            if (a := p[((v, 2),)]) and (b := p[((v, 1),)]):
                shifted = Poly({((v, 1),): ONE, (): b / (2 * a)})
                p += (self._multiple(shifted) ** 2 - shifted**2).scaled(a)
        return p
