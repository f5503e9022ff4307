"""Write a polynomial of high degree that is positive on a range as A^2 + w B^2 + p' S p, exactly.

The two squares come from a spectral factorization of f - δ p'p, in floats. What their rounding leaves goes into
S = δ I + (small). The products of p must reach every degree up to n, and about 2√n elements are enough for that.
"""

from __future__ import annotations

from math import isqrt
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly

from ..check.polynomial import ONE, ZERO
from ..cone.series import Family
from ..core.machine import require_memory
from ..core.rationals import from_float, log2, power_of_two, to_float
from ..core.work import Work
from .arithmetic import Array, Float64, Stalled, finite
from .factors import by_roots, by_wilson

FLOATS_REACH = fmpq(1, 2**46)  # the least δ, against the coefficients, that a factorization in floats can see
NEWTON_REACH = fmpq(1, 2**90)  # and that exact residuals lead on to
_MOST_NEWTON_STEPS, _PATIENCE = 40, 4  # steps in all, and steps without a smaller residual
_MARGIN_BITS = 2  # δ p'p takes about a quarter of the room
_SPARE_BITS = 2  # in A and B, beyond what their n^2 products of rounding errors ask for
_CLEARLY_DEFINITE = 1 / 16
_Z = fmpq_poly([0, 1])


class Squares(NamedTuple):
    """A^2 + factor * w * B^2 + scale * p' S p, with polynomials in powers."""

    A: fmpq_poly
    B: fmpq_poly
    factor: fmpq
    basis: list[fmpq_poly]
    gram: fmpq_mat
    scale: fmpq


class Profile:
    """A polynomial as a series of one family, on the range from `low` to `high`. It must be bounded below there."""

    def __init__(self, family: Family, series: fmpq_poly, low: fmpq | None, high: fmpq | None) -> None:
        self.family, self.series = family, series
        self.is_bounded = low is not None and high is not None
        self.n = series.degree() + (series.degree() % 2 if self.is_bounded else 0)
        self.w = family.series((_Z**0 if low is None else _Z - low) * (1 if high is None else high - _Z))
        self.low, self.high = -np.inf if low is None else to_float(low), np.inf if high is None else to_float(high)
        self.is_standard = family == Family(True) and (low, high) == (-1, 1)  # where the factorization cannot fail
        self._unit = family.size(series - series[0])
        self._varying = family.floats(series - series[0], self._unit, self.n + 1)
        m = self.n // 2
        self._stride = isqrt(m // 2) + 1
        self.degrees = sorted({*range(self._stride), *range(0, m, self._stride), *range(m - self._stride, m + 1)})
        with np.errstate(all="ignore"):
            self._grid, self.minima = family.survey(self._varying, self.low, self.high)

    def margin(self, c: fmpq, room: fmpq) -> fmpq:
        """A δ for which δ p'p stays well under f - c, given that f - c is at least `room`."""
        with np.errstate(all="ignore"):
            damped, damping = self.family.damped(self._varying, np.concatenate([self._grid, self.minima]))
            level, least = (to_float(value / self._unit) * damping**self.n for value in (c - self.series[0], room))
            noise = self.n * np.finfo(float).eps * np.abs(self._varying).sum()
            ratio = (np.maximum(damped.real - level - noise, least) / damping ** (self.n % 2)).min()
        if not self.is_bounded and self.n % 2 == 0:
            ratio = min(ratio, self._varying[-1])
        if not 0 < ratio < np.inf:
            return ZERO
        return power_of_two(log2(from_float(ratio) * self._unit / len(self.degrees)) - _MARGIN_BITS)

    def clarity(self, c: fmpq, room: fmpq) -> fmpq:
        """The margin against the coefficients."""
        return self.margin(c, room) / max(self._unit, abs(self.series[0] - c))

    def squares(self, c: fmpq, room: fmpq) -> Work[Squares]:
        """For f - c. Raises Stalled."""
        family, n = self.family, self.n
        if not (delta := self.margin(c, room)):
            raise Stalled
        elements = [(_Z**0).left_shift(k) / family.weight(k) for k in self.degrees]
        cushion = sum(family.times(p, p) for p in elements)
        target = self.series - c - delta * cushion
        root = power_of_two(log2(family.size(target)) // 2)  # the size of A and B
        lift = FLOATS_REACH * root**2
        lifted = family.floats(target + lift * cushion if delta < lift else target, root**2, n + 1)
        first = yield from by_wilson(lifted) if self.is_standard else by_roots(family, lifted, self.low, self.high)
        grain = delta / root * power_of_two(-2 * n.bit_length() - _SPARE_BITS) / max(ONE, family.size(self.w))
        A, B = (family.exact(finite(part), root, grain) for part in first)
        least, waited = None, 0
        for _ in range(_MOST_NEWTON_STEPS):
            yield 3e-5 * n
            weighted, rest = family.times(self.w, B), target - family.times(A, A)
            square = family.times(weighted, B)
            factor = rest[n] / square[n] if n % 2 and square[n] else ONE  # no p' S p has an odd degree
            if factor > 0 and (gram := self._absorbing((rest - factor * square) / delta)) is not None:
                return Squares(family.polynomial(A), family.polynomial(B), factor,
                               list(map(family.polynomial, elements)), gram, delta)
            size = family.size(residual := rest - square)
            least, waited = (size, 0) if least is None or size < least else (least, waited + 1)
            if waited == _PATIENCE:
                break
            yield 3e-8 * n * n + 3e-11 * n**3
            step = self._newton_step(family.floats(A, root, n + 1), family.floats(weighted, root, n + 1),
                                     family.floats(residual, size, n + 1))
            A, B = (p + family.exact(part, size / root, grain) for p, part in zip((A, B), step, strict=True))
        raise Stalled

    def _newton_step(self, A: Array, weighted: Array, residual: Array) -> list[Array]:
        """2 A dA + 2 w B dB = residual."""
        count = self.n // 2 + 1
        require_memory(32 * self.n**2, f"the spectral factorization of degree {self.n}")
        with Float64().active():
            system = np.vstack([self.family.multiples(A, count), self.family.multiples(weighted, self.n + 1 - count)])
            return np.split(finite(np.linalg.solve(system.T, residual / 2)), [count])

    def _absorbing(self, residual: fmpq_poly) -> fmpq_mat | None:
        """An S with p' S p = p'p + residual, if that is clearly definite."""
        family, m, stride = self.family, self.n // 2, self._stride
        if residual.degree() > 2 * m or (residual and family.size(residual) > 1):
            return None
        left, place = residual.coeffs(), {k: i for i, k in enumerate(self.degrees)}
        S, floats = fmpq_mat(len(place), len(place)) ** 0, np.eye(len(place))
        for k in range(len(left) - 1, -1, -1):
            a = k - k % stride if k <= m else min(k - m + (m - k) % stride, m)
            half = left[k] * family.weight(a) * family.weight(k - a) / 2
            if family.is_chebyshev and 0 < a < k:  # 2 T_a T_b = T_(a+b) + T_|a-b|
                left[abs(2 * a - k)] -= left[k]
                half *= 2
            for entry in ((place[a], place[k - a]), (place[k - a], place[a])):
                S[entry] += half
                floats[entry] += to_float(half)
        return S if np.linalg.eigvalsh(floats).min() > _CLEARLY_DEFINITE else None
