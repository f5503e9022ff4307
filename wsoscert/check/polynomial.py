"""Sparse polynomials with rational coefficients.

A monomial lists only the variables that it contains, so no cost grows with the number of variables in the problem.
Large products go to FLINT. Every product is held to the stated limits before it is expanded.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from itertools import groupby
from math import comb, prod

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from . import limits

Monomial = tuple[tuple[int, int], ...]  # (variable, exponent) pairs, by ascending variable; exponents are positive
Term = tuple[Monomial, fmpq]
Product = tuple[list[tuple[int, int]], fmpq]  # the factors, as (name, exponent) pairs, and a coefficient
ZERO, ONE = fmpq(0), fmpq(1)
_FLINT_PAYS_FROM = 200  # term pairs
_PYTHON_SLOWNESS = 100  # against FLINT, for one pair of terms
_MOST_FLINT_VARIABLES = 16  # it stores every exponent of every term, so with more each product gets only its own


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

    __slots__ = ("terms", "_hash", "_sizes")

    def __init__(self, terms: Mapping[Monomial, fmpq]) -> None:
        self.terms = {monomial: c for monomial, c in terms.items() if c}
        self._hash = 0
        self._sizes: tuple[frozenset[int], int, int] | None = None

    @staticmethod
    def constant(value: fmpq | int) -> Poly:
        return Poly({(): fmpq(value)})

    @staticmethod
    def variable(index: int) -> Poly:
        return Poly({((index, 1),): ONE})

    @staticmethod
    def collect(terms: Iterable[Term]) -> Poly:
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

    def sizes(self) -> tuple[frozenset[int], int, int]:
        """The variables, the degree, and about the bits that this factor adds to the coefficients of a product."""
        self._sizes = self._sizes or (frozenset([v for monomial in self.terms for v, _ in monomial]),
                                      max(map(monomial_degree, self.terms), default=0),
                                      self.height_bits() - 1 + (len(self.terms) - 1).bit_length())
        return self._sizes

    def degree(self) -> int:
        return self.sizes()[1]

    def variables(self) -> set[int]:
        return set(self.sizes()[0])

    def is_constant(self) -> bool:
        return not any(self.terms)

    def is_whole(self, integers: Set[int]) -> bool:
        return self.variables() <= integers and all(c.q == 1 for c in self.terms.values())

    def height_bits(self) -> int:
        return max(map(fmpq.height_bits, self.terms.values()), default=0)

    def scaled(self, factor: fmpq | int) -> Poly:
        return Poly({monomial: c * factor for monomial, c in self.terms.items()})

    def __add__(self, other: Poly) -> Poly:
        return Poly.sum((self, other))

    def __neg__(self) -> Poly:
        return Poly({monomial: -c for monomial, c in self.terms.items()})

    def __sub__(self, other: Poly) -> Poly:
        return self + -other if other else self

    def __mul__(self, other: Poly) -> Poly:
        if len(self.terms) * len(other.terms) >= _FLINT_PAYS_FROM and min(len(self.terms), len(other.terms)) > 2:
            return sum_of_products([(ONE, (self, other))])
        (_, degree, bits), (_, other_degree, other_bits) = self.sizes(), other.sizes()
        limits.DEGREE.check(degree + other_degree)
        limits.DIGITS.check_bits(bits + other_bits)
        return Poly.collect(_termwise(self.terms.items(), other))

    def __pow__(self, exponent: int) -> Poly:
        limits.EXPONENT.check(exponent)
        return self * self if exponent == 2 else sum_of_products([(ONE, [self] * exponent)])

    def compose(self, images: Mapping[int, Poly]) -> Poly:
        """Put images[v] in the place of each variable v that has an image."""
        if not images or not any(v in images for v in self.variables()):
            return self
        places = {v: images[v] if v in images else Poly.variable(v) for v in self.variables()}
        return sum_of_products((c, [p for v, e in m for p in [places[v]] * e]) for m, c in self.terms.items())

    def to_flint(self, variables: Sequence[int]) -> fmpq_mpoly:
        limits.EXPANDED_DIGITS.check(len(variables) * len(self.terms))
        context = fmpq_mpoly_ctx.get(("v", max(len(variables), 1)), "lex")
        absent = dict.fromkeys(variables or [0], 0)
        return context.from_dict({tuple((absent | dict(m)).values()): c for m, c in self.terms.items()})

    @staticmethod
    def from_flint(polynomial: fmpq_mpoly, variables: Sequence[int]) -> Poly:
        return Poly({tuple([(v, int(e)) for v, e in zip(variables, m, strict=False) if e]): c
                     for m, c in zip(polynomial.monoms(), polynomial.coeffs(), strict=True)})


def _termwise(terms: Iterable[Term], p: Poly, k: int = 1) -> list[Term]:
    """Each of the terms times the k-th power of each term of p."""
    powers = p.terms.items() if k == 1 else [(tuple([(v, e * k) for v, e in m]), c**k) for m, c in p.terms.items()]
    return [(monomial_product(a, b), c * d) for a, c in terms for b, d in powers]


def sum_of_products(products: Iterable[tuple[fmpq, Sequence[Poly]]]) -> Poly:
    """The sum of c * (the product of the factors). FLINT takes those in which two factors have several terms."""
    terms, heavy, bases = list[Term](), list[tuple[set[int], Product]](), dict[int, Poly]()
    for c, factors in products:
        powers, counts, own, degree, bits, sums = list[tuple[int, int]](), [1], set[int](), 0, 0, 0
        for name, run in groupby(factors, id):
            p, *copies = run
            k, (variables, its_degree, its_bits) = 1 + len(copies), p.sizes()
            limits.DEGREE.check(degree := degree + k * its_degree)
            bases[name], own, bits = p, own | variables, bits + k * its_bits
            powers.append((name, k))
            if len(p.terms) > 1:
                sums, counts = sums + k, [*counts, comb(len(p.terms) - 1 + k, k)]
        limits.DIGITS.check_bits(bits)
        if sums < 2:
            expanded: list[Term] = [((), c)]
            for name, k in powers:
                expanded = _termwise(expanded, bases[name], k)
            terms += expanded
            limits.PRODUCT_WORK.check(_PYTHON_SLOWNESS * len(terms))
            continue
        limits.TERMS.check(most := min(prod(counts), comb(len(own) + degree, degree)))
        limits.PRODUCT_WORK.check(min(prod(counts), most * (sum(counts) - max(counts))) // 10)
        limits.EXPANDED_DIGITS.check_bits(most * (bits + 8 * len(own)))
        heavy.append((own, (powers, c)))
    every, groups = set().union(*[own for own, _ in heavy]), dict[frozenset[int], list[Product]]()
    for own, product in heavy:
        groups.setdefault(frozenset(every if len(every) <= _MOST_FLINT_VARIABLES else own), []).append(product)
    for variables, group in groups.items():
        terms += _by_horner(group, bases, sorted(variables)).terms.items()
    return Poly.collect(terms)


def _by_horner(products: list[Product], bases: Mapping[int, Poly], variables: Sequence[int]) -> Poly:
    """The sum so far is sums[0] + path[0] * (sums[1] + path[1] * (...)), so products share their first factors."""
    powers = {power for factors, _ in products for power in factors}
    in_flint = {name: bases[name].to_flint(variables) for name in dict(powers)}
    values = {(name, k): in_flint[name] ** k for name, k in powers}
    path, sums = list[tuple[int, int]](), [ZERO]
    for factors, c in [*sorted(products), ([], ZERO)]:
        while factors[: len(path)] != path:
            sums[-2:] = [sums[-2] + sums[-1] * values[path.pop()]]
            limits.TERMS.check(len(sums[-1]))
        path, sums = list(factors), sums + [ZERO] * (len(factors) - len(path))
        sums[-1] += c
    return Poly.from_flint(sums[0], variables)
