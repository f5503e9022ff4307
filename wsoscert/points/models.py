"""A point that meets all of a problem's hypotheses: a counterexample to its claim, or a model of its constraints."""

from collections.abc import Sequence
from itertools import count

import numpy as np
from flint import fmpq

from ..check.points import Point
from ..check.statement import Hypothesis, Problem
from ..core.polynomials import value_at
from ..core.rationals import from_float, log2, power_of_two, simplest_near
from ..core.work import Work
from .balancing import balanced
from .integers import searched
from .lines import on_line
from .rounding import Rounding, accepted
from .sampling import Sampler
from .simplify import simplified
from .small_values import starts_with_small_values
from .swarms import End, Projection, ends_of
from .tables import Array
from .terrain import Terrain
from .towers import rational_values

_SAMPLES = 300
_MOST_STARTS, _STEP_ENTRIES = 24, 100_000  # a batch is as large as keeps its Jacobians within these
_NEAR = 1e-4  # a miss that may be due to rounding, or to boundaries that touch
_TRIES = 4  # at making an end exact, in one round
_FAR_BITS, _FURTHER = 5, 7  # a coordinate this many bits from 1 is raised to this power
_LONG = 20_000  # a table this long is balanced in every round, as that costs far less than a projection
_LINES = 6  # through a near miss
_FLOORS = (1, 1, 1, 1e-2, 1e-6)  # lengths under which a name counts as near zero


class Models:
    """`hypotheses` may be stronger than the problem's own, to look in one part of its domain."""

    def __init__(self, problem: Problem, hypotheses: Sequence[Hypothesis] | None = None) -> None:
        self.terrain = Terrain(problem, hypotheses)
        self.sampler = Sampler(self.terrain)
        self._found: Point | None = None
        self._tries_left = 0
        self._seen: set[bytes] = set()

    def search(self) -> Work[Point | None]:
        """Ends only if there is a point, or plainly none."""
        terrain = self.terrain
        starts = int(np.clip(_STEP_ENTRIES // (terrain.rows * len(terrain.free) + 1), 3, _MOST_STARTS))
        starts, samples = min(starts, max(terrain.affordable(4 * starts) // 4, 3)), terrain.affordable(_SAMPLES)
        for number in count() if not terrain.logic.is_false else ():
            yield 5e-4 + 3 * terrain.seconds(samples) + 2e-7 * samples * (terrain.width + terrain.rows)
            X, self._tries_left = self.sampler.points(samples), _TRIES
            costs = self.sampler.judged(X)[1]
            for end in self.sampler.as_ends(X[costs == 0][:2]):
                yield from self._try(end)
            if not self._found:
                X = np.vstack([X[np.argsort(costs, kind="stable")[: starts // 3]], X[: starts - starts // 3]])
                if (number % 3 == 1 or terrain.table.length > _LONG) and terrain.is_smooth:
                    X = self.sampler.inside((yield from balanced(terrain, X)))
                ends = yield from searched(self.sampler, self._projected, X, terrain.limits, 3)
                if not self._found and number & (number + 1) == 0:  # ever more seldom, as tight claims always come near
                    yield from self._look_closely(ends)
            if self._found or not terrain.problem.variables:
                break
        return self._found and simplest(terrain, self._found)

    def with_small_values(self) -> Work[Point | None]:
        for search in starts_with_small_values(self.terrain):
            if start := (yield from search):
                x, limits = start
                self._tries_left = _TRIES
                yield from ends_of(Projection(self.terrain, x[None], limits), self._try)
            if self._found:
                return simplest(self.terrain, self._found)
        return None

    def _projected(self, X: Array, limits: Array) -> Work[list[End]]:
        terrain, dice, size = self.terrain, self.sampler.dice, len(X)
        if self._found or not terrain.is_smooth or (limits[0] == limits[1]).all():
            yield 3 * terrain.seconds(size)
            ends = self.sampler.as_ends(X)
            for end in ends:
                yield from self._try(end)
            return ends
        strict = dice.among((1, 0.1, 0.1, 0.01, 1e-3), size, 1)
        margins = np.hstack([strict * dice.among((0, 0.3), size, 1), strict])
        bias = dice.uniform(size, terrain.logic.count) * dice.among((0, 1, 100), size, 1)
        swarm = Projection(terrain, X, limits, dice.among(_FLOORS, size, 1), margins, bias)
        ends = yield from ends_of(swarm, self._try)
        return self.sampler.as_ends(X) if self._found else ends

    def _try(self, end: End) -> Work[bool]:
        is_whole = np.abs(end.x - np.round(end.x))[self.terrain.is_integer].max(initial=0) < 1e-9
        if not self._found and end.miss == 0 and is_whole and self._tries_left > 0 and end.key() not in self._seen:
            self._seen.add(end.key())
            self._tries_left -= 1
            self._found = yield from Rounding(self.terrain, end).point()
        return self._found is not None

    def _look_closely(self, ends: Sequence[End]) -> Work[None]:
        """Floats cannot tell a narrow gap from none, nor boundaries that touch from ones that miss each other."""
        end, terrain = min(ends, key=lambda end: end.miss), self.terrain
        n = len(terrain.problem.variables)
        if end.miss < _NEAR:
            rounding = Rounding(terrain, end)
            self._found = (yield from rounding.point(simple_only=True)) or (yield from rounding.contact())
        radius = fmpq(1, 2**12) if end.miss > _NEAR else fmpq(1, 2**40)
        numbers = {v: fmpq(round(x)) if v in terrain.problem.integers else
                   simplest_near(from_float(x), from_float(abs(x)) * radius) for v, x in enumerate(end.x[:n].tolist())}
        yield from self._along_lines(numbers)
        far = {v: power_of_two(_FURTHER * log2(c)) * (1 if c > 0 else -1) for v, c in numbers.items()
               if c and _FAR_BITS < abs(log2(c)) < 10 * _FAR_BITS}
        if far and end.miss < _NEAR:  # the search was running off: go much further that way
            simple = {v: c if c.q == 1 else simplest_near(c, abs(c) / 64) for v, c in numbers.items()}
            yield from self._along_lines(simple | far)

    def _along_lines(self, numbers: dict[int, fmpq]) -> Work[None]:
        terrain = self.terrain
        for v in np.argsort(self.sampler.dice.uniform(len(numbers)))[:_LINES].tolist():
            if self._found:
                return
            yield 1e-3 + 1e-5 * terrain.table.length
            for values in on_line(terrain.problem, terrain.logic.atoms, numbers, v):
                yield 1e-4 + 3e-6 * terrain.table.length
                if point := accepted(terrain, values):
                    self._found = point
                    return


def simplest(terrain: Terrain, point: Point) -> Point:
    """With rational values of the variables, and short ones, as far as the checker allows."""
    coordinates, found = point.coordinates[: len(terrain.problem.variables)], [point]

    def passes(numbers: list[fmpq]) -> bool:
        found.extend(filter(None, [trial := accepted(terrain, rational_values(numbers), fields=0)]))
        return trial is not None

    numbers = [value_at(p, point.centre) for p in coordinates]
    if not all(p.is_constant() for p in coordinates):
        tries = ([c if p.is_constant() else simplest_near(c, radius) for c, p in zip(numbers, coordinates, strict=True)]
                 for radius in (fmpq(1, 2**20), fmpq(1, 2**60), point.radius))
        if not (numbers := next(filter(passes, tries), [])):
            return point
    simplified(numbers, passes, terrain.table.length * (10 if found[-1].equations else 1))
    return found[-1]
