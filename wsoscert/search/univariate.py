"""One variable, by root isolation: every sign pattern, the exact minimum, and explicit squares."""

from collections.abc import Iterator, Sequence
from math import prod
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq, fmpq_poly

from ..check.certificate import Block
from ..check.polynomial import ONE, ZERO, Poly
from ..core.cholesky import exact
from ..core.polynomials import derivative_of, from_dense, to_dense
from ..core.rationals import log2, power_of_two, round_to, simplest_between
from ..core.univariate import complex_roots, real_roots
from ..rewrite.domain import Domain

Term = tuple[tuple[int, ...], fmpq, fmpq_poly]  # (weight, c, p): the weight's product times c * p^2, with c > 0
_Z = fmpq_poly([0, 1])
_UNIT: list[Term] = [((), ONE, _Z**0)]


def cells(polynomials: Sequence[Poly], bits: int = 32) -> tuple[list[fmpq], list[tuple[fmpq, fmpq, fmpq_poly]]]:
    """A rational point in each interval on which no polynomial changes sign, with the rational roots; and the
    irrational roots."""
    product = _Z**0
    for p in polynomials:
        product *= to_dense(p) or 1
    roots = real_roots(product, bits)
    if not roots:
        return [ZERO], []
    gaps = [(a[1], b[0]) for a, b in zip(roots, roots[1:], strict=False)]
    points = [simplest_between(low + (high - low) / 16, high - (high - low) / 16) for low, high in gaps]
    points += [fmpq(roots[0][0].ceil() - 1), fmpq(roots[-1][1].floor() + 1)]
    points += [low for low, high, _ in roots if low == high]
    return sorted(points, key=lambda point: point.height_bits()), [root for root in roots if root[0] < root[1]]


def near_minima(objective: Poly, constraints: Sequence[Poly], v: int, accuracy: fmpq) -> Iterator[fmpq]:
    """Points of which one is within `accuracy` of the infimum, if that is finite and the domain has an interior."""
    f = to_dense(objective)
    critical = [derivative_of(objective, v), *constraints]
    points, irrational = cells(critical)
    reach = 1 + max(abs(point) for point in points)
    slope = fmpq_poly([abs(c) for c in f.derivative().coeffs()])(reach) + 1
    bits = max(log2(slope * reach / accuracy) + 4, 32)
    radius = power_of_two(-bits) * reach
    yield from points
    for point in points:
        if any(to_dense(g)(point) == 0 for g in constraints):
            yield from (point - radius, point + radius)
    for low, high, _ in cells(critical, bits)[1] if irrational else []:
        yield from (simplest_between(low - radius, low), simplest_between(high, high + radius))


class End(NamedTuple):
    """An end of the interval: `linear` is |z - end|, and equals `terms`; the hypothesis is linear * `cofactor`."""

    at: fmpq
    is_closed: bool
    hypothesis: int
    linear: fmpq_poly
    terms: list[Term]
    cofactor: list[Term]


def _times(a: list[Term], b: list[Term]) -> list[Term]:
    return [(w + x, c * d, p * q) for w, c, p in a for x, d, q in b]


