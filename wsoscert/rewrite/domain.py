"""The rewrite for cones: variables scaled, linear equalities eliminated, opposite inequalities seen as equalities."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import fmpq

from ..check.certificate import Block, Dual, Identity, substitution
from ..check.polynomial import ONE, Poly, sum_of_products
from ..check.proof import sum_of_squares
from ..check.statement import NOUGHT, Constraint
from ..core.argument import Leaf, leaf
from ..core.polynomials import by_powers, leading_monomial, product_of, value_at

Change = tuple[tuple[fmpq, fmpq], ...]  # per variable (shift, scale): x = shift + scale * z


class Equality(NamedTuple):
    """`polynomial` is the numbered `hypothesis`, modulo earlier linear equalities.

    Where the hypothesis is only an inequality, hypothesis `opposite` is -ratio times the same.
    """

    polynomial: Poly
    hypothesis: int
    opposite: int | None = None
    ratio: fmpq = ONE


class Domain:
    """Hypotheses in the variables z. The search sees them with the eliminated variables substituted."""

    def __init__(self, hypotheses: Sequence[Constraint], change: Change) -> None:
        self.change = change
        self.to_z = substitution(dict(enumerate(change)))
        self.hypotheses = [Constraint(g.compose(self.to_z), relation) for g, relation in hypotheses]
        self.linear: list[tuple[int, Equality]] = []  # (the variable it eliminates, the equality)
        self.images: dict[int, Poly] = {}
        while True:
            self.reduced = [self.reduce(g) for g, _ in self.hypotheses]
            self.equalities, self.inequalities = self._sort()
            linear = [equality for equality in self.equalities if equality.polynomial.degree() == 1]
            if not linear:
                break
            for equality in linear:
                self._eliminate(equality._replace(polynomial=self.reduce(equality.polynomial)))

    def reduce(self, polynomial: Poly) -> Poly:
        return polynomial.compose(self.images)

    def variables(self, *others: Poly) -> list[int]:
        """The variables that are left in the hypotheses, or that occur in the others."""
        return sorted(set().union(*(p.variables() for p in (*self.reduced, *others))))

    def weight(self, indices: Sequence[int]) -> Poly:
        return product_of(self.reduced[i] for i in indices)

    def _sort(self) -> tuple[list[Equality], list[int]]:
        """The distinct equalities, and the indices of the distinct inequalities that say something."""
        equalities: dict[Poly, Equality] = {}
        inequalities: dict[Poly, int] = {}
        for i, (g, (_, relation)) in enumerate(zip(self.reduced, self.hypotheses, strict=True)):
            if not g or (relation != "=" and g.is_constant() and g[()] > 0):
                continue
            lead = leading_monomial(g)
            direction = g.scaled(1 / abs(g[lead]))
            j = inequalities.get(-direction)
            if relation == "=":
                equalities[g.scaled(1 / g[lead])] = Equality(g, i)
            elif j is not None:
                equalities.setdefault(g.scaled(1 / g[lead]), Equality(g, i, j, -self.reduced[j][lead] / g[lead]))
            else:
                inequalities.setdefault(direction, i)
        return list(equalities.values()), [i for g, i in inequalities.items() if not {g, -g} & equalities.keys()]

    def _eliminate(self, equality: Equality) -> None:
        h = equality.polynomial
        if h.is_constant():
            return
        v = max(h.variables(), key=lambda v: (abs(h[((v, 1),)]), v))
        image = {v: Poly.variable(v) - h.scaled(1 / h[((v, 1),)])}
        self.images = {u: p.compose(image) for u, p in self.images.items()} | image
        self.linear.append((v, equality))

    def remainder(self, hypotheses: Sequence[Constraint], strict: Sequence[int], blocks: Sequence[Block]) -> Poly:
        """What the other terms of an identity must add up to, given these. `hypotheses` start with the domain's."""
        in_z = [g for g, _ in self.hypotheses]
        in_z += [g.compose(self.to_z) for g, _ in hypotheses[len(in_z) :]]
        terms = [(c, [in_z[i] for i in block.weight] + squares) for block in blocks
                 for c, squares in [sum_of_squares(block)]]
        return -sum_of_products([(ONE, [in_z[i] for i in strict]), *terms])

    def back(self, hypotheses: Sequence[Constraint], strict: Sequence[int], blocks: Sequence[Block],
             divide: Callable[[Poly], list[tuple[Equality, Poly]]] = lambda _: [], dual: Dual | None = None) -> Leaf:
        """The proof from an identity that holds modulo the equalities. `divide` divides by the nonlinear ones."""
        more: list[Block] = []
        multipliers: list[tuple[int, Poly]] = []
        if self.linear or self.equalities:
            rest = self.remainder(hypotheses, strict, blocks)
            more, multipliers = self._lift(rest, divide(self.reduce(rest)))
        change = {v: pair for v, pair in enumerate(self.change) if v in self.to_z}
        return leaf(hypotheses, Identity(change, tuple(strict), (*blocks, *more), tuple(multipliers), dual))

    def _lift(self, residual: Poly,
              known: Sequence[tuple[Equality, Poly]]) -> tuple[list[Block], list[tuple[int, Poly]]]:
        """Terms of a proof that add up to the residual, given the multipliers of the nonlinear equalities."""
        blocks: list[Block] = []
        multipliers: list[tuple[int, Poly]] = []

        def spend(equality: Equality, multiplier: Poly) -> Poly:
            h = self.hypotheses[equality.hypothesis].polynomial
            if not multiplier:
                return multiplier
            if equality.opposite is None:
                multipliers.append((equality.hypothesis, multiplier))
                return h * multiplier
            # l * g = g * (l + 1)^2 / 4 + (-g) * (l - 1)^2 / 4
            pair = [Block.square((equality.hypothesis,), multiplier + Poly.constant(1), fmpq(1, 4)),
                    Block.square((equality.opposite,), multiplier - Poly.constant(1), 1 / (4 * equality.ratio))]
            blocks.extend(block for block in pair if block.basis[0])
            return Poly.sum((self.hypotheses[b.weight[0]].polynomial * b.basis[0] ** 2).scaled(b.scale) for b in pair)

        quotients = self._quotients(residual - Poly.sum(spend(*pair) for pair in known))
        for _, equality in reversed(self.linear):
            quotient = quotients.pop()
            excess = quotient * equality.polynomial - spend(equality, quotient)
            if excess:
                quotients = [a + b for a, b in zip(quotients, self._quotients(excess), strict=False)]
        return blocks, multipliers

    def _quotients(self, p: Poly) -> list[Poly]:
        """Divide by each linear equality in turn, by Horner's rule."""
        quotients = []
        for v, equality in self.linear:
            slope = equality.polynomial[((v, 1),)]
            root = Poly.variable(v) - equality.polynomial.scaled(1 / slope)
            by_power = by_powers(p, v)
            p, quotient = Poly({}), Poly({})
            for power in range(max(by_power, default=0), -1, -1):
                quotient = quotient * Poly.variable(v) + p
                p = p * root + by_power.get(power, NOUGHT)
            quotients.append(quotient.scaled(1 / slope))
        return quotients

    def point(self, z: dict[int, fmpq]) -> list[fmpq]:
        """The user's coordinates, from values of the variables that were not eliminated."""
        full = [z.get(v, fmpq(0)) for v in range(len(self.change))]
        return [a + b * (value_at(self.images[v], full) if v in self.images else full[v])
                for v, (a, b) in enumerate(self.change)]

    def coordinates(self, z: dict[int, Poly]) -> list[Poly]:
        """As `point`, for a curve."""
        full = {v: z.get(v, Poly({})) for v in range(len(self.change))}
        return [Poly.constant(a) + self.reduce(Poly.variable(v)).compose(full).scaled(b)
                for v, (a, b) in enumerate(self.change)]
