"""Polynomials in one variable, in FLINT's dense form, and their real roots."""

from functools import lru_cache

from flint import acb, arb, ctx, fmpq, fmpq_poly, fmpz, fmpz_poly

from .cholesky import exact
from .clusters import isolate


def _interval(root: arb) -> tuple[fmpq, fmpq]:
    return exact(root) - exact(root.rad()), exact(root) + exact(root.rad())


def complex_roots(irreducible: fmpq_poly, bits: int = 64) -> list[acb]:
    """Disjoint balls. A real root has the imaginary part exactly zero."""
    return _isolated(tuple(irreducible.numer().coeffs()), bits)


@lru_cache(maxsize=16)
def _isolated(coefficients: tuple[fmpz, ...], bits: int) -> list[acb]:
    polynomial = fmpz_poly(list(coefficients))
    if 1 < polynomial.degree() <= 400 and polynomial.degree() * polynomial.height_bits() > 400:  # room for clusters
        return isolate(polynomial, bits)
    with ctx.workprec(bits):
        return [root for root, _ in polynomial.complex_roots()]


def real_roots(polynomial: fmpq_poly, bits: int = 32) -> list[tuple[fmpq, fmpq, fmpq_poly]]:
    """(low, high, irreducible factor) for each distinct real root, ascending. low == high for a rational root."""
    factors = [factor for factor, _ in polynomial.factor()[1]] if polynomial.degree() > 0 else []
    while True:
        roots = []
        for factor in factors:
            if factor.degree() == 1:
                roots.append((-factor[0] / factor[1], -factor[0] / factor[1], factor))
                continue
            found = complex_roots(factor)
            if any(root.imag.is_zero() and root.rel_accuracy_bits() < bits for root in found):
                found = complex_roots(factor, bits)
            roots += [(*_interval(root.real), factor) for root in found if root.imag.is_zero()]
        roots.sort(key=lambda root: root[0])
        if all(a[1] < b[0] for a, b in zip(roots, roots[1:], strict=False)):
            return roots
        bits *= 2
