"""Substitute for a variable that an equality defines, clearing the denominator by its known sign."""

from collections.abc import Iterator
from math import comb

from ..check.polynomial import Poly
from ..check.statement import Constraint
from ..core.formulas import atoms
from ..core.polynomials import by_powers, pseudo_division
from .knowledge import Knowledge, is_nonzero_choice

_MOST_TERMS = 20_000  # that a substitution may be forecast to make; beyond, no strategy could use the result


def solvable(known: Knowledge) -> Iterator[tuple[Constraint, int, Poly]]:
    """(equality, v, c) for each equality c v + e = 0 and each v that no real choice holds, the last variables first."""
    held = {v for g, _ in atoms(c for c in known.case.choices if not is_nonzero_choice(c)) for v in g.variables()}
    found = [(v, equality, parts[1]) for equality in known.case.facts if equality.relation == "="
             for v in equality.polynomial.variables() - held - known.case.integers
             if max(parts := by_powers(equality.polynomial, v)) == 1]
    return ((equality, v, c) for v, equality, c in sorted(found, key=lambda entry: -entry[0]))


def eliminate(known: Knowledge, equality: Constraint, v: int) -> bool:
    """Take v out of every other comparison, if its coefficient in the equality is known not to vanish."""
    h, others = equality.polynomial, [fact for fact in known.case.comparisons() if fact != equality]
    if known.positive(by_powers(h, v)[1]) is None or any(_forecast(g, h, v) > _MOST_TERMS for g, _ in others):
        return False
    for fact in others:
        if v in fact.polynomial.variables():
            reduce_by(known, fact, equality, v)
    known.replace(equality, None)
    known.case = known.case._replace(choices=tuple(
        choice for choice in known.case.choices if all(v not in g.variables() for g, _ in atoms([choice]))))
    return True


def eliminate_linear(known: Knowledge) -> None:
    while any(eliminate(known, h, v) for h, v, _ in solvable(known) if h.polynomial.degree() == 1):
        pass


def reduce_roots(known: Knowledge) -> None:
    """Replace r^k by what it equals, for each root r."""
    for v in sorted(known.case.named, reverse=True):
        own = [h for h in known.case.facts if h.relation == "=" and max(h.polynomial.variables(), default=-1) == v]
        if own and len(parts := by_powers(own[-1].polynomial, v)) == 2 and max(parts) > 1:
            for fact in known.case.comparisons():
                if fact != own[-1] and max(by_powers(fact.polynomial, v), default=0) >= max(parts):
                    reduce_by(known, fact, own[-1], v)


def reduce_by(known: Knowledge, fact: Constraint, equality: Constraint, v: int) -> None:
    """Replace the fact by its remainder as a polynomial in v."""
    m, q, remainder = pseudo_division(fact.polynomial, equality.polynomial, v)
    if q and (found := known.positive(m)):
        product, extra = found
        known.replace(fact, known.multiplied(fact, product, remainder * extra, [(equality, q * extra)]))


def _forecast(g: Poly, h: Poly, v: int) -> int:
    power, count = max(by_powers(g, v), default=0), len(g.variables() | h.variables())
    degree = g.degree() + power * (h.degree() - 1)
    return min(len(g.terms) * comb(len(h.terms) - 1 + power, power), comb(count + degree, degree)) if power else 0
