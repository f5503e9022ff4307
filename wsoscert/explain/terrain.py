"""The scene of any statement and any proof: its terms in floats, and the case that each point falls in."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from math import prod

import numpy as np

from ..check.certificate import Branch, Certificate
from ..check.limits import InputError
from ..check.polynomial import ONE, ZERO, Poly
from ..check.proof import children, walk
from ..check.statement import Comparison, Constraint, Definition, Hypothesis, Problem, sides, translated
from ..cone.table import in_family
from ..core.rationals import to_float
from ..rewrite.domain import Domain
from .scene import NOTHING_TO_PLOT, Array, Scene

_POINTS = {1: 4001, 2: 401}  # along each axis
_MOST_VALUES = 2e7  # of all names at all points of a grid
_CHEBYSHEV_FROM = 25  # the degree at which a polynomial in one variable is evaluated in that basis, for accuracy
_REACHES = (3.0, 30.0, 1e3, 1e5, 1e8)  # how far a variable without a limit is followed, in turn
_WIDER = 4  # a domain that ends within this many times the reach is shown whole
_SAMPLES, _STARTS = 2000, 6
_MOST_DESCENDED = 60  # variables; in more, the best sample stands
_SLACK = 1e-7  # by which a point may miss a hypothesis
_ROUNDING = 1e-12  # a smaller height is shown as zero
_NEARLY_ALL = 0.99


class _Values:
    """The value of each name at some points; NaN where it is undefined."""

    def __init__(self, columns: Sequence[Array]) -> None:
        self.columns = list(columns)

    def at(self, places: Array) -> _Values:
        return _Values([column[places] for column in self.columns])

    def of(self, p: Poly) -> Array:
        if len(p.variables()) == 1 and p.degree() >= _CHEBYSHEV_FROM:
            (v,), series = p.variables(), np.zeros(p.degree() + 1)
            for monomial, c in in_family("chebyshev", p).items():
                series[dict(monomial).get(v, 0)] = to_float(c)
            return np.polynomial.chebyshev.chebval(self.columns[v], series)
        total = np.zeros(self.columns[0].shape)
        for monomial, c in p.terms.items():
            total += to_float(c) * prod(self.columns[v] ** e for v, e in monomial)
        return total

    def define(self, definition: Definition) -> None:
        _, operation, operands, k, test = definition
        e, *others = found = list(map(self.of, operands))
        if test:
            is_defined = np.isfinite(sum(map(self.of, sides(test))))
            value = np.where(is_defined, np.where(self.margin(translated(test)) >= 0, e, others[0]), np.nan)
        elif operation in ("min", "max"):
            value = reduce(np.minimum if operation == "min" else np.maximum, found)
        else:
            value = e / others[0] if others else e ** (1 / k) if k else np.cbrt(e) if operation == "cbrt" else abs(e)
        self.columns.append(np.where(np.isfinite(value), value, np.nan))

    def margin(self, hypotheses: Sequence[Hypothesis], *, on_grid: bool = False) -> Array:
        """Not negative where they all hold. On a grid, an equality holds at the points next to its zeros."""
        found = np.full(self.columns[0].shape, np.inf)
        for h in hypotheses:
            if not isinstance(h, Constraint):
                g = reduce(np.maximum, (self.margin(alternative, on_grid=on_grid) for alternative in h.alternatives))
            elif h.relation == "=":
                g = self.of(h.polynomial)
                g = sum(abs(np.gradient(g, axis=k)) for k in range(g.ndim) if on_grid) - abs(g)
            else:
                g = self.of(h.polynomial) - np.finfo(float).tiny * (h.relation == ">")
            found = np.minimum(found, np.where(np.isnan(g), -np.inf, g))
        return found


class _Terrain:
    """A problem over the variables that its linear equalities leave free. A point has a row for each of them."""

    def __init__(self, problem: Problem) -> None:
        count, given = len(problem.variables), [h for c in problem.constraints for h in translated(c)]
        real = set(range(count)) - problem.integers
        linear = [h for h in given if isinstance(h, Constraint) and h.relation == "=" and h.polynomial.degree() == 1
                  and h.polynomial.variables() <= real]
        self.problem, self.images = problem, Domain(linear, ((ZERO, ONE),) * count).images
        self.free = [v for v in range(count) if v not in self.images]
        self.equalities = [h.polynomial for h in given if isinstance(h, Constraint) and h.relation == "="
                           and h not in linear]
        self.others = [h for h in given if not isinstance(h, Constraint) or h.relation != "="]
        self.sign = -1 if problem.goal == "maximize" else 1

    def values(self, points: Sequence[Array] | Array) -> _Values:
        found = _Values([points[0]] * len(self.problem.variables))
        for v, row in zip(self.free, points, strict=True):
            found.columns[v] = np.round(row) if v in self.problem.integers else row
        for v, image in self.images.items():
            found.columns[v] = found.of(image)
        for definition in self.problem.definitions:
            found.define(definition)
        return found

    def height(self, values: _Values) -> Array:
        """The objective, or by how much the claim holds."""
        claim = self.problem.claim
        return -values.margin(translated(claim, False)) if claim else values.of(self.problem.polynomial)

    def window(self, reach: float) -> tuple[Array, Array]:
        """The variables' own limits, and this reach where they have none."""
        low, high = (dict.fromkeys(self.free, end) for end in (-np.inf, np.inf))
        for h in self.others:
            if isinstance(h, Constraint) and (g := h.polynomial).degree() == 1 and len(g.variables()) == 1:
                (v,) = g.variables()
                if v in low:
                    limit = to_float(-g[()] / (slope := g[((v, 1),)]))
                    low[v], high[v] = (max(low[v], limit), high[v]) if slope > 0 else (low[v], min(high[v], limit))
        a, b = np.array(list(low.values())), np.array(list(high.values()))
        return (np.where(np.isfinite(a), a, np.minimum(b, 0) * 2 - reach),
                np.where(np.isfinite(b), b, np.maximum(a, 0) * 2 + reach))

    def grid(self, centre: Array, moving: Sequence[int], low: Array, high: Array) -> tuple[list[Array], _Values, Array]:
        """(axes, values, inside) on the slice through the centre, with a rim around the window."""
        count = max(9, min(_POINTS[len(moving)], int((_MOST_VALUES / len(self.problem.names())) ** (1 / len(moving)))))
        rims = {k: 0.499 if self.free[k] in self.problem.integers else (high[k] - low[k] or 1) / 30 for k in moving}
        axes = [np.linspace(low[k] - rim, high[k] + rim, count) for k, rim in rims.items()]
        grids = dict(zip(moving, np.meshgrid(*axes, indexing="ij"), strict=True))
        values = self.values([grids.get(k, np.broadcast_to(x, (count,) * len(moving))) for k, x in enumerate(centre)])
        slack = _SLACK * (len(moving) < len(centre))  # the centre may lie just outside
        return axes, values, (values.margin(self.others, on_grid=True) >= -slack) & np.isfinite(self.height(values))

    def rows(self, points: Array) -> Array:
        """The height as one to minimize, then what must be zero, then what must not be negative."""
        values = self.values(points)
        found = np.array([self.sign * self.height(values), *map(values.of, self.equalities),
                          *(values.margin([h]) for h in self.others)])
        return np.where(np.isfinite(found), found, np.nan)

    def ranked(self, points: Array) -> tuple[Array, Array, Array]:
        """(order, miss, height): feasible points by their height, and then the others by how far they miss."""
        rows, k = self.rows(points), 1 + len(self.equalities)
        miss = abs(rows[1:k]).sum(axis=0) + np.maximum(-rows[k:], 0).sum(axis=0) + 0 * rows[0]
        miss = np.where(miss <= _SLACK, 0, np.nan_to_num(miss, nan=np.inf))
        return np.lexsort((np.round(rows[0], 8), miss)), miss, rows[0]

    def descended(self, start: Array, low: Array, high: Array) -> Array:
        from scipy.optimize import minimize

        width, k, last = high - low, 1 + len(self.equalities), dict[bytes, Array]()

        def table(u: Array) -> Array:
            """Each row's value, and its slopes, in a window scaled to the unit cube."""
            if u.tobytes() not in last:
                near = u[:, None] + 1e-7 * np.eye(len(u), len(u) + 1, 1)
                rows = np.nan_to_num(self.rows(low[:, None] + width[:, None] * near), nan=1e30)
                last[u.tobytes()] = np.column_stack([rows[:, 0], (rows[:, 1:] - rows[:, :1]) / 1e-7])
            return last[u.tobytes()]

        first = (start - low) / np.where(width > 0, width, 1)
        unit = max(abs(table(first)[0, 1:]).max(), 1e-300)
        parts = [("eq", slice(1, k))] * bool(self.equalities) + [("ineq", slice(k, None))] * bool(self.others)
        found = minimize(lambda u: (table(u)[0, 0] / unit, table(u)[0, 1:] / unit), first, jac=True, method="SLSQP",
                         bounds=[(0, 1)] * len(first), options={"maxiter": 80, "ftol": 1e-13},
                         constraints=[{"type": kind, "fun": lambda u, part=part: table(u)[part, 0],
                                       "jac": lambda u, part=part: table(u)[part, 1:]} for kind, part in parts])
        return low + width * found.x

    def lowest(self, low: Array, high: Array) -> tuple[Array, float, float]:
        """(point, miss, height) of the best point found. Of equal ones it is the first, so the most central."""
        middle, shares = (low + high) / 2, np.random.default_rng(0).random((len(low), _SAMPLES))
        samples = low[:, None] + (high - low)[:, None] * shares
        starts = [middle, *samples[:, self.ranked(samples)[0][:_STARTS]].T]
        ends = [self.descended(start, low, high) for start in starts] if len(low) <= _MOST_DESCENDED else []
        points = np.array([middle, *ends, *starts]).T
        (best, *_), miss, height = self.ranked(points)
        is_integer = [v in self.problem.integers for v in self.free]
        return np.where(is_integer, np.round(points[:, best]), points[:, best]), miss[best], height[best]


