"""Steps that need no Newton system: each costs one eigendecomposition of every block.

The Gram matrices nearest to A with Λ*(S) = b and S >= 0 are the positive part of A + Λ(y), for the y that minimizes
|positive part of A + Λ(y)|^2 / 2 - <b, y>. That function is convex, and its gradient is the residual Λ*(S) - b.
"""

from collections import deque
from collections.abc import Callable, Iterator
from math import lgamma
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ..check.polynomial import ZERO, Monomial, monomial_degree
from ..cone.cone import Cone
from ..core.rationals import from_float, log2, power_of_two
from ..core.work import Work
from .arithmetic import Array, Float64, finite
from .operator import Operator, Stacks, inner, transposed

Projection = Callable[[Stacks], Stacks]
_MEMORY = 12  # steps that L-BFGS learns the curvature from
_ENOUGH_DESCENT, _NOISE = 1e-4, 1e-14  # of what the slope promises, and of the value
_SHORTENING = 0.1, 0.5  # limits on the secant rule, for a step that was too long
_MOST_CG_STEPS = 80  # on a sound face it takes about ten
_CALL_SECONDS = 1e-4  # numpy's overhead for one stack of blocks
_DIVERGED = 10  # times the least residual
_ROUNDS, _ROUND = 3, 30  # for the moments: proximal rounds, and steps in each


def step_seconds(rows: int, count: int) -> float:
    """A forecast for one step on so many blocks of this size."""
    return count * (2e-6 + rows**2 * (1.4e-7 + 2e-10 * rows))


class Space:
    """A cone's maps in floats, with bases and blocks scaled so that Gram matrices for `t` have entries of about 1."""

    def __init__(self, cone: Cone, t: dict[Monomial, fmpq]) -> None:
        self.cone, self.operator = cone, Operator(cone, Float64())
        self.rows: Stacks = []  # the factor on each polynomial of each basis
        for group in self.operator.groups:
            weights = [np.linalg.norm(Float64().array(cone.parts[i].w.values())) ** -0.5 for i in group.members]
            self.rows.append(np.outer(weights, _evening(group.table.basis, cone.family)))
        self._entries = [rows[:, :, None] * rows[:, None, :] for rows in self.rows]
        self.metric = 1 / self.operator.adjoint_of_squares([E * E for E in self._entries])  # 1 / diagonal of Λ* Λ
        self.coefficients = t
        varying = cone.vector(self.coefficients | {(): ZERO})
        size = power_of_two(log2(max(map(abs, varying))))
        b = Float64().array(c / size for c in varying)
        self.unit = size * power_of_two(round(np.log2(self.norm(b) / np.sqrt(cone.nu))))
        self.step_seconds = sum(_CALL_SECONDS + step_seconds(rows.shape[1], len(rows)) for rows in self.rows)

    def lowered(self, c: fmpq) -> dict[Monomial, fmpq]:
        """The coefficients of t - c."""
        return self.coefficients | {(): self.coefficients.get((), ZERO) - c}

    def vector(self, coefficients: dict[Monomial, fmpq]) -> Array:
        return Float64().array(c / self.unit for c in self.cone.vector(coefficients))

    def Lambda(self, y: Array) -> Stacks:
        return [M * E for M, E in zip(self.operator.Lambda(y), self._entries, strict=True)]

    def adjoint(self, S: Stacks) -> Array:
        return self.operator.adjoint(self.unscaled(S))

    def unscaled(self, S: Stacks) -> Stacks:
        """Gram matrices for the cone's own bases."""
        return [M * E for M, E in zip(S, self._entries, strict=True)]

    def norm(self, residual: Array) -> float:
        """About the length of the least change of S that removes it."""
        return float(np.sqrt(residual @ (self.metric * residual)))

    def least_change(self, residual: Array, allowed: Projection, accuracy: float) -> Stacks:
        """The least matrices in the range of the projection `allowed` that expand to the residual, by CG."""
        y = best = direction = residual * 0
        least = before = np.inf
        for _ in range(_MOST_CG_STEPS):
            size = self.norm(residual)
            best, least = (y, size) if size < least else (best, least)
            if not accuracy < size < _DIVERGED * least:  # the rest is out of range, and would throw the steps off
                break
            direction, before = self.metric * residual + (size / before) ** 2 * direction, size
            image = self.adjoint(allowed(self.Lambda(direction)))
            length = size**2 / (direction @ image)
            y, residual = y + length * direction, residual - length * image
        return allowed(self.Lambda(best))


