"""Any problem in float64, for batches of points. All of it only guesses.

A point has a value for every name. Quotients and roots are functions of the earlier names. A piece (abs, min, max, if)
moves like a variable and is held by its hypotheses, so that descent sees a kink as two smooth constraints.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from flint import fmpq

from ..check.polynomial import ONE, Poly
from ..check.statement import Constraint, Definition, Hypothesis, Problem, hypothesis_groups, meaning, sides, translated
from ..core.formulas import atoms
from ..core.polynomials import largest_coefficient
from ..core.rationals import from_float, to_float
from .alternatives import Alternatives
from .tables import Array, Table

FUNCTIONS = ("quotient", "root", "cbrt")
_LEAST_RADICAND = 1e-60  # in place of zero, where a root's slope is endless
_MOST_ENTRIES = 400_000  # of one point's Jacobian; a larger problem is only sampled
_MOST_TERMS = 500_000  # in all the points of one batch
NOISE = 1e-14  # the rounding error of a polynomial's value, in proportion to its terms


def equation_of(v: int, definition: Definition) -> Poly:
    """What vanishes where the name v is that quotient or root."""
    e, *others = definition.operands
    return Poly.variable(v) * others[0] - e if others else Poly({((v, definition.degree or 3),): ONE}) - e


class _Layer:
    """Definitions that use only the names of earlier layers."""

    def __init__(self, definitions: list[tuple[int, Definition]], width: int) -> None:
        self._definitions = definitions
        self._operands = Table.of([p for _, d in definitions for p in d.operands], width)
        tests = {v: Alternatives(translated(d.test)) for v, d in definitions if d.test}
        self._tests = {v: (test, Table.of([g for g, _ in test.atoms], width)) for v, test in tests.items()}

    def fill(self, Z: Array, pieces: bool) -> None:
        columns = iter(self._operands.values(Z).T)
        for v, (_, operation, operands, index, _) in self._definitions:
            e, *others = [next(columns) for _ in operands]
            if operation == "quotient":
                Z[:, v] = np.where(others[0] == 0, 0, e / others[0])
            elif operation == "root":
                Z[:, v] = np.where(e < 0, 0, np.maximum(e, _LEAST_RADICAND) ** (1 / index))
            elif operation == "cbrt":
                Z[:, v] = np.cbrt(np.where(e == 0, _LEAST_RADICAND, e))
            elif pieces and operation == "if":
                test, table = self._tests[v]
                Z[:, v] = np.where(test.cost(test.fails(table.values(Z))) == 0, e, others[0])
            elif pieces:
                Z[:, v] = (np.min if operation == "min" else np.max)([e, *(others or [-e] * (operation == "abs"))], 0)


class Terrain:
    """Row 0 is the objective, as one to minimize, less its constant and over `unit`. Row i + 1 is comparison i."""

    def __init__(self, problem: Problem, hypotheses: Sequence[Hypothesis] | None = None) -> None:
        """`hypotheses` guide the search in place of the problem's own."""
        self.problem, self.width = problem, max(len(problem.names()), 1)
        self.definitions = dict(enumerate(problem.definitions, len(problem.variables)))
        *groups, meanings = hypothesis_groups(problem)
        stated: list[Hypothesis] = [h for group in groups for h in group]
        self.hypotheses = stated + meanings
        self.functions = [v for v, d in self.definitions.items() if d.operation in FUNCTIONS]
        equations = [equation_of(v, self.definitions[v]) for v in self.functions]
        if hypotheses is not None:
            implied = {*meanings, *(Constraint(p, "=") for p in equations)}.difference(stated)
            stated = [h for h in hypotheses if h not in implied]
        self.free = np.array(sorted(set(range(self.width)) - set(self.functions)), int)
        self._pieces = {v: (*d.operands, -d.operands[0]) if d.operation == "abs" else d.operands
                        for v, d in self.definitions.items() if d.operation not in FUNCTIONS}
        self.piece_equations = {Poly.variable(v) - p for v, pieces in self._pieces.items() for p in pieces}
        self.piece_equations -= {g for g, relation in atoms(stated) if relation == "="}
        self.logic = Alternatives(stated + [h for v in self._pieces
                                            for h in translated(meaning(Poly.variable(v), self.definitions[v]))])
        self.objective = problem.polynomial.scaled(-1 if problem.goal == "maximize" else 1)
        varying = self.objective - Poly.constant(self.objective[()])
        self.unit, self.rows = largest_coefficient(varying) or ONE, 1 + len(self.logic.atoms)
        self.table = Table.of([varying, *(g for g, _ in self.logic.atoms), *equations], self.width, scaled=True)
        self.is_integer = np.isin(self.free, sorted(problem.integers))
        self.is_smooth = len(self.free) > 0 and (self.table.count + self.width) * self.width <= _MOST_ENTRIES
        self._layers = list(self._in_layers())
        self._read_limits()

    def _in_layers(self) -> Iterator[_Layer]:
        depths, layers = dict[int, int](), dict[int, list[tuple[int, Definition]]]()
        for v, d in self.definitions.items():
            used = (u for p in (*d.operands, *(sides(d.test) if d.test else ())) for u in p.variables())
            depths[v] = 1 + max((depths.get(u, 0) for u in used), default=0)
            layers.setdefault(depths[v], []).append((v, d))
        return (_Layer(layers[depth], self.width) for depth in sorted(layers))

    def _read_limits(self) -> None:
        """`limits` holds the lower and the upper limits of the free names, and `is_open` which of them are strict."""
        self.ends: dict[tuple[int, int], fmpq] = {}  # by side and name
        self.is_limit = np.zeros(self.rows - 1, bool)
        limits, is_open = np.outer([-np.inf, np.inf], np.ones(self.width)), np.zeros((2, self.width), bool)
        for i, (g, relation) in enumerate(self.logic.atoms):
            if self.logic.owners[i] or g.degree() > 1 or len(g.variables()) > 1 or min(g.variables()) in self.functions:
                continue
            (v,), self.is_limit[i] = g.variables(), True
            for side in (0, 1) if relation == "=" else (int(g[((v, 1),)] < 0),):
                end, sign, is_strict = -g[()] / g[((v, 1),)], 1 - 2 * side, relation == ">"
                if v in self.problem.integers:
                    end = fmpq(sign * ((sign * end).floor() + 1 if is_strict else (sign * end).ceil()))
                    is_strict = False
                known = self.ends.get((side, v))
                if known is None or sign * end > sign * known or (end == known and is_strict):
                    self.ends[side, v], limits[side, v], is_open[side, v] = end, to_float(end), is_strict
        self.limits, self.is_open = limits[:, self.free], is_open[:, self.free]

    def filled(self, X: Array, *, pieces: bool = False) -> Array:
        """Points from the values of their free names. With `pieces`, those are computed too."""
        Z = np.zeros((len(X), self.width))
        Z[:, self.free] = X
        for layer in self._layers:
            layer.fill(Z, pieces)
        return Z

    @np.errstate(all="ignore")
    def piece_at(self, v: int, z: Array) -> Poly:
        """The operand that the piece v equals at a point."""
        return self._pieces[v][np.abs(Table.of(self._pieces[v], self.width).values(z[None]) - z[v]).argmin()]

    def values(self, Z: Array) -> Array:
        return self.table.values(Z)[:, : self.rows]

    def sizes(self, Z: Array) -> Array:
        return self.table.sizes(Z)[:, : self.rows]

    def level(self, height: float) -> fmpq:
        """The objective's value, from that of row 0."""
        return self.objective[()] + self.unit * from_float(height)

    def affordable(self, points: int) -> int:
        """As many of them as can be evaluated at once."""
        return max(min(points, _MOST_TERMS // (self.table.length + self.width)), 3)

    def seconds(self, points: int) -> float:
        """A forecast for their values."""
        return 4e-5 + 3e-5 * len(self._layers) + 5e-6 * len(self.definitions) + 3e-8 * points * self.table.length


class Slopes:
    """Derivatives by the free names at a batch of points. Those of the functions follow from their equations."""

    def __init__(self, terrain: Terrain, Z: Array) -> None:
        self._terrain, self._Z = terrain, Z
        self._partial = _finite(terrain.table.jacobian(Z))
        self.jacobian = self._partial[:, : terrain.rows, terrain.free]
        if terrain.functions:
            self.jacobian = _finite(self.jacobian + self._partial[:, : terrain.rows, terrain.functions] @ self._chain)

    @cached_property
    def _inverse(self) -> Array:
        """Of the equations' triangular Jacobian by the functions, negated. An undefined function counts as constant."""
        C = self._partial[:, self._terrain.rows :, self._terrain.functions]
        diagonal = np.diagonal(C, axis1=1, axis2=2)
        inverse = np.where(diagonal == 0, 0, -1 / diagonal)[:, :, None] * np.eye(C.shape[1])
        step = inverse @ np.tril(C, -1)
        while step.any() and np.isfinite(step).all():  # (I - N)^-1 = (I + N)(I + N^2)..., as N is nilpotent
            inverse, step = inverse + step @ inverse, step @ step
        return _finite(inverse)

    @cached_property
    def _chain(self) -> Array:
        return self._inverse @ self._partial[:, self._terrain.rows :, self._terrain.free]

    def noise(self) -> Array:
        """The rounding error of the objective's row, with what it inherits from the functions and the coordinates."""
        terrain = self._terrain
        sizes = terrain.table.sizes(self._Z)
        noise = sizes[:, 0] + np.abs(self.jacobian[:, 0] * self._Z[:, terrain.free]).sum(axis=1)
        if terrain.functions:
            adjoints = (self._partial[:, :1, terrain.functions] @ self._inverse)[:, 0]
            noise += np.abs(adjoints * sizes[:, terrain.rows :]).sum(axis=1)
        return NOISE * noise

    def hessian(self, weights: Array) -> Array:
        """Of the weighted sum of the rows."""
        terrain = self._terrain
        if not terrain.functions:
            return _finite(terrain.table.hessian(self._Z, weights))
        adjoints = (weights[:, None] @ self._partial[:, : terrain.rows, terrain.functions] @ self._inverse)[:, 0]
        S = np.zeros((len(weights), terrain.width, len(terrain.free)))
        S[:, terrain.free], S[:, terrain.functions] = np.eye(len(terrain.free)), self._chain
        return _finite(S.swapaxes(1, 2) @ _finite(terrain.table.hessian(self._Z, np.hstack([weights, adjoints]))) @ S)


def _finite(A: Array) -> Array:
    return np.where(np.isfinite(A), A, 0)
