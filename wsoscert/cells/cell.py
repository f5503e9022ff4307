"""A simplicial cone in the space of (x, 1), with the hypotheses that are its facets.

A point of it is the sum of y_k * (vertex k) with all y_k >= 0. A polynomial's *form* is the polynomial, made
homogeneous by the last coordinate, in the variables y. Where no coefficient of the form is negative, nor is the
polynomial. That is Pólya's test, and Bernstein's; splitting by y_i >= y_j is Yang's difference substitution.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx

from ..check.polynomial import ONE, Poly, monomial_degree
from ..check.statement import Constraint
from ..core.formulas import opposite_of
from ..core.polynomials import UNIT, content, primitive, ratio_of

Vector = list[fmpq]


class Facet(NamedTuple):
    """The coordinate is scale * (the fact's polynomial). The constant 1 is a facet that needs no fact."""

    fact: Constraint | None
    scale: fmpq = ONE

    def coordinate(self) -> Poly:
        return (self.fact.polynomial if self.fact else UNIT).scaled(self.scale)

    def is_strict(self) -> bool:
        return self.fact is None or self.fact.relation == ">"


class Cut(NamedTuple):
    """Through the point a * (vertex i) + b * (vertex j), and all other vertices."""

    i: int
    j: int
    a: fmpq = ONE
    b: fmpq = ONE


class Cell:
    def __init__(self, variables: Sequence[int], facets: Sequence[Facet], vertices: Sequence[Vector],
                 origin: tuple[Cell, list[fmpq_mpoly]] | None = None) -> None:
        self.variables, self.facets, self.vertices, self._origin = variables, facets, vertices, origin
        self.context = fmpq_mpoly_ctx.get(("y", len(facets)), "lex")
        self.depth: int = origin[0].depth + 1 if origin else 0
        self._forms: dict[Poly, fmpq_mpoly] = {}

    @staticmethod
    def between(variables: Sequence[int], facts: Sequence[Constraint | None]) -> Cell:
        """From independent linear facts, one more than there are variables."""
        vertices = fmpq_mat([row_of(fact, variables) for fact in facts]).inv().transpose().tolist()
        units = [content(vertex) for vertex in vertices]
        return Cell(variables, [Facet(fact, unit) for fact, unit in zip(facts, units, strict=True)],
                    [[entry / unit for entry in vertex] for vertex, unit in zip(vertices, units, strict=True)])

    def form(self, p: Poly) -> fmpq_mpoly:
        if p not in self._forms:
            if self._origin:
                self._forms[p] = self._origin[0].form(p).compose(*self._origin[1])
            else:
                degree, absent = p.degree(), dict.fromkeys(self.variables, 0)
                whole = self.context.from_dict({(*(absent | dict(m)).values(), degree - monomial_degree(m)): c
                                                for m, c in p.terms.items()})
                self._forms[p] = whole.compose(*(sum(y * c for y, c in zip(self.context.gens(), column, strict=True))
                                                 for column in zip(*self.vertices, strict=True)))
        return self._forms[p]

    def polynomial(self, form: fmpq_mpoly) -> Poly:
        """The inverse of `form`."""
        coordinates = {k: facet.coordinate() for k, facet in enumerate(self.facets)}
        return Poly.from_flint(form, range(len(coordinates))).compose(coordinates)

    def halves(self, cut: Cut) -> tuple[Cell, Cell]:
        """The half at vertex i, with the fact that the cut gives it, and the half at vertex j, with its negation."""
        i, j, a, b = cut
        side = self.facets[i].coordinate().scaled(b) - self.facets[j].coordinate().scaled(a)
        fact = Constraint(primitive(side), ">=")
        scale = ratio_of(side, fact.polynomial)
        return self._half(cut, Facet(fact, scale / b)), self._half(Cut(j, i, b, a), Facet(opposite_of(fact), scale / a))

    def _half(self, cut: Cut, facet: Facet) -> Cell:
        i, j, a, b = cut
        facets, vertices, y = list(self.facets), list(self.vertices), list(self.context.gens())
        vertex = [a * p + b * q for p, q in zip(vertices[i], vertices[j], strict=True)]
        unit = content(vertex)
        facets[i], facets[j] = facet, Facet(facets[j].fact, facets[j].scale * unit / b)
        vertices[j], y[i], y[j] = [entry / unit for entry in vertex], y[i] + a / unit * y[j], b / unit * y[j]
        return Cell(self.variables, facets, vertices, (self, y))

    def point(self, y: Sequence[fmpq | int]) -> Vector:
        return (fmpq_mat([list(y)]) * fmpq_mat(self.vertices)).entries()

    def coordinates(self, point: Vector) -> Vector:
        return fmpq_mat(self.vertices).transpose().solve(fmpq_mat(len(point), 1, point)).entries()

    def values(self, fact: Constraint) -> Vector:
        """Of a linear fact, at the vertices."""
        return (fmpq_mat(self.vertices) * fmpq_mat([row_of(fact, self.variables)]).transpose()).entries()


def row_of(fact: Constraint | None, variables: Sequence[int]) -> Vector:
    g = fact.polynomial if fact else UNIT
    return [*(g[((v, 1),)] for v in variables), g[()]]
