"""Work modulo the span of the equalities' multiples h_j * m up to a degree, by exact sparse elimination."""

from bisect import insort
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, groupby
from math import comb
from typing import NamedTuple

from flint import fmpq

from ..check.polynomial import ZERO, Monomial, Poly, graded_order
from ..core.limits import EQUALITY_ROWS
from ..core.polynomials import leading_monomial, power_product
from ..rewrite.domain import Equality


def monomials(variables: Sequence[int], degree: int, lowest: int = 0) -> Iterator[Monomial]:
    """All monomials in these variables from the lowest degree to the given one."""
    for d in range(lowest, degree + 1):
        for factors in combinations_with_replacement(variables, d):
            yield tuple((v, len(list(run))) for v, run in groupby(factors))


class _Row(NamedTuple):
    """polynomial = equality * factor - sum of c * (the row with that lead), over the pairs in `less`."""

    polynomial: Poly
    equality: int
    factor: Monomial
    less: list[tuple[Monomial, fmpq]]


class Quotient:
    def __init__(self, equalities: Sequence[Equality], variables: Sequence[int], degree: int) -> None:
        self.equalities, self.degree = equalities, degree
        self._leads = [leading_monomial(equality.polynomial) for equality in equalities]
        self._rows: dict[Monomial, _Row] = {}
        self._forms: dict[Monomial, Poly] = {}
        self._owner = {v: j for j, lead in enumerate(self._leads) for v, _ in lead}
        if not self.divides_freely(equalities):  # then division alone can miss a combination with a smaller lead
            self._owner = {}
            EQUALITY_ROWS.check(sum(comb(len(variables) + room, room) for equality in equalities
                                           if (room := degree - equality.polynomial.degree()) >= 0))
            for j, equality in enumerate(equalities):
                for factor in monomials(variables, degree - equality.polynomial.degree()):
                    remainder, less = self._divide(equality.polynomial * power_product(factor))
                    if remainder:
                        self._rows[leading_monomial(remainder)] = _Row(remainder, j, factor, less)

    @staticmethod
    def divides_freely(equalities: Sequence[Equality]) -> bool:
        """Whether the leads share no variable. Such equalities are a Gröbner basis."""
        leads = [leading_monomial(equality.polynomial) for equality in equalities]
        return all(leads) and sum(map(len, leads)) == len({v for lead in leads for v, _ in lead})

    def _row(self, monomial: Monomial) -> _Row | None:
        if monomial not in self._rows:
            exponents = dict(monomial)
            for j in (self._owner[v] for v in exponents if v in self._owner):
                if all(exponents.get(v, 0) >= e for v, e in self._leads[j]):
                    lead = dict(self._leads[j])
                    factor = tuple((v, e - lead.get(v, 0)) for v, e in monomial if e > lead.get(v, 0))
                    self._rows[monomial] = _Row(self.equalities[j].polynomial * power_product(factor), j, factor, [])
                    break
        return self._rows.get(monomial)

    def is_standard(self, monomial: Monomial) -> bool:
        return not self.equalities or self._row(monomial) is None

    def _divide(self, p: Poly) -> tuple[Poly, list[tuple[Monomial, fmpq]]]:
        terms, taken = dict(p.terms), []
        waiting = sorted((graded_order(m), m) for m in terms)
        while waiting:
            lead = waiting.pop()[1]
            row = self._row(lead) if terms[lead] else None
            if row:
                taken.append((lead, terms[lead] / row.polynomial[lead]))
                for monomial, c in row.polynomial.terms.items():
                    if monomial not in terms:
                        insort(waiting, (graded_order(monomial), monomial))
                    terms[monomial] = terms.get(monomial, ZERO) - taken[-1][1] * c
        return Poly(terms), taken

    def normal_form(self, p: Poly) -> Poly:
        if not self.equalities:
            return p
        for monomial in p.terms:
            if monomial not in self._forms:
                alone = power_product(monomial)
                self._forms[monomial] = alone if self.is_standard(monomial) else self._divide(alone)[0]
        return Poly.collect([(term, a * c) for monomial, c in p.terms.items()
                             for term, a in self._forms[monomial].terms.items()])

    def multipliers(self, p: Poly) -> list[tuple[Equality, Poly]]:
        """The l_j with p = sum of h_j * l_j, for a p whose normal form is zero."""
        amounts = dict(self._divide(p)[1]) if self.equalities else {}
        found: list[dict[Monomial, fmpq]] = [{} for _ in self.equalities]
        for lead, row in reversed(self._rows.items()):
            if amounts.get(lead):
                found[row.equality][row.factor] = amounts[lead]
                for earlier, c in row.less:
                    amounts[earlier] = amounts.get(earlier, ZERO) - c * amounts[lead]
        return [(equality, Poly(terms)) for equality, terms in zip(self.equalities, found, strict=True)]
