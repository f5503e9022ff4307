"""Refute a comparison on a cell from the coefficients of its form."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations_with_replacement
from math import prod
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly

from ..check.certificate import Block, Identity
from ..check.polynomial import ONE
from ..check.statement import Constraint
from ..core.argument import Argument, leaf
from ..core.polynomials import UNIT
from .cell import Cell

_ONE_BY_ONE = fmpq_mat([[1]])
_MOST_STRICT_FACTS = 8  # to pair up in search of a positive product; each pair costs a power


class Squares(NamedTuple):
    """weights * root^2, in a cell's variables y. No coefficient of `weights` is negative."""

    weights: fmpq_mpoly
    root: fmpq_mpoly | None = None


def is_plain_to_see(form: fmpq_mpoly) -> bool:
    return min(form.coeffs(), default=ONE) > 0


def refutation(cell: Cell, fact: Constraint, parts: Sequence[Squares],
               strict: Sequence[Constraint]) -> Callable[[], Argument] | None:
    """The parts add up to minus the fact's form. `strict` are linear facts, to help against a weak inequality."""
    if fact.relation == ">":
        return lambda: _leaf(cell, [fact], ONE, parts)
    first, *others = parts
    for facts, product in _positive_products(cell, first.weights, strict) if first.root is None else ():
        coefficients = first.weights.to_dict()
        margin = min(coefficients.get(m, 0) / c for m, c in product.terms())
        if margin > 0:
            rest = [Squares(first.weights - margin * product), *others]
            return partial(_leaf, cell, facts, margin, rest, fact)
    return None


def _positive_products(cell: Cell, form: fmpq_mpoly,
                       strict: Sequence[Constraint]) -> Iterator[tuple[list[Constraint], fmpq_mpoly]]:
    """Products of strict facts, with their forms, whose terms may all be among those of the given one."""
    monomials, y = form.monoms(), cell.context.gens()
    for m in monomials:
        if all(facet.is_strict() for facet, e in zip(cell.facets, m, strict=True) if e):
            yield ([facet.fact for facet, e in zip(cell.facets, m, strict=True) if facet.fact for _ in range(e)],
                   prod(((z / facet.scale) ** e for z, facet, e in zip(y, cell.facets, m, strict=True)), start=y[0]**0))
    present, degree = set(monomials), int(form.total_degree())
    linear: list[tuple[list[Constraint], list[fmpq]]] = [([], [vertex[-1] for vertex in cell.vertices])]
    walls = [facet.fact for facet in cell.facets if facet.fact and facet.is_strict()]
    linear += [([fact], cell.values(fact)) for fact in [*strict, *walls]]
    linear = [(facts, values) for facts, values in linear if min(values) >= 0 < max(values)][:_MOST_STRICT_FACTS]
    for (s, u), (t, v) in combinations_with_replacement(linear, 2):
        for k in range(degree + 1) if s is not t else [0]:
            if all(tuple(k * (n == i) + (degree - k) * (n == j) for n in range(len(y))) in present
                   for i, a in enumerate(u) if a for j, b in enumerate(v) if b):
                first, second = (sum(z * c for z, c in zip(y, values, strict=True)) for values in (u, v))
                yield s * k + t * (degree - k), first**k * second ** (degree - k)


def _leaf(cell: Cell, positive: Sequence[Constraint], factor: fmpq, parts: Sequence[Squares],
          weak: Constraint | None = None) -> Argument:
    """0 = (the product of `positive`) + (`weak` + the parts) / factor."""
    hypotheses = list(dict.fromkeys(filter(None, [*(facet.fact for facet in cell.facets), *positive, weak])))
    places = [(hypotheses.index(facet.fact),) if facet.fact else () for facet in cell.facets]
    unscaled = [z * facet.scale for z, facet in zip(cell.context.gens(), cell.facets, strict=True)]
    blocks = [Block.square((hypotheses.index(weak),), UNIT, 1 / factor)] if weak else []
    for weights, root in parts:
        basis = (UNIT if root is None else cell.polynomial(root),)
        blocks += [Block(sum([place * int(e) for place, e in zip(places, m, strict=True)], ()), basis, _ONE_BY_ONE, c)
                   for m, c in (weights / factor).compose(*unscaled).terms()]
    return leaf(hypotheses, Identity({}, tuple(map(hypotheses.index, positive)), tuple(blocks)))
