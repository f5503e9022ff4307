"""Exact search along a line: between the real roots of the comparisons no sign changes, so few points stand for all."""

from collections.abc import Iterator, Mapping, Sequence
from math import prod
from typing import NamedTuple

from flint import arb, fmpq, fmpq_poly

from ..check.polynomial import ZERO, Poly
from ..check.statement import Constraint, Problem
from ..core.polynomials import from_dense
from ..core.rationals import simplest_between
from ..core.univariate import real_roots
from .towers import BITS, Tower, Values, polished

_HIGHEST_DEGREE = 100  # of all the comparisons together
_UNIT = fmpq_poly([1])


class _Ratio(NamedTuple):
    top: fmpq_poly
    bottom: fmpq_poly = _UNIT


def _along(p: Poly, names: Mapping[int, _Ratio]) -> _Ratio | None:
    """None if a name is no quotient of polynomials on the line, or the degree gets too high."""
    if not p.variables() <= names.keys():
        return None
    powers = {v: e for v, e in sorted({factor for m in p.terms for factor in m}) if names[v].bottom != 1}
    if sum(e * names[v].bottom.degree() for v, e in powers.items()) + \
            max((sum(e * names[v].top.degree() for v, e in m) for m in p.terms), default=0) > _HIGHEST_DEGREE:
        return None
    top = sum((prod([*(names[v].top ** e for v, e in m),
                     *(names[v].bottom ** (e - dict(m).get(v, 0)) for v, e in powers.items())], start=c * _UNIT)
               for m, c in p.terms.items()), 0 * _UNIT)
    bottom = prod((names[v].bottom ** e for v, e in powers.items()), start=_UNIT)
    return _Ratio(top // (common := top.gcd(bottom)), bottom // common)


def on_line(problem: Problem, atoms: Sequence[Constraint], numbers: Mapping[int, fmpq], v: int) -> Iterator[Values]:
    """One point of each kind on the line on which only v changes. Comparisons with roots or pieces are passed over."""
    others, is_whole = {u: c for u, c in numbers.items() if u != v}, v in problem.integers
    names = {u: _Ratio(c * _UNIT) for u, c in others.items()} | {v: _Ratio(fmpq_poly([0, 1]))}
    for u, definition in enumerate(problem.definitions, len(problem.variables)):
        if definition.operation == "quotient":
            n, d = (_along(p, names) for p in definition.operands)
            if n and d and d.top:
                names[u] = _Ratio(n.top * d.bottom, n.bottom * d.top)
    product = _UNIT
    for ratio in (_along(g, names) for g, _ in atoms if max(g.variables()) >= len(numbers) or v in g.variables()):
        if ratio and ratio.top:
            product *= ratio.top // product.gcd(ratio.top)
        if product.degree() > _HIGHEST_DEGREE:
            return
    roots, known = real_roots(product, 64), {u: Poly.constant(c) for u, c in others.items()}
    if is_whole:
        values = [fmpq(low.floor() + k) for low, _, _ in roots for k in (-1, 0, 1, 2)]
    else:
        gaps = [(a[1], b[0]) for a, b in zip(roots, roots[1:], strict=False)]
        values = [simplest_between(low + (high - low) / 16, high - (high - low) / 16) for low, high in gaps]
        values += [fmpq(roots[0][0].ceil() - 1), fmpq(roots[-1][1].floor() + 1)] if roots else []
        values += [low for low, high, _ in roots if low == high]
    for value in sorted(dict.fromkeys(values or [ZERO]), key=fmpq.height_bits):
        yield Values(known | {v: Poly.constant(value)}, Tower())
    for low, high, factor in [] if is_whole else roots:
        if low < high and (solution := polished([from_dense(factor, 0)], [arb(low).mid()], BITS)):
            yield Values(known | {v: Poly.variable(0)}, Tower([from_dense(factor, 0)], solution))
