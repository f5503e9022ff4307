"""Rational numbers: the simplest in an interval, powers of two, roots, and conversions."""

from math import ldexp

from flint import fmpq, fmpz


def simplest_between(low: fmpq, high: fmpq) -> fmpq:
    """The rational of smallest denominator in [low, high], by continued fractions."""
    if low <= 0 <= high:
        return fmpq(0)
    if high < 0:
        return -simplest_between(-high, -low)
    p, q, p_before, q_before = fmpz(1), fmpz(0), fmpz(0), fmpz(1)
    while low.ceil() > high:
        whole = low.floor()
        p, q, p_before, q_before = whole * p + p_before, whole * q + q_before, p, q
        low, high = 1 / (high - whole), 1 / (low - whole)
    return fmpq(low.ceil() * p + p_before, low.ceil() * q + q_before)


def simplest_near(value: fmpq, radius: fmpq) -> fmpq:
    return simplest_between(value - radius, value + radius)


def simpler_than(value: fmpq) -> list[fmpq]:
    """Shorter rationals to try in its place, the simplest first."""
    near = [simplest_near(value, abs(value) / 4**k) for k in range(1, 12)]
    found = dict.fromkeys([fmpq(0), fmpq(1 if value > 0 else -1), fmpq(value.round()), *near])
    return [other for other in found if other.height_bits() < value.height_bits() or (value and not other)]


def power_of_two(exponent: int) -> fmpq:
    return fmpq(2) ** exponent


def log2(value: fmpq) -> int:
    """log2 |value|, within one, at any size."""
    return int(value.p.bit_length() - value.q.bit_length())


def round_to(value: fmpq, bits: int) -> fmpq:
    """The nearest multiple of 2^-bits."""
    return (value * power_of_two(bits)).round() * power_of_two(-bits)


def round_up(value: fmpq) -> fmpq:
    """A short rational that is no smaller than this nonnegative one, and at most 2% larger."""
    return simplest_between(value, value * fmpq(51, 50))


def sqrt_below(value: fmpq, bits: int = 32) -> fmpq:
    """A lower bound on the square root, with this many good bits."""
    unit = power_of_two(log2(value) // 2 - bits - 1)
    return (value / unit**2).floor().isqrt() * unit


def sqrt_above(value: fmpq, bits: int = 32) -> fmpq:
    below = sqrt_below(value, bits)
    return value / below if below else below


def from_float(value: float) -> fmpq:
    return fmpq(*float(value).as_integer_ratio())


def to_float(value: fmpq) -> float:
    """The float nearby; what is too large for one is clipped."""
    size = log2(value)
    if abs(size) < 1000:
        return int(value.p) / int(value.q)
    return 0.0 if size < 0 else ldexp(1 if value > 0 else -1, 1000)