def terrain_scene(certificate: Certificate) -> Scene:
    problem, terrain = certificate.problem, _Terrain(certificate.problem)
    conclusion = problem.conclusion(certificate.bound)
    if not terrain.free or conclusion is None or all(side.is_constant() for side in sides(conclusion)):
        raise InputError(NOTHING_TO_PLOT)
    with np.errstate(all="ignore"):
        reach, centre, height = _framed(terrain, certificate)
        (low, high), wide = terrain.window(reach), terrain.window(_WIDER * reach)
        shown = _reached(problem, sides(conclusion))
        moving = sorted(sorted(range(len(centre)), key=lambda k: (
            low[k] == high[k], terrain.free[k] not in shown, terrain.free[k] in problem.integers))[:2])
        axes, _, inside = terrain.grid(centre, moving, *wide)
        for k, axis, place in zip(moving, axes, np.nonzero(inside), strict=True):
            if place.size and place.min() > 0:  # the domain ends in sight
                low[k] = np.clip(axis[place.min() - 1], wide[0][k], centre[k])
            if place.size and place.max() < len(axis) - 1:
                high[k] = np.clip(axis[place.max() + 1], centre[k], wide[1][k])
        axes, values, inside = terrain.grid(centre, moving, low, high)
        if height is None and not inside.any():
            raise InputError("there is nothing to plot: no point of the domain was found")
        names = [problem.variables[v] for v in terrain.free]
        return Scene([names[k] for k in moving], axes, terrain.height(values), inside,
                     list(map(values.of, terrain.equalities)), None,
                     None if height is None else [centre[k] for k in moving], height, False,
                     {names[k]: x for k, x in enumerate(centre) if k not in moving},
                     [problem.variables[v] for v in terrain.images],
                     _cases(certificate, values, inside) if len(certificate.nodes) > 1 else None)


