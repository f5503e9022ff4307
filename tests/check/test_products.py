"""The checker's expansions, against exact values at points."""

import random
from math import prod

import pytest
from flint import fmpq, fmpq_mat, fmpz_mat, fmpz_poly

from wsoscert.check.certificate import Block
from wsoscert.check.definite import is_semidefinite
from wsoscert.check.polynomial import Poly, sum_of_products
from wsoscert.check.proof import sum_of_squares
from wsoscert.check.reader import polynomial
from wsoscert.core.cholesky import congruence_hints


def number(rng):
    return fmpq(rng.randint(-9, 9), rng.randint(1, 4))


def drawn(rng, width, terms):
    return Poly({tuple((v, rng.randint(1, 3)) for v in sorted(rng.sample(range(width), rng.randint(0, 2)))): number(rng)
                 for _ in range(terms)})


def value(p, point):
    return sum(c * prod(point[v] ** e for v, e in m) for m, c in p.terms.items())


def point_of(rng, width):
    return [fmpq(rng.getrandbits(40), 1 + rng.getrandbits(40)) for _ in range(width)]


@pytest.mark.parametrize("width", [2, 5, 40])
def test_sums_of_products_with_shared_repeated_and_zero_factors(width):
    rng = random.Random(width)
    for _ in range(40):
        pool, point = [drawn(rng, width, terms) for terms in (0, 1, 1, 2, 2, 3, 3, 4)], point_of(rng, width)
        products = [(number(rng), [p for p in rng.sample(pool, rng.randint(0, 3)) for _ in range(rng.randint(1, 3))])
                    for _ in range(rng.randint(0, 12))]
        products += [(number(rng), [*factors, *rng.choices(pool, k=rng.randint(0, 1))]) for _, factors in products]
        fresh = ((c, [p if rng.random() < 0.8 else Poly(p.terms) for p in factors]) for c, factors in products)
        assert value(sum_of_products(fresh), point) == \
            sum(c * prod(value(p, point) for p in factors) for c, factors in products)


@pytest.mark.parametrize(("size", "terms"), [(1, 5), (6, 1), (8, 2), (3, 12)])
def test_blocks_of_short_and_of_long_polynomials(size, terms):
    rng = random.Random(size)
    basis, point = [drawn(rng, 3, terms) for _ in range(size)], point_of(rng, 3)
    S = fmpq_mat(size, size, [number(rng) for _ in range(size**2)])
    c, factors = sum_of_squares(Block((), tuple(basis), S, fmpq(3, 7)))
    p = fmpq_mat([[value(q, point)] for q in basis])
    assert c * prod(value(q, point) for q in factors) == (p.transpose() * S * p)[0, 0] * fmpq(3, 7)


def test_sums_of_chebyshev_products():
    x, y = point = point_of(random.Random(0), 2)
    text = "3*T(5, x) - 7/2*T(4, x) + y*T(3, x)*x^2*T(2, x)*T(7, y) - T(0, y)*2 + x - T(5, x) + T(2, y)*T(3, x)"

    def T(k, z):
        return fmpz_poly.chebyshev_t(k)(z)

    assert value(polynomial(text, "here", {"x": 0, "y": 1}), point) == \
        2 * T(5, x) - T(4, x) * 7 / 2 + y * T(3, x) * x**2 * T(2, x) * T(7, y) - 2 + x + T(2, y) * T(3, x)


@pytest.mark.parametrize("bits", [10, 70, 1200])
@pytest.mark.parametrize("shift", [-1, 0, 1])
def test_hints_in_floats_do_not_decide_what_floats_cannot_see(bits, shift):
    import numpy  # noqa: F401 (once it is loaded, the first hint comes from it)

    rng = random.Random(bits)
    A = fmpz_mat(17, 16, [rng.getrandbits(bits // 2) - 2 ** (bits // 2 - 1) for _ in range(17 * 16)])
    S = A * A.transpose()  # singular
    assert is_semidefinite(S + shift * S**0, congruence_hints) == (shift >= 0)
