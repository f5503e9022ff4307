"""Witnesses for any problem with an objective: descend from many starts, round the integers, make the best exact."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from ..certify.evidence import witness_value
from ..check.points import Point
from ..check.statement import Comparison, Problem
from ..core.rationals import from_float
from ..core.work import Work
from .integers import searched
from .rounding import Rounding, accepted
from .sampling import Sampler
from .swarms import HUGE, End, Minimization, Projection, ends_of
from .tables import Array, Table
from .terrain import Slopes, Terrain
from .towers import Values, ball_of, rational_values

_STARTS, _SAMPLES = 16, 400
_ACCURACY = fmpq(1, 10**11)  # of the objective's value, that a simpler point may cost
_TRIES, _CORNERS = 3, 24  # ends to make exact after one batch, and limits to try for each
_INTEGER_ROUNDS = 12  # of looking at the neighbours of the best point


class Found(NamedTuple):
    value: fmpq  # at least the objective there, as one to minimize
    point: Point
    floats: list[float]  # for every name


def _without_outer_root(problem: Problem) -> Problem:
    """An objective c * root^k + d has its extremes where the radicand has, whose slope stays finite at zero."""
    while len(terms := [(m, c) for m, c in problem.polynomial.terms.items() if m]) == 1 and len(terms[0][0]) == 1:
        ((((v, _),), c),) = terms
        if v < len(problem.variables) or (root := problem.definitions[v - len(problem.variables)]).operation != "root":
            break
        problem = problem._replace(polynomial=root.operands[0].scaled(1 if c > 0 else -1),
                                   constraints=(*problem.constraints, Comparison(root.operands[0], ">=")))
    return problem


class Minima:
    """Each search says whether it improved on `best`."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.terrain = problem, Terrain(_without_outer_root(problem))
        self.sampler = Sampler(self.terrain)
        self.best: Found | None = None
        self._objective = Table.of([problem.polynomial.scaled(-1 if problem.goal == "maximize" else 1)],
                                   self.terrain.width)
        self._low: fmpq | None = None  # the terrain's objective at the best point
        self.estimate: float | None = None  # the least value at a point that is only nearly feasible
        self._tried: set[tuple[bytes, str]] = set()

    def offer(self, numbers: Sequence[fmpq]) -> bool:
        """Exact values of the user's variables."""
        return self._keep(accepted(self.terrain, rational_values(numbers), self._gains))

    def _gains(self, values: Values) -> bool:
        if self._low is None:
            return True
        gain = abs(self._low) * _ACCURACY / 4 + self.terrain.unit * _ACCURACY**3
        return bool(values.of(self.terrain.objective) < self._low - gain)

    def _keep(self, point: Point | None) -> bool:
        if point is None:
            return False
        sign, centre = 1 if self.problem.goal == "minimize" else -1, [arb(c) for c in point.centre]
        value = sign * witness_value(self.problem, point)
        if self.best and self.best.value <= value:
            return False
        self._low = value if self.terrain.problem is self.problem else sign * witness_value(self.terrain.problem, point)
        self.best = Found(value, point, [float(ball_of(p, centre)) for p in point.coordinates])
        return True

    def explore(self) -> Work[bool]:
        """One batch: the best of many samples, others as they come, and some crossed with the best point."""
        terrain = self.terrain
        count, samples = max(terrain.affordable(4 * _STARTS) // 4, 3), terrain.affordable(_SAMPLES)
        yield 1e-3 + 3 * terrain.seconds(samples)
        X = self.sampler.points(samples)
        heights, costs = self.sampler.judged(X)
        starts = np.vstack([X[np.lexsort((heights, costs))[: count // 3]], X[: count - count // 3]])
        if (before := self.best) is None and costs.min() == 0:
            self._keep((yield from Rounding(terrain, self.sampler.as_ends(starts[:1])[0]).point()))
        elif before:
            best, dice = np.clip(np.nan_to_num([*before.floats, 0]), -HUGE, HUGE)[terrain.free], self.sampler.dice
            is_kept = dice.uniform(*starts.shape) < dice.among((0, 0, 0, 0.6, 0.85), count, 1)
            starts = self.sampler.inside(np.where(is_kept, best, starts))
        yield from self._search(starts, terrain.limits, _INTEGER_ROUNDS)
        return self.best is not before

    def descend(self, start: Sequence[float] | None = None,
                box: Sequence[tuple[float, float]] | None = None) -> Work[bool]:
        """From one start, inside a box. Both are for the user's variables; further entries are ignored."""
        terrain, n = self.terrain, len(self.terrain.problem.variables)
        limits, x = terrain.limits.copy(), np.zeros(len(terrain.free))
        if box is not None and n:
            limits[:, :n] = np.clip(np.array(box[:n], float).T, *limits[:, :n])
            limits = np.where(terrain.is_integer, [np.ceil(limits[0]), np.floor(limits[1])], limits)
        if start is None:
            frame = np.clip(self.sampler.frame, *limits)
            x = np.where(np.isfinite(frame), frame, np.clip(1, *frame)).mean(axis=0)
        else:
            x[:n] = np.nan_to_num(start[:n])
        if (limits[0] > limits[1]).any():
            return False
        return (yield from self._search(self.sampler.inside(np.clip(x, *limits)[None]), limits, 1))

    def _search(self, X: Array, limits: Array, rounds: int) -> Work[bool]:
        if self.terrain.logic.is_false:
            return False
        before = self.best
        yield from self._settle((yield from searched(self.sampler, self._minimized, X, limits, rounds)))
        if self.best is None and len(X) > 1:  # every descent may have run off
            yield from self._settle((yield from searched(self.sampler, self._projected, X, limits, 1)))
        return self.best is not before

    def _projected(self, X: Array, limits: Array) -> Work[list[End]]:
        terrain, dice = self.terrain, self.sampler.dice
        if not terrain.is_smooth or (limits[0] == limits[1]).all():
            yield 3 * terrain.seconds(len(X))
            return self.sampler.as_ends(X)
        bias = dice.uniform(len(X), terrain.logic.count) * dice.among((0, 10), len(X), 1) * (len(X) > 1)
        return (yield from ends_of(Projection(terrain, X, limits, bias=bias)))

    def _minimized(self, X: Array, limits: Array) -> Work[list[End]]:
        ends = yield from self._projected(X, limits)
        if not self.terrain.is_smooth or (limits[0] == limits[1]).all():
            return ends
        X, stiffness = np.array([end.x for end in ends]), self.sampler.dice.among((10, 100, 1000), len(X))
        return (yield from ends_of(Minimization(self.terrain, X, limits, stiffness=stiffness)))

    def _settle(self, ends: Sequence[End]) -> Work[None]:
        """Make the lowest ends exact, until the best point is as low as the next of them."""
        terrain, tries = self.terrain, 0
        for end in sorted((end for end in ends if end.rank()[0] == 0), key=End.rank):
            with np.errstate(all="ignore"):
                Z = terrain.filled(end.x[None])
                noise = Slopes(terrain, Z).noise()[0] if terrain.is_smooth else 0
                self.estimate = float(np.fmin(self._objective.values(Z)[0, 0],
                                              np.inf if self.estimate is None else self.estimate))
            level, doubt = terrain.level(end.height), terrain.unit * from_float(np.fmin(noise, HUGE)) / 10
            near = level + abs(level) * _ACCURACY
            if self._is_under(near - doubt) or tries >= (1 if self._is_under(near + doubt) else _TRIES):
                break
            if (key := (end.key(), f"{end.height:.10e}")) not in self._tried:
                self._tried.add(key)
                tries += 1
                yield from self._make_exact(Rounding(terrain, end, self._gains), near, doubt)

    def _make_exact(self, rounding: Rounding, level: fmpq, doubt: fmpq) -> Work[None]:
        """Where floats cannot tell the slope along a face, exact values at its corners can."""
        goes_on = rounding.is_on_open_boundary()  # exact points can come nearer to it than floats did
        while (goes_on or not self._is_under(level - doubt)) and (point := (yield from rounding.point())):
            self._keep(point)
        if not self._is_under(level + (abs(level) + self.terrain.unit) / 1000):
            self._keep((yield from rounding.contact()))
        elif self._low and doubt > 100 * _ACCURACY * abs(self._low):
            for side, v in [end for end in self.terrain.ends if end[1] < len(self.problem.variables)][:_CORNERS] * 2:
                yield 3 * rounding.seconds
                self._keep(rounding.corner(side, v))

    def _is_under(self, value: fmpq) -> bool:
        return self._low is not None and self._low <= value
