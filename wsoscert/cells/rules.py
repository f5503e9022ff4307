"""Reduce the sign of a polynomial to the signs of what is left once a root is squared away.

Each rule refutes g > 0, or g >= 0, from premises. With r^2 = e and g = P + Q r, for example, g <= 0 follows from P <= 0
and P^2 - Q^2 e >= 0. Which rule holds differs from place to place, so each cell chooses its own.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from math import comb, gcd
from typing import NamedTuple

from flint import fmpq

from ..check.polynomial import ONE, Poly, monomial_degree, sum_of_products
from ..check.statement import Constraint
from ..core.argument import Argument, Term, absurdity
from ..core.polynomials import UNIT, by_powers, primitive, pseudo_division, ratio_of


class Root(NamedTuple):
    """The equality is d r^k - n = 0, with d and n free of r, and d a positive multiple of the facts in `positive`.

    `relation` is its polynomial. An equality without a root serves to make polynomials homogeneous: then r is a new
    variable, which makes `relation` homogeneous, and whose value is 1. An inequality can serve for that too, where it
    errs on the safe side.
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


class Offer(NamedTuple):
    premises: list[Constraint]  # the cheap ones
    rule: Callable[[], Rule]


def homogenized(g: Poly, variable: int) -> Poly:
    """By a variable that comes after all of g's."""
    degree = g.degree()
    return Poly({(*m, (variable, degree - d)) if (d := monomial_degree(m)) < degree else m: c
                 for m, c in g.terms.items()})


def root_rules(fact: Constraint, root: Root) -> Iterator[Offer]:
    """Cheapest first."""
    v, is_weak = root.variable, fact.relation == ">="
    g = homogenized(fact.polynomial, v) if root.is_one() else fact.polynomial
    powers = by_powers(g, v)
    step = gcd(root.k, *powers)
    k, s = root.k // step, Poly.variable(v) ** step  # g is a polynomial in s, and s^k is known

    def offer(reached: Callable[[], Poly], others: list[Constraint], scale: fmpq, power: int,
              terms: Sequence[Term] = ()) -> Offer:
        return Offer(others, cache(lambda: rule(reached(), others, scale, power, terms)))

    def rule(reached: Poly, others: list[Constraint], scale: fmpq, power: int, terms: Sequence[Term]) -> Rule:
        """`reached` is scale * g^power + the terms, and so positive. The last premise is that it is not."""
        m, q, rest = pseudo_division(reached, root.relation, v)
        c, facts = root.positive(m)
        if c < 0:
            c, q, rest = -c, -q, -rest
        rest = at_one(rest)
        last = Constraint(primitive(-rest), ">" if is_weak else ">=")
        unit, multiplier = ratio_of(-rest, last.polynomial) if rest else ONE, -at_one(q)
        safe = [Constraint(multiplier, ">=")] if root.equality.relation != "=" and multiplier else []

        def proof() -> Argument:
            sums = [(c * a, [*facts, *weight], at_one(p)) for a, weight, p in terms]
            sums += [(ONE, [*safe, root.equality], UNIT)] * len(safe)
            multiples = [] if safe else [(root.equality, multiplier)]
            if is_weak:
                return absurdity([last], unit, [(c * scale, [*facts, *[fact] * power], UNIT), *sums], multiples)
            return absurdity([*facts, *[fact] * power], c * scale, [(unit, [last], UNIT), *sums], multiples)

        return Rule([*others, *safe, last], proof)

    def at_one(p: Poly) -> Poly:
        return Poly.sum(by_powers(p, v).values()) if root.is_one() else p

    def minus(j: int) -> tuple[list[Constraint], fmpq, list[Constraint]]:
        """The premise that the part with s^j is not positive, and minus that part as a number times facts."""
        shift = j * step
        cofactor = at_one(Poly({tuple((u, e - shift * (u == v)) for u, e in m if (u, e) != (v, shift)): -c
                                for m, c in parts[j].terms.items()}))
        premise = Constraint(primitive(cofactor), ">=")
        c = ratio_of(cofactor, premise.polynomial)
        weight = [premise]
        if root.sign and shift:
            weight, c = weight + [root.sign] * shift, c / root.sign.polynomial[((v, 1),)] ** shift
        return [premise], c, weight

    if max(powers) >= root.k:
        yield offer(lambda: g, [], ONE, 1)
        return
    prime = next(p for p in range(2, k + 1) if k % p == 0)
    parts = [Poly.sum(p * s ** (e // step) for e, p in powers.items() if e // step % prime == j) for j in range(prime)]
    present = [j for j, part in enumerate(parts) if part]
    negated = {j: minus(j) for j in present if j == 0 or root.sign or root.is_one()}
    if top := max(negated, default=0):  # drop a part that is not positive
        premises, c, weight = negated[top]
        yield offer(lambda: g - parts[top], premises, ONE, 1, [(c, weight, UNIT)])
    for j, (premises, c, weight) in negated.items():
        X, others = parts[j], [part for i, part in enumerate(parts) if i != j and part]
        if len(others) <= 1:  # with X <= 0, (g - X)^p - (-X)^p is g^p plus terms g^i (-X)^(p - i)
            terms: list[Term] = [(comb(prime, i) * c ** (prime - i), weight * (prime - i) + [fact] * i, UNIT)
                                 for i in range(1, prime)]
            yield offer(partial(_difference_of_powers, g, X, prime), premises, ONE, prime, terms)
        elif prime == 3:  # with X <= 0, the norm is g^3 / 4 + 3/2 g^2 (-X) + 9/4 g X^2 + 3/4 g (Y - Z)^2
            terms = [(c * 3 / 2, [*weight, fact, fact], UNIT), (fmpq(9, 4), [fact], X),
                     (fmpq(3, 4), [fact], others[0] - others[1])]
            yield offer(partial(_norm, *parts), premises, fmpq(1, 4), 3, terms)


def _difference_of_powers(g: Poly, X: Poly, p: int) -> Poly:
    return sum_of_products([(ONE, [g - X] * p), (-ONE if p % 2 == 0 else ONE, [X] * p)])


def _norm(X: Poly, Y: Poly, Z: Poly) -> Poly:
    return sum_of_products([(ONE, [X] * 3), (ONE, [Y] * 3), (ONE, [Z] * 3), (-3 * ONE, [X, Y, Z])])
