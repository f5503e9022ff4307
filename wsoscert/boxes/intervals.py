"""Exact intervals, whose ends may be infinite."""

from __future__ import annotations

from typing import TypeAlias

from flint import fmpq

from ..check.polynomial import ZERO
from ..core.rationals import log2, power_of_two, to_float

_ROOT_BITS = 100


class Infinite:
    """An end that is no number. Zero times it is zero, as the ends of a product need."""

    def __neg__(self) -> Infinite:
        return BELOW if self is ABOVE else ABOVE

    def __abs__(self) -> Infinite:
        return ABOVE

    def __add__(self, other: Number) -> Infinite:
        return self

    __radd__ = __sub__ = __add__

    def __rsub__(self, other: Number) -> Infinite:
        return -self

    def __mul__(self, other: Number) -> Number:
        return ZERO if not other else self if other > ZERO else -self

    __rmul__ = __truediv__ = __mul__

    def __rtruediv__(self, other: Number) -> fmpq:
        return ZERO

    def __pow__(self, exponent: int) -> Infinite:
        return self if exponent % 2 else ABOVE

    def __lt__(self, other: Number) -> bool:
        return self is BELOW and other is not BELOW

    def __gt__(self, other: Number) -> bool:
        return self is ABOVE and other is not ABOVE

    def __le__(self, other: Number) -> bool:
        return self is BELOW or other is ABOVE

    def __ge__(self, other: Number) -> bool:
        return self is ABOVE or other is BELOW


BELOW, ABOVE = Infinite(), Infinite()
Number: TypeAlias = "fmpq | Infinite"
Interval: TypeAlias = "tuple[Number, Number]"
LINE: Interval = (BELOW, ABOVE)


def is_finite(value: Number) -> bool:
    return value is not ABOVE and value is not BELOW


def as_float(value: Number) -> float:
    """A number that is too large for a float is clipped."""
    return float("inf" if value is ABOVE else "-inf") if isinstance(value, Infinite) else to_float(value)


def product(left: Interval, right: Interval) -> Interval:
    (a, b), (c, d) = left, right
    if a >= ZERO and c >= ZERO:
        return a * c, b * d
    corners = a * c, a * d, b * c, b * d
    return min(corners), max(corners)


def power(interval: Interval, exponent: int) -> Interval:
    low, high = interval
    if exponent % 2 or low >= ZERO:
        return low**exponent, high**exponent
    return high**exponent if high <= ZERO else ZERO, max(-low, high) ** exponent


def factors_reaching(least: fmpq, other: Interval, own: Interval) -> Interval:
    """An interval around those x of `own` for which x * y >= least with some y of `other`."""
    low, high = other
    if least > ZERO:
        if high > ZERO and (low >= ZERO or own[0] > least / low):
            return least / high, ABOVE
        if low < ZERO and (high <= ZERO or own[1] < least / high):
            return BELOW, least / low
        return LINE
    return (least / low, ABOVE) if low > ZERO else (BELOW, least / high) if high < ZERO else LINE


def _root(value: Number, exponent: int, *, up: bool) -> Number:
    if isinstance(value, Infinite) or not value:
        return value
    if value < ZERO:
        return -_root(-value, exponent, up=not up)
    unit = power_of_two(log2(value) // exponent - _ROOT_BITS)
    below = (value / unit**exponent).floor().root(exponent) * unit
    return below + unit if up and below**exponent != value else below


def roots(powers: Interval, exponent: int, own: Interval) -> Interval:
    """An interval around those x of `own` whose power lies in `powers`."""
    if exponent % 2:
        return _root(powers[0], exponent, up=False), _root(powers[1], exponent, up=True)
    inner, outer = _root(max(powers[0], ZERO), exponent, up=False), _root(max(powers[1], ZERO), exponent, up=True)
    return inner if inner and own[0] > -inner else -outer, -inner if inner and own[1] < inner else outer


def short_below(value: fmpq, room: fmpq) -> fmpq:
    """A number with few binary digits that is under the value, by no more than the room."""
    unit = power_of_two(log2(room) - 1)
    return ((value / unit).ceil() - 1) * unit
