"""Gram matrices for a polynomial that comes close to zero at known points, with no Newton system.

If it were zero at z, each Gram matrix whose weight is positive there would annihilate p(z). On that face of the cone
there is usually room to spare, so first-order steps soon come within the margin, and least squares removes the rest.
The small values at the points then go into the directions that the face left out, which makes the matrices definite.
"""

import numpy as np
from flint import fmpq

from ..check.polynomial import Monomial
from ..cone.bases import float_values
from ..core.rationals import power_of_two, to_float
from ..core.work import Work
from .arithmetic import Array, Float64, finite
from .first_order import Iterate, Projection, Space, nearest
from .operator import Stacks, transposed
from .rounding import Solution, looks_definite, repaired

_MARGIN, _LEAST_MARGIN = 4e-3, 2e-5  # eigenvalues to ask for on the face, at first and at last
_NARROWING = 4
_ROUND = 30  # steps; starting afresh from the last matrices beats going on toward those of least norm
_WITHIN_REACH = 4  # margins; a residual spreads over many eigenvalues, so it can be larger than each
_HELD_BY_MARGIN = 30  # margins; a residual that stalls above this is not the margin's fault
_PROGRESS, _PATIENCE = 0.6, 2  # what the residual must fall to, and within how many rounds
_CORRECTED, _KEPT = 1 / 100, 1 / 8  # margins: the residual after least squares, and the least eigenvalue then
_ZERO_WEIGHT = 1e-7
_DEPENDENT = 1e-6  # a singular value, against the largest
_MOST_BALANCING = 200  # steps
_NEGLIGIBLE = 1e-3  # of an eigenvalue that must stay positive
_SPARE_BITS = (3, 9)  # to try in turn, beyond what the least eigenvalue asks for


class Face:
    """For each block, an orthonormal basis K of the p(z) at which its weight is positive, padded with zeros."""

    def __init__(self, space: Space, points: Array) -> None:
        self.space, self.points, cone = space, points, space.cone
        self.K: Stacks = []
        self._values: list[tuple[Array, Array]] = []  # of the bases and of the weights, with a column for each point
        for group, rows in zip(space.operator.groups, space.rows, strict=True):
            parts = [cone.parts[i] for i in group.members]
            local = np.concatenate([points[:, part.variables] for part in parts])
            p = float_values(group.table.basis, local, cone.family).reshape(len(parts), len(points), rows.shape[1])
            w = np.array([self._at_points(part.w) for part in parts])
            self._values.append((transposed(p) * rows[:, :, None], w))
            axes, sizes, _ = np.linalg.svd(self._values[-1][0] * (w > _ZERO_WEIGHT)[:, None, :], full_matrices=False)
            self.K.append(axes * (sizes > _DEPENDENT * sizes[:, :1])[:, None, :])

    def _at_points(self, coefficients: dict[Monomial, fmpq]) -> Array:
        values = float_values(list(coefficients), self.points, self.space.cone.family)
        return values @ Float64().array(coefficients.values())

    def on(self, stacks: Stacks) -> Stacks:
        """P M P, for the projection P = I - K K'."""
        halves = [K @ (N - N @ K @ transposed(K) / 2) for M, K in zip(stacks, self.K, strict=True)
                  for N in [transposed(K) @ M]]
        return [M - half - transposed(half) for M, half in zip(stacks, halves, strict=True)]

    def along(self, stacks: Stacks) -> Stacks:
        """The part that changes no value at the points."""
        return [M - K @ (transposed(K) @ M @ K) @ transposed(K) for M, K in zip(stacks, self.K, strict=True)]

    def values(self, S: Stacks) -> Array:
        """Of the expansion of S, at the points."""
        terms = [w * (p * (M @ p)).sum(axis=1) for M, (p, w) in zip(S, self._values, strict=True)]
        return np.concatenate(terms).sum(axis=0)

    def lifting(self, S: Stacks, target: dict[Monomial, fmpq]) -> tuple[Stacks, float]:
        """Matrices off the face that give S the target's values at the points, and their least positive eigenvalue.

        As on the central path, they are the inverses of the moments of a measure on the points.
        """
        heights = self._at_points({term: c / self.space.unit for term, c in target.items()}) - self.values(S)
        masses = 1 / heights
        spans = [transposed(K) @ p * (w > _ZERO_WEIGHT)[:, None, :]
                 for K, (p, w) in zip(self.K, self._values, strict=True)]
        for _ in range(_MOST_BALANCING):
            moments = [C * masses @ transposed(C) + np.eye(K.shape[2]) * (np.abs(K).sum(axis=1) == 0)[:, None, :]
                       for K, C in zip(self.K, spans, strict=True)]
            lift = [K @ np.linalg.solve(X, transposed(K)) for K, X in zip(self.K, moments, strict=True)]
            excess = finite(self.values(lift) / heights)
            if np.abs(excess - 1).max() < _NEGLIGIBLE**2:
                break
            masses = masses * excess
        return lift, 1 / max(np.trace(X, axis1=1, axis2=2).max() for X in moments) if heights.min() > 0 else 0.0


