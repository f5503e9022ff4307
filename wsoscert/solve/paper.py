"""Davis and Papp's two algorithms, in rational arithmetic from start to end. Labels are the paper's own.

Where the paper takes a square root, this takes a rational bound on the side that keeps its invariants.
"""

from collections.abc import Iterator
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpz

from ..cone.barrier import Barrier, column, dot
from ..core.rationals import simplest_between, sqrt_above, sqrt_below

r = fmpq(1, 4)
r_N = fmpq(1, 7)  # between r^2 / (1 - 2r) and r / (1 + 2r)
RADIUS = r / (r + 1)


class Iterate(NamedTuple):
    """After one pass of the main loop: x is the rounded x_plus, and certifies the polynomial at c."""

    x_plus: fmpq_mat
    N: fmpz
    x: fmpq_mat
    c: fmpq


def dual_norm_squared(H: fmpq_mat, s: fmpq_mat) -> fmpq:
    return dot(s, H.solve(s))


def newton_step(H: fmpq_mat, x: fmpq_mat, s: fmpq_mat) -> fmpq_mat:
    # line:x-update   x_+ = 2x - H(x)^-1 s
    return 2 * x - H.solve(s)


def round_point(barrier: Barrier, x_plus: fmpq_mat, r_1: fmpq = r**2 / (1 - 2 * r)) -> tuple[fmpz, fmpq_mat]:
    # line:round-x   N = ceil(sqrt(U)/2 * (1 + r_N)/(r_N - r_1) * |H(x_+)^1/2|), with |H^1/2|^2 <= the Frobenius |H|
    H, denominator = barrier.hessian(x_plus).numer_denom()
    frobenius = sqrt_above(fmpq(sum(entry * entry for entry in H.entries()))) / denominator
    N = (sqrt_above(barrier.U * frobenius) / 2 * (1 + r_N) / (r_N - r_1)).ceil()
    return N, column([fmpq((entry * N).round(), N) for entry in x_plus.entries()])


def quadratic(H: fmpq_mat, x: fmpq_mat, s: fmpq_mat, e: fmpq_mat) -> tuple[fmpq, fmpq, fmpq]:
    # line:c-update   |x - H^-1 (s - c e)|_x^2 - (r / (r + 1))^2 = A c^2 + B c + C
    u, v = x - H.solve(s), H.solve(e)
    return dot(v, e), 2 * dot(u, e), dot(u, H * u) - RADIUS**2


def larger_root(A: fmpq, B: fmpq, C: fmpq) -> tuple[fmpq, fmpq]:
    """Rationals just below and just above it."""
    discriminant = B * B - 4 * A * C
    return (sqrt_below(discriminant) - B) / (2 * A), (sqrt_above(discriminant) - B) / (2 * A)


def _main_loop(barrier: Barrier, s: fmpq_mat, e: fmpq_mat, x: fmpq_mat, c: fmpq, reach: fmpq) -> Iterator[Iterate]:
    """Follow the gradient certificates of s - c e as c grows. Both algorithms are this loop."""
    H = barrier.hessian(x)
    while True:
        x_plus = newton_step(H, x, s - c * e)
        N, x = round_point(barrier, x_plus)
        H = barrier.hessian(x)
        below, above = larger_root(*quadratic(H, x, s, e))
        # line:c-round   the smallest denominator in [c + Δ/2, c + reach * Δ], where Δ = c_+ - c
        c = simplest_between(c + (above - c) / 2, c + reach * (below - c))
        yield Iterate(x_plus, N, x, c)


def distance_squared(barrier: Barrier, x: fmpq_mat, s: fmpq_mat) -> fmpq:
    # (|-g(x) - s|*_x)^2, with -g(x) = H(x) x
    H = barrier.hessian(x)
    return dual_norm_squared(H, H * x - s)


def initialization(barrier: Barrier, one: fmpq_mat, x: fmpq_mat) -> Iterator[Iterate]:
    """alg:initialization2, from any interior x. The last iterate's c * x is close to the gradient certificate of 1."""
    for iterate in _main_loop(barrier, -barrier.gradient(x), -one, x, fmpq(0), fmpq(2, 3)):
        yield iterate
        if distance_squared(barrier, iterate.c * iterate.x, one) <= RADIUS**2:
            return


def recentred(barrier: Barrier, one: fmpq_mat, x: fmpq_mat) -> fmpq_mat:
    """The initialization stops just inside its radius, which would make c_0 huge. Newton steps mend that."""
    while distance_squared(barrier, x, one) > (RADIUS * fmpq(3, 4)) ** 2:
        _, x = round_point(barrier, newton_step(barrier.hessian(x), x, one))
    return x


def first_bound(barrier: Barrier, t: fmpq_mat, one: fmpq_mat, x: fmpq_mat) -> tuple[fmpq_mat, fmpq]:
    # c_0 = -(r / (r + 1) - |-g(x) - 1|*_x)^-1 |t|*_x, rounded down;  x := -x / c_0
    room = RADIUS - sqrt_above(distance_squared(barrier, x, one))
    c = fmpq(min((-sqrt_above(dual_norm_squared(barrier.hessian(x), t)) / room).floor(), -1))
    return x / -c, c


def lower_bounds(barrier: Barrier, t: fmpq_mat, one: fmpq_mat, x: fmpq_mat, c: fmpq) -> Iterator[Iterate]:
    """alg:Newton2, from an x within the radius for t - c. It runs for ever: stop it on the duality gap."""
    return _main_loop(barrier, t, one, x, c, fmpq(1))


def upper_bound(t: fmpq_mat, one: fmpq_mat, x: fmpq_mat) -> fmpq:
    # weak duality: c* <= <t, x> / <1, x>
    return dot(t, x) / dot(one, x)