def _power(terms: list[Term], value: fmpq_poly, exponent: int) -> list[Term]:
    return _times([((), ONE, value ** (exponent // 2))], terms if exponent % 2 else _UNIT)


def ends_of(domain: Domain) -> tuple[End | None, End | None]:
    """The tightest rational ends that linear and concave quadratic constraints give."""
    lefts: list[End] = []
    rights: list[End] = []
    for i, (g, (_, relation)) in enumerate(zip(map(to_dense, domain.reduced), domain.hypotheses, strict=True)):
        roots = sorted(root for root, _ in g.roots()) if 1 <= g.degree() <= 2 and relation != "=" else []
        if g.degree() == 1 and roots:
            end = End(roots[0], relation == ">=", i, g / abs(g[1]), [((i,), 1 / abs(g[1]), _Z**0)],
                      [((), abs(g[1]), _Z**0)])
            (lefts if g[1] > 0 else rights).append(end)
        elif len(roots) == 2 and g[2] < 0:  # (b - a)(z - a) = (z - a)^2 + (z - a)(b - z)
            (a, b), size = roots, -g[2]
            left, right = ([((), 1 / (b - a), p), ((i,), 1 / (b - a) / size, _Z**0)] for p in (_Z - a, b - _Z))
            lefts.append(End(a, relation == ">=", i, _Z - a, left, _times(right, [((), size, _Z**0)])))
            rights.append(End(b, relation == ">=", i, b - _Z, right, _times(left, [((), size, _Z**0)])))
    return (min(lefts, key=lambda end: (-end.at, end.is_closed), default=None),
            min(rights, key=lambda end: (end.at, end.is_closed), default=None))


def ends_product(domain: Domain) -> list[Term]:
    """The product of the distances to the ends."""
    left, right = ends_of(domain)
    if left and right and left.hypothesis == right.hypothesis:
        return [((left.hypothesis,), -1 / to_dense(domain.reduced[left.hypothesis])[2], _Z**0)]
    return _times(left.terms if left else _UNIT, right.terms if right else _UNIT)


def explicit_proof(domain: Domain, f: Poly, strict: bool, v: int) -> tuple[list[int], list[Block]] | None:
    """(strict hypotheses, blocks) for f >= 0 or f > 0, if that holds on the interval that the constraints enclose."""
    left, right = ends_of(domain)
    if not f or (left and right and left.at >= right.at):
        return None
    goal, r = len(domain.hypotheses), to_dense(f)
    unit, weight, cofactor = [], _UNIT, _UNIT
    if not strict:  # f = q^2 r, with r square-free
        for factor, multiplicity in r.factor_squarefree()[1]:
            weight = _times(weight, [((), ONE, factor ** (multiplicity // 2))])
        r //= weight[0][2] ** 2
    for end in filter(None, (left, right)):
        order = 0
        while r(end.at) == 0:
            r, order = r // end.linear, order + 1
        if strict and order and end.is_closed:
            return None
        if strict:
            unit += [end.hypothesis] * order
            other_factor = to_dense(domain.reduced[end.hypothesis]) // end.linear
            cofactor = _times(cofactor, _power(end.cofactor, other_factor, order))
        else:
            weight = _times(weight, _power(end.terms, end.linear, order))
    found = _positive_on(r, left, right, spare=strict)
    if found is None:
        return None
    margin, squares = found
    if strict:  # unit * r = f * cofactor, and r = margin + squares
        terms = _times([(tuple(unit), 1 / margin, _Z**0)], squares) + _times([((goal,), 1 / margin, _Z**0)], cofactor)
    else:
        unit, terms = [goal], _times(weight, squares)
    return unit, [Block.square(tuple(sorted(w)), from_dense(p, v), c) for w, c, p in terms if p and c]


def _positive_on(r: fmpq_poly, left: End | None, right: End | None, *, spare: bool) -> tuple[fmpq, list[Term]] | None:
    """r = margin + terms. Substitutions reduce an interval to a half-line, and that to the whole line."""
    n, first = r.degree(), left or right
    if first is None:
        return _positive_on_line(r, _Z**0 if spare else _Z * 0)
    if left and right:  # R(w) = (1 + w)^n r((a + b w) / (1 + w))
        R, one = _homogenized(r, n, left.at + right.at * _Z, 1 + _Z), (1 + _Z) ** n
    else:
        R, one = r(first.at + _Z if left else first.at - _Z), _Z**0
    found = _positive_on_line(R(_Z**2), one(_Z**2) if spare else _Z * 0) if R(0) > 0 else None
    if found is None:
        return None
    terms: list[Term] = []
    for _, c, p in found[1]:  # average over y and -y: p(y)^2 gives even(w)^2 + w odd(w)^2, with w = y^2
        for j in (0, 1):
            part, weight = fmpq_poly(p.coeffs()[j::2]), first.terms if j else _UNIT
            if part and left and right:
                square = _homogenized(part, (n - j) // 2, left.linear, right.linear)
                weight = _times(weight, right.terms if (n - j) % 2 else _UNIT)
                terms += _times(weight, [((), c / (right.at - left.at) ** n, square)])
            elif part:
                terms += _times(weight, [((), c, part(first.linear))])
    return found[0], terms


def _homogenized(p: fmpq_poly, degree: int, top: fmpq_poly, bottom: fmpq_poly) -> fmpq_poly:
    """bottom^degree * p(top / bottom)."""
    total, power = _Z * 0, _Z**0
    for k in range(degree, -1, -1):
        total, power = total * top + p[k] * power, power * bottom
    return total


def _upper_roots(p: fmpq_poly) -> list[acb] | None:
    """The roots above the real line, or None if one lies on it."""
    upper = [root.mid() for factor, multiplicity in p.factor()[1] for root in complex_roots(factor) * multiplicity
             if root.imag > 0]
    return upper if 2 * len(upper) == p.degree() else None


def _polished(p: fmpq_poly, roots: list[acb]) -> list[acb]:
    """Newton's method from each root of a polynomial nearby, at the current precision."""
    ball = acb_poly(p)
    slope = ball.derivative()
    found = []
    for root in roots:
        for _ in range(ctx.prec.bit_length() + 4):
            move = (ball(root).mid() / slope(root).mid()).mid()
            if not move.is_finite() or not abs(move) > abs(root) * arb(2) ** (-ctx.prec):
                break
            root = (root - move).mid()
        found.append(root)
    return found


def _positive_on_line(r: fmpq_poly, one: fmpq_poly) -> tuple[fmpq, list[Term]] | None:
    """r = margin * one + squares.

    For e = 1 + y^2 + ... and a small ε, r - ε e is |u + iv|^2, from its complex roots. Rounding u and v leaves an
    error that ε e absorbs. (This is the idea of univsos2, by Magron, Safey El Din and Schweighofer.)
    """
    n = r.degree()
    roots = _upper_roots(r) if r.leading_coefficient() > 0 else None
    if roots is None:
        return None
    e = fmpq_poly([1 - k % 2 for k in range(n + 1)])
    with ctx.workprec(64):
        lowest = [prod(abs(a - z) ** 2 for z in roots) / arb_poly(e)(a) for a in (arb(0), *(z.real for z in roots))]
    epsilon = power_of_two(log2(r[n] * min([ONE, *(exact(value) for value in lowest)])) - 6)
    for tries in range(20):
        margin = epsilon * power_of_two(-log2(max(one.coeffs(), default=ONE)) - 1)
        rest = r - margin * one - epsilon * e
        bits = max(log2(max(map(abs, rest.coeffs())) / epsilon), 0) + 2 * n.bit_length() + 8
        precision = 2 * bits + 2 * n + 32 * 2**tries
        near = _upper_roots(rest) if tries else roots  # isolating clustered roots is slow, so first try without
        if near is None:
            epsilon *= power_of_two(-(2**tries))
            continue
        with ctx.workprec(precision):
            around = sorted(_polished(rest, near), key=lambda z: float(z.arg()))
            halves = [z.conjugate() if i % 2 else z for i, z in enumerate(around)]  # alternating keeps q small
            q = (acb_poly.from_roots(halves) * arb(rest[n]).sqrt()).coeffs()
        places_kept = log2(max(exact(abs(c)) for c in q) / epsilon) + n.bit_length() + 4
        u, v = (fmpq_poly([round_to(exact(part(c)), places_kept) for c in q])
                for part in (lambda c: c.real, lambda c: c.imag))
        error = rest + epsilon * e - u * u - v * v
        pairs = [((), abs(error[k]) / 2, _Z ** (k // 2) * (1 + _Z * (1 if error[k] > 0 else -1)))
                 for k in range(1, n, 2)]
        singles = [((), error[k] - (abs(error[k - 1]) if k else 0) / fmpq(2) - abs(error[k + 1]) / 2, _Z ** (k // 2))
                   for k in range(0, n + 1, 2)]
        if all(c >= 0 for _, c, _ in singles):
            return margin, [term for term in [((), ONE, u), ((), ONE, v), *pairs, *singles] if term[1]]
    return None
