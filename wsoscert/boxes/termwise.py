"""Interval arithmetic as a proof: each end of a term's range, as a sum of products of limits and squares."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from ..check.polynomial import ONE, ZERO, Monomial, Poly
from ..check.statement import Constraint
from ..core.argument import Leaf, Term, contradiction
from ..core.polynomials import UNIT, product_of
from .intervals import Interval, Number, is_finite, power, product
from .limits import Limit
from .model import Model, Row

Sum = list[Term]
Limits = Mapping[int, tuple[Limit, Limit]]


def _scaled(terms: Sum, factor: fmpq) -> Sum:
    return [(c * factor, weight, p) for c, weight, p in terms] if factor else []


def _times(left: Sum, right: Sum) -> Sum:
    return [(c * d, (*v, *w), q if p is UNIT else p if q is UNIT else p * q) for c, v, p in left for d, w, q in right]


def _plus(terms: Sum, constant: fmpq) -> Sum:
    return [*terms, (constant, (), UNIT)] if constant else terms


class _Range(NamedTuple):
    """The range of some A. The sums are A - low and high - A, and mean nothing at an infinite end."""

    low: Number
    high: Number
    over_low: Sum
    under_high: Sum
    factors: tuple[Poly, ...]  # of A, but for its sign
    sign: int = 1

    def negated(self) -> "_Range":
        return _Range(-self.high, -self.low, self.under_high, self.over_low, self.factors, -self.sign)


def _power(x: Poly, base: _Range, e: int) -> _Range:
    def series(end: fmpq, top: int) -> Sum:
        """The sum of x^2i end^(top - 2i)."""
        return [(end ** (top - 2 * i), (), x**i if i else UNIT) for i in range(top // 2 + 1) if end or 2 * i == top]

    def odd(distance: Sum, end: Number) -> Sum:
        """x^e - end^e = (x - end) (x^(e-1) + end^(e-1) + (x + end)^2 series) / 2."""
        if not is_finite(end) or not end:
            return [(c**e, (*weight,) * e, p) for c, weight, p in distance]
        parts = [(ONE, (), x ** (e // 2)), (end ** (e - 1), (), UNIT),
                 *_times([(ONE, (), x + Poly.constant(end))], series(end, e - 3))]
        return _times(distance, _scaled(parts, ONE / 2))

    if e == 1:
        return base
    low, high = power((base.low, base.high), e)
    if e % 2:
        return _Range(low, high, odd(base.over_low, base.low), odd(base.under_high, base.high), (x,) * e)
    a, b, over, under, _, _ = base.negated() if base.high <= ZERO else base
    far = max(-a, b)
    over_low: Sum = [(ONE, (), x ** (e // 2))] if a < ZERO else odd(over, a) if not a else \
        _times(_times(over, _plus(over, 2 * a)), series(a, e - 2))
    under_high = [] if not is_finite(far) else \
        _times(_times(_plus(under, far - b), _plus(over, far + a)), series(far, e - 2))
    return _Range(low, high, over_low, under_high, (x,) * e)


def _over_least(A: _Range, B: _Range) -> Sum:
    """A B less its least value, if that is finite."""
    if not is_finite(product(A[:2], B[:2])[0]):
        return []
    if A.low < ZERO:
        if B.low >= ZERO:
            return _over_least(B, A)
        if A.high <= ZERO or B.high <= ZERO:
            return _over_least(A.negated(), B.negated())
        return _both_signs(A, B)
    if not is_finite(B.low):  # then A is 0, and A B = A (B + 1)^2 / 4 - A (B - 1)^2 / 4
        b = product_of(B.factors).scaled(B.sign)
        return _times(A.over_low, [(ONE / 4, (), b + UNIT)]) + _times(A.under_high, [(ONE / 4, (), b - UNIT)])
    corner = _scaled(A.over_low, B.low) if B.low >= ZERO else _scaled(A.under_high, -B.low)
    return _times(_plus(A.over_low, A.low), B.over_low) + corner


def _both_signs(A: _Range, B: _Range) -> Sum:
    """Mix McCormick's two lower planes, so that A drops out."""
    share = B.high / (B.high - B.low)
    slope = share * A.low + (1 - share) * A.high
    corners = _scaled(_times(A.over_low, B.over_low), share) + _scaled(_times(A.under_high, B.under_high), 1 - share)
    return corners + (_scaled(B.over_low, slope) if slope >= 0 else _scaled(B.under_high, -slope))


class Unproved(Exception):
    """The sums do not reach what the intervals showed."""


def _term(monomial: Monomial, c: fmpq, limits: Limits, forms: Sequence[Poly]) -> tuple[Number, Sum]:
    """The largest value of c * monomial, and that less the term."""
    def factor(j: int, e: int) -> _Range:
        low, high = limits[j]
        return _power(forms[j], _Range(low.value, high.value, low.distance(), high.distance(), (forms[j],)), e)

    *others, last = [factor(j, e) for j, e in monomial]
    last = last.negated() if c > 0 else last
    if not others:
        return -last.low * abs(c), _scaled(last.over_low, abs(c))
    first, *middle = others
    for B in middle:
        first = _Range(*product(first[:2], B[:2]), _over_least(first, B), _over_least(first, B.negated()),
                       first.factors + B.factors)
    return -product(first[:2], last[:2])[0] * abs(c), _scaled(_over_least(first, last), abs(c))


def term_range(monomial: Monomial, c: fmpq, intervals: Sequence[Interval]) -> Interval:
    found: Interval = (c, c)
    for j, e in monomial:
        found = product(found, intervals[j] if e == 1 else power(intervals[j], e))
    return found


def refutation(model: Model, row: Row, limits: Limits) -> Leaf:
    """That the row fails within the limits: 0 = row + (its largest value - row) - its largest value."""
    terms: Sum = []
    largest = row.polynomial[()]
    for monomial, c in row.polynomial.terms.items():
        if monomial:
            value, rest = _term(monomial, c, limits, model.forms)
            largest, terms = largest + value, terms + rest
    if row.source is None:
        return _concluded(terms, largest)
    if row.source.relation == "=":
        return _concluded(terms, largest, [(row.source, fmpq(row.sign))])
    return _concluded([*terms, (ONE, (row.source,), UNIT)], largest)


def crossing(low: Limit, high: Limit) -> Leaf:
    """That no value is within both limits."""
    return _concluded(low.distance() + high.distance(), high.value - low.value)


def _concluded(terms: Sum, total: fmpq, multiples: Sequence[tuple[Constraint, fmpq]] = ()) -> Leaf:
    """The terms and the equalities' multiples add up to a total that they cannot have."""
    if total > ZERO:
        raise Unproved
    strict: Sequence[Constraint] = ()
    terms, unit = _merged(terms), -total
    if not total:
        positive = next((t for t in terms if t[2] is UNIT and all(h.relation == ">" for h in t[1])), None)
        if positive is None:
            raise Unproved
        terms, (unit, strict, _) = [term for term in terms if term is not positive], positive
    return contradiction(strict, _scaled(terms, 1 / unit), [(h, Poly.constant(c / unit)) for h, c in multiples])


def _merged(terms: Sum) -> Sum:
    found: dict[tuple[tuple[int, ...], Poly], Term] = {}
    for c, weight, p in terms:
        key = tuple(sorted(map(id, weight))), p
        found[key] = (c + found[key][0] if key in found else c, weight, p)
    return list(found.values())
