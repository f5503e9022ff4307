"""The paper's worked example, and the invariants of its algorithms.

The paper prints x_+ and x_N with z1 and z2 exchanged; here they are in the order (1, z1, z1^2, z2, z1 z2, z2^2).
"""

from fractions import Fraction
from itertools import islice

import pytest
from flint import fmpq, fmpq_mat
from support import DISK, DISK_MINIMUM, plain_cone

import wsoscert
from wsoscert.check.polynomial import Poly
from wsoscert.cone.barrier import Barrier, column, dot
from wsoscert.cone.bases import Basis
from wsoscert.core.cholesky import has_no_negative_eigenvalue
from wsoscert.solve import paper
from wsoscert.solve.rational import box_moments, interval_start

ORDER = [(), ((0, 1),), ((0, 2),), ((1, 1),), ((0, 1), (1, 1)), ((1, 2),)]


def vector(text):
    return column([fmpq(entry) for entry in text.split()])


def polynomials(barrier, objective):
    return [barrier.polynomial(barrier.cone.coefficients(p)) for p in (objective, Poly.constant(1))]


@pytest.fixture(scope="module")
def example():
    cone, objective = plain_cone(DISK, 2)
    barrier = Barrier(cone, fmpq_mat([[int(term == other) for other in ORDER] for term in cone.terms]))
    return barrier, *polynomials(barrier, objective), vector("4 0 4/3 0 0 4/3")


def test_the_start_is_the_gradient_certificate_of_one(example):
    barrier, t, one, x = example
    assert t == vector("0 2 3 -1 -6 1")
    assert -barrier.gradient(x) == one == vector("1 0 0 0 0 0")


def test_the_first_bound_and_its_gram_matrices(example):
    barrier, t, one, x = example
    assert paper.first_bound(barrier, t, one, x) == (x / 39, -39)
    assert barrier.hessian(x).solve(t + 39 * one) == vector("484/3 16/3 1532/27 -8/3 -16/3 1436/27")
    assert barrier.gram(x, t + 39 * one) == [fmpq_mat([[121, 12, -6], [12, 383, -36], [-6, -36, 359]]) / 12,
                                             fmpq_mat([[347]]) / 12]


def test_the_first_iteration(example):
    barrier, t, one, x = example
    first = next(paper.lower_bounds(barrier, t, one, x / 39, fmpq(-39)))
    assert first.x_plus == vector("452/4563 -16/4563 1276/41067 8/4563 16/4563 1372/41067")
    assert (first.N, first.x, first.c) == (5029, vector("498 -18 156 9 18 168") / 5029, -36)
    A, B, C = paper.quadratic(barrier.hessian(first.x), first.x, t, one)
    assert (fmpq(1508777838050, 19170557325), fmpq(29387195615576, 19170557325)) == (B / A, C / A)
    diagonal = [S[i, i] * 36742 for S in barrier.gram(first.x, t + 36 * one) for i in range(S.nrows())]
    assert diagonal == [341365, 1091573, 1018089, 981347]


def gradient_certificate(barrier, x, s):
    """y with -g(y) = s, to some 100 bits."""
    for _ in range(8):
        x = column([fmpq((entry * 2**120).round(), 2**120)
                    for entry in paper.newton_step(barrier.hessian(x), x, s).entries()])
    assert paper.distance_squared(barrier, x, s) < fmpq(1, 2**160)
    return x


@pytest.mark.parametrize("basis", ["monomial", "chebyshev", "lagrange"])
@pytest.mark.parametrize(("text", "degree"), [(DISK, 2), ("minimize x^4 - x^3 + x/3; -1/2 <= x <= 1", 4),
                                              ("minimize x*y - x; x, y in [0, 1]; x + y <= 3/2", 2)])
def test_each_invariant_of_the_main_loop(text, degree, basis):
    cone, objective = plain_cone(text, degree)
    written = Basis(cone, basis).matrix()
    barrier, r = Barrier(cone, written), paper.r
    t, one = polynomials(barrier, objective)
    starts = (written.solve(column(y)) for y in box_moments(cone, {0: fmpq(1, 4), 1: fmpq(1, 4)}))
    *_, last = paper.initialization(barrier, one, next(filter(barrier.is_interior, starts)))
    assert paper.distance_squared(barrier, last.c * last.x, one) <= paper.RADIUS**2
    x, c = paper.first_bound(barrier, t, one, paper.recentred(barrier, one, last.c * last.x))

    def distance_squared(u, y):
        return dot(u - y, barrier.hessian(u) * (u - y))

    y = gradient_certificate(barrier, x, t - c * one)
    for iterate in islice(paper.lower_bounds(barrier, t, one, x, c), 12):
        assert distance_squared(x, y) <= r**2
        assert distance_squared(iterate.x_plus, y) <= (r**2 / (1 - 2 * r)) ** 2
        assert distance_squared(iterate.x, y) <= paper.r_N**2
        assert all((entry * iterate.N).q == 1 for entry in iterate.x.entries())
        assert c < iterate.c <= paper.upper_bound(t, one, iterate.x)
        x, c = iterate.x, iterate.c
        y = gradient_certificate(barrier, x, t - c * one)
        grams = barrier.gram(x, t - c * one)
        assert barrier.Lambda_adjoint(grams) == t - c * one
        assert all(has_no_negative_eigenvalue(S) for S in grams)


@pytest.mark.parametrize("degree", [2, 6, 12])
def test_the_closed_form_start_on_an_interval(degree):
    cone, objective = plain_cone("minimize x; -1 <= x <= 1", degree, "chebyshev")
    barrier, x = Barrier(cone), interval_start(cone)
    assert sorted(x) == [0] * degree + [degree + 1]
    assert -barrier.gradient(column(x)) == polynomials(barrier, objective)[1]


def test_the_exact_method_reaches_thirty_digits():
    result = wsoscert.bound(DISK, method="exact", tol="1e-30")
    assert 0 < DISK_MINIMUM - result.bound < Fraction(1, 10**30)


def test_the_exact_method_proves_a_claim_with_room():
    assert wsoscert.prove("x^3 - x > -1/2", "0 <= x <= 2", method="exact").status == "proved"


def test_the_exact_method_says_what_it_needs():
    with pytest.raises(wsoscert.InputError, match="bounded domain with an interior"):
        wsoscert.bound("x^2 - x", method="exact")
