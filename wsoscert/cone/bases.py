"""The basis q in which a dual vector is written: monomials, Chebyshev products, or Lagrange polynomials."""

import random
from collections.abc import Sequence
from math import cos, pi, prod

import numpy as np
from flint import arb_mat, ctx, fmpq, fmpq_mat, fmpz, fmpz_poly

from ..check.certificate import Dual
from ..check.limits import InputError
from ..check.polynomial import ONE, ZERO, Monomial, Poly
from ..core.cholesky import exact
from ..core.polynomials import largest_coefficient
from ..core.rationals import from_float, to_float
from .barrier import column
from .cone import Cone, Vector
from .table import element, in_family

Point = tuple[fmpq, ...]
_MOST_DENSE = 4_000  # dimensions; a change of basis is a dense exact matrix
_PULL, _MOST_PULLS = 0.9, 40  # gently, so that the points stay spread out
_SAMPLES_TO_A_POINT = 4  # to choose from


class Basis:
    """A written vector x stands for the vector C x of the cone. C is None where they only differ in order."""

    def __init__(self, cone: Cone, name: str, points: Sequence[Point] = ()) -> None:
        self.cone, self.name, self.points = cone, name, tuple(points)
        self._order = cone.sorted_positions()
        self.C: fmpq_mat | None = None
        if name == cone.family:
            return
        if name == "lagrange":
            _require_small(cone)
            self.points = self.points or unisolvent_points(cone)
            self.C = fmpq_mat([_values(cone, point) for point in self.points]).transpose()
        elif any(e > 1 for term in cone.terms for _, e in term):
            _require_small(cone)
            rows = [in_family(cone.family, element(name, cone.terms[i])) for i in self._order]
            self.C = fmpq_mat([cone.vector(row) for row in rows]).inv()

    def matrix(self) -> fmpq_mat:
        if self.C is not None:
            return self.C
        return fmpq_mat([[int(i == j) for j in self._order] for i in range(self.cone.U)])

    def to_cone(self, x: Sequence[fmpq | fmpz]) -> Vector:
        if self.C is not None:
            return (self.C * column(x)).entries()
        return [fmpq(x[i]) for i in np.argsort(self._order)]

    def from_cone(self, y: Vector, bits: int) -> Vector:
        """The inverse of `to_cone`, to about this many bits."""
        if self.C is None:
            return [y[i] for i in self._order]
        with ctx.workprec(bits + 64 + 3 * self.cone.quotient.degree):
            return [exact(v) for v in arb_mat(self.C).solve(arb_mat(column(y)), algorithm="approx").entries()]

    def dual(self, x: Sequence[fmpz]) -> Dual:
        return Dual(self.name, self.cone.quotient.degree, len(self.cone.parts), tuple(x), self.points)


def _require_small(cone: Cone) -> None:
    if cone.U > _MOST_DENSE:
        raise InputError(f"over the limit on cone size for a change of basis ({_MOST_DENSE:,}): this cone has "
                         f"{cone.U:,} dimensions; use --basis auto")


def _values(cone: Cone, point: Point) -> Vector:
    factors = {pair for term in cone.terms for pair in term}
    chebyshev = cone.family == "chebyshev"
    value = {(v, e): fmpz_poly.chebyshev_t(e)(point[v]) if chebyshev else point[v] ** e for v, e in factors}
    return [prod((value[pair] for pair in term), start=ONE) for term in cone.terms]


def float_values(terms: Sequence[Monomial], points: np.ndarray, family: str) -> np.ndarray:
    """One row per point, one column per term. Chebyshev products need points in [-1, 1]^n."""
    values = np.ones((len(terms), len(points)))
    factors = {(v, e): np.cos(e * np.arccos(points[:, v])) if family == "chebyshev" else points[:, v] ** e
               for v, e in {pair for term in terms for pair in term}}
    for row, term in zip(values, terms, strict=True):
        for pair in term:
            row *= factors[pair]
    return values.T


def spanning_values(cone: Cone, points: np.ndarray) -> np.ndarray:
    """`float_values` of the best conditioned basis with the same span as the cone's terms."""
    present = set(cone.terms)
    chebyshev = cone.family == "chebyshev" or all(element("chebyshev", t).terms.keys() <= present for t in cone.terms)
    return float_values(cone.terms, points, "chebyshev" if chebyshev else "monomial")


def domain_samples(cone: Cone, count: int, bits: int) -> np.ndarray:
    """Seeded dyadic points of [-1, 1]^n, pulled toward one that satisfies the inequalities until they do too."""
    rng, variables = random.Random(0), len(cone.domain.change)
    points = np.array([[cos(pi * rng.random()) for _ in range(variables)] for _ in range(count)])
    if variables == 1:
        points[:, 0] = np.cos(np.linspace(0, pi, count))
    points[count // 2] = 0

    def dyadic(z: np.ndarray) -> np.ndarray:
        return np.round(z * 2**bits) / 2**bits

    def outside(z: np.ndarray) -> np.ndarray:
        found = np.zeros(len(z), bool)
        for g in (cone.domain.reduced[i] for i in cone.domain.inequalities):
            size = largest_coefficient(g)
            found |= float_values(list(g.terms), z, "monomial") @ [to_float(c / size) for c in g.terms.values()] < 0
        return found

    inside = points[~outside(points)]
    if len(inside):
        centre = inside[np.argmin(np.abs(inside - inside.mean(axis=0)).sum(axis=1))]
        for _ in range(_MOST_PULLS):
            far = outside(dyadic(points))
            points[far] = centre + _PULL * (points[far] - centre)
    return dyadic(points)


def unisolvent_points(cone: Cone) -> tuple[Point, ...]:
    """Approximate Fekete points: of many samples, greedily those whose values span the largest volume."""
    bits = 2 * max(cone.quotient.degree, 1).bit_length() + 3
    points = domain_samples(cone, _SAMPLES_TO_A_POINT * cone.U + 9, bits)
    values = np.linalg.qr(spanning_values(cone, points))[0]
    norms, found, chosen = (values**2).sum(axis=1), np.zeros((cone.U, cone.U)), []
    for k in range(cone.U):
        chosen.append(int(norms.argmax()))
        direction = values[chosen[-1]] - (found[:k] @ values[chosen[-1]]) @ found[:k]
        found[k] = direction / np.linalg.norm(direction)
        norms -= (values @ found[k]) ** 2
    used = Poly(dict.fromkeys(cone.terms, ONE)).variables()
    return tuple(sorted(tuple(from_float(z) if v in used else ZERO for v, z in enumerate(points[i])) for i in chosen))
