"""Polynomials in one variable, in FLINT's dense form, and their real roots."""

from flint import arb, ctx, fmpq, fmpq_poly

from .cholesky import exact
from .polynomial import Poly, monomial_degree


def dense(polynomial: Poly) -> fmpq_poly:
    coefficients = [fmpq(0)] * (polynomial.degree() + 1)
    for monomial, c in polynomial.terms.items():
        coefficients[monomial_degree(monomial)] = c
    return fmpq_poly(coefficients)


def sparse(polynomial: fmpq_poly, variable: int) -> Poly:
    return Poly({((variable, e),) if e else (): c for e, c in enumerate(polynomial.coeffs())})


def _interval(root: arb) -> tuple[fmpq, fmpq]:
    return exact(root) - exact(root.rad()), exact(root) + exact(root.rad())


def real_roots(polynomial: fmpq_poly, bits: int = 32) -> list[tuple[fmpq, fmpq, fmpq_poly]]:
    """(low, high, irreducible factor) for each distinct real root, ascending. low == high for a rational root."""
    factors = [factor for factor, _ in polynomial.factor()[1]] if polynomial.degree() > 0 else []
    while True:
        roots = []
        for factor in factors:
            if factor.degree() == 1:
                roots.append((-factor[0] / factor[1], -factor[0] / factor[1], factor))
                continue
            with ctx.workprec(bits):
                found = factor.numer().complex_roots()
            roots += [(*_interval(root.real), factor) for root, _ in found if root.imag.is_zero()]
        roots.sort(key=lambda root: root[0])
        if all(a[1] < b[0] for a, b in zip(roots, roots[1:], strict=False)):
            return roots
        bits *= 2
