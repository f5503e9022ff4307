"""Rough local minima from many starts at once, for polynomials with thousands of terms.

Each term is a product of two monomials of half its degree. So values and gradients at all the points together are a
few matrix products, and a step for a hundred points costs about as much as one Newton step for one.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ..check.polynomial import Poly
from ..core.polynomials import largest_coefficient
from ..core.rationals import to_float
from ..core.work import Work

Array = np.ndarray
_Factors = tuple[int, ...]  # a monomial, as its variables with repeats
_FLOAT = np.float32  # twice as fast, and the ends are only starts for Newton's method
_DENSE_UP_TO = 600_000  # entries
_FAR = 1e30
_ROUNDS, _STEPS = 4, 12  # updates of the multipliers, and gradient steps between them
_PENALTY, _STIFFENING = 3.0, 2.0  # where the objective's slope is about 1
_GROWTH, _RETREAT = 3.0, 0.25  # of a step where the merit is concave, and of one that failed


class _Matrix(Protocol):
    def __matmul__(self, other: Array, /) -> Array: ...


def _matrix(rows: Sequence[int], columns: Sequence[int], values: Sequence[float], height: int, width: int) -> _Matrix:
    if height * width <= _DENSE_UP_TO:
        places = np.array(rows, int) * width + np.array(columns, int)
        return np.bincount(places, values, height * width).reshape(height, width).astype(_FLOAT)
    from scipy.sparse import csr_array

    matrix: _Matrix = csr_array((values, (rows, columns)), shape=(height, width), dtype=_FLOAT)
    return matrix


def _adding(places: Sequence[int], height: int) -> _Matrix:
    return _matrix(places, range(len(places)), [1.0] * len(places), height, len(places))


class Crowd:
    """Minimizes the objective where the inequalities are nonnegative and the equalities zero. A point is a column."""

    def __init__(self, objective: Poly, inequalities: Sequence[Poly], equalities: Sequence[Poly],
                 variables: Sequence[int], low: Array, high: Array) -> None:
        with np.errstate(over="ignore"):
            self._low, self._high = low[:, None].astype(_FLOAT), high[:, None].astype(_FLOAT)
        self._is_equality = (np.arange(len(inequalities) + len(equalities)) >= len(inequalities))[:, None]
        place, polynomials = {v: i for i, v in enumerate(variables)}, [objective, *inequalities, *equalities]
        halves: dict[_Factors, int] = {(): 0}
        rows: dict[tuple[int, int], int] = {}  # by polynomial and first half
        entries: list[tuple[int, int, float]] = []
        for number, p in enumerate(polynomials):
            size = largest_coefficient(p)
            for monomial, c in p.terms.items():
                factors = tuple([place[v] for v, e in monomial for _ in range(e)])
                first = halves.setdefault(factors[: len(factors) // 2], len(halves))
                second = halves.setdefault(factors[len(factors) // 2 :], len(halves))
                entries.append((rows.setdefault((number, first), len(rows)), second, to_float(c / size)))
        self._link(halves, len(variables))
        (row, column, value), (owners, firsts) = zip(*entries, strict=True), zip(*rows, strict=True)
        self._owners, self._firsts = np.array(owners), np.array(firsts)
        self._forward = _matrix(row, column, value, len(rows), len(halves))
        self._backward = _matrix(column, row, value, len(halves), len(rows))
        self._to_owners, self._to_halves = _adding(owners, len(polynomials)), _adding(firsts, len(halves))
        self._seconds_each = 1e-8 * len(self._whole) + 6e-11 * min(len(rows) * len(halves), 30 * len(entries))

    def _link(self, halves: dict[_Factors, int], width: int) -> None:
        """Add the divisors of each half, and note which variable leads from one to the other."""
        links = []
        for degree in range(max(map(len, halves)), 0, -1):
            links += [(halves[half], halves.setdefault(half[:k] + half[k + 1 :], len(halves)), v, degree, k)
                      for half in [half for half in halves if len(half) == degree] for k, v in enumerate(half)]
        table = np.array(links).T
        self._whole, self._rest, self._count = table[0], table[1], len(halves)
        self._levels = [table[:3, (table[3] == degree) & (table[4] == 0)] for degree in range(1, table[3, 0] + 1)]
        self._to_variables = _adding(table[2].tolist(), width)

    def _merit(self, Z: Array, scale: float, y: Array, penalty: float) -> tuple[Array, Array, Array]:
        """The augmented Lagrangian, its gradient, and the next multipliers."""
        p = np.ones((self._count, Z.shape[1]), _FLOAT)
        for whole, rest, v in self._levels:
            p[whole] = p[rest] * Z[v]
        firsts, seconds = p[self._firsts], self._forward @ p
        values = self._to_owners @ (firsts * seconds)
        moved = y - penalty * values[1:]
        moved = np.where(self._is_equality, moved, np.maximum(moved, 0))
        weights = np.vstack([np.full(Z.shape[1], scale, _FLOAT), -moved])[self._owners]
        pull = self._to_halves @ (weights * seconds) + self._backward @ (weights * firsts)
        merit = scale * values[0] + (moved * moved - y * y).sum(axis=0) / (2 * max(penalty, _PENALTY))
        return merit, self._to_variables @ (pull[self._whole] * p[self._rest]), moved

    def descend(self, starts: Array) -> Work[tuple[Array, Array]]:
        """Where the rows of `starts` end, the lowest first, and their heights in units of the typical slope."""
        Z = np.clip(np.clip(starts.T, -_FAR, _FAR).astype(_FLOAT), self._low, self._high)
        y = np.zeros((len(self._is_equality), len(starts)), _FLOAT)
        scale, penalty, may_be_far = 0.0, _PENALTY, not self._is_equality.all()
        for number in range(_ROUNDS + may_be_far):
            yield _STEPS * (1e-4 + self._seconds_each * len(starts))
            with np.errstate(all="ignore"):
                if number or not may_be_far:  # the first round only looks for the domain
                    slopes = np.sqrt((self._merit(Z, 1, y * 0, 0)[1] ** 2).sum(axis=0))
                    scale, before = 1 / (np.sort(slopes)[len(slopes) // 2] or 1), scale
                    y, penalty = y * (scale / before if before else 0), penalty * (_STIFFENING if before else 1)
                Z, heights, y = self._steps(Z, scale, y, penalty)
        order = np.argsort(heights, kind="stable")[: np.isfinite(heights).sum()]
        return Z.T[order].astype(float), heights[order]

    def _steps(self, Z: Array, scale: float, y: Array, penalty: float) -> tuple[Array, Array, Array]:
        """Projected gradient steps, with Barzilai and Borwein's lengths. A point that would climb stays."""
        height, slope, moved = self._merit(Z, scale, y, penalty)
        record, lengths = height, np.full(len(height), 1 / penalty, _FLOAT)
        for _ in range(_STEPS):
            reach = (1 + np.abs(Z).max(axis=0)) / np.abs(slope).max(axis=0) / 2
            lengths = np.fmin(lengths, reach)
            trial = np.clip(Z - lengths * slope, self._low, self._high)
            new_height, new_slope, new_moved = self._merit(trial, scale, y, penalty)
            step, gains = trial - Z, new_height <= record
            curvature = (step * (new_slope - slope)).sum(axis=0)
            lengths = np.where(gains, np.where(curvature > 0, (step * step).sum(axis=0) / curvature,
                                               _GROWTH * lengths), _RETREAT * lengths)
            record = np.where(gains, np.maximum(height, new_height), record)
            Z, height, slope, moved = (np.where(gains, new, old) for new, old in (
                (trial, Z), (new_height, height), (new_slope, slope), (new_moved, moved)))
        return Z, height, moved