def _framed(terrain: _Terrain, certificate: Certificate) -> tuple[float, Array, float | None]:
    """(reach, point, height): the smallest window with about the best point found, which may be infeasible."""
    best: tuple[float, Array, float, float] | None = None
    for reach in _REACHES:
        if best and np.array_equal(terrain.window(reach), terrain.window(best[0])):
            break
        point, miss, height = terrain.lowest(*terrain.window(reach))
        if not best or (not miss and (best[2] or height < best[3] - (1 + abs(height)) / 100)):
            best = reach, point, miss, height
        floor = height if certificate.bound is None else terrain.sign * to_float(certificate.bound)
        if not miss and height - floor <= (1 + abs(floor)) / 100:
            break
    assert best
    reach, point, miss, height = best
    return reach, point, None if miss else 0.0 if abs(height) < _ROUNDING else terrain.sign * float(height)


def _reached(problem: Problem, polynomials: Sequence[Poly]) -> set[int]:
    """The names that these polynomials depend on."""
    found = set().union(*(p.variables() for p in polynomials))
    for v, (_, _, operands, _, test) in reversed(list(enumerate(problem.definitions, len(problem.variables)))):
        if v in found:
            found = found.union(*(p.variables() for p in (*operands, *(sides(test) if test else ()))))
    return found


def _cases(certificate: Certificate, values: _Values, inside: Array) -> Array:
    """Each point goes to the child that it fits best. It may fit none, where they are ways for the claim to fail.

    A curved split that parts no points is a lemma, often the failure of the claim in other words, which no point fits.
    There the points go on to the larger child, whose cases are the ones to see.
    """
    flat, found = _Values([column.ravel() for column in values.columns]), np.zeros(inside.size, int)
    waiting, sizes = [np.flatnonzero(inside)], _subtree_sizes(certificate)
    for number, (node, known) in enumerate(walk(certificate)):
        found[places := waiting.pop()] = number
        if isinstance(node, Branch):
            parts = children(node, known, certificate.problem.integers)
            if not places.size:
                waiting += [places] * len(parts)
                continue
            here = flat.at(places)
            best = np.argmax([here.margin(part) for part in parts], axis=0)
            if _is_curved(node) and np.bincount(best).max() > _NEARLY_ALL * best.size:
                best[:] = sizes[number + 1 + sizes[number + 1]] >= sizes[number + 1]
            waiting += [places[best == k] for k in reversed(range(len(parts)))]
    return found.reshape(inside.shape)


def _is_curved(branch: Branch) -> bool:
    return isinstance(branch.on, Comparison) and any(side.degree() > 1 for side in sides(branch.on))


def _subtree_sizes(certificate: Certificate) -> list[int]:
    counts = [len(children(node, known, certificate.problem.integers)) if isinstance(node, Branch) else 0
              for node, known in walk(certificate)]
    sizes, done = list[int](), list[int]()
    for count in reversed(counts):
        done.append(1 + sum(done.pop() for _ in range(count)))
        sizes.append(done[-1])
    return sizes[::-1]
