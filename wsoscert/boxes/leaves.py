"""From a relaxation's multipliers in floats to an exact identity. The box's limits absorb what rounding leaves."""

from collections.abc import Iterator
from functools import cache
from math import frexp, prod

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly

from ..check.certificate import Block, Identity
from ..check.polynomial import ONE, ZERO, Poly
from ..check.statement import Constraint
from ..core.argument import Leaf
from ..core.polynomials import UNIT, power_product
from ..core.rationals import log2, power_of_two, to_float
from .conic import Array, Multipliers, Program, bound_from
from .local import unpacked
from .relaxation import Relaxation, Weight
from .termwise import Unproved

_SPARE_ROWS = 60  # beyond one for each moment: fewer are not worth importing scipy to be rid of
_UNIT_GRAM = fmpq_mat([[1]])


def _fewer_rows(program: Program, multipliers: Multipliers, wanted: float) -> Multipliers:
    """The same sum from no more rows than there are moments (Carathéodory)."""
    if len(program.rows) < len(program.c) + _SPARE_ROWS:
        return multipliers
    from scipy.optimize import nnls

    try:
        fewer = multipliers._replace(rows=nnls(program.rows.T, multipliers.rows @ program.rows)[0])
    except RuntimeError:
        return multipliers
    return fewer if 2 * bound_from(program, fewer) > bound_from(program, multipliers) + wanted else multipliers


def leaf_of(relaxation: Relaxation, multipliers: Multipliers, ceiling: Constraint | None, level: fmpq) -> Leaf:
    """`ceiling` says that the objective is under the level; without one, the box is to be empty. Raises Unproved."""
    scene, program = relaxation.scene, relaxation.program
    program = program if ceiling else program._replace(c=0 * program.c)
    wanted = to_float((level - scene.middle) / scene.objective.size) if ceiling else 0.0
    multipliers = _fewer_rows(program, multipliers, wanted)
    slack = min(bound_from(program, multipliers) - wanted, 1e3)
    for grid in (slack / len(program.c), slack / program.prices.sum() / 30, slack * 1e-9) if slack > 0 else ():
        exact = _Exact(relaxation, grid)
        if leaf := exact.leaf(multipliers, ceiling, level):
            return leaf
    raise Unproved


