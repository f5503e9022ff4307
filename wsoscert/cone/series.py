"""Polynomials of high degree in one variable, in powers or in Chebyshev polynomials: exactly, and in floats."""

from math import floor
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_poly

from ..core.chebyshev import chebyshev_times, from_chebyshev, to_chebyshev
from ..core.rationals import log2, power_of_two, to_float

Array = np.ndarray
_BLOCK = 64  # powers that one matrix product takes from Horner's rule
_GRID = 8  # points for each degree: four between the closest maximum and minimum that a polynomial can have
_POLISHING_STEPS = 6
_HUGE = 300.0  # a logarithm, from which asinh is a logarithm too


class Family(NamedTuple):
    """Element k is W^k with x = W, or (W^k + W^-k) / 2 with x = (W + 1/W) / 2.

    An exact series is the `fmpq_poly` with its coefficients. In floats, element k is divided by ρ^k, for ρ = 2^growth:
    where the roots lie near |W| = ρ, the coefficients are then of one size.
    """

    is_chebyshev: bool
    growth: float = 0.0

    def series(self, p: fmpq_poly) -> fmpq_poly:
        return to_chebyshev(p) if self.is_chebyshev else p

    def polynomial(self, series: fmpq_poly) -> fmpq_poly:
        return from_chebyshev(series) if self.is_chebyshev else series

    def times(self, a: fmpq_poly, b: fmpq_poly) -> fmpq_poly:
        return chebyshev_times(a, b) if self.is_chebyshev else a * b

    def weight(self, k: int) -> fmpq:
        """The power of two just under ρ^k."""
        return power_of_two(floor(k * self.growth))

    def size(self, series: fmpq_poly) -> fmpq:
        """A power of two near the largest coefficient in floats."""
        sizes = [log2(c) + floor(k * self.growth) for k, c in enumerate(series.coeffs()) if c]
        return power_of_two(max(sizes, default=0))

    def floats(self, series: fmpq_poly, unit: fmpq, length: int) -> Array:
        rough = np.array([to_float(series[k] * self.weight(k) / unit) for k in range(length)])
        return rough * 2 ** (np.arange(length) * self.growth % 1)

    def exact(self, c: Array, unit: fmpq, grain: fmpq) -> fmpq_poly:
        """The inverse of `floats`, rounded to whole grains. Both are powers of two."""
        whole = np.rint(np.ldexp(c / 2 ** (np.arange(len(c)) * self.growth % 1), log2(unit / grain)))
        return fmpq_poly([int(a) * grain / self.weight(k) for k, a in enumerate(whole)])

    def multiples(self, c: Array, count: int) -> Array:
        """Row k holds c times element k. The products must fit the length of c."""
        n, k = len(c) - 1, np.arange(len(c))
        fading = 4 ** (-self.growth * k) if self.is_chebyshev else 0 * k  # of W^-k against W^k
        both = np.concatenate([(c * fading)[:0:-1], c[:1] * (1 + fading[0]), c[1:], np.zeros(count)])
        windows = np.lib.stride_tricks.sliding_window_view(both, n + 1)
        rows = windows[n - k[:count]] + fading[:count, None] * windows[n : n + count]
        return rows * np.where(k, 1 / 2, 1 / 4) if self.is_chebyshev else rows

    def derivative(self, c: Array) -> Array:
        """Of the same length."""
        slope = np.append(c[1:] * np.arange(1, len(c)), 0) / 2**self.growth
        if self.is_chebyshev:  # T_k' = 2k (T_(k-1) + T_(k-3) + ...), with half of T_0
            for k in range(len(c) - 3, -1, -1):
                slope[k] += slope[k + 2] / 4**self.growth
            slope[1:] *= 2
        return slope

    def damped(self, c: Array, x: Array) -> tuple[Array, Array]:
        """The values at complex points times d^n, and d = min(1, ρ / |W|), which keeps them from overflowing."""
        n, x, rho = len(c) - 1, x.astype(complex), 2**self.growth
        W = x + np.sqrt(x - 1) * np.sqrt(x + 1) if self.is_chebyshev else x
        u, values = W / rho, np.empty_like(x)
        is_far, damping = np.abs(u) > 1, 1 / np.maximum(np.abs(u), 1)
        values[is_far] = _horner(c[::-1], 1 / u[is_far]) * np.exp(1j * n * np.angle(u[is_far]))
        values[~is_far] = _horner(c, u[~is_far])
        return (values + _horner(c, 1 / (W * rho)) * damping**n) / 2 if self.is_chebyshev else values, damping

    def nodes(self, count: int) -> Array:
        """Points around |W| = ρ. Their values determine a series of less than half that degree."""
        W = 2**self.growth * np.exp(2j * np.pi * (np.arange(count) + 1 / 2) / count)
        return (W + 1 / W) / 2 if self.is_chebyshev else W

    def interpolated(self, values: Array) -> Array:
        """The real series with these values at the nodes."""
        k = np.arange(len(values))
        c = (np.fft.fft(values) * np.exp(-1j * np.pi * k / len(k))).real / len(k)
        return c * np.where(k, 2, 1) if self.is_chebyshev else c

    def survey(self, c: Array, low: float, high: float) -> tuple[Array, Array]:
        """A fine grid of the range, and the local minima that it shows, the lowest first."""
        inner = np.cos(np.linspace(0, np.pi, _GRID * len(c)))
        line = np.concatenate([inner, 1 / inner[1:-1]]) * (1 if self.is_chebyshev else 2**self.growth)
        grid = np.unique(np.clip(np.append(line, [end for end in (low, high) if np.isfinite(end)]), low, high))
        heights = np.pad(self._heights(c, grid), 1, constant_values=np.inf)
        dips = np.flatnonzero((heights[1:-1] < heights[:-2]) & (heights[1:-1] <= heights[2:]))
        x, left, right = grid[dips], grid[np.maximum(dips - 1, 0)], grid[np.minimum(dips + 1, len(grid) - 1)]
        slopes = [first := self.derivative(c), self.derivative(first)]
        for _ in range(_POLISHING_STEPS):
            first, second = (self.damped(slope, x)[0].real for slope in slopes)
            x = np.clip(x - np.nan_to_num(first / np.abs(second)), left, right)
        x = np.concatenate([x, grid[dips]])
        return grid, x[np.argsort(self._heights(c, x), kind="stable")]

    def _heights(self, c: Array, x: Array) -> Array:
        """asinh of the values at real points, which may be beyond the range of floats."""
        damped, damping = self.damped(c, x)
        logs = np.log(np.abs(damped.real)) - (len(c) - 1) * np.log(damping)
        return np.sign(damped.real) * np.where(logs < _HUGE, np.arcsinh(np.exp(logs)), logs + np.log(2))


def _horner(c: Array, w: Array) -> Array:
    powers = np.vander(w, _BLOCK + 1, increasing=True)
    total = np.zeros_like(w)
    for block in (np.pad(c, (0, -len(c) % _BLOCK)).reshape(-1, _BLOCK) @ powers[:, :-1].T)[::-1]:
        total = total * powers[:, -1] + block
    return total
