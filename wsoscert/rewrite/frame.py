"""Choose the change of variables x = shift + scale * z that puts the interesting region near [-1, 1]^n.

Nothing here has to be right: a poor frame costs precision, never truth.
"""

from collections.abc import Sequence
from math import log2 as float_log2

import numpy as np
from flint import fmpq, fmpq_mat

from ..check.certificate import substitution
from ..check.polynomial import ONE, ZERO, Monomial, Poly, monomial_degree
from ..check.statement import Constraint
from ..core.polynomials import derivative_of, largest_coefficient, to_dense, value_at
from ..core.rationals import log2, power_of_two, simplest_between, simplest_near, sqrt_above
from ..core.univariate import real_roots
from .domain import Change

Range = tuple[fmpq | None, fmpq | None]  # None is infinite
_MOST_DENSE_VARIABLES = 60


def choose_change(count: int, objective: Poly, constraints: Sequence[Constraint]) -> Change:
    ranges = implied_ranges(count, constraints)
    shifts, scales = [ZERO] * count, [ONE] * count
    for v, (low, high) in enumerate(ranges):
        if low is not None and high is not None:
            shifts[v], scales[v] = (low + high) / 2, abs(high - low) / 2 or ONE
        else:
            shifts[v] = low if low is not None else high if high is not None else ZERO
    unbounded = [v for v, ends in enumerate(ranges) if ends[0] is None or ends[1] is None]
    if unbounded:
        def moved() -> list[Poly]:
            images = substitution(dict(enumerate(zip(shifts, scales, strict=True))))
            return [(objective - Poly.constant(objective[()])).compose(images),
                    *(c.polynomial.compose(images) for c in constraints)]

        for v, shift in _centre(moved(), [v for v in unbounded if ranges[v] == (None, None)]).items():
            shifts[v] = shift
        for v, exponent in _balance(moved(), unbounded).items():
            scales[v] = power_of_two(exponent)
    return tuple(zip(shifts, scales, strict=True))


def implied_ranges(count: int, constraints: Sequence[Constraint]) -> list[Range]:
    """Ranges that the constraints imply for the variables, by direct reading and then by propagation."""
    ranges: list[Range] = [(None, None)] * count
    sides = [g for p, relation in constraints for g in ([p, -p] if relation == "=" else [p]) if not g.is_constant()]
    for g in sides:
        for v, found in (_own_range(g) if len(g.variables()) == 1 else ellipsoid_ranges(g)).items():
            ranges[v] = _meet(ranges[v], found)
    coupled = [g for g in sides if len(g.variables()) > 1 and len(g.terms) <= 200]
    for _ in range(8):
        before = list(ranges)
        for g in coupled:
            _propagate(g, ranges)
        if ranges == before:
            break
    return ranges


def _meet(a: Range, b: Range) -> Range:
    """Where the two do not meet, the domain is empty, and the first is as good a frame as any."""
    lows, highs = [x for x in (a[0], b[0]) if x is not None], [x for x in (a[1], b[1]) if x is not None]
    if lows and highs and max(lows) > min(highs):
        return a
    return max(lows, default=None), min(highs, default=None)


def _own_range(g: Poly) -> dict[int, Range]:
    """The hull of g >= 0, for g in one variable."""
    (v,), p = g.variables(), to_dense(g)
    if p.degree() == 1:
        return {v: (-p[0] / p[1], None) if p[1] > 0 else (None, -p[0] / p[1])}
    roots = real_roots(p, 64) if p.degree() <= 100 else []
    if not roots:
        return {}
    (low, low_end, _), (high_end, high, _) = roots[0], roots[-1]
    slack = (high - low or abs(high)) / 8
    low = low if low == low_end else simplest_between(low - slack, low)
    high = high if high == high_end else simplest_between(high, high + slack)
    lead = p.leading_coefficient()
    return {v: (low if lead * (-1) ** p.degree() < 0 else None, high if lead < 0 else None)}


def ellipsoid_ranges(g: Poly) -> dict[int, Range]:
    """The box around g >= 0, if that is an ellipsoid in g's variables."""
    variables = sorted(g.variables())
    if g.degree() != 2 or any(g[((v, 2),)] >= 0 for v in variables):
        return {}
    if all(len(monomial) < 2 for monomial in g.terms):
        spreads = [-1 / g[((v, 2),)] for v in variables]
        centre = [g[((v, 1),)] * spread / 2 for v, spread in zip(variables, spreads, strict=True)]
    else:  # g = g(0) + b'x - x'Qx
        if len(variables) > _MOST_DENSE_VARIABLES:
            return {}
        Q = fmpq_mat([[-g[((u, 2),)] if u == v else -g[(min(u, v), 1), (max(u, v), 1)] / 2 for v in variables]
                      for u in variables])
        if any(c <= 0 for c in (-Q).charpoly().coeffs()):
            return {}
        inverse = Q.inv()
        spreads = [inverse[i, i] for i in range(len(variables))]
        centre = (inverse * fmpq_mat([[g[((v, 1),)] / 2] for v in variables])).entries()
    height = abs(value_at(g, dict(zip(variables, centre, strict=True))))
    radii = [sqrt_above(height * spread) for spread in spreads]
    radii = [simplest_between(radius * fmpq(999, 1000), radius * fmpq(9, 8)) for radius in radii]
    return {v: (c - radius, c + radius) for v, c, radius in zip(variables, centre, radii, strict=True)}


