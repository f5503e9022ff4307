"""Sparse polynomials with rational coefficients.

A monomial lists only the variables that it contains, so no cost grows with the number of variables in the problem.
Large products go to FLINT. Every product is held to the stated limits before it is expanded.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from functools import cache
from math import comb, prod

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from . import limits

Monomial = tuple[tuple[int, int], ...]  # (variable, exponent) pairs, by ascending variable; exponents are positive
ZERO, ONE = fmpq(0), fmpq(1)
_FLINT_PAYS_FROM = 200  # term pairs


def monomial_product(a: Monomial, b: Monomial) -> Monomial:
    if not a or not b or a[-1][0] < b[0][0]:
        return a + b
    exponents = dict(a)
    for variable, exponent in b:
        exponents[variable] = exponents.get(variable, 0) + exponent
    return tuple(sorted(exponents.items()))


def monomial_degree(monomial: Monomial) -> int:
    return sum([exponent for _, exponent in monomial])


def graded_order(monomial: Monomial) -> tuple[int, list[tuple[int, int]]]:
    """Sort key: by degree, then lexicographic, with the first variable the largest."""
    return monomial_degree(monomial), [(-variable, exponent) for variable, exponent in monomial]


class Poly:
    """A polynomial as a map from monomials to nonzero coefficients. Never changed once made."""

    __slots__ = ("terms", "_hash")

    def __init__(self, terms: Mapping[Monomial, fmpq]) -> None:
        self.terms = {monomial: c for monomial, c in terms.items() if c}
        self._hash = 0

    @staticmethod
    def constant(value: fmpq | int) -> Poly:
        return Poly({(): fmpq(value)})

    @staticmethod
    def variable(index: int) -> Poly:
        return Poly({((index, 1),): ONE})

    @staticmethod
    def collect(terms: Iterable[tuple[Monomial, fmpq]]) -> Poly:
        total: dict[Monomial, fmpq] = {}
        for monomial, c in terms:
            total[monomial] = total[monomial] + c if monomial in total else c
        return Poly(total)

    @staticmethod
    def sum(summands: Iterable[Poly]) -> Poly:
        return Poly.collect(term for summand in summands for term in summand.terms.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Poly) and self.terms == other.terms

    def __hash__(self) -> int:
        self._hash = self._hash or hash(frozenset((monomial, c.p, c.q) for monomial, c in self.terms.items()))
        return self._hash

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __repr__(self) -> str:
        return f"Poly({self.terms})"

    def __getitem__(self, monomial: Monomial) -> fmpq:
        return self.terms.get(monomial, ZERO)

    def degree(self) -> int:
        return max(map(monomial_degree, self.terms), default=0)

    def variables(self) -> set[int]:
        return {variable for monomial in self.terms for variable, _ in monomial}

    def is_constant(self) -> bool:
        return not any(self.terms)

    def is_whole(self, integers: Set[int]) -> bool:
        return self.variables() <= integers and all(c.q == 1 for c in self.terms.values())

    def height_bits(self) -> int:
        return max([c.height_bits() for c in self.terms.values()], default=0)

    def scaled(self, factor: fmpq | int) -> Poly:
        return Poly({monomial: c * factor for monomial, c in self.terms.items()})

    def __add__(self, other: Poly) -> Poly:
        return Poly.sum((self, other))

    def __neg__(self) -> Poly:
        return self.scaled(-1)

    def __sub__(self, other: Poly) -> Poly:
        return self + -other if other else self

    def __mul__(self, other: Poly) -> Poly:
        if len(self.terms) * len(other.terms) >= _FLINT_PAYS_FROM and min(len(self.terms), len(other.terms)) > 2:
            return sum_of_products([(ONE, (self, other))])
        limits.DEGREE.check(self.degree() + other.degree())
        limits.DIGITS.check_bits(self.height_bits() + other.height_bits())
        return Poly.collect((monomial_product(a, b), c * d) for a, c in self.terms.items()
                            for b, d in other.terms.items())

    def __pow__(self, exponent: int) -> Poly:
        limits.EXPONENT.check(exponent)
        return self * self if exponent == 2 else sum_of_products([(ONE, [self] * exponent)])

    def compose(self, images: Mapping[int, Poly]) -> Poly:
        """Put images[v] in the place of each variable v that has an image."""
        places = {v: images[v] if v in images else Poly.variable(v) for v in self.variables()}
        if not any(v in images for v in places):
            return self
        return sum_of_products((c, [places[v] for v, e in monomial for _ in range(e)])
                               for monomial, c in self.terms.items())

    def to_flint(self, variables: Sequence[int]) -> fmpq_mpoly:
        limits.EXPANDED_DIGITS.check(len(variables) * len(self.terms))
        context = fmpq_mpoly_ctx.get(("v", max(len(variables), 1)), "lex")
        absent = dict.fromkeys(variables or [0], 0)
        return context.from_dict({tuple((absent | dict(m)).values()): c for m, c in self.terms.items()})

    @staticmethod
    def from_flint(polynomial: fmpq_mpoly, variables: Sequence[int]) -> Poly:
        return Poly({tuple([(v, int(e)) for v, e in zip(variables, m, strict=False) if e]): c
                     for m, c in polynomial.terms()})


def sum_of_products(products: Iterable[tuple[fmpq, Sequence[Poly]]]) -> Poly:
    """The sum of c * (the product of the factors). FLINT adds up the products that have the same variables."""
    @cache
    def sizes(p: Poly, k: int) -> tuple[frozenset[int], int, int, int]:
        """The variables of p^k, and limits on its degree, its terms and its coefficients' bits."""
        limits.DEGREE.check(degree := k * p.degree())
        bits = k * (p.height_bits() - 1 + (len(p.terms) - 1).bit_length())
        return frozenset(p.variables()), degree, comb(max(len(p.terms), 1) - 1 + k, k), bits

    @cache
    def power(p: Poly, k: int, variables: tuple[int, ...]) -> fmpq_mpoly:
        return p.to_flint(variables) if k == 1 else power(p, 1, variables) ** k

    totals: dict[tuple[int, ...], fmpq_mpoly] = {}
    for c, factors in products:
        powers = Counter(factors or [Poly.constant(1)]).items()
        supports, degrees, counts, bits = zip(*[sizes(p, k) for p, k in powers], strict=True)
        variables, degree = tuple(sorted(frozenset().union(*supports))), sum(degrees)
        limits.DEGREE.check(degree)
        limits.DIGITS.check_bits(sum(bits))
        limits.TERMS.check(terms := min(prod(counts), comb(len(variables) + degree, degree)))
        limits.PRODUCT_WORK.check(min(prod(counts), terms * (sum(counts) - max(counts))) // 10)
        limits.EXPANDED_DIGITS.check_bits(terms * (sum(bits) + 8 * len(variables)))
        totals[variables] = totals.get(variables, 0) + prod([power(p, k, variables) for p, k in powers], start=c)
        limits.TERMS.check(len(totals[variables]))
    return Poly.sum(Poly.from_flint(total, variables) for variables, total in totals.items())
