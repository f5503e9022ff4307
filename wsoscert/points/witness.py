"""Search for exactly feasible rational points with a low objective: descend in floats, refine, round, and check."""

import random
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from flint import fmpq

from ..check.polynomial import ONE, Poly
from ..check.statement import Constraint
from ..cone.cone import Cone
from ..cone.plan import enclosed_variables
from ..core.formulas import allows, normalized
from ..core.polynomials import derivative_of, leading_monomial, value_at
from ..core.rationals import from_float, log2, power_of_two, round_to, simplest_near, to_float
from ..rewrite.domain import Domain
from .landscape import FAR, Array, Descent, Landscape, dense
from .rational_points import Point, onto_equalities

_FLOAT_REACH = 42  # bits of accuracy, relative to the coefficients, that floats can be relied on for


class Explorer:
    """Minimizes `objective`, which is in the variables z that presolve left. Keeps the best point."""

    def __init__(self, domain: Domain, objective: Poly) -> None:
        self.domain, self.objective = domain, objective
        self.variables = domain.variables(objective)
        self.constraints = [Constraint(g, relation) for g, (_, relation) in
                            zip(domain.reduced, domain.hypotheses, strict=True)]
        self.best: tuple[fmpq, Point] | None = None
        self.estimate: fmpq | None = None  # the least value at a point that is only nearly feasible
        self.escapes: list[Array] = []  # where descents ran off to
        self._rng = random.Random(0)
        self._seen: list[Array] = []
        self._limits: dict[tuple[int, bool], fmpq] = {}
        strict = {normalized(c).polynomial for c in self.constraints if c.relation == ">"}
        self._curved: list[Poly] = []
        for g in (domain.reduced[i] for i in domain.inequalities):
            is_limit = g.degree() == 1 and len(g.variables()) == 1
            if is_limit:
                side, end = (min(g.variables()), g[leading_monomial(g)] < 0), -g[()] / g[leading_monomial(g)]
                self._limits[side] = (min if side[1] else max)(end, self._limits.get(side, end))
            if not is_limit or normalized(Constraint(g, ">")).polynomial in strict:
                self._curved.append(g)
        self._equalities = [equality.polynomial for equality in domain.equalities]
        self._polynomials = [objective - Poly.constant(objective[()]), *self._curved, *self._equalities]
        steep = objective.degree() >= 12 and enclosed_variables(domain) >= set(self.variables)
        self.landscape = Landscape(self._polynomials, self.variables, "chebyshev" if steep else "monomial")
        self.unit = self.landscape.sizes[0]
        self.step_seconds = 3e-4 + 6e-7 * self.landscape.terms  # a forecast for one step of descent
        low, high = ([to_float(self._limits[v, upper]) if (v, upper) in self._limits else infinite
                      for v in self.variables] for upper, infinite in ((False, -np.inf), (True, np.inf)))
        is_equality = np.arange(len(self._polynomials) - 1) >= len(self._curved)
        self.descent = Descent(self.landscape, is_equality, np.array(low), np.array(high))

    def offer(self, z: Point) -> fmpq | None:
        """The value at z, if z is feasible."""
        if not all(allows(c, value_at(c.polynomial, z)) for c in self.constraints):
            return None
        value = value_at(self.objective, z)
        if self.best is None or value < self.best[0]:
            self.best = (value, z)
        return value

    def value(self, z: Array) -> fmpq:
        return self.objective[()] + self.unit * from_float(self.landscape.values(z)[0])

    def breaks(self, z: Array) -> bool:
        """Whether z looks feasible, with a negative objective."""
        if not self.variables:
            return False
        with np.errstate(all="ignore"):
            values = self.landscape.values(z)
        return bool(np.isfinite(values).all() and self.descent.violation(values) <= 0 and self.value(z) < 0)

    def descend(self, start: Array) -> Array | None:
        """A nearly feasible local minimum that has not been met before."""
        if not self.variables:
            self.offer({})
        if not self.variables or (self.descent.low > self.descent.high).any():
            return None
        with np.errstate(all="ignore"):
            z = self.descent.run(start)
            if np.abs(z).max() > FAR:
                self.escapes.append(z)
                return None
            values = self.landscape.values(z)
            violation = self.descent.violation(values) if np.isfinite(values).all() else np.inf
        if 1e-13 < violation < 1e-4:  # descent is slow toward a cusp or a lone point, and those are often simple
            self.offer(self._rounded(dict(zip(self.variables, map(from_float, z), strict=True)), 5, {}))
        if violation > 1e-9 or any(np.abs(z - other).max() < 1e-7 for other in self._seen):
            return None
        self._seen.append(z)
        self.estimate = self.value(z) if self.estimate is None else min(self.estimate, self.value(z))
        return z

    def starts(self, count: int, cone: Cone | None = None, moments: Array | None = None) -> Iterator[Array]:
        """The mean of the moments, then the most promising of many samples with their mean and covariance."""
        n = len(self.variables)
        if not n:
            yield np.zeros(0)
            return
        mean, spread = np.clip(np.zeros(n), self.descent.low, self.descent.high), np.eye(min(n, 200))
        if cone is not None and moments is not None and () in cone.index:
            mean, spread = _mean_and_spread(cone, moments / moments[cone.index[()]], self.variables)
            yield mean
        elif self._seen or self.escapes:
            spread = spread * self._rng.choice([0.3, 1, 1, 3, 10, 100])
        else:
            yield mean
        samples = max(count, min(20 * count, 2_000_000 // (self.landscape.terms + 30 * n + 2000)))
        normal = np.array([[self._rng.gauss(0, 1) for _ in range(n)] for _ in range(samples)])
        points = mean + (normal @ spread.T if len(spread) == n else normal * np.abs(spread).max())
        if n == 1 and self.landscape.family == "chebyshev":
            points = np.cos(np.linspace(0, np.pi, 12 * self.objective.degree()))[:, None]
        points = np.clip(points, self.descent.low, self.descent.high)
        with np.errstate(all="ignore"):
            values = [self.landscape.values(point) for point in points]
            excess = np.nan_to_num([self.descent.violation(v) for v in values], nan=np.inf)
            heights = np.nan_to_num([v[0] for v in values], nan=np.inf)
        by_moments = cone is not None and excess.min() > 0
        ranked = np.argsort(heights + 10 * excess, kind="stable") if by_moments else np.lexsort((heights, excess))
        best = ranked[: (count + 1) // 2 if cone is None and n > 1 else count]
        yield from points[best]
        yield from points[: count - len(best)]

    def settle(self, z: Array, accuracy: fmpq, enough: fmpq | None = None) -> None:
        """Offer rational points near z, simplest first, until one is within `accuracy` of it or below `enough`."""
        with np.errstate(all="ignore"):
            bits = max(log2(self.unit / accuracy), 0)
            values = self.landscape.values(z)
            active = 1 + np.flatnonzero(self.descent.is_equality | (values[1:] < 1e-7))
            pinned = {v: self._limits[v, upper]
                      for upper, ends in ((False, self.descent.low), (True, self.descent.high))
                      for v, at in zip(self.variables, z == ends, strict=True) if at}
            J = dense(self.landscape.derivatives(z, np.zeros(len(values)))[0][active]) if len(active) else None
            opened = {v for i in active if self._polynomials[i].degree() == 1 == len(self._polynomials[i].variables())
                      for v in self._polynomials[i].variables()}
            exact = {v: from_float(a) for v, a in zip(self.variables, z, strict=True)} | pinned
            level = self.value(z)
            if bits > _FLOAT_REACH and len(z) <= 120:
                exact = self._refined(exact, active.tolist(), set(pinned) - opened, bits + 12)
                level = value_at(self.objective, exact)
            pinned = {v: end for v, end in pinned.items() if v not in opened}
            if self.best is not None and self.best[0] <= level + accuracy:
                return
            for candidate in self._roundings(exact, pinned, self._inward(J, active, pinned), bits, active):
                rough = self.value(np.array([to_float(candidate[v]) for v in self.variables]))
                if self.best is None or rough <= max(level + accuracy, level if enough is None else enough) \
                        + self.unit * power_of_two(-_FLOAT_REACH):
                    value = self.offer(candidate)
                    if value is not None and (value <= level + accuracy or (enough is not None and value < enough)):
                        return

    def _inward(self, J: Array | None, active: Array, pinned: Point) -> Point:
        """A direction that gains on each active inequality what rounding may lose, and keeps the equalities."""
        wanted = active <= len(self._curved)
        if J is None or not wanted.any() or not np.isfinite(J).all():
            return {}
        J = J * [v not in pinned for v in self.variables]
        direction = np.linalg.lstsq(J, 2 * wanted * np.abs(J).sum(axis=1), rcond=1e-9)[0]
        return {v: from_float(d) for v, d in zip(self.variables, direction, strict=True)}

    def _rounded(self, z: Point, depth: int, push: Point) -> Point:
        """Simple in the user's coordinates, where the exact minimizer is most likely to be simple too."""
        point, radius = {}, power_of_two(-depth)
        for v, value in z.items():
            shift, scale = self.domain.change[v]
            moved = shift + scale * (value + radius * push.get(v, 0))
            point[v] = (simplest_near(moved, radius * abs(scale)) - shift) / scale
        return point

    def _roundings(self, z: Point, pinned: Point, inward: Point, bits: int, active: Array) -> Iterator[Point]:
        fine = {max(bits // 2 + 4, 20), max(bits + 3, 24), max(bits + 8, 30)}
        depths = sorted({1 if bits < 12 else 5, 5, 11, 20, *fine})
        tries = [(depth, push, self._equalities) for depth in depths for push in ([{}, inward] if inward else [{}])]
        # A sliver between two boundaries has no room inside, so at last try points on one of them.
        tries += [(depths[-1], {}, [*self._equalities, self._polynomials[i]])
                  for i in active[:2] if i <= len(self._curved) and len(z) <= 30]
        for depth, push, equalities in tries:
            point = self._rounded(z, depth, push) | pinned
            onto = onto_equalities(equalities, point, set(pinned)) if equalities else point
            if onto is not None and all(abs(value) < 10**15 for value in onto.values()):
                yield onto

    def _refined(self, z: Point, active: Sequence[int], pinned: set[int], bits: int) -> Point:
        """Newton's method on the optimality conditions, with exact residuals and a float Jacobian."""
        free = [i for i, v in enumerate(self.variables) if v not in pinned]
        polynomials = [self._polynomials[i].scaled(1 / self.landscape.sizes[i]) for i in (0, *active)]
        slopes = [[derivative_of(p, self.variables[i]) for p in polynomials] for i in free]
        y, weights = [ONE] + [ONE * 0] * len(active), np.zeros(self.landscape.count)
        best, least = z, None
        for simple in ({} if active else self._rounded(z, depth, {}) | {v: z[v] for v in pinned} for depth in (5, 11)):
            if simple and not any(value_at(row[0], simple) for row in slopes) \
                    and value_at(self.objective, simple) <= value_at(self.objective, z):
                return simple  # exactly critical, which Newton's method nears only slowly if it is degenerate
        for _ in range(12 + bits // 6):
            residual = [sum(w * value_at(slope, z) for w, slope in zip(y, row, strict=True)) for row in slopes]
            residual += [value_at(p, z) for p in polynomials[1:]]
            size = max(map(abs, residual), default=0)
            if least is None or size < least:
                best, least = z, size
            if size < power_of_two(-bits) or size > 1000 * least:
                break
            weights[[0, *active]] = [to_float(w) for w in y]
            J, H = self.landscape.derivatives(np.array([to_float(z[v]) for v in self.variables]), weights)
            J = J[list(active)][:, free]
            system = np.block([[H[free][:, free], J.T], [J, np.zeros((len(active), len(active)))]])
            if not np.isfinite(system).all():
                break
            step = np.linalg.lstsq(system, [to_float(r / size) for r in residual], rcond=1e-13)[0]
            moves = [from_float(s) * size for s in step]
            z = z | {self.variables[i]: round_to(z[self.variables[i]] - move, bits + 8)
                     for i, move in zip(free, moves, strict=False)}
            y[1:] = [round_to(w - move, bits + 8) for w, move in zip(y[1:], moves[len(free) :], strict=True)]
        return best

    def minima(self, starts: Iterable[Array]) -> Iterator[Array]:
        return (z for z in map(self.descend, starts) if z is not None)


def _mean_and_spread(cone: Cone, moments: Array, variables: Sequence[int]) -> tuple[Array, Array]:
    def moment(*term: tuple[int, int]) -> float:
        return float(moments[cone.index[term]]) if term in cone.index else 0.0

    mean = np.array([moment((v, 1)) for v in variables])
    squares = np.array([moment((v, 2)) for v in variables])
    variance = ((squares + 1) / 2 if cone.family == "chebyshev" else squares) - mean**2  # z^2 = (T_2 + 1) / 2
    if len(variables) > 200:
        return mean, np.sqrt(np.abs(variance).max(keepdims=True))[None]
    covariance = np.diag(np.abs(variance) + 1e-6)
    for i, u in enumerate(variables):
        for j, v in enumerate(variables[:i]):
            if ((v, 1), (u, 1)) in cone.index:
                covariance[i, j] = covariance[j, i] = moment((v, 1), (u, 1)) - mean[i] * mean[j]
    sizes, axes = np.linalg.eigh(covariance)
    return mean, axes * np.sqrt(np.abs(sizes))
