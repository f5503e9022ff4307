"""Read the equalities of a case as roots, and as a way to make polynomials homogeneous."""

from collections.abc import Sequence

from flint import fmpq

from ..check.polynomial import Poly, monomial_degree
from ..check.statement import Constraint
from ..core.case import Case
from ..core.polynomials import by_powers
from ..rewrite.knowledge import Knowledge
from .rules import Root, homogenized


def can_homogenize(h: Poly, case: Case) -> bool:
    return not h.variables() & case.named and len(set(map(monomial_degree, h.terms))) == 2


def roots_of(known: Knowledge, gauge: Constraint | None = None) -> dict[int, Root]:
    """By their variables. The one whose value is 1, if any, has the variable `case.width`; it may come from the
    inequality `gauge`."""
    case, found = known.case, dict[int, Root]()
    equalities = [fact for fact in case.facts if fact.relation == "=" and not fact.polynomial.is_constant()]
    for equality in [*filter(None, [gauge]), *equalities]:
        h = equality.polynomial
        if case.width not in found and can_homogenize(h, case) \
                and (root := _root(known, equality, homogenized(h, case.width), case.width)):
            found[case.width] = root
        elif equality != gauge and (v := max(h.variables())) not in found and (root := _root(known, equality, h, v)):
            found[v] = root
    one = found.get(case.width)
    if one and one.equality.polynomial.variables() & found.keys():  # squaring one away would bring the other back
        del found[case.width]
    return found


def _root(known: Knowledge, equality: Constraint, relation: Poly, v: int) -> Root | None:
    def positive(m: Poly) -> tuple[fmpq, Sequence[Constraint]]:
        found = known.positive(m)
        assert found  # each factor of m is one of the leading coefficient's
        return found[0].scale * found[1][()], found[0].facts

    parts = by_powers(relation, v)
    lead = known.positive(parts[max(parts)])
    if len(parts) != 2 or 0 not in parts or lead is None or not lead[1].is_constant():
        return None
    return Root(v, max(parts), equality, relation, positive, known.sign(Poly.variable(v)))
