"""From an approximate point to exact data: short Gram matrices, and a small integer dual vector."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from ..check.certificate import Block, Dual
from ..check.polynomial import ONE, Monomial
from ..check.statement import Constraint
from ..cone.barrier import pairing
from ..cone.bases import Basis
from ..cone.cone import Cone
from ..core.argument import Leaf
from ..core.cholesky import has_no_negative_eigenvalue
from ..core.rationals import log2, power_of_two
from .arithmetic import Array, Float64, Stalled, finite
from .newton import diagonal
from .operator import Operator, Stacks, transposed
from .path import Path

_EXTRA_BITS = (1, 5, 16, 48)  # to try in turn, beyond what the smallest eigenvalue asks for
_LEAST_WEIGHT = 1e-5  # of the largest entry of S; its square is still well within floats
_REFINEMENTS = 3
_FLOATS_PAY_FROM = 40  # rows in all; below, the exact test is as quick
_SURELY, _POSSIBLY = 2.0**-49, -(2.0**-46)  # shares of the diagonal that a definite matrix can lose, in floats
_DUAL_DISTANCE = 0.7  # x certifies up to 1; the rest is room for the errors of this test


class Solution(NamedTuple):
    """Exact Gram matrices, each to be multiplied by `scale`, and the dual vector if one was found."""

    cone: Cone
    grams: list[fmpq_mat]
    scale: fmpq
    dual: Dual | None = None

    def blocks(self, factor: fmpq = ONE) -> list[Block]:
        return [part.block(gram, self.scale * factor) for part, gram in zip(self.cone.parts, self.grams, strict=True)]

    def leaf(self, hypotheses: Sequence[Constraint], strict: Sequence[int], fixed: Sequence[Block] = (),
             factor: fmpq = ONE) -> Leaf:
        return self.cone.domain.back(hypotheses, strict, [*self.blocks(factor), *fixed], self.cone.quotient.multipliers,
                                     self.dual)


def repaired(cone: Cone, integers: Iterable[fmpz_mat], scale: fmpq, target: dict[Monomial, fmpq]) -> Solution:
    """Gram matrices near scale * integers that expand to the target exactly. They may be indefinite."""
    grams = [fmpq_mat(M) for M in integers]
    if not cone.repair(grams, {term: c / scale for term, c in target.items()}):
        raise Stalled
    return Solution(cone, grams, scale)


def is_valid(solution: Solution) -> bool:
    return all(has_no_negative_eigenvalue(gram) for gram in solution.grams)


def smallest_eigenvalue(operator: Operator, S: Stacks) -> fmpq:
    """A lower estimate: 1 / tr(S^-1), for the worst block."""
    arithmetic = operator.arithmetic
    inverses = [arithmetic.cholesky(stack)[1] for stack in S]
    return 1 / max(arithmetic.exact(trace) for R in inverses for trace in (R * R).sum(axis=(1, 2)))


def round_grams(operator: Operator, S: Stacks, unit: fmpq, target: dict[Monomial, fmpq]) -> Solution:
    """Round unit * S as coarsely as keeps it positive definite after the repair. Raises Stalled."""
    arithmetic, cone = operator.arithmetic, operator.cone
    with arithmetic.active():
        S = [(stack + transposed(stack)) * 0.5 for stack in map(arithmetic.adopt, S)]
        coarsest = -log2(smallest_eigenvalue(operator, S)) + max(part.table.size for part in cone.parts).bit_length()
        absorbing = cache(lambda: _absorbing(operator, S))
        for extra in _EXTRA_BITS:
            bits = coarsest + extra
            integers, scale = [arithmetic.integers(M, bits) for M in operator.by_part(S)], unit * power_of_two(-bits)
            if extra > _EXTRA_BITS[0] and arithmetic.bits == Float64.bits:
                reached = cone.Lambda_adjoint([fmpq_mat(M) for M in integers])
                residual = arithmetic.array(a / scale - b for a, b in zip(cone.vector(target), reached, strict=True))
                integers = [M + arithmetic.integers(change, 0)
                            for M, change in zip(integers, operator.by_part(absorbing()(residual)), strict=True)]
            solution = repaired(cone, integers, scale, target)
            if looks_definite(operator, solution):
                return solution
    raise Stalled


def _absorbing(operator: Operator, S: Stacks) -> Callable[[Array], Stacks]:
    """A map from residuals to changes of S that expand to them, and that spare the small eigenvalues of S.

    What Newton's method leaves in float64 is small in the local norm, but can be far above those eigenvalues.
    """
    floor = _LEAST_WEIGHT * max(np.abs(stack).max() for stack in S)
    W = [stack + floor * unit for stack, unit in zip(S, operator.identity(), strict=True)]
    solve = operator.factor(W, np.zeros(operator.cone.U))

    def change(residual: Array) -> Stacks:
        total = [stack * 0 for stack in S]
        for _ in range(_REFINEMENTS):
            moves = operator.Lambda(solve(residual - operator.adjoint(total)))
            total = [M + operator.congruence(w, move) for M, w, move in zip(total, W, moves, strict=True)]
        return [(M + transposed(M)) / 2 for M in total]

    return change


def looks_definite(operator: Operator, solution: Solution) -> bool:
    """The checker has the last word, and takes longer. Floats are believed only where they leave it room."""
    if operator.arithmetic.bits > Float64.bits or solution.cone.nu < _FLOATS_PAY_FROM:
        return is_valid(solution)
    stacks = [np.array([_floats(solution.grams[i]) for i in group.members]) for group in operator.groups]

    def factors(margin: float) -> bool:
        try:
            return all(finite(np.linalg.cholesky(stack * (1 - margin * np.eye(stack.shape[1])))).size
                       for stack in stacks)
        except (np.linalg.LinAlgError, Stalled):
            return False

    return factors(_SURELY) or (factors(_POSSIBLY) and is_valid(solution))


def _floats(matrix: fmpq_mat) -> Array:
    whole, denominator = matrix.numer_denom()
    common = int(denominator)
    return np.array([int(entry) / common for entry in whole.entries()]).reshape(matrix.nrows(), -1)


def coarsest_rounding(x: Sequence[fmpq], certifies: Callable[[list[fmpz], fmpq], bool], most_bits: int) -> list[fmpz]:
    """The shortest round(N x) that `certifies(round(N x), N)` accepts, by bisection over powers of two. Or nothing."""
    top = log2(max(map(abs, x)))
    low, high, best = -1, most_bits, list[fmpz]()
    bits = high
    while high - low > 1 or not best:
        N = power_of_two(bits - top)
        rounded = [(entry * N).round() for entry in x]
        if certifies(rounded, N):
            high, best = bits, rounded
        elif not best:
            break
        else:
            low = bits
        bits = (low + high) // 2
    return best


def round_dual(path: Path, basis: Basis) -> Dual | None:
    """An integer multiple of nearly x that still certifies what S does.

    thm:rounding guarantees a denominator; this finds a smaller one by testing the condition of thm:x-ycert itself:
    with any S for the polynomial,  ν - tr(XS)^2 / tr((XS)^2) < 1.
    """
    arithmetic, operator, point = path.arithmetic, path.operator, path.point
    with arithmetic.active():
        y = path.exact_x()
        roots = [np.sqrt(d) for d in point.scaling.d]

        def certifies(rounded: list[fmpz], N: fmpq) -> bool:
            error = arithmetic.array(a / N - b for a, b in zip(basis.to_cone(rounded), y, strict=True))
            trace = square = 0.0
            for F, d, root, M in zip(point.scaling.F, point.scaling.d, roots, operator.Lambda(error), strict=True):
                moved = np.clip(arithmetic.floats(operator.congruence(F, M)), -1e9, 1e9)
                product = (diagonal(d) + moved) * root[:, :, None] * root[:, None, :]
                trace, square = trace + np.einsum("kii->", product), square + np.vdot(product, product)
            return bool(trace > 0 and path.cone.nu - trace**2 / square < _DUAL_DISTANCE)

        bits = arithmetic.bits + (0 if basis.C is None else 16 + 3 * path.cone.quotient.degree)
        rounded = coarsest_rounding(basis.from_cone(y, bits), certifies, bits + 8)
    return basis.dual(rounded) if rounded else None


def proved_upper(cone: Cone, x: Sequence[fmpq], s: Sequence[fmpq], e: Sequence[fmpq]) -> fmpq | None:
    """Weak duality, exactly: if Λ(x) >= 0, then s - λ e in Σ needs λ <= <s, x> / <e, x>."""
    mass = pairing(e, x)
    if mass <= 0 or not all(has_no_negative_eigenvalue(X) for X in cone.Lambda(x)):
        return None
    return pairing(s, x) / mass
