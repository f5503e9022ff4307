"""Reduce the sign of a polynomial to the signs of what is left once a root is squared away.

Each rule refutes g > 0, or g >= 0, from premises. With r^2 = e and g = P + Q r, for example, g <= 0 follows from P <= 0
and P^2 - Q^2 e >= 0. Which rule holds differs from place to place, so each cell chooses its own.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import gcd
from typing import NamedTuple

from flint import fmpq

from ..check.polynomial import ONE, Poly, monomial_degree
from ..check.statement import Constraint
from ..core.argument import Argument, Term, absurdity
from ..core.polynomials import UNIT, by_powers, primitive, pseudo_division, ratio_of


class Root(NamedTuple):
    """The equality is d r^k - n = 0, with d and n free of r, and d a positive multiple of the facts in `positive`.

    `relation` is its polynomial. An equality without a root serves to make polynomials homogeneous: then r is a new
    variable, which makes `relation` homogeneous, and whose value is 1.
    """

    variable: int
    k: int
    equality: Constraint
    relation: Poly
    positive: Callable[[Poly], tuple[fmpq, Sequence[Constraint]]]  # writes a divisor of a power of d as a product
    sign: Constraint | None  # r >= 0; none is needed for the value 1

    def is_one(self) -> bool:
        return self.relation != self.equality.polynomial


class Rule(NamedTuple):
    premises: list[Constraint]
    proof: Callable[[], Argument]  # against the fact, from the premises


def homogenized(g: Poly, variable: int) -> Poly:
    """By a variable that comes after all of g's."""
    degree = g.degree()
    return Poly({(*m, (variable, degree - d)) if (d := monomial_degree(m)) < degree else m: c
                 for m, c in g.terms.items()})


def root_rules(fact: Constraint, root: Root) -> Iterator[Rule]:
    """Cheapest first. The later ones are not computed until they are asked for."""
    v, is_weak = root.variable, fact.relation == ">="
    g = homogenized(fact.polynomial, v) if root.is_one() else fact.polynomial
    powers = by_powers(g, v)
    step = gcd(root.k, *powers)
    k, s = root.k // step, Poly.variable(v) ** step  # g is a polynomial in s, and s^k is known

    def rule(reached: Poly, others: list[Constraint], scale: fmpq, power: int,
             terms: Callable[[], list[Term]] = list) -> Rule:
        """`reached` is scale * g^power + the terms, and so positive. The last premise is that it is not."""
        m, q, rest = pseudo_division(reached, root.relation, v)
        c, facts = root.positive(m)
        if c < 0:
            c, q, rest = -c, -q, -rest
        rest = at_one(rest)
        last = Constraint(primitive(-rest), ">" if is_weak else ">=")
        unit = ratio_of(-rest, last.polynomial) if rest else ONE

        def proof() -> Argument:
            sums = [(c * a, [*facts, *weight], at_one(p)) for a, weight, p in terms()]
            multiples = [(root.equality, -at_one(q))]
            if is_weak:
                return absurdity([last], unit, [(c * scale, [*facts, *[fact] * power], UNIT), *sums], multiples)
            return absurdity([*facts, *[fact] * power], c * scale, [(unit, [last], UNIT), *sums], multiples)

        return Rule([*others, last], proof)

    def at_one(p: Poly) -> Poly:
        return Poly.sum(by_powers(p, v).values()) if root.is_one() else p

    def minus(j: int) -> tuple[list[Constraint], Callable[[fmpq, int], list[Term]]]:
        """The premise that the part with s^j is not positive, and that part as a term, negated and times g^power."""
        shift = j * step
        cofactor = at_one(Poly({tuple((u, e - shift * (u == v)) for u, e in m if (u, e) != (v, shift)): -c
                                for m, c in parts[j].terms.items()}))
        premise = Constraint(primitive(cofactor), ">=")
        c = ratio_of(cofactor, premise.polynomial)
        weight = [premise]
        if root.sign and shift:
            weight, c = weight + [root.sign] * shift, c / root.sign.polynomial[((v, 1),)] ** shift
        return [premise], lambda a, power: [(a * c, [*weight, *[fact] * power], UNIT)]

    if max(powers) >= root.k:
        yield rule(g, [], ONE, 1)
        return
    prime = next(p for p in range(2, k + 1) if k % p == 0)
    parts = [Poly.sum(p * s ** (e // step) for e, p in powers.items() if e // step % prime == j) for j in range(prime)]
    present = [j for j, part in enumerate(parts) if part]
    usable = [j for j in present if j == 0 or root.sign or root.is_one()]
    for j in [j for j in usable if j][-1:]:  # drop a part that is not positive
        premises, term = minus(j)
        yield rule(g - parts[j], premises, ONE, 1, partial(term, ONE, 0))
    if prime == 2:
        X, Y = parts
        for j in usable:  # with X <= 0, Y^2 - X^2 = g^2 + 2 g (-X)
            premises, term = minus(j)
            yield rule(g * (Y - X if j == 0 else X - Y), premises, ONE, 2, partial(term, fmpq(2), 1))
    elif prime == 3:
        X, Y, Z = parts
        norm = X**3 + Y**3 + Z**3 - (X * Y * Z).scaled(3)
        for j in usable:  # with X <= 0, the norm is g^3 / 4 + 3/2 g^2 (-X) + 9/4 g X^2 + 3/4 g (Y - Z)^2
            premises, term = minus(j)
            squares: list[Term] = [(fmpq(9, 4), [fact], parts[j]), (fmpq(3, 4), [fact], parts[j - 1] - parts[j - 2])]
            yield rule(norm, premises, fmpq(1, 4), 3, partial(_joined, partial(term, fmpq(3, 2), 2), squares))


def _joined(first: Callable[[], list[Term]], others: list[Term]) -> list[Term]:
    return first() + others
