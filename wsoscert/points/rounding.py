"""From a point in floats that nearly meets its hypotheses to one that the checker accepts.

Rational points come first, the simplest first. Then equalities are met by the solution of a square system. Last, where
comparisons touch without crossing, the point of contact is solved for.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from math import frexp

import numpy as np
from flint import fmpq

from ..check.limits import InvalidProof, LimitError
from ..check.points import Point, check_point, holds
from ..check.polynomial import Poly
from ..core.polynomials import derivative_of, largest_coefficient
from ..core.rationals import from_float, power_of_two, simplest_near
from ..core.work import Work
from .fields import SIZES, in_one_field
from .rational_points import onto_equalities
from .swarms import HUGE, End, units_of
from .systems import Guess, Solution, fixed, pivots, slopes, solve, variables_of
from .tables import Array
from .terrain import FUNCTIONS, Slopes, Terrain, equation_of
from .towers import Values, rational_values

Wish = Callable[[Values], bool]
_DEPTHS = (2, 6, 12, 22, 32, 42, 50)  # bits that a rounding keeps, of a name's unit
_RELATIVE_DEPTHS = (12, 50)  # the same, of its own size, where some name is far smaller than its unit
_STRICT_DEPTHS = (70, 100)  # bits of the distance to a strict boundary, beyond what floats can tell
_SIMPLE_DEPTH = 12  # rounded further, the numbers of a field are too long to be recognized
_TIGHT, _TOUCHING = 1e-8, 1e-4  # distances to a boundary; a point of contact is found to about half the digits
_LONGEST_MOVE = 1e4  # units
_DIGITS = (24, 72)  # of the box around irrational parameters


def accepted(terrain: Terrain, values: Values, wish: Wish = lambda _: True, fields: int = 1) -> Point | None:
    """Complete the values and check them. If a tie is in the way, try this many sizes of number field."""
    problem = terrain.problem
    with suppress(LimitError):
        coordinates = values.complete(problem)
        if not all(coordinates[v].is_whole(set()) for v in problem.integers) or not wish(values) \
                or not holds(terrain.hypotheses, values.of):
            return None
        if not values.tower.equations:
            return Point(coordinates)
        variables = coordinates[: len(problem.variables)]
        if not all(p.is_constant() for p in variables) and (numbers := values.tower.as_rationals(variables)) \
                and (point := accepted(terrain, rational_values(numbers), fields=fields)):
            return point
        for digits in _DIGITS:
            with suppress(InvalidProof):
                check_point(problem, point := values.tower.point(coordinates, digits))
                return point
        for degree, bits in SIZES[:fields]:
            if simpler := in_one_field(values, degree, bits):
                return accepted(terrain, simpler, fields=0)
    return None


class Rounding:
    @np.errstate(all="ignore")
    def __init__(self, terrain: Terrain, end: End, wish: Wish = lambda _: True) -> None:
        self.terrain, self.wish, logic, free = terrain, wish, terrain.logic, terrain.free
        Z = terrain.filled(end.x[None])
        self.z = np.clip(np.nan_to_num(Z[0]), -HUGE, HUGE)
        self.units = np.maximum(np.abs(self.z), end.floor)
        self.units[free] = units_of(end.x, terrain.limits, end.floor)
        self.pinned = {v: terrain.ends[side, v] for side in (0, 1)
                       for v in free[(end.x == terrain.limits[side]) & ~terrain.is_open[side]].tolist()}
        self.whole = {v: fmpq(round(self.z[v])) for v in sorted(terrain.problem.integers)}
        self._values, self._sizes = terrain.values(Z)[0, 1:], terrain.sizes(Z)[0, 1:]
        self._J = np.zeros((terrain.rows - 1, len(free)))
        if terrain.is_smooth:
            self._J = Slopes(terrain, Z).jacobian[0, 1:] * self.units[free]
        self._reach = np.abs(self._J).max(axis=1, initial=0) + self._sizes / 1e4
        self._J[:, np.isin(free, [*self.pinned, *self.whole])] = 0
        self._equalities = np.flatnonzero(end.chosen & logic.is_equality)
        self._inequalities = end.chosen & ~logic.is_equality & ~(terrain.is_limit & ~logic.is_strict)
        self._rest = self._tries()
        self._irrational: list[tuple[int, Solution, Guess]] = []
        self._large_fields = 2  # tries at a number field of every size
        self._tried: set[Hashable] = set()
        self.seconds = 3e-4 + 6e-6 * terrain.table.length + 2e-5 * terrain.width + 1e-4 * len(terrain.functions)

    def _within(self, distance: float) -> Array:
        return np.flatnonzero(self._inequalities & (self._values <= distance * self._reach))

    def _equations(self, rows: Array, shifts: Mapping[int, fmpq] | None = None) -> list[Poly]:
        """These comparisons as equations, with those of the definitions that they use."""
        terrain = self.terrain
        equations = [p - Poly.constant((shifts or {}).get(i, 0)) for i in rows.tolist()
                     if (p := terrain.logic.atoms[i].polynomial) not in terrain.piece_equations
                     or not terrain.logic.is_equality[i]]
        used = set(variables_of(equations))
        for v, definition in reversed(terrain.definitions.items()):
            if v in used:
                equations.append(equation_of(v, definition) if definition.operation in FUNCTIONS else
                                 Poly.variable(v) - terrain.piece_at(v, self.z))
                used |= equations[-1].variables()
        return [fixed(p, self.whole) for p in equations] if self.whole else equations

    @cached_property
    def _independent(self) -> Array:
        """Of boundaries that run side by side, only one can be met: a strict one first, and then the simplest."""
        atoms = self.terrain.logic.atoms
        tight = sorted(self._within(_TIGHT).tolist(), key=lambda i: (atoms[i].relation != ">", atoms[i][0].degree()))
        rows = np.array([*self._equalities, *tight], int)
        with np.errstate(all="ignore"):
            directions = np.nan_to_num(self._J[rows].T / self._reach[rows], posinf=0, neginf=0)
        return np.setdiff1d(rows[pivots(directions, range(len(rows)))], self._equalities)

    def is_on_open_boundary(self) -> bool:
        return bool(self.terrain.logic.is_strict[self._within(_TIGHT)].any())

    def _face(self, depth: int) -> list[Poly]:
        """The equalities and the boundaries nearby. Strict ones are moved inward, by this many bits of a unit."""
        atoms, tight = self.terrain.logic.atoms, self._independent
        shifts = {i: largest_coefficient(atoms[i].polynomial) * power_of_two(frexp(self._reach[i])[1] - 2 - depth)
                  for i in tight.tolist() if atoms[i].relation == ">"}
        return self._equations(np.concatenate([self._equalities, tight]), shifts)

    @np.errstate(all="ignore")
    def _moves(self, gaining: Array) -> Array:
        """A move onto the equalities and these boundaries, and one that gains on each what a rounding may lose."""
        rows, moves = np.concatenate([self._equalities, gaining]), np.zeros((2, self.terrain.width))
        norms = np.abs(self._J[rows]).sum(axis=1)
        if np.isfinite(norms).all() and norms.any():
            norms[norms == 0] = np.inf
            wanted = np.nan_to_num([-self._values[rows] / norms, np.isin(rows, gaining)]).T
            moves[:, self.terrain.free] = np.linalg.lstsq(self._J[rows] / norms[:, None], wanted, rcond=1e-9)[0].T
        return np.clip(np.nan_to_num(moves), -_LONGEST_MOVE, _LONGEST_MOVE) * self.units

    def _rounded(self, equations: Sequence[Poly], z: Array, radii: Array) -> dict[int, fmpq]:
        names = sorted({*range(len(self.terrain.problem.variables)), *variables_of(equations)})
        return {v: simplest_near(from_float(z[v]), from_float(radii[v])) for v in names} | \
            {v: end for v, end in self.pinned.items() if v in names} | self.whole

    def _tries(self) -> Iterator[tuple[int, list[Poly], dict[int, fmpq]]]:
        """At each depth: round; solve for the boundaries nearby, or just inside strict ones; move inward and round."""
        tight, plain = self._within(_TIGHT), self._equations(self._equalities)
        onto, inward = self._moves(tight) if len(tight) else (0, 0)
        has_small = ((self.z != 0) & (np.abs(self.z) < self.units / 100)).any()
        relative = [(depth, np.abs(self.z)) for depth in _RELATIVE_DEPTHS if has_small]
        deep = [(depth, self.units) for depth in _STRICT_DEPTHS if self.is_on_open_boundary()]
        for depth, units in [(depth, self.units) for depth in _DEPTHS] + relative + deep:
            ways, radius = [(plain, self.z)], 2.0 ** -min(depth, _DEPTHS[-1])
            if len(tight):
                ways += [(self._face(depth), self.z),
                         (plain, self.z + onto + inward * radius * (2 if depth <= _SIMPLE_DEPTH else 16))]
            for equations, z in ways:
                rounded = self._rounded(equations, z, units * radius)
                if self._is_new(equations, rounded):
                    yield depth, equations, rounded

    def _is_new(self, equations: Sequence[Poly], rounded: Mapping[int, fmpq]) -> bool:
        known = len(self._tried)
        self._tried.add((*equations, *((c.p, c.q) for c in rounded.values())))
        return len(self._tried) > known

    def _solved(self, equations: Sequence[Poly], guess: Guess, rounded: dict[int, fmpq]) -> Solution | None:
        with suppress(LimitError):
            return solve(equations if self.terrain.is_smooth else [], guess, rounded)
        return None

    def _by_chords(self, equations: Sequence[Poly], rounded: dict[int, fmpq]) -> Solution | None:
        if all(p.degree() <= 2 for p in equations) and len(variables_of(equations)) > len(equations):
            with suppress(LimitError):
                if moved := onto_equalities(equations, rounded, self.pinned.keys() & rounded.keys()):
                    return Solution({v: Poly.constant(c) for v, c in moved.items()}, [])
        return None

    def _accepted(self, solution: Solution, guess: Guess, fields: int) -> Point | None:
        values = solution.values(guess)
        if values is None:
            return None
        known = {v: p for v, p in values.known.items() if v < len(self.terrain.problem.names())}
        return accepted(self.terrain, Values(known, values.tower), self.wish, fields)

    def point(self, *, simple_only: bool = False) -> Work[Point | None]:
        """The next point that is wished for."""
        for depth, equations, rounded in self._rest:
            if simple_only and depth > _SIMPLE_DEPTH:
                break
            yield self.seconds * (1 + bool(equations)) + 3e-4 * len(equations)
            guess = Guess(self.z.copy(), self.units, self.pinned)
            solution = self._solved(equations, guess, rounded)
            if solution and solution.core:
                self._irrational.append((depth, solution, guess))
                solution = self._by_chords(equations, rounded)
            if solution and (point := self._accepted(solution, guess, depth <= _SIMPLE_DEPTH)):
                return point
        while self._irrational:
            (depth, solution, guess), self._large_fields = self._irrational.pop(0), self._large_fields - 1
            yield 4 * self.seconds + 1e-3 * len(solution.core)
            fields = 0 if depth > _SIMPLE_DEPTH else len(SIZES) if self._large_fields >= 0 else 1
            if point := self._accepted(solution, guess, fields):
                return point
        return None

    def corner(self, side: int, v: int) -> Point | None:
        """On the same face, with one more variable at a limit. It stays there if that point is wished for."""
        pinned, equations = self.pinned | {v: self.terrain.ends[side, v]}, self._face(_STRICT_DEPTHS[-1])
        rounded = self._rounded(equations, self.z, self.units * 2.0 ** -_DEPTHS[-2]) | pinned
        guess = Guess(self.z.copy(), self.units, pinned)
        solution = self._is_new(equations, rounded) and self._solved(equations, guess, rounded)
        if not solution or solution.core or not (point := self._accepted(solution, guess, 0)):
            return None
        self.pinned = pinned
        return point

    def contact(self) -> Work[Point | None]:
        """Where the gradients of the boundaries nearby are dependent, ask that as well: the solution becomes simple."""
        yield self.seconds
        equations = self._equations(np.concatenate([self._equalities, self._within(_TOUCHING)]))
        equations = list(filter(None, (fixed(p, self.pinned) for p in equations)))
        variables = variables_of(equations)
        if not variables or not self.terrain.is_smooth:
            return None
        guess = Guess(self.z.copy(), self.units)
        equations, guess = _with_dependence(equations, variables, guess)
        for depth in _DEPTHS[:3]:
            yield 10 * self.seconds + 1e-3 * len(equations)
            rounded = self._rounded(equations, guess.z, guess.units * 2.0**-depth)
            solution = self._is_new(equations, rounded) and self._solved(equations, guess, rounded)
            if solution and (point := self._accepted(solution, guess, len(SIZES))):
                return point
        return None


@np.errstate(all="ignore")
def _with_dependence(equations: list[Poly], variables: list[int], guess: Guess) -> tuple[list[Poly], Guess]:
    """Add that a combination of the gradients vanishes. Its weights are further variables, but for the largest."""
    J, scales = slopes(equations, variables, guess)
    left, sizes, _ = np.linalg.svd(J)
    if len(sizes) == len(equations) and sizes[-1] > 100 * _TOUCHING:
        return equations, guess
    shares, lead = left[:, -1], int(np.abs(left[:, -1]).argmax())
    others = [i for i, share in enumerate(shares) if i != lead and abs(share) > 10 * _TOUCHING]
    weights = {lead: Poly.constant(1)} | {i: Poly.variable(v) for v, i in enumerate(others, len(guess.z))}
    combined = [Poly.sum(weight * derivative_of(equations[i], v) for i, weight in weights.items()) for v in variables]
    start = np.clip(np.nan_to_num(shares[others] * scales[others] / (shares[lead] * scales[lead])), -HUGE, HUGE)
    return equations + combined, Guess(np.append(guess.z, start), np.append(guess.units, np.abs(start)))
