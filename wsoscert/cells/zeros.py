"""The zeros of a form on its cell, to many digits, and the polynomials with small coefficients that vanish there."""

from collections.abc import Sequence
from math import prod

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpz_mat

from ..check.polynomial import ONE, ZERO, Monomial
from ..core.rationals import from_float, log2, power_of_two, round_to, to_float
from .samples import Array, coordinates

_BITS = 480  # of a zero: enough to tell its relations from chance ones, in a field of degree up to about ten
_STEPS = 40  # of descent; toward a wall, each gains only a factor e
_ON_WALL, _NEARLY_ZERO = 1e-6, 1e-9
_MOST_ZEROS = 12


def zeros_of(form: fmpq_mpoly) -> list[list[fmpq]]:
    """Other than vertices, each with largest coordinate 1. Some may be missed."""
    unit = power_of_two(-log2(max(map(abs, form.coeffs()))))
    form, found, seen = form * unit, list[list[fmpq]](), list[Array]()
    for y in _low_points(np.array([to_float(c) for c in form.coeffs()]), np.array(form.monoms(), dtype=float)):
        y = np.where(y > _ON_WALL, y, 0)
        is_new = all(np.abs(y - other).max() > 1e-3 for other in seen)
        if is_new and np.count_nonzero(y) > 1 and len(seen) < _MOST_ZEROS:
            seen.append(y)
            found += filter(None, [_polished(form, y)])
    return found


def _low_points(c: Array, E: Array) -> Array:
    """Newton's method in the logarithms u of the coordinates, from many starts at once."""
    u = np.log(coordinates(E.shape[1])[:48])
    with np.errstate(all="ignore"):
        for _ in range(_STEPS):
            logs = u @ E.T
            w = c * np.exp(logs - logs.max(axis=1, keepdims=True))
            w /= np.abs(w).sum(axis=1, keepdims=True)
            centred = E[None] - (np.abs(w) @ E)[:, None]
            sizes, axes = np.linalg.eigh(centred.transpose(0, 2, 1) @ (w[:, :, None] * centred))
            slopes = np.einsum("kji,kj->ki", axes, np.einsum("kt,kti->ki", w, centred))
            step = np.einsum("kij,kj->ki", axes, slopes / (np.abs(sizes) + 1e-12))
            u -= step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
            u -= u.max(axis=1, keepdims=True)
    return np.exp(u[np.abs(w.sum(axis=1)) < _NEARLY_ZERO])


def _polished(form: fmpq_mpoly, start: Array) -> list[fmpq] | None:
    """Newton's method on the gradient within the point's wall, with exact residuals and slopes in floats."""
    free = [k for k in np.flatnonzero(start).tolist() if k != start.argmax()]
    slopes, y = [form.derivative(k) for k in free], [from_float(value) for value in start]
    for step in range(_BITS // 12):
        residual = [slope(*y) for slope in slopes]
        if (size := max(map(abs, residual))) < power_of_two(-_BITS):
            return y if abs(form(*y)) < power_of_two(-_BITS + 16) and min(y) >= 0 else None
        if step < 4:
            H = np.array([[to_float(slope.derivative(k)(*y)) for k in free] for slope in slopes])
        moves = np.linalg.lstsq(H, [to_float(r / size) for r in residual], rcond=1e-9)[0]
        for k, move in zip(free, moves, strict=True):
            y[k] = round_to(y[k] - from_float(move) * size, _BITS + 32)
    return None


def vanishing(monomials: Sequence[Monomial], zeros: Sequence[Sequence[fmpq]]) -> list[list[int]]:
    """A basis of the whole combinations of the monomials that vanish at the zeros, and so at their conjugates too."""
    values = [[prod((y[v] ** e for v, e in m), start=ONE) for y in zeros] for m in monomials]
    weight = power_of_two(_BITS * 3 // 4)
    lattice = fmpz_mat([[int(i == j) for j in range(len(values))] + [(value * weight).round() for value in row]
                        for i, row in enumerate(values)])
    rows = [row[: len(values)] for row in lattice.lll().tolist()]
    return [row for row in rows if all(
        abs(sum((a * value for a, value in zip(row, column, strict=True)), ZERO)) * weight * 2**40 < 1
        for column in zip(*values, strict=True))]
