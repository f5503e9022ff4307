"""Products of hypotheses, which are plainly not negative, and the contradictions that sums of them make."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from math import prod
from typing import NamedTuple

from flint import fmpq

from ..check.polynomial import ONE, ZERO, Poly
from ..check.statement import Constraint
from ..core.argument import Argument, Leaf, cases, contradiction
from ..core.case import Case
from ..core.formulas import nonzero, opposite_of
from ..core.polynomials import UNIT, content, product_of
from ..rewrite.rewrite import Derivation


class Product(NamedTuple):
    """scale * (the factors) * root^2 * free. Unless a factor is an equality, scale is not negative and free is 1."""

    factors: tuple[Constraint, ...] = ()
    scale: fmpq = ONE
    root: Poly = UNIT
    free: Poly = UNIT

    def times(self, other: Product) -> Product:
        return Product(self.factors + other.factors, self.scale * other.scale, _times(self.root, other.root),
                       _times(self.free, other.free))

    def scaled(self, factor: fmpq | int) -> Product:
        return Product(self.factors, self.scale * factor, self.root, self.free)

    def relation(self) -> str:
        """To zero."""
        relations = {relation for _, relation in self.factors}
        return "=" if "=" in relations else ">" if relations <= {">"} and self.scale and self.root == UNIT else ">="

    def polynomial(self) -> Poly:
        parts = [p for p in (*(g for g, _ in self.factors), self.root, self.root, self.free) if p is not UNIT]
        return product_of(parts) if self.scale == 1 else product_of(parts).scaled(self.scale)

    def at_origin(self) -> fmpq:
        return prod((g[()] for g, _ in self.factors), start=self.scale * self.root[()] ** 2 * self.free[()])


class Lemmas(Derivation):
    """A derivation that proves no fact twice."""

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._known = set(case.comparisons())

    def derive(self, fact: Constraint, proof: Callable[[], Argument]) -> Constraint:
        if fact not in self._known:
            self._known.add(fact)
            super().derive(fact, proof)
        return fact

    def combined(self, products: Sequence[Product]) -> Constraint:
        """What their sum says."""
        g, relations = Poly.sum(product.polynomial() for product in products), {p.relation() for p in products}
        scale = 1 / content(g.terms.values())
        fact = Constraint(g.scaled(scale), ">" if ">" in relations else ">=" if ">=" in relations else "=")
        return self.derive(fact, lambda: denial(fact, [product.scaled(scale) for product in products]))


def _times(a: Poly, b: Poly) -> Poly:
    return b if a is UNIT else a if b is UNIT else a * b


def single(hypothesis: Constraint, scale: fmpq | int = 1) -> Product:
    return Product((hypothesis,), fmpq(scale))


def refutation(products: Iterable[Product]) -> Leaf:
    """They add up to a negative number, or else to zero although one of them is positive."""
    terms = [product for product in products if product.scale]
    total, strict = sum((product.at_origin() for product in terms), ZERO), Product()
    if total == 0:
        strict = terms.pop(next(i for i, product in enumerate(terms) if product.relation() == ">"))
    unit = -total or strict.scale
    multiples: dict[Constraint, list[Poly]] = {}
    for product in terms:
        if product.relation() == "=":
            others = list(product.factors)
            equality = others.pop([relation for _, relation in others].index("="))
            multiples.setdefault(equality, []).append(
                product._replace(factors=tuple(others), scale=product.scale / unit).polynomial())
    return contradiction(strict.factors, [(p.scale / unit, p.factors, p.root) for p in terms if p.relation() != "="],
                         [(equality, Poly.sum(parts)) for equality, parts in multiples.items()])


def denial(fact: Constraint, products: Iterable[Product], factor: Product | None = None) -> Argument:
    """Refute the fact's negation. The products add up to its polynomial times the factor, which is positive.

    For an inequality they may add up to a constant less. For an equality each of them is zero.
    """
    g, factor, terms = fact.polynomial, factor or Product(), list(products)
    if fact.relation != "=":
        return refutation([*terms, single(opposite_of(fact)).times(factor)])
    return cases(nonzero(g), [refutation([single(Constraint(g.scaled(sign), ">")).times(factor),
                                          *(term.scaled(-sign) for term in terms)]) for sign in (1, -1)])