class _Exact:
    """It computes in y = x - low. The identity has the variables u = (x - middle) / (a power of two near the width).

    `grid` is the error allowed to one multiplier, in units of the objective's size.
    """

    def __init__(self, relaxation: Relaxation, grid: float) -> None:
        self.relaxation, self.grid, scene = relaxation, grid, relaxation.scene
        box, self.size = scene.box, scene.objective.size
        used = [fact.polynomial for weight in (*scene.inequalities, *scene.equalities) for fact in weight.facts]
        self.variables = sorted(set().union(*(p.variables() for p in (*used, scene.aim))) & scene.frame.keys())
        self.limits, self.frame = box.limits, scene.frame
        self.context = UNIT.to_flint(self.variables).context()
        self.y = dict(zip(self.variables, self.context.gens(), strict=False))
        self.scales = {v: power_of_two(log2(half)) for v in self.variables if (half := scene.frame[v][1])}
        self.rest = self.context.constant(0)  # what is still to be written as nonnegative terms
        self.terms: list[tuple[fmpq, list[Constraint], tuple[Poly, ...], fmpq_mat]] = []
        self.multiples: list[tuple[Constraint, Poly]] = []
        self.in_y, self._factors = cache(self._in_y), cache(self._limit_factors)

    def _in_y(self, p: Poly) -> fmpq_mpoly:
        if not self.variables:
            return self.context.constant(p[()])
        return p.to_flint(self.variables).compose(*(y + self.limits[v][0].value for v, y in self.y.items()))

    def _from_u(self, p: Poly) -> fmpq_mpoly:
        return p.to_flint(self.variables).compose(*((y - self.frame[v][1]) / self.scales.get(v, ONE)
                                                    for v, y in self.y.items()))

    def _limit_factors(self, key: int, side: int) -> tuple[list[Constraint], fmpq_mpoly, fmpq]:
        """Some lower or upper limits, their product, and its largest value."""
        facts, polynomial, largest = [], self.context.constant(1), ONE
        for v, e in unpacked(key):
            limit, width = self.limits[v][side], 2 * self.frame[v][1]
            facts += [limit.fact] * e
            polynomial *= (limit.scale * (width - self.y[v] if side else self.y[v])) ** e
            largest *= (limit.scale * width) ** e
        return facts, polynomial, largest

    def _weight(self, weight: Weight, powers: tuple[int, int]) -> tuple[list[Constraint], fmpq_mpoly, fmpq]:
        """Its hypotheses, their product, and the factor from a multiplier to a coefficient."""
        (lows, p, a), (highs, q, b) = self._factors(powers[0], 0), self._factors(powers[1], 1)
        return ([*weight.facts, *lows, *highs], prod((self.in_y(g) for g, _ in weight.facts), start=p * q),
                self.size / (weight.local.size * a * b))

    def _rounded(self, values: Array, factor: fmpq) -> tuple[Array, fmpq]:
        """Whole numbers and a power of two, whose products are near values * factor."""
        step = power_of_two(log2(factor) + frexp(self.grid)[1] - 2)
        return np.rint(values * float(factor / step)), step

    def _stretches(self, keys: tuple[int, ...]) -> Array:
        """Each monomial of z, over that of u."""
        return np.array([prod(float(self.scales[v] / self.frame[v][1]) ** e for v, e in unpacked(key)) for key in keys])

    def _add_rows(self, multipliers: Array) -> None:
        values = iter(multipliers.tolist())
        for weight, _, products in self.relaxation.families:
            for powers, value in zip(products.powers, values, strict=False):
                if value > self.grid / 8:
                    facts, polynomial, factor = self._weight(weight, powers)
                    whole, step = self._rounded(value, factor)
                    if c := int(whole) * step:
                        self.terms.append((c, facts, (UNIT,), _UNIT_GRAM))
                        self.rest -= c * polynomial

    def _add_equalities(self, multipliers: Array) -> None:
        for weight, keys in self.relaxation.multiples:
            own, multipliers = multipliers[: len(keys)], multipliers[len(keys) :]
            wholes, step = self._rounded(own * self._stretches(keys), self.size / weight.local.size)
            if multiplier := Poly({unpacked(key): int(c) * step for key, c in zip(keys, wholes, strict=True)}):
                self.multiples.append((weight.facts[0], multiplier))
                self.rest -= self._from_u(multiplier) * self.in_y(weight.facts[0].polynomial)

    def _add_squares(self, weight: Weight, basis: tuple[int, ...], X: Array) -> None:
        if np.trace(X) < self.grid / 8:
            return
        facts, polynomial, factor = self._weight(weight, weight.powers)
        stretches, n = self._stretches(basis), len(basis)
        scaled = X * np.outer(stretches, stretches)
        wholes, step = self._rounded((scaled + scaled.T) * (2 * n), factor)
        shift, step = n // 2 + 1 + int(np.abs(wholes).max() * 1e-15), step / (4 * n)  # the shift outweighs the rounding
        wholes, step = np.rint(wholes * float(step / (short := power_of_two(log2(step))))), short
        gram = [[int(c) + 2 * shift * (i == j) for j, c in enumerate(row)] for i, row in enumerate(wholes.tolist())]
        sums: dict[int, int] = {}
        for a, row in zip(basis, gram, strict=True):
            for b, c in zip(basis, row, strict=True):
                sums[a + b] = sums.get(a + b, 0) + c
        self.terms.append((step, facts, tuple(power_product(unpacked(key)) for key in basis), fmpq_mat(gram)))
        self.rest -= self._from_u(Poly({unpacked(key): step * c for key, c in sums.items()})) * polynomial

    def _absorb(self) -> fmpq:
        """Write the rest as a constant and products of limits: -y m is (width - y) m - width m."""
        rest = {tuple(map(int, exponents)): c for exponents, c in self.rest.terms()}
        lows, highs = ([self.limits[v][side] for v in self.variables] for side in (0, 1))
        widths = [2 * self.frame[v][1] for v in self.variables]
        for degree in range(max(map(sum, rest), default=0), 0, -1):
            for exponents in [exponents for exponents in rest if sum(exponents) == degree]:
                c, places = rest.pop(exponents), [i for i, e in enumerate(exponents) for _ in range(e)]
                factors = [lows[i] for i in places]
                if c < ZERO:
                    i = next((i for i in places if not widths[i]), places[0])
                    factors[places.index(i)] = highs[i]
                    lower = (*exponents[:i], exponents[i] - 1, *exponents[i + 1 :])
                    rest[lower] = rest.get(lower, ZERO) + c * widths[i]
                if c:
                    self.terms.append((abs(c) / prod(limit.scale for limit in factors),
                                       [limit.fact for limit in factors], (UNIT,), _UNIT_GRAM))
        return sum(rest.values(), ZERO)

    def leaf(self, multipliers: Multipliers, ceiling: Constraint | None, level: fmpq) -> Leaf | None:
        objective = self.relaxation.scene.aim
        if ceiling:
            self.rest += self.in_y(objective) - level
        self._add_rows(multipliers.rows)
        self._add_equalities(multipliers.equalities)
        for group, grams in zip(self.relaxation.squares, multipliers.blocks, strict=True):
            for (weight, basis), X in zip(group, grams, strict=True):
                self._add_squares(weight, basis, X)
        if (margin := self._absorb()) <= 0:
            return None
        unit = power_of_two(log2(margin) - 1)  # 0 = unit + (level - objective) + terms + (margin - unit)
        self.terms.append((margin - unit, [], (UNIT,), _UNIT_GRAM))
        if ceiling:
            monomial = next(m for m in objective.terms if m)
            self.terms.append((-objective[monomial] / ceiling.polynomial[monomial], [ceiling], (UNIT,), _UNIT_GRAM))
        places: dict[Constraint, int] = {}
        blocks = tuple(Block(tuple([places.setdefault(fact, len(places)) for fact in facts]), basis, gram, c / unit)
                       for c, facts, basis, gram in self._merged())
        multiples = tuple((places.setdefault(h, len(places)), p.scaled(1 / unit)) for h, p in self.multiples)
        moved = set().union(*(p.variables() for block in blocks for p in block.basis),
                            *(p.variables() for _, p in multiples))
        change = {v: (self.frame[v][0], self.scales[v]) for v in sorted(moved)}
        return Leaf(tuple(places), Identity(change, (), blocks, multiples), frozenset(places))

    def _merged(self) -> Iterator[tuple[fmpq, list[Constraint], tuple[Poly, ...], fmpq_mat]]:
        """With one term for each product of hypotheses."""
        products: dict[tuple[int, ...], tuple[fmpq, list[Constraint]]] = {}
        for c, facts, basis, gram in self.terms:
            if gram is _UNIT_GRAM:
                key = tuple(sorted(map(id, facts)))
                products[key] = c + products.get(key, (ZERO,))[0], facts
            else:
                yield c, facts, basis, gram
        yield from ((c, facts, (UNIT,), _UNIT_GRAM) for c, facts in products.values())
