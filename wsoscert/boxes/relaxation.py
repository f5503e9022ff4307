"""A box's relaxation: products of its limits and constraints are nonnegative, and so are these times squares."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ..check.polynomial import ONE, ZERO, Poly
from ..check.statement import Constraint
from ..core.polynomials import derivative_of
from ..core.rationals import log2, power_of_two
from .box import Box
from .conic import Array, Program
from .intervals import is_finite
from .layout import Clique, Products, degree_of, layout_for, pair_table, products_over
from .local import Local, divisors, unit, unpacked

_MOST_PAIRS = 400  # products of two constraints
_MOST_COFACTORS = 2000  # monomials that multiply constraints, in all; each brings several rows
_NEGLIGIBLE = 1e-9  # a pivot, or the room that a constraint leaves all over the box


class Weight(NamedTuple):
    """A product of constraints and of the limits' factors (1 + z) / 2 and (1 - z) / 2."""

    local: Local
    facts: tuple[Constraint, ...] = ()
    powers: tuple[int, int] = (0, 0)

    def degree(self) -> int:
        return max(map(degree_of, self.local.terms))

    def variables(self) -> set[int]:
        return {v for key in self.local.terms for v, _ in unpacked(key)}

    def times(self, other: "Weight") -> "Weight":
        terms: dict[int, float] = {}
        for a, c in self.local.terms.items():
            for b, d in other.local.terms.items():
                terms[a + b] = terms.get(a + b, 0) + c * d
        return Weight(Local(terms, self.local.size * other.local.size), self.facts + other.facts,
                      (self.powers[0] + other.powers[0], self.powers[1] + other.powers[1]))


_UNIT = Weight(Local({0: 1.0}, ONE))


def _limit_factors(v: int) -> tuple[Weight, Weight]:
    return (Weight(Local({0: 0.5, unit(v): 0.5}, ONE), (), (unit(v), 0)),
            Weight(Local({0: 0.5, unit(v): -0.5}, ONE), (), (0, unit(v))))


def _binding(facts: list[Constraint], aim: Poly, box: Box) -> list[Constraint]:
    """Without the inequalities that an equality repeats, or that an open variable can meet at no cost."""
    zeros = {side for g, relation in facts if relation == "=" for side in box.model.both_signs(g)}
    facts = [fact for fact in facts if fact.relation == "=" or fact.polynomial not in zeros]
    for v, (low, high) in enumerate(box.intervals[: box.model.width]):
        if not (is_finite(low) and is_finite(high)) and v not in aim.variables():
            holding = [fact for fact in facts if v in fact.polynomial.variables()]
            slopes = [derivative_of(g, v) if relation != "=" else Poly.variable(v) for g, relation in holding]
            if all(slope.is_constant() for slope in slopes) and any(
                    not is_finite(end) and all(slope[()] * end > ZERO for slope in slopes) for end in (low, high)):
                facts = [fact for fact in facts if fact not in holding]
    return facts


class Scene:
    """An objective and the constraints that bind, in the box's coordinates.

    A polynomial is left out if it has an open variable, or would be too long.
    """

    def __init__(self, box: Box, aim: Poly | None = None) -> None:
        self.box, self.aim, self.work = box, box.model.objective if aim is None else aim, 0
        self.frame = {v: ((low + high) / 2, (high - low) / 2)
                      for v, (low, high) in enumerate(box.intervals[: box.model.width])
                      if is_finite(low) and is_finite(high)}
        self.left_out: set[int] = set()  # the variables of such polynomials
        self.middle, self.objective = self._shifted(self.aim) or (ZERO, Local({}, ONE))
        self.has_objective = not self.left_out
        self.inequalities: list[Weight] = []
        self.equalities: list[Weight] = []
        for fact in _binding([*box.facts, *(() if aim is None else box.cutoff())], self.aim, box):
            if shifted := self._shifted(fact.polynomial):
                self._take(fact, *shifted)
        self.open_variables = sorted(self.left_out - self.frame.keys())
        self.needed = frozenset(divisors(key for local in self.polynomials() for key in local.terms))

    def _shifted(self, p: Poly) -> tuple[fmpq, Local] | None:
        if (shifter := self.box.model.shifter(p)) and shifter.variables <= self.frame.keys():
            self.work += shifter.work
            return shifter.shifted(self.frame)
        self.left_out |= p.variables()
        return None

    def _take(self, fact: Constraint, middle: fmpq, rest: Local) -> None:
        size = max(rest.size, power_of_two(log2(middle))) if middle else rest.size
        shrink = float(rest.size / size)
        local = Local({0: float(middle / size), **{key: c * shrink for key, c in rest.terms.items()}}, size)
        if rest.terms and (fact.relation == "=" or local.least() < -_NEGLIGIBLE):
            (self.equalities if fact.relation == "=" else self.inequalities).append(Weight(local, (fact,)))

    def polynomials(self) -> list[Local]:
        return [self.objective, *(weight.local for weight in (*self.inequalities, *self.equalities))]


