"""Exact search along a line: between the real roots of the comparisons no sign changes, so few points stand for all."""

from collections.abc import Iterator, Mapping, Sequence

from flint import arb, fmpq, fmpq_poly

from ..check.polynomial import ZERO, Poly
from ..check.statement import Constraint
from ..core.polynomials import from_dense, to_dense
from ..core.rationals import simplest_between
from ..core.univariate import real_roots
from .systems import fixed
from .towers import BITS, Tower, Values, polished

_HIGHEST_DEGREE = 200  # of all the comparisons together


def on_line(atoms: Sequence[Constraint], numbers: Mapping[int, fmpq], v: int, *, is_whole: bool) -> Iterator[Values]:
    """One point of each kind on the line on which only v changes. Comparisons with other names are not looked at."""
    others = {u: c for u, c in numbers.items() if u != v}
    restricted = {fixed(g, others) for g, _ in atoms if v in g.variables()}
    factors = [to_dense(g) for g in restricted if g.variables() == {v}]
    if sum(p.degree() for p in factors) > _HIGHEST_DEGREE:
        return
    product = fmpq_poly([1])
    for p in factors:
        product *= p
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