def solve_inside(space: Space, target: dict[Monomial, fmpq], least: fmpq) -> Work[Solution | None]:
    """For a target that is nowhere near zero: `least` is about its minimum."""
    margin = min(to_float(least / space.unit) / space.cone.nu / _NARROWING, _MARGIN)
    nowhere = np.zeros((0, len(space.cone.domain.change)))
    return (yield from solve_touching(space, nowhere, target, margin)) if margin > _MARGIN / _NARROWING**2 else None


def solve_touching(space: Space, points: Array, target: dict[Monomial, fmpq],
                   margin: float = _MARGIN) -> Work[Solution | None]:
    """The rows of `points` must be all the places where the target is nearly zero."""
    yield space.step_seconds
    with Float64().active():
        face, b = Face(space, points), space.vector(target)
        unit = face.on(space.operator.identity())
    S, records = [M * 0 for M in unit], [np.inf] * _PATIENCE
    while margin >= _LEAST_MARGIN:
        steps = nearest(space, S, b - margin * space.adjoint(unit), face.on, space.metric)
        least, reach = np.inf, _WITHIN_REACH * margin
        for _ in range(_ROUND):
            yield space.step_seconds
            with Float64().active():
                point = next(steps)
                least = min(least, size := space.norm(point.residual))
                if size < reach:
                    if inside := _corrected(face, point, unit, margin):
                        return _rounded(face, inside, b, target, margin)
                    reach = size / 2
        S = point.S
        if least > _PROGRESS * min(records[: 1 - _PATIENCE]):
            if least > _HELD_BY_MARGIN * margin:
                return None
            margin, records = margin / _NARROWING, [np.inf] * _PATIENCE
        records.append(least)
    return None


def _corrected(face: Face, point: Iterate, unit: Stacks, margin: float) -> Stacks | None:
    """Gram matrices on the face with hardly any residual, if they keep a part of the margin."""
    change = face.space.least_change(-point.residual, face.on, margin * _CORRECTED)
    S = [M + N + margin * P for M, N, P in zip(point.S, change, unit, strict=True)]
    try:
        for M, P in zip(S, unit, strict=True):
            np.linalg.cholesky(M - margin * _KEPT * P + (np.eye(M.shape[1]) - P))
    except np.linalg.LinAlgError:
        return None
    return S


def _rounded(face: Face, S: Stacks, b: Array, target: dict[Monomial, fmpq], margin: float) -> Solution | None:
    """Each correction is too small to harm the eigenvalues that it may touch."""
    space, least = face.space, margin * _KEPT
    stages: list[tuple[Projection, float]] = [(list, _NEGLIGIBLE * least)]
    if len(face.points):
        lift, least = face.lifting(S, target)
        if not least > 0:
            return None
        S = [M + N for M, N in zip(S, lift, strict=True)]
        stages = [(face.on, np.sqrt(_NEGLIGIBLE * least * margin)), (face.along, _NEGLIGIBLE * least),
                  (list, _NEGLIGIBLE * least)]
    for allowed, accuracy in stages:
        S = [M + N for M, N in zip(S, space.least_change(b - space.adjoint(S), allowed, accuracy), strict=True)]
    grams = space.operator.by_part([(M + transposed(M)) / 2 for M in space.unscaled(S)])
    finest = least * min(rows.min() for rows in space.rows) ** 2 / np.sqrt(space.cone.nu)
    for spare in _SPARE_BITS:
        bits = spare - int(np.log2(finest))
        solution = repaired(space.cone, (Float64().integers(M, bits) for M in grams),
                            space.unit * power_of_two(-bits), target)
        if looks_definite(space.operator, solution):
            return solution
    return None
