"""Polynomials in a box's own coordinates z in [-1, 1], in floats. The shift is exact, so nothing cancels in floats.

A monomial is one integer with a byte for each variable's exponent, so that a product is a sum.
"""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from flint import fmpq

from ..check.polynomial import ONE, ZERO, Monomial, Poly
from ..core.rationals import log2, power_of_two

HIGHEST_DEGREE = 60  # the sum of two exponents must not reach a byte's top bit, which shows a failed division
MOST_MOMENTS = 700  # that a box's polynomials may need; with more, only intervals work on it
Frame = Mapping[int, tuple[fmpq, fmpq]]  # for each variable with two limits, its middle and half its width


def unit(v: int) -> int:
    return 1 << 8 * v


def packed(monomial: Monomial) -> int:
    return sum(e << 8 * v for v, e in monomial)


@lru_cache(maxsize=1 << 14)
def unpacked(key: int) -> Monomial:
    return tuple((v, e) for v, e in enumerate(key.to_bytes((key.bit_length() + 7) // 8, "little")) if e)


def divisors(keys: Iterable[int], most: float = float("inf")) -> set[int]:
    """It stops once there are more than the most."""
    found = set(keys) | {0}
    waiting = list(found)
    while waiting and len(found) <= most:
        key = waiting.pop()
        for v, _ in unpacked(key):
            if (lower := key - unit(v)) not in found:
                found.add(lower)
                waiting.append(lower)
    return found


def maximal(keys: Iterable[int]) -> list[int]:
    """Of a set that holds each member's divisors."""
    members = set(keys)
    return sorted(members - {key - unit(v) for key in members for v, _ in unpacked(key)})


class Local(NamedTuple):
    """size * (the sum of the terms)."""

    terms: dict[int, float]
    size: fmpq

    def least(self) -> float:
        """A lower bound in the box, in units of the size."""
        return sum(-abs(c) if key else c for key, c in self.terms.items())


class Shifter:
    """Taylor's shift of one polynomial, one variable after another."""

    def __init__(self, p: Poly) -> None:
        coefficients = {packed(monomial): c for monomial, c in p.terms.items()}
        self.keys = sorted(divisors(coefficients))
        self.variables = frozenset(p.variables())
        self._start = [coefficients.get(key, ZERO) for key in self.keys]
        lines: dict[tuple[int, int], list[int]] = {}  # the places of m, m x, m x^2, ...
        places = {key: i for i, key in enumerate(self.keys)}
        for i, key in enumerate(self.keys):
            for v, e in unpacked(key):
                lines.setdefault((v, key - e * unit(v)), [places[key - e * unit(v)]]).append(i)
        self._lines = [(v, line) for (v, _), line in sorted(lines.items())]
        self.work = sum(len(line) ** 2 for line in lines.values())

    def shifted(self, frame: Frame) -> tuple[fmpq, Local]:
        """The value in the middle, and the rest."""
        c = self._start[:]
        for v, line in self._lines:
            (middle, half), top, scale = frame[v], len(line) - 1, ONE
            for i in range(top if middle else 0):
                for k in range(top - 1, i - 1, -1):
                    c[line[k]] += middle * c[line[k + 1]]
            for i in line[1:]:
                scale *= half
                c[i] *= scale
        size = power_of_two(log2(max(map(abs, c[1:]), default=ZERO) or abs(c[0]) or ONE))
        return c[0], Local({key: float(a / size) for key, a in zip(self.keys, c, strict=True) if a and key}, size)


def shifter_for(p: Poly) -> Shifter | None:
    """Unless the shifted polynomial would be too long."""
    is_short = p.degree() <= HIGHEST_DEGREE and len(divisors(map(packed, p.terms), MOST_MOMENTS)) <= MOST_MOMENTS
    return Shifter(p) if is_short else None
