"""Write all of a tower's parameters as polynomials in one algebraic number, found by lattice reduction.

Then the checker decides every tie by one division, such as sqrt(2)*sqrt(3) = sqrt(6), or more equations than unknowns.
"""

from collections.abc import Sequence

from flint import arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz, fmpz_mat

from ..check.points import Point
from ..check.polynomial import Poly
from ..core.cholesky import exact
from ..core.polynomials import from_dense
from ..core.univariate import real_roots
from .towers import Tower, Values, ball_of, polished

SIZES = ((4, 400), (9, 1200), (18, 3600))  # (degree, bits): room for coefficients of 80, 100 and 170 bits
_SPARE_BITS = 48  # by which a relation must be shorter than one that any numbers have


def _relation(numbers: Sequence[arb], bits: int) -> list[fmpz] | None:
    """Small whole numbers, not all zero, whose combination of the numbers is zero."""
    unit, count = arb(2) ** bits / max(a.abs_upper() for a in numbers), len(numbers)
    rows = [[int(i == j) for j in range(count)] + [exact(a * unit).round()] for i, a in enumerate(numbers)]
    shortest = fmpz_mat(rows).lll().tolist()[0]
    is_short = max(c.bit_length() for c in shortest) * count < bits - _SPARE_BITS
    return shortest[:count] if is_short else None


def _minimal_polynomial(theta: arb, degree: int, bits: int) -> fmpq_poly | None:
    relation = _relation([theta**k for k in range(degree + 1)], bits)
    factors = [factor for factor, _ in fmpq_poly(relation).factor()[1]] if relation else []
    return min(factors, key=lambda p: abs(arb_poly(p.coeffs())(theta)).mid(), default=None)


def minimal_polynomial(point: Point, p: Poly) -> tuple[fmpq_poly, int] | None:
    """For p's value at the point: its minimal polynomial, and its place among the real roots, counting from 1."""
    for degree, bits in SIZES:
        if not (solution := polished(point.equations, [arb(c).mid() for c in point.centre], bits + _SPARE_BITS)):
            return None
        with ctx.workprec(bits + _SPARE_BITS):
            value = ball_of(p, solution).mid()
            if (found := _minimal_polynomial(value, degree, bits)) is not None and (roots := real_roots(found, 200)):
                return found, 1 + min(range(len(roots)), key=lambda i: abs(roots[i][0] - exact(value)))
    return None


def in_one_field(values: Values, degree: int, bits: int) -> Values | None:
    """The same values over a tower of at most one parameter, if one of at most this degree will do."""
    solution = polished(values.tower.equations, values.tower.solution, bits + _SPARE_BITS)
    if solution is None:
        return None
    with ctx.workprec(bits + _SPARE_BITS):
        generic = sum((s * (i * i + 1) for i, s in enumerate(solution)), arb(0))
        for theta in solution[:1] + [generic] * (len(solution) > 1):
            if theta.contains(0) or (p := _minimal_polynomial(theta, degree, bits)) is None:
                continue
            images: dict[int, Poly] = {}
            for v, s in enumerate(solution):
                relation = _relation([s, *(theta**k for k in range(p.degree()))], bits)
                if not relation or not relation[0]:
                    break
                images[v] = from_dense(fmpq_poly(relation[1:]) / fmpq(-relation[0]), 0)
            else:
                tower = Tower([from_dense(p, 0)], [theta.mid()]) if p.degree() > 1 else Tower()
                return Values({v: value.compose(images) for v, value in values.known.items()}, tower)
    return None
