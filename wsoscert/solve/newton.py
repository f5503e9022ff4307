"""The Newton system of the pair

    maximize λ  with  Λ*(S) + λ e = s,  S >= 0            minimize <s, x>  with  Λ(x) = X >= 0,  <e, x> = 1

in Nesterov-Todd scaling: F X F' = D and S = μ F' D F, with D diagonal. On the central path D = I.
Scaled matrices are of size 1 whatever μ is, so they stay in float64 in every arithmetic.
"""

from typing import NamedTuple

import numpy as np
from flint import fmpq

from ..core.rationals import from_float, to_float
from .arithmetic import Array, Float64, Stalled, finite
from .operator import Operator, Stacks, inner, transposed

_MOST_REFINEMENTS = 6
ACCURACY = 1e-3  # of a direction, in the local norm; more does not lengthen the steps
_USABLE_ERROR = 0.2  # a direction that is further off may leave the cone
_ONE_SOLVE_ABOVE = 1e-4  # μ; the system's condition, 1/μ^2, then leaves half of the digits of a float
_ENDLESS = 1e9  # a step length
_SAMPLE, _SAMPLING_PAYS_FROM = 32, 40  # matrices; the second for each of their rows
_HAIR = 1e-4  # of an eigenvalue: how much lower others may be without being looked at


class Scaling(NamedTuple):
    mu: fmpq
    F: Stacks
    d: Stacks

    @staticmethod
    def of(operator: Operator, X: Stacks, S: Stacks) -> "Scaling":
        arithmetic = operator.arithmetic
        mu = arithmetic.exact(inner(X, S)) / operator.cone.nu
        if mu <= 0:
            raise Stalled
        F, d = [], []
        for moments, gram in zip(X, S, strict=True):
            L, R = arithmetic.cholesky(moments)
            squares, Q = np.linalg.eigh(
                finite(arithmetic.floats(operator.congruence(transposed(L), gram) * arithmetic.scalar(1 / mu))))
            if not squares.min() > 0:
                raise Stalled
            d.append(np.sqrt(squares))
            F.append(arithmetic.matmul(np.sqrt(d[-1])[:, :, None] * transposed(Q), R))
        return Scaling(mu, F, d)

    def distance(self) -> float:
        """The distance from the central path, |XS / μ - I|."""
        return float(np.sqrt(sum(((d * d - 1) ** 2).sum() for d in self.d)))


class Direction(NamedTuple):
    x: Array
    level: fmpq
    S: Stacks
    scaled_X: Stacks
    scaled_S: Stacks

    def plus(self, amount: float, other: "Direction") -> "Direction":
        def mixed(a: Stacks, b: Stacks) -> Stacks:
            return [p + q * amount for p, q in zip(a, b, strict=True)]

        return Direction(self.x + other.x * amount, self.level + other.level * from_float(amount),
                         mixed(self.S, other.S), mixed(self.scaled_X, other.scaled_X),
                         mixed(self.scaled_S, other.scaled_S))


def norm(stacks: Stacks) -> float:
    return float(np.sqrt(sum(np.vdot(stack, stack) for stack in stacks)))


def diagonal(d: Array) -> Array:
    return d[:, :, None] * np.eye(d.shape[1])


class Newton:
    def __init__(self, operator: Operator, scaling: Scaling, e: Array) -> None:
        self.operator, self.scaling, self.e = operator, scaling, e
        self.arithmetic = arithmetic = operator.arithmetic
        self._solve = operator.factor([arithmetic.matmul(transposed(F), F) for F in scaling.F], e)
        self._along_e = self._solve(e)
        self._e_size = arithmetic.exact((e * self._along_e).sum())

    def scaled(self, X: Stacks) -> Stacks:
        """F X F'."""
        return [self.operator.congruence(F, M) for F, M in zip(self.scaling.F, X, strict=True)]

    def _gram(self, scaled: Stacks) -> Stacks:
        """μ F' (scaled) F."""
        mu = self.arithmetic.scalar(self.scaling.mu)
        return [self.operator.congruence(transposed(F), M) * mu for F, M in zip(self.scaling.F, scaled, strict=True)]

    def direction(self, Z: Stacks, primal: Array, dual: Stacks, accuracy: float = ACCURACY) -> Direction:
        """Solve  Λ*(dS) + e dλ = primal,  F dX F' = F Λ(dx) F' + dual,  <e, dx> = 0,  scaled dX + scaled dS = Z.

        Each round corrects what the last one left of the first equation, until the corrections are below `accuracy`
        in the local norm.
        """
        arithmetic, mu = self.arithmetic, self.scaling.mu
        dx, level, scaled_X = primal * 0, fmpq(0), dual
        dS = self._gram([z - r for z, r in zip(Z, dual, strict=True)])
        size = np.inf
        for _ in range(_MOST_REFINEMENTS):
            excess = self.operator.adjoint(dS) + self.e * arithmetic.scalar(level) - primal
            step = self._solve(excess * arithmetic.scalar(1 / mu))
            along = -arithmetic.exact((self.e * step).sum()) / self._e_size
            along = arithmetic.exact(arithmetic.scalar(along))
            step = step + self._along_e * arithmetic.scalar(along)
            change = self.scaled(self.operator.Lambda(step))
            dx, level = dx + step, level + along * mu
            dS = [s - g for s, g in zip(dS, self._gram(change), strict=True)]
            change = [arithmetic.floats(M) for M in change]
            scaled_X = [a + b for a, b in zip(scaled_X, change, strict=True)]
            size, before = norm(change), size
            if size <= accuracy or size > before / 2 or self._is_exact_enough():
                break
        if not size <= max(accuracy, _USABLE_ERROR) and not self._is_exact_enough():
            raise Stalled
        return Direction(dx, level, dS, scaled_X, [z - x for z, x in zip(Z, scaled_X, strict=True)])

    def _is_exact_enough(self) -> bool:
        """Whether μ is so far above the unit roundoff that one solve leaves nothing to refine."""
        return self.arithmetic.bits > Float64.bits or to_float(self.scaling.mu) > _ONE_SOLVE_ABOVE


def longest_step(d: Stacks, scaled: Stacks) -> float:
    """The largest α with D + α * scaled >= 0."""
    lowest = min(_lowest_eigenvalue(finite(M / np.sqrt(v[:, :, None] * v[:, None, :])))
                 for v, M in zip(d, scaled, strict=True))
    return float(-1 / lowest) if lowest < -1 / _ENDLESS else _ENDLESS


def _lowest_eigenvalue(stack: Array) -> float:
    """Of many small matrices, take a sample; Cholesky's method on all at once shows which others are any lower."""
    if len(stack) < _SAMPLING_PAYS_FROM * stack.shape[1]:
        return float(np.linalg.eigvalsh(stack)[:, 0].min())
    lowest = float(np.linalg.eigvalsh(stack[:: len(stack) // _SAMPLE])[:, 0].min())
    floor = lowest - _HAIR * abs(lowest)
    rest, is_lower = np.moveaxis(stack - floor * np.eye(stack.shape[1]), 0, -1).copy(), np.zeros(len(stack), bool)
    while len(rest):
        is_lower |= ~(rest[0, 0] > 0)
        rest = rest[1:, 1:] - rest[1:, :1] * (rest[:1, 1:] / rest[0, 0])
    return float(np.linalg.eigvalsh(stack[is_lower])[:, 0].min(initial=floor))
