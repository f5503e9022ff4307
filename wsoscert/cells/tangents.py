"""Plan how to replace the roots in a sum by rational functions that touch them at a point of the cell.

Squaring multiplies the degree for each root; this only adds to it. The plans come from samples in floats.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress, product
from math import prod

import numpy as np
from flint import fmpq

from ..check.polynomial import ZERO, Monomial, Poly, monomial_degree
from ..check.statement import Constraint
from ..core.polynomials import (
    UNIT,
    by_powers,
    derivative_of,
    power_product,
    value_at,
)
from ..core.rationals import from_float, simplest_near
from .cell import Cell, Vector
from .means import Guess, Merge, by_roots, index_of, quotient_of
from .rules import Root
from .samples import NOISE, Array, Values, evaluated, in_floats, points_of, values_at

_HIGHEST_INDEX = 6  # K; the degree of a bound grows with it
_MOST_BITS = 16  # a ratio of roots at a point of equality is taken as irrational if it needs more
_SQUARING = 1.5  # squaring costs more than its degree shows: it needs the signs of the parts too
_TINY = 1e-4  # a ratio of roots under this is zero but for rounding
_SLOPE_ERROR = fmpq(1, 64)  # allowed in rounding a guess: it enters the bound squared


class Tangents:
    """Plans merges for one comparison."""

    def __init__(self, fact: Constraint, variables: Sequence[int], roots: Mapping[int, Root]) -> None:
        self.variables, self.roots, self.terms = variables, roots, by_roots(fact.polynomial, roots)
        used = fact.polynomial.variables() & roots.keys()
        self._powers = {v: (-parts[0], parts[roots[v].k]) for v in used for parts in [by_powers(roots[v].relation, v)]}
        self._degrees = {v: fmpq(n.degree() - d.degree(), roots[v].k) for v, (n, d) in self._powers.items()}
        self.applies = len(self.terms) > 2 and all(
            roots[v].sign and not (n * d).variables() & roots.keys() for v, (n, d) in self._powers.items())
        polynomials = [*self.terms.values(), *(p for pair in self._powers.values() for p in pair)]
        self.is_homogeneous = all(len(set(map(monomial_degree, p.terms))) <= 1 for p in polynomials) and len(
            {c.degree() + self._degree(dict(m)) for m, c in self.terms.items()}) == 1
        self.is_projective = self.is_homogeneous or any(root.is_one() for root in roots.values())

    def _degree(self, exponents: Mapping[int, int]) -> fmpq:
        return sum((e * self._degrees[v] for v, e in exponents.items()), ZERO)

    def values(self, points: Array) -> Values:
        return values_at(points, self.variables, self.roots, self.is_projective)

    def margins(self, points: Array) -> Array:
        """The polynomial over the sum of its terms' sizes."""
        with np.errstate(all="ignore"):
            values = self.values(points)
            terms = np.array([evaluated(c * power_product(m), values) for m, c in self.terms.items()])
            sizes = sum(evaluated(Poly({k: abs(a) for k, a in (c * power_product(m)).terms.items()}),
                                  {v: np.abs(x) for v, x in values.items()}) for m, c in self.terms.items())
            return terms.sum(axis=0) / sizes

    def is_tight(self, vectors: Sequence[Vector]) -> Array:
        return np.abs(self.margins(in_floats(vectors))) < NOISE

    def plans(self, cell: Cell) -> Iterator[list[Merge]]:
        """Those that look as if they keep the polynomial negative on the cell, the cheapest first."""
        tight = list(compress(cell.vertices, self.is_tight(cell.vertices)))
        if len(tight) > 1:
            return
        middle = [sum(column) for column in zip(*([entry / max(map(abs, vertex)) for entry in vertex]
                                                  for vertex in cell.vertices), strict=True)]
        with np.errstate(all="ignore"):
            touches = [self.values(in_floats([point])) for point in (middle, *tight)]
            samples = self.values(points_of(cell))
            terms = np.array([evaluated(c * power_product(m), samples) for m, c in self.terms.items()])
            room = NOISE * np.abs(terms).sum(axis=0) - terms.sum(axis=0)
            if not (room > 0).all():
                return
            parts = {m: _signed_parts(cell, c) for m, c in self.terms.items()}
            found = []
            for reference, is_sloped in product(self.terms, (False, True)):
                merges = [pair for m in self.terms if m != reference
                          if (pair := self._merges(m, parts[m], reference, touches, samples, is_sloped))]
                merges.sort(key=lambda pair: (pair[1] / room).max())
                while merges and not (np.sum([loss for _, loss in merges], axis=0) < room).all():
                    merges.pop()
                if merges:
                    found.append([merge for group, _ in merges for merge in group])
        yield from sorted(found, key=self.degree_after)

    def degree_after(self, plan: Sequence[Merge]) -> float:
        """A forecast, with what squaring the other roots away will add."""
        left = (self.terms.keys() - {merge.monomial for merge in plan})
        ratios = [quotient_of(m, plan[0].reference) for m in left]
        degree = float(max(c.degree() + self._degree(dict(m)) for m, c in self.terms.items()))
        for merge in plan:
            ratio = quotient_of(merge.monomial, merge.reference)
            K = index_of(ratio, self.roots)
            degree += K * max(p.degree() for p in merge.guess) + sum(
                K * abs(e) / self.roots[v].k * self._powers[v][e > 0].degree() for v, e in ratio.items())
        return (degree + sum(self._powers[v][1].degree() for ratio in ratios for v in ratio)) * min(
            prod(index_of(ratio, self.roots) for ratio in ratios if ratio),
            prod(self.roots[v].k for v in {v for ratio in ratios for v in ratio})) * (_SQUARING if len(left) > 1 else 1)

    def _merges(self, monomial: Monomial, parts: Sequence[tuple[Poly, int]], reference: Monomial,
                touches: Sequence[Values], samples: Values, is_sloped: bool) -> tuple[list[Merge], Array] | None:
        """With the best guess, and what its bounds give away at the samples. `touches` are the middle of the cell, and
        the vertex where the claim is tight. A root that vanishes there can still be bounded from below."""
        ratio, best = quotient_of(monomial, reference), None
        K, rho = index_of(ratio, self.roots), prod(samples[v] ** e for v, e in ratio.items())
        if K > _HIGHEST_INDEX:
            return None
        is_tight = len(touches) > 1 and _TINY < np.prod([touches[1][v] ** e for v, e in ratio.items()]) < 1 / _TINY
        for guess in self._guesses(ratio, touches[bool(is_tight)], is_sloped, bool(is_tight)):
            mu, nu = (evaluated(p, samples) for p in guess)
            q = rho * nu / mu
            errors = {1: (q**K + K - 1) / (K * q) - 1, -1: 1 - K * q ** (K - 1) / (1 + (K - 1) * q**K)}
            loss = np.sum([np.abs(evaluated(part * power_product(monomial), samples)) * errors[sign]
                           for part, sign in parts], axis=0)
            if min(mu.min(), nu.min()) > 0 and np.isfinite(loss).all() and (best is None or loss.sum() < best[1].sum()):
                best = [Merge(part, sign, monomial, reference, guess) for part, sign in parts], loss
        return best

    def _guesses(self, ratio: Mapping[int, int], touch: Values, is_sloped: bool, is_tight: bool) -> Iterator[Guess]:
        """ρ s^δ, times a linear form over s or s over one. s is 1 at the point; it is linear if all is homogeneous."""
        rho, delta = float(np.prod([touch[v] ** e for v, e in ratio.items()])), self._degree(ratio)
        z = {v: float(touch[v][0]) for v in self.variables}
        if not (0 < rho < np.inf and np.isfinite(list(z.values())).all()) or (self.is_homogeneous and delta.q != 1):
            return
        error = fmpq(1, 10**12) if is_tight else _SLOPE_ERROR / 4
        at = {v: _short(x, error * from_float(max(map(abs, z.values())) or 1)) for v, x in z.items()}
        s, power = UNIT, int(delta.p) if self.is_homogeneous else 0
        if self.is_homogeneous:
            s = Poly({((v, 1),): fmpq(1 if x >= 0 else -1) / sum(map(abs, at.values())) for v, x in at.items()})
        height = _short(rho, error * from_float(rho))
        if is_tight and height.height_bits() > _MOST_BITS:  # irrational, so no rational bound is tight
            return

        def guess(top: Poly, bottom: Poly, power: int) -> Guess:
            return Guess((top * s ** max(power, 0)).scaled(height), bottom * s ** max(-power, 0))

        yield guess(UNIT, UNIT, power)
        slopes = {u: float(np.sum([e / self.roots[v].k * sign * evaluated(derivative_of(p, u), touch)
                                   / evaluated(p, touch) for v, e in ratio.items()
                                   for p, sign in zip(self._powers[v], (1, -1), strict=True)]))
                  for u in self.variables if is_sloped}
        if slopes and np.isfinite(list(slopes.values())).all():
            radius = _SLOPE_ERROR * from_float(max(map(abs, slopes.values())))
            L = Poly({((u, 1),): _short(slope, radius) for u, slope in slopes.items()})
            L -= s.scaled(value_at(L, at))  # the logarithmic derivative of ρ / s^δ
            yield guess(s + L, UNIT, power - self.is_homogeneous)
            yield guess(UNIT, s - L, power + self.is_homogeneous)


def _short(value: float, radius: fmpq) -> fmpq:
    return simplest_near(from_float(value), radius)


def _signed_parts(cell: Cell, c: Poly) -> list[tuple[Poly, int]]:
    """The coefficient as a sum of at most two parts, each of one sign on the cell."""
    form = cell.form(c)
    for sign in (1, -1):
        if min(sign * a for a in form.coeffs()) > 0:
            return [(c, sign)]
    positive = form.context().from_dict({m: a for m, a in form.terms() if a > 0})
    part = cell.polynomial(positive)
    return [(part, 1), (c - part, -1)]
