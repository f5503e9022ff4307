"""Refute a comparison on a cell by one sum of squares, built on the face of the points where it is tight.

This is for the zeros that no cut can make a vertex: irrational ones, and curves of them. Every square must vanish at
them, so its basis is cut down to what does. The rest of the cone then has room, and floats are enough.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb

from flint import fmpq, fmpq_mat

from ..check.polynomial import ZERO, Poly
from ..check.statement import Constraint
from ..cone.cone import Cone, Part, Shape
from ..cone.pruning import prune
from ..cone.quotient import Quotient, monomials
from ..core.argument import Argument, in_x, lemma, substituted
from ..core.case import Case
from ..core.polynomials import UNIT
from ..core.rationals import log2, power_of_two
from ..core.work import Work
from ..rewrite.apex import off_apex
from ..rewrite.domain import Domain
from ..rewrite.resolution import false_comparison
from ..solve.arithmetic import Stalled
from ..solve.finish import finish
from ..solve.interior import find_interior
from .cell import Cell
from .zeros import vanishing, zeros_of

_MOST_TERMS = 500  # of the form; a larger cone takes seconds


def on_face(cell: Cell, fact: Constraint, lift: int) -> Work[Argument | None]:
    """Against a strict fact, with the form multiplied by this power of the sum of the coordinates."""
    form, n = -cell.form(fact.polynomial), len(cell.facets)
    active = [k for k, degree in enumerate(form.degrees()) if degree > 0]
    degree = int(form.total_degree()) + lift
    if fact.relation != ">" or (size := comb(degree + len(active) - 1, degree)) > _MOST_TERMS:
        return None
    yield 0.03 + 1e-3 * size
    # The proof is made in variables that stand for the facets' own polynomials, with the coordinates as its z.
    change = tuple((ZERO, 1 / facet.scale) for facet in cell.facets)
    walls = [Constraint(Poly.variable(k), ">" if cell.facets[k].is_strict() else ">=") for k in active]
    f, to_walls = Poly.from_flint(form, range(n)), in_x(dict(enumerate(change)))
    negated, total = Constraint(-f.compose(to_walls), ">"), Poly.sum(map(Poly.variable, active))
    domain = Domain(walls, change)
    target = f * total**lift
    cone = _cone(domain, active, target, zeros_of(form))
    try:
        path = yield from find_interior(cone, target)
        if path is None:
            return None
        solution = yield from finish(path, ZERO, path.cone.coefficients(target), "auto")
    except Stalled:
        return None
    outside = Constraint(total.compose(to_walls), ">")
    strict = [*[len(walls)] * lift, len(walls) + 1]
    found: Argument = solution._replace(dual=None).leaf([*walls, outside, negated], strict)
    if lift:
        apex = off_apex(Case(n, tuple(walls), negated), walls, [1 / change[k][1] for k in active])
        assert apex
        found = lemma(*apex, found)
    found = substituted(found, {k: fact.polynomial if fact else UNIT for k, (fact, _) in enumerate(cell.facets)})
    return lemma(Constraint(UNIT, ">"), false_comparison(Constraint(-UNIT, ">=")), found)


def _cone(domain: Domain, active: Sequence[int], target: Poly, zeros: Sequence[Sequence[fmpq]]) -> Cone:
    degree = target.degree()
    quotient = Quotient([], active, degree)
    shapes = [Shape(weight, tuple(monomials(active, (degree - count) // 2, (degree - count) // 2)))
              for count in range(degree % 2, min(degree, len(active)) + 1, 2)
              for weight in combinations(range(len(active)), count)]
    shapes = prune([Part(shape, "monomial", domain, quotient) for shape in shapes], target.terms)
    return Cone(domain, quotient, [found for shape in shapes for found in _on_face(
        shape, [y for y in zeros if all(y[active[i]] for i in shape.weight)])])


def _on_face(shape: Shape, zeros: Sequence[Sequence[fmpq]]) -> Iterator[Shape]:
    if not zeros:
        yield shape
    elif rows := vanishing(shape.terms, zeros):
        yield shape._replace(face=fmpq_mat([[a * power_of_two(-log2(fmpq(max(map(abs, row))))) for a in row]
                                            for row in rows]))