def _evening(basis: tuple[Monomial, ...], family: str) -> Array:
    """Roots of the multinomial coefficients: with them, a rotation of the variables keeps the norm of S."""
    top = max(map(monomial_degree, basis))
    powers = [[top - monomial_degree(m), *(e for _, e in m)] if family == "monomial" else [] for m in basis]
    logs = np.array([-sum(lgamma(e + 1) for e in exponents) for exponents in powers])
    return np.exp((logs - logs.mean()) / 2)


class Iterate(NamedTuple):
    y: Array
    value: float
    residual: Array
    S: Stacks


def nearest(space: Space, A: Stacks, b: Array, allowed: Projection, metric: Array) -> Iterator[Iterate]:
    """L-BFGS from y = 0, with an iterate for each evaluation. Entries of y whose `metric` is 0 stay there."""
    def at(y: Array) -> Iterate:
        S = [_positive_part(M + N) for M, N in zip(A, allowed(space.Lambda(y)), strict=True)]
        return Iterate(y, float(inner(S, S) / 2 - b @ y), finite(space.adjoint(S) - b), S)

    history: deque[tuple[Array, Array, float]] = deque(maxlen=_MEMORY)
    point = at(b * 0)
    while True:
        yield point
        direction, length = _quasi_newton(point.residual, history, metric), 1.0
        slope = point.residual @ direction
        while (trial := at(point.y - length * direction)).value > \
                point.value - _ENOUGH_DESCENT * length * slope + _NOISE * abs(point.value):
            yield point
            length *= np.clip(slope / (slope - trial.residual @ direction), *_SHORTENING)
        step, change, point = trial.y - point.y, trial.residual - point.residual, trial
        if step @ change > 0:
            history.append((step, change, step @ change))


def _quasi_newton(gradient: Array, history: deque[tuple[Array, Array, float]], metric: Array) -> Array:
    direction, shares = gradient.copy(), []
    for step, change, curvature in reversed(history):
        shares.append(step @ direction / curvature)
        direction -= shares[-1] * change
    direction *= metric
    if history:
        _, change, curvature = history[-1]
        direction *= curvature / (change @ (metric * change))
    for step, change, curvature in history:
        direction += (shares.pop() - change @ direction / curvature) * step
    return direction


def _positive_part(stack: Array) -> Array:
    sizes, axes = np.linalg.eigh(stack)
    first = int((sizes <= 0).sum(axis=1).min())
    roots = axes[:, :, first:] * np.sqrt(np.maximum(sizes[:, None, first:], 0))
    return roots @ transposed(roots)


def rough_optimum(space: Space) -> Work[tuple[fmpq, Array]]:
    """The best c with t - c in the cone, to a digit or two, and moments that lean toward the minimizers."""
    constant = space.cone.index[()]
    b, metric, x = space.vector(space.coefficients | {(): ZERO}), space.metric.copy(), np.zeros(space.cone.U)
    metric[constant], x[constant] = 0, 1
    S = [M * 0 for M in space.operator.identity()]
    for _ in range(_ROUNDS):  # the proximal point method; -y is the change of the moments
        steps = nearest(space, [M - X for M, X in zip(S, space.Lambda(x), strict=True)], b, list, metric)
        for _ in range(_ROUND):
            yield space.step_seconds
            with Float64().active():
                point = next(steps)
        S, x = point.S, x - point.y
    return space.coefficients.get((), ZERO) - space.unit * from_float(point.residual[constant]), x