def _largest_value(monomial: Monomial, c: fmpq, ranges: Sequence[Range]) -> fmpq | None:
    """An upper bound on the term, or None."""
    if len(monomial) == 1 and monomial[0][1] % 2:
        end = ranges[monomial[0][0]][c > 0]
        return None if end is None else c * end ** monomial[0][1]
    values = [c]
    for v, e in monomial:
        low, high = ranges[v]
        if low is None or high is None:
            never_negative = all(k % 2 == 0 or ((end := ranges[u][0]) is not None and end >= 0) for u, k in monomial)
            return ZERO if c < 0 and never_negative else None
        values = [value * end**e for value in (min(values), max(values)) for end in (low, high, max(low, min(high, 0)))]
    return max(values)


def _propagate(g: Poly, ranges: list[Range]) -> None:
    """From c * x^e + rest >= 0 and a bound on the rest, bound x. A finite end moves only if it gains much."""
    largest = {monomial: _largest_value(monomial, c, ranges) for monomial, c in g.terms.items()}
    endless = {monomial for monomial, value in largest.items() if value is None}
    total = sum((value for value in largest.values() if value is not None), ZERO)
    for monomial, c in g.terms.items():
        if len(monomial) != 1 or endless - {monomial}:
            continue
        ((v, e),), limit = monomial, -(total - (largest[monomial] or ZERO)) / c
        if e == 1:
            found: Range = (limit, None) if c > 0 else (None, limit)
        elif e % 2 == 0 and c < 0 and limit > 0:
            radius = power_of_two(-(-log2(limit) // e))
            found = (-radius, radius)
        else:
            continue
        (old_low, old_high), (low, high) = ranges[v], _meet(ranges[v], found)
        if old_low is None or old_high is None or low is None or high is None:
            ranges[v] = (low if old_low is None else old_low, high if old_high is None else old_high)
        elif 0 < 8 * (high - low) < old_high - old_low:
            ranges[v] = (low, high)


def _centre(polynomials: Sequence[Poly], free: list[int]) -> dict[int, fmpq]:
    """The shift that best removes the terms just below the top degree, if it leaves far fewer or smaller ones."""
    shifts = dict.fromkeys(free, ZERO)
    if not free or len(free) > _MOST_DENSE_VARIABLES:
        return {}

    def moved(p: Poly) -> Poly:
        return p.compose({v: Poly({(): a, ((v, 1),): ONE}) for v, a in shifts.items() if a})

    directions = fmpq_mat([[int(u == v) for v in free] for u in free])  # columns: what is still undetermined
    for depth in range(1, 1 + min(max(p.degree() for p in polynomials), 12)):
        rows = []
        for p in map(moved, polynomials):
            degree = p.degree() - depth
            above = Poly({m: c for m, c in p.terms.items() if monomial_degree(m) == degree + 1})
            slopes, size = [derivative_of(above, v) for v in free], largest_coefficient(above)
            if degree > 0 or p.degree() == 1:
                rows += [[slope[m] / size for slope in slopes] + [p[m] / size]
                         for m in dict.fromkeys(m for slope in slopes for m in slope.terms)]
        if not rows:
            continue
        A, b = fmpq_mat([row[:-1] for row in rows]) * directions, fmpq_mat([row[-1:] for row in rows])
        normal = A.transpose() * A
        kernel, nullity = normal.numer_denom()[0].nullspace()
        kernel = fmpq_mat(kernel)
        step = directions * (normal + kernel * kernel.transpose()).solve(-A.transpose() * b)
        shifts = {v: a + d for (v, a), d in zip(shifts.items(), step.entries(), strict=True)}
        if not nullity:
            break
        directions *= fmpq_mat([row[:nullity] for row in kernel.tolist()])
    if all(a.height_bits() <= 32 for a in shifts.values()) \
            and 3 * sum(len(moved(p).terms) for p in polynomials) <= 2 * sum(len(p.terms) for p in polynomials):
        return shifts
    if all(abs(a) <= 4 for a in shifts.values()):
        return {}
    shifts = {v: simplest_near(a, fmpq(1, 2)) for v, a in shifts.items()}

    def size_of(p: Poly) -> int:
        return log2(largest_coefficient(p) or ONE)

    objective, *others = polynomials
    centred = moved(objective)
    gain = size_of(objective) - size_of(centred - Poly.constant(centred[()]))
    return shifts if gain + sum(size_of(g) - size_of(moved(g)) for g in others) >= 3 else {}


def _balance(polynomials: Sequence[Poly], unbounded: list[int]) -> dict[int, int]:
    """Exponents of two that even out each polynomial's coefficients, by least squares on their logarithms."""
    if len(unbounded) > _MOST_DENSE_VARIABLES:
        return {}
    place = {v: i for i, v in enumerate(unbounded)}
    normal, right = np.eye(len(place)) * 1e-3, np.zeros(len(place))
    for number, p in enumerate(polynomials):
        terms = [(m, c) for m, c in p.terms.items() if m or number]
        if len(terms) < 2:
            continue
        exponents = np.zeros((len(terms), len(place)))
        for row, (monomial, _) in enumerate(terms):
            for v, e in monomial:
                if v in place:
                    exponents[row, place[v]] = e
        sizes = np.array([float_log2(abs(int(c.p))) - float_log2(int(c.q)) for _, c in terms])
        exponents -= exponents.mean(axis=0)
        normal += exponents.T @ exponents
        right -= exponents.T @ sizes
    best = np.linalg.solve(normal, right)
    return {v: round(best[i]) for v, i in place.items()} if np.abs(best).max() > 1.5 else {}
