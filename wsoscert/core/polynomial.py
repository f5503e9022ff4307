"""Sparse polynomials with rational coefficients.

A monomial lists only the variables that it contains, so no cost grows with the number of variables in the problem.
Large products go to FLINT. Every product is held to the stated limits before it is expanded.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from math import comb, prod

from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly, fmpz_poly

from . import limits

Monomial = tuple[tuple[int, int], ...]  # (variable, exponent) pairs, by ascending variable; exponents are positive
ZERO = fmpq(0)
ONE = fmpq(1)
_FLINT_PAYS_FROM = 2_000  # term pairs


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

    __slots__ = ("terms",)

    def __init__(self, terms: Mapping[Monomial, fmpq]) -> None:
        self.terms = {monomial: c for monomial, c in terms.items() if c}

    @staticmethod
    def constant(value: fmpq | int) -> Poly:
        return Poly({(): fmpq(value)})

    @staticmethod
    def monomial(monomial: Monomial) -> Poly:
        return Poly({monomial: ONE})

    @staticmethod
    def variable(index: int) -> Poly:
        return Poly({((index, 1),): ONE})

    @staticmethod
    def sum(summands: Iterable[Poly]) -> Poly:
        total: dict[Monomial, fmpq] = {}
        for summand in summands:
            for monomial, c in summand.terms.items():
                total[monomial] = total[monomial] + c if monomial in total else c
        return Poly(total)

    @staticmethod
    def product(factors: Iterable[Poly]) -> Poly:
        result, factors = None, list(factors)
        if len(factors) > 8:  # each step is held to the limits; hold all the steps together to them too
            degree, count = sum(p.degree() for p in factors), len(set().union(*(p.variables() for p in factors)))
            limits.DEGREE.check(degree)
            limits.TERMS.check(len(factors) * min(prod(len(p.terms) for p in factors), comb(count + degree, degree)))
        for factor in factors:
            result = factor if result is None else result * factor
        return Poly.constant(1) if result is None else result

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Poly) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset((monomial, c.p, c.q) for monomial, c in self.terms.items()))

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

    def lead(self) -> Monomial:
        return max(self.terms, key=graded_order)

    def height_bits(self) -> int:
        return max([c.height_bits() for c in self.terms.values()], default=0)

    def largest_coefficient(self) -> fmpq:
        return max(map(abs, self.terms.values()), default=ZERO)

    def __add__(self, other: Poly) -> Poly:
        return Poly.sum((self, other))

    def __neg__(self) -> Poly:
        return Poly({monomial: -c for monomial, c in self.terms.items()})

    def __sub__(self, other: Poly) -> Poly:
        return self + -other

    def scaled(self, factor: fmpq | int) -> Poly:
        return Poly({monomial: c * factor for monomial, c in self.terms.items()})

    def __mul__(self, other: Poly) -> Poly:
        if len(self.terms) == 1 == len(other.terms):  # by far the most common product in a problem's text
            ((a, c),), ((b, d),) = self.terms.items(), other.terms.items()
            return _term(monomial_product(a, b), c * d)
        degree, bits = self.degree() + other.degree(), self.height_bits() + other.height_bits()
        pairs = len(self.terms) * len(other.terms)
        limits.PRODUCT_WORK.check(pairs)
        _check_expansion(pairs, degree, bits, (self, other))
        if pairs >= _FLINT_PAYS_FROM and min(len(self.terms), len(other.terms)) > 4:
            variables = sorted(self.variables() | other.variables())
            return Poly.from_flint(self.to_flint(variables) * other.to_flint(variables), variables)
        total: dict[Monomial, fmpq] = {}
        for a, c in self.terms.items():
            for b, d in other.terms.items():
                monomial = monomial_product(a, b)
                total[monomial] = total[monomial] + c * d if monomial in total else c * d
        return Poly(total)

    def __pow__(self, exponent: int) -> Poly:
        if len(self.terms) == 1 and exponent > 0:
            ((m, c),) = self.terms.items()
            limits.EXPONENT.check(exponent)
            limits.DIGITS.check_bits(exponent * (c.height_bits() - 1))
            return _term(tuple([(v, e * exponent) for v, e in m]), c**exponent)
        self._check_power(exponent, len(self.terms))
        if exponent <= 2:
            return Poly.product([self] * exponent)
        variables = sorted(self.variables())
        return Poly.from_flint(self.to_flint(variables) ** exponent, variables)

    def chebyshev(self, k: int) -> Poly:
        """T_k(self)."""
        limits.DEGREE.check(k)
        self._check_power(k, len(self.terms) + 1)
        if len(self.terms) == 1 and not self.is_constant():
            coefficients = fmpz_poly.chebyshev_t(k).coeffs()
            ((m, c),) = self.terms.items()
            return Poly({tuple((v, e * j) for v, e in m if j): a * c**j for j, a in enumerate(coefficients) if a})
        variables = sorted(self.variables())
        inner = self.to_flint(variables)
        value, following = inner**0, inner
        for bit in bin(k)[2:]:  # T_2n = 2 T_n^2 - 1, and T_(2n+1) = 2 T_n T_(n+1) - T_1
            odd = 2 * value * following - inner
            value, following = (odd, 2 * following**2 - 1) if bit == "1" else (2 * value**2 - 1, odd)
        return Poly.from_flint(value, variables)

    def _check_power(self, exponent: int, summands: int) -> None:
        limits.EXPONENT.check(exponent)
        degree = self.degree() * exponent
        limits.DEGREE.check(degree)
        bits = exponent * (self.height_bits() - 1 + (summands - 1).bit_length())
        _check_expansion(comb(max(summands, 1) - 1 + exponent, exponent), degree, bits, (self,))

    def compose(self, images: Mapping[int, Poly]) -> Poly:
        """Put images[v] in the place of each variable v that has an image."""
        if not any(v in images for monomial in self.terms for v, _ in monomial):
            return self
        if len(self.terms) > 50 and len(own := self.variables()) == 1 and images[min(own)].variables() == own:
            image, (v,) = images[min(own)], own
            image._check_power(self.degree(), len(image.terms) + 1)
            return Poly.from_dense(self.dense()(image.dense()), v)
        power = lru_cache(None)(lambda v, e: images[v] ** e)
        parts, size = [], 0
        for monomial, c in self.terms.items():
            kept = Poly({tuple(pair for pair in monomial if pair[0] not in images): c})
            parts.append(Poly.product([kept, *(power(v, e) for v, e in monomial if v in images)]))
            size += len(parts[-1].terms)
            limits.TERMS.check(size)
        return Poly.sum(parts)

    def derivative(self, variable: int) -> Poly:
        return Poly({tuple((v, e - (v == variable)) for v, e in m if (v, e) != (variable, 1)): c * k
                     for m, c in self.terms.items() for u, k in m if u == variable})

    def __call__(self, point: Sequence[fmpq] | Mapping[int, fmpq]) -> fmpq:
        if len(self.terms) > 50 and len(variables := sorted(self.variables())) <= 32:
            if len(variables) == 1:
                return self.dense()(fmpq(point[variables[0]]))
            return self.to_flint(variables)(*(fmpq(point[v]) for v in variables))
        return sum((prod((point[v] ** e for v, e in m), start=c) for m, c in self.terms.items()), ZERO)

    def dense(self) -> fmpq_poly:
        """For a polynomial in one variable."""
        coefficients = [ZERO] * (self.degree() + 1)
        for monomial, c in self.terms.items():
            coefficients[monomial_degree(monomial)] = c
        return fmpq_poly(coefficients)

    @staticmethod
    def from_dense(polynomial: fmpq_poly, variable: int) -> Poly:
        return Poly({((variable, e),) if e else (): c for e, c in enumerate(polynomial.coeffs())})

    def to_flint(self, variables: Sequence[int]):  # type: ignore[no-untyped-def]
        limits.EXPANDED_DIGITS.check(len(variables) * len(self.terms))
        context = fmpq_mpoly_ctx.get(("v", max(len(variables), 1)), "lex")
        absent = dict.fromkeys(variables or [0], 0)
        return context.from_dict({tuple((absent | dict(m)).values()): c for m, c in self.terms.items()})

    @staticmethod
    def from_flint(polynomial, variables: Sequence[int]) -> Poly:  # type: ignore[no-untyped-def]
        return Poly({tuple((v, int(e)) for v, e in zip(variables, m, strict=False) if e): c
                     for m, c in polynomial.terms()})


def _term(monomial: Monomial, c: fmpq) -> Poly:
    limits.DEGREE.check(monomial_degree(monomial))
    limits.DIGITS.check_bits(c.height_bits())
    term = object.__new__(Poly)
    term.terms = {monomial: c}
    return term


def _check_expansion(terms: int, degree: int, bits: int, factors: Sequence[Poly]) -> None:
    """Hold a result of at most this many terms, this degree and these coefficient bits to the limits."""
    limits.DEGREE.check(degree)
    limits.DIGITS.check_bits(bits)
    if terms > _FLINT_PAYS_FROM:
        count = len(set().union(*(factor.variables() for factor in factors)))
        terms = min(terms, comb(count + degree, degree))
        limits.TERMS.check(terms)
        limits.EXPANDED_DIGITS.check_bits(terms * (bits + 8 * count))


def powers_of_s(polynomial: Poly) -> dict[int, fmpq]:
    """The nonzero coefficients of a Laurent polynomial, whose variable 0 is s and whose variable 1 is 1/s."""
    by_power: dict[int, fmpq] = {}
    for monomial, c in polynomial.terms.items():
        power = sum(e if v == 0 else -e for v, e in monomial)
        by_power[power] = by_power.get(power, ZERO) + c
    return {power: c for power, c in by_power.items() if c}


@lru_cache(maxsize=4096)
def chebyshev_product(monomial: Monomial) -> Poly:
    """The product of T_e(z_v) over the monomial's pairs (v, e)."""
    return Poly.product(Poly.variable(v).chebyshev(e) for v, e in monomial)


def is_chebyshev_product(polynomial: Poly) -> bool:
    if not polynomial:
        return False
    lead = polynomial.lead()
    return len(polynomial.terms) == prod(e // 2 + 1 for _, e in lead) and polynomial == chebyshev_product(lead)
