"""Merge one product of roots in a sum into another, by the inequality of the arithmetic and geometric means.

For two products of roots A and B whose K-th powers are rational, and a guess μ/ν at A/B, let P = ν A and Q = μ B. Then

    P^K - K Q^(K-1) P + (K - 1) Q^K = (P - Q)^2 (P^(K-2) + 2 P^(K-3) Q + ...) >= 0.

Times B this bounds A by a multiple of B from above, and with P and Q exchanged from below. Where μ/ν is tangent to A/B,
the bound is exact to the fourth order, so a claim that is tight there survives.
"""

from collections.abc import Callable, Mapping, Sequence
from math import lcm, prod
from typing import NamedTuple

from flint import fmpq

from ..check.polynomial import ONE, Monomial, Poly, sum_of_products
from ..check.statement import Constraint
from ..core.argument import Argument, Term, absurdity, contradiction, lemma
from ..core.formulas import opposite_of
from ..core.polynomials import UNIT, power_product, primitive, pseudo_division, ratio_of
from .rules import Root


class Guess(NamedTuple):
    mu: Poly
    nu: Poly


class Merge(NamedTuple):
    """The term `part` * `monomial` is to become a multiple of `reference`. `part` has the given sign on the cell."""

    part: Poly
    sign: int
    monomial: Monomial
    reference: Monomial
    guess: Guess


class Step(NamedTuple):
    """With the premises, which hold on the cell, `back` makes an argument against `fact` one against the old fact."""

    fact: Constraint
    premises: list[Constraint]
    back: Callable[[Argument], Argument] = lambda argument: argument
    scale: fmpq = ONE  # times the product of `factors`: what the steps so far have multiplied the other terms by
    factors: tuple[Constraint, ...] = ()


def by_roots(g: Poly, roots: Mapping[int, Root]) -> dict[Monomial, Poly]:
    """The coefficient of each product of roots."""
    found: dict[Monomial, dict[Monomial, fmpq]] = {}
    for m, c in g.terms.items():
        found.setdefault(tuple(f for f in m if f[0] in roots), {})[tuple(f for f in m if f[0] not in roots)] = c
    return {monomial: Poly(terms) for monomial, terms in found.items()}


def quotient_of(top: Monomial, bottom: Monomial) -> dict[int, int]:
    """Exponents of either sign."""
    exponents = {v: dict(top).get(v, 0) - dict(bottom).get(v, 0) for v, _ in (*top, *bottom)}
    return {v: e for v, e in sorted(exponents.items()) if e}


def index_of(ratio: Mapping[int, int], roots: Mapping[int, Root]) -> int:
    """K: the least power of the ratio that is rational."""
    return max(2, lcm(*(fmpq(e, roots[v].k).q for v, e in ratio.items())))


def merged(before: Step, merge: Merge, roots: Mapping[int, Root]) -> Step:
    fact, ratio = before.fact, quotient_of(merge.monomial, merge.reference)
    A, B = (tuple((v, sign * e) for v, e in ratio.items() if sign * e > 0) for sign in (1, -1))
    common, K = tuple(quotient_of(merge.monomial, A).items()), index_of(ratio, roots)
    premises: list[Constraint] = []

    def signed(p: Poly, relation: str = ">=") -> tuple[fmpq, list[Constraint]]:
        """As a number times facts."""
        if p.is_constant():
            return p[()], []
        premises.append(Constraint(primitive(p), relation))
        return ratio_of(p, premises[-1].polynomial), premises[-1:]

    def rooted(monomial: Monomial) -> tuple[fmpq, list[Constraint]]:
        facts = [sign for v, e in monomial if (sign := roots[v].sign) for _ in range(e)]
        return 1 / prod((next(iter(g.terms.values())) for g, _ in facts), start=ONE), facts

    def term(c: fmpq | int, factors: Sequence[tuple[fmpq, list[Constraint]]], square: Poly = UNIT) -> Term:
        return prod((a for a, _ in factors), start=fmpq(c)), [f for _, facts in factors for f in facts], square

    (p, P), (q, Q) = [(merge.guess.nu, A), (merge.guess.mu, B)][:: merge.sign]
    first, second = p * power_product(P), q * power_product(Q)
    gap = power_product(Q) * (first**K - (second ** (K - 1) * first).scaled(K) + (second**K).scaled(K - 1))
    scale, positive, multiples = ONE, list[Constraint](), list[tuple[Constraint, Poly]]()
    for v in ratio:  # (scale * positive) * (the first gap) = gap + the multiples
        m, quotient, gap = pseudo_division(gap, roots[v].relation, v)
        c, facts = roots[v].positive(m)
        m, quotient, gap = (x.scaled(1 if c > 0 else -1) for x in (m, quotient, gap))
        scale, positive = scale * abs(c), [*positive, *facts]
        multiples = [*((h, x * m) for h, x in multiples), (roots[v].equality, quotient)]
    bound, sides = Constraint(gap, ">="), [[signed(p), rooted(P)], [signed(q), rooted(Q)]] if K > 2 else [[], []]
    squares = [term(scale * (i + 1), [(ONE, positive), rooted(Q), *sides[0] * (K - 2 - i), *sides[1] * i],
                    first - second) for i in range(K - 1)]
    D, part = by_roots(gap, roots)[A].scaled(-merge.sign), merge.part.scaled(merge.sign)
    (c, strict), added = signed(D, ">"), term(before.scale, [
        signed(part), rooted(common), (ONE, [*before.factors, bound])])
    reached = sum_of_products([(ONE, [D, fact.polynomial]), (added[0], [g for g, _ in added[1]])])
    new = Constraint(primitive(reached), fact.relation)
    unit = ratio_of(reached, new.polynomial)

    def back(argument: Argument) -> Argument:
        if fact.relation == ">":
            proof = absurdity([*strict, fact], c, [added, (unit, [opposite_of(new)], UNIT)])
        else:
            proof = absurdity([opposite_of(new)], unit, [added, (c, [*strict, fact], UNIT)])
        means = contradiction([opposite_of(bound)], squares, [(h, -x) for h, x in multiples])
        return before.back(lemma(bound, means, lemma(new, proof, argument)))

    return Step(new, premises, back, before.scale * c / unit, (*before.factors, *strict))