class Relaxation:
    """The program's rows, equalities and blocks come in the order of `families`, `multiples` and `squares`."""

    def __init__(self, scene: Scene, budget: int) -> None:
        self.scene, self.budget = scene, budget
        self.columns, self.cliques = layout_for(scene.needed, budget)

    @cached_property
    def families(self) -> list[tuple[Weight, tuple[int, ...], Products]]:
        found = [(weight, self._cofactors(weight)) for weight in (*self.scene.inequalities, *self._pairs())]
        while sum(len(keys) - 1 for _, keys in found) > _MOST_COFACTORS:
            top = max(degree_of(key) for _, keys in found for key in keys)
            found = [(weight, tuple(key for key in keys if degree_of(key) < top)) for weight, keys in found]
        return [(weight, keys, products_over(keys)) for weight, keys in [(_UNIT, tuple(self.columns)), *found]]

    @cached_property
    def multiples(self) -> list[tuple[Weight, tuple[int, ...]]]:
        return [(weight, self._cofactors(weight)) for weight in self.scene.equalities]

    @cached_property
    def squares(self) -> list[list[tuple[Weight, tuple[int, ...]]]]:
        """Each block's weight and basis, in groups of one size."""
        groups: dict[int, list[tuple[Weight, tuple[int, ...]]]] = {}
        for clique in self.cliques:
            for weight in self._weights_in(clique):
                if len(basis := self._basis(clique, (clique.degree - weight.degree()) // 2)) > 1:
                    groups.setdefault(len(basis), []).append((weight, basis))
        return list(groups.values())

    def _cofactors(self, weight: Weight) -> tuple[int, ...]:
        """The monomials whose product with the weight has only the relaxation's moments."""
        columns, (lead, *others) = self.columns, sorted(weight.local.terms, key=degree_of, reverse=True)
        found = [key - lead for key in columns if key - lead in columns]
        for term in others:
            found = [key for key in found if key + term in columns] if len(found) > 1 else found
        return tuple(found)

    def _pairs(self) -> list[Weight]:
        shapes = [(weight, weight.variables(), weight.degree()) for weight in self.scene.inequalities]
        return [g.times(h) for clique in self.cliques
                for (g, _, d), (h, _, e) in combinations([s for s in shapes if s[1] <= clique.variables], 2)
                if d + e <= clique.degree][:_MOST_PAIRS]

    def _weights_in(self, clique: Clique) -> Iterator[Weight]:
        yield _UNIT
        if clique.degree > 2:
            for low, high in map(_limit_factors, sorted(clique.variables)):
                yield from (low, high) if clique.degree % 2 else (low.times(high),)
            yield from (weight for weight in self.scene.inequalities
                        if weight.degree() + 2 <= clique.degree and weight.variables() <= clique.variables)

    def _basis(self, clique: Clique, order: int) -> tuple[int, ...]:
        """The monomials up to the order, less those that the equalities determine: they would leave no interior."""
        basis = clique.monomials(order)
        places = {key: i for i, key in enumerate(basis)}
        parts = [_matrix(h.local, clique.monomials(order - h.degree()), places) for h in self.scene.equalities
                 if h.degree() <= order and h.variables() <= clique.variables]
        if not parts:
            return basis
        rows, pivots = np.concatenate(parts)[:, 1:], set()
        while np.abs(rows).max() > _NEGLIGIBLE:
            i, j = divmod(int(np.abs(rows).argmax()), rows.shape[1])
            rows = rows - np.outer(rows[:, j], rows[i] / rows[i, j])
            pivots.add(j + 1)
        return tuple(key for i, key in enumerate(basis) if i not in pivots)

    @cached_property
    def program(self) -> Program:
        columns = self.columns

        def block(weight: Weight, basis: tuple[int, ...]) -> Array:
            keys, table = pair_table(basis)
            return _matrix(weight.local, keys, columns).T[:, table]

        rows = [products.matrix @ _matrix(weight.local, keys, columns) if weight.facts else products.matrix
                for weight, keys, products in self.families]
        equalities = [np.zeros((0, len(columns))), *(_matrix(h.local, keys, columns) for h, keys in self.multiples)]
        prices = np.array([(3 ** degree_of(key) + 1) / 2 for key in columns])  # of the terms of (2t - 1)^k
        return Program(_matrix(self.scene.objective, [0], columns)[0], np.concatenate(rows), np.concatenate(equalities),
                       [np.array([block(*part) for part in group]) for group in self.squares], prices)

    def seconds(self, steps: int) -> float:
        """A forecast for making the program, and for this many steps in it."""
        m, rows, blocks = len(self.columns), len(self.program.rows), self.program.blocks
        entries = sum(A.size for A in blocks)
        return 4e-4 + 1e-5 * m + steps * (1.2e-4 + 2.8e-4 * len(blocks) + 4e-11 * m * (m * rows + entries + m * m / 3)
                                          + 3e-9 * m * rows + 1.2e-8 * entries)


def _matrix(local: Local, keys: Sequence[int], columns: dict[int, int]) -> Array:
    """The coefficients of the polynomial's product with each of the monomials."""
    matrix = np.zeros((len(keys), len(columns)))
    if local.terms:
        places = [[columns[key + term] for term in local.terms] for key in keys]
        matrix[np.arange(len(keys))[:, None], places] = list(local.terms.values())
    return matrix
