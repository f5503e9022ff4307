"""Work from a stored dual vector x: rebuild the Gram matrices S(x, s) that it stands for, or start a path at it."""

from typing import NamedTuple

import numpy as np
from flint import fmpq

from ..check.limits import InvalidProof
from ..check.polynomial import ONE, Monomial
from ..cone.barrier import Barrier, column, is_dual_interior, pairing
from ..cone.cone import Cone, Vector
from ..core.rationals import log2, to_float
from .arithmetic import Float64, Stalled, finite
from .newton import Direction, Newton, Scaling, diagonal
from .operator import Stacks, inner, transposed
from .path import Path
from .rounding import Solution, round_grams

_FIRST_BITS = 256  # most vectors need no more, whatever their length
_CLEARLY_INDEFINITE, _SAFELY_DEFINITE = -1e-6, 1e-3  # eigenvalues, where those on the path are 1
_ROOMY, _SLACK, _TIGHTEST = 0.4, 0.05, 0.95  # distances from the path; x certifies up to 1
_BACK_AWAY, _LEAST_ROOM = 10, 1e-12  # times the residual, and at least this


class _Family(NamedTuple):
    """S(x, s - λ e) for all λ, as base + amount * slope, in the scaling where Λ(x) = I."""

    x: np.ndarray
    X: Stacks
    base: Direction
    slope: Direction


def _family(path: Path, y: Vector, mu: fmpq) -> _Family:
    """y has <e, y> = 1. Any μ > 0 gives the same matrices; one near <s - λ e, y> / ν gives them most accurately."""
    arithmetic, operator = path.arithmetic, path.operator
    x = arithmetic.array(y)
    X = operator.Lambda(x)
    F = [arithmetic.cholesky(M)[1] for M in X]
    identity = [diagonal(np.ones(M.shape[:2])) for M in X]
    zero = [M * 0 for M in identity]
    S = [arithmetic.matmul(transposed(R), R) * arithmetic.scalar(mu) for R in F]
    level = pairing(path.exact_s, y) - path.cone.nu * mu
    newton = Newton(operator, Scaling(mu, F, [np.ones(M.shape[:2]) for M in X]), path.e)
    correction = newton.direction(zero, path.s - path.e * arithmetic.scalar(level) - operator.adjoint(S), zero)
    base = Direction(x, level, S, zero, identity).plus(1.0, correction)
    return _Family(x, X, base, newton.direction(identity, path.s * 0, zero))


def _precisions(y: Vector, spare: int) -> list[int]:
    bits = 2 * max(entry.height_bits() for entry in y) + spare + 64
    return [Float64.bits, min(bits, _FIRST_BITS), *([bits] if bits > _FIRST_BITS else []), 3 * bits]


def recover_grams(cone: Cone, y: Vector, target: dict[Monomial, fmpq]) -> Solution:
    """Gram matrices for the target, near S(x, s). Untrusted: they still have to pass the checker."""
    s, e = cone.vector(target), cone.vector(cone.identity_image())
    refusal = InvalidProof("the dual vector does not certify the statement")
    if not cone.spans(target) or pairing(e, y) <= 0 or pairing(s, y) < 0:
        raise refusal
    path, unit_y = Path(cone, s, e), [entry / pairing(e, y) for entry in y]
    mu = pairing(path.exact_s, unit_y) / cone.nu
    for bits in _precisions(y, -2 * min(log2(mu or ONE), 0)) if mu else []:
        try:
            if bits > Float64.bits:
                path.sharpen(bits)
            with path.arithmetic.active():
                family = _family(path, unit_y, mu)
                found = family.base.plus(to_float(-family.base.level / family.slope.level), family.slope)
                lowest = min(np.linalg.eigvalsh(finite(M)).min() for M in found.scaled_S)
            if lowest > 0:
                return round_grams(path.operator, found.S, path.unit, target)
            if bits > 2 * -log2(mu) + 100 and lowest < _CLEARLY_INDEFINITE:
                raise refusal
        except Stalled:
            if bits > Float64.bits and not is_dual_interior(cone, y):
                raise refusal from None
    barrier = Barrier(cone)  # on the very edge of what x certifies, only the definition decides
    try:
        return Solution(cone, barrier.gram(column(y), barrier.polynomial(target)), ONE)
    except ZeroDivisionError:
        raise refusal from None


def start_at(path: Path, y: Vector, old_gap: fmpq, aim: fmpq | None = None) -> None:
    """Move to x: with the best λ that it safely certifies, or with the aim; failing that, to a point nearby.

    `old_gap` is <s, y> for the polynomial s that y was made for.
    """
    mass = pairing(path.exact_e, y)
    if mass <= 0 or old_gap <= 0:
        return
    y, mu = [entry / mass for entry in y], old_gap / mass / path.cone.nu / path.unit
    depth = max(-log2(mu), 0)
    for bits in [*[Float64.bits] * (depth < Float64.bits), 2 * depth + 128]:
        try:
            if bits > Float64.bits:
                path.sharpen(bits)
            with path.arithmetic.active():
                return _stand(path, _family(path, y, mu), mu, aim)
        except Stalled:
            continue


def _stand(path: Path, family: _Family, mu: fmpq, aim: fmpq | None) -> None:
    x, X, base, slope = family
    if aim is not None:
        level = (aim - path.offset) / path.unit
        found = base.plus(to_float((level - base.level) / slope.level), slope)
        if min(np.linalg.eigvalsh(finite(M)).min() for M in found.scaled_S) > _SAFELY_DEFINITE:
            return path.move_to(x, X, found.S, level, True, True)
    A, B = base.scaled_S, slope.scaled_S
    amounts = 2.0 ** (np.arange(-64, 6400) / 64) - 1
    trace = sum(np.einsum("kii->", M) for M in A) + amounts * sum(np.einsum("kii->", M) for M in B)
    square = inner(A, A) + 2 * amounts * inner(A, B) + amounts**2 * inner(B, B)
    # thm:x-ycert: x certifies where this is under 1. Leave room, unless x was rounded too coarsely for that.
    distance = np.where(trace > 0, path.cone.nu - trace**2 / square, np.inf)
    inside = np.flatnonzero(distance < min(max(_ROOMY, distance.min() + _SLACK), _TIGHTEST))
    if len(inside):
        found = base.plus(float(amounts[inside[0]]), slope)
        return path.move_to(x, X, found.S, found.level, True, True)
    # The polynomial has moved too far for x. Back away from the boundary by about as much.
    arithmetic, identity = path.arithmetic, path.operator.identity()
    S = [arithmetic.matmul(transposed(R), R) * arithmetic.scalar(mu) for R in (arithmetic.cholesky(M)[1] for M in X)]
    level = arithmetic.exact((path.s * x).sum()) - path.cone.nu * mu
    residual = path.s - path.e * arithmetic.scalar(level) - path.operator.adjoint(S)
    room = min(1.0, _BACK_AWAY * float(np.abs(arithmetic.floats(residual)).max()) + _LEAST_ROOM)
    path.move_to(x, [M + unit * room for M, unit in zip(X, identity, strict=True)],
                 [M + unit * room for M, unit in zip(S, identity, strict=True)], level)
