"""Exact arithmetic on real algebraic numbers. A rational one is always a plain `fmpq`."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple, TypeAlias

from flint import arb, ctx, fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from ..check.limits import Limit

ALGEBRAIC_DEGREE = Limit("the degree of an algebraic number", 400)


class Root(NamedTuple):
    polynomial: fmpq_poly  # irreducible, and not linear
    place: int  # among its real roots, from 1 for the least


Real: TypeAlias = fmpq | Root


def _precisions() -> Iterator[int]:
    return (64 * 2**k for k in count())


def _real_roots(p: fmpq_poly) -> list[arb]:
    return sorted((z.real for z, _ in p.complex_roots() if z.imag == 0), key=lambda root: root.mid())


def _ball(x: Real) -> arb:
    return _real_roots(x.polynomial)[x.place - 1] if isinstance(x, Root) else arb(x)


def _root_at(p: fmpq_poly, ball: Callable[[], arb]) -> Real:
    """The root of p that lies in the ball at every precision."""
    factors, found = [factor for factor, _ in p.factor()[1]], list[Root]()
    for bits in _precisions():
        with ctx.workprec(bits):
            near = ball()
            found = [Root(f, k) for f in factors for k, root in enumerate(_real_roots(f), 1) if root.overlaps(near)]
        if len(found) == 1:
            break
    f = found[0].polynomial
    return -f[0] / f[1] if f.degree() == 1 else found[0]


def _combined(x: Real, y: Real, relation: Callable[[fmpq_mpoly, fmpq_mpoly], fmpq_mpoly],
              ball: Callable[[], arb]) -> Real:
    """For z = relation(x, y), by resultants."""
    (u, v, z), degree = fmpq_mpoly_ctx.get(("x", "y", "z"), "lex").gens(), 1
    equation = z - relation(u, v)
    for name, unknown, number in (("x", u, x), ("y", v, y)):
        p = number.polynomial if isinstance(number, Root) else fmpq_poly([-number, 1])
        ALGEBRAIC_DEGREE.check(degree := degree * p.degree())
        equation = equation.resultant(sum((c * unknown**k for k, c in enumerate(p.coeffs())), 0 * z), name)
    return _root_at(fmpq_poly([equation[0, 0, k] for k in range(degree + 1)]), ball)


def plus(x: Real, y: Real) -> Real:
    if isinstance(x, fmpq) and isinstance(y, fmpq):
        return x + y
    return _combined(x, y, lambda u, v: u + v, lambda: _ball(x) + _ball(y))


def times(x: Real, y: Real) -> Real:
    if isinstance(x, fmpq) and isinstance(y, fmpq):
        return x * y
    return _combined(x, y, lambda u, v: u * v, lambda: _ball(x) * _ball(y))


def power(x: Real, k: int) -> Real:
    return x**k if isinstance(x, fmpq) else _combined(x, fmpq(0), lambda u, _: u**k, lambda: _ball(x) ** k)


def inverse(x: Real) -> Real:
    return 1 / x if isinstance(x, fmpq) else _root_at(fmpq_poly(x.polynomial.coeffs()[::-1]), lambda: 1 / _ball(x))


def square_root(x: Real) -> Real:
    """Of an x that is not negative."""
    p = x.polynomial if isinstance(x, Root) else fmpq_poly([-x, 1])
    ALGEBRAIC_DEGREE.check(2 * p.degree())
    return _root_at(p(fmpq_poly([0, 0, 1])), lambda: _ball(x).nonnegative_part().sqrt())


def floor(x: Real) -> fmpq:
    if isinstance(x, fmpq):
        return fmpq(x.floor())
    for bits in _precisions():
        with ctx.workprec(bits):
            if (whole := _ball(x).floor().unique_fmpz()) is not None:
                break
    return fmpq(whole)


def sign(x: Real) -> int:
    return 0 if isinstance(x, fmpq) and not x else 1 if floor(x) >= 0 else -1


def minus(x: Real, y: Real) -> Real:
    return plus(x, times(fmpq(-1), y))
