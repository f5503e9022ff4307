"""What the search does with polynomials, beyond the little that the checker needs."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from math import comb, prod

from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

from ..check import limits
from ..check.polynomial import ONE, ZERO, Monomial, Poly, graded_order, monomial_degree, sum_of_products

_FLINT_PAYS_FROM = 50  # terms
_MOST_FLINT_VARIABLES = 32  # it stores every exponent of every term
UNIT = Poly.constant(1)


def power_product(monomial: Monomial) -> Poly:
    return Poly({monomial: ONE})


def product_of(factors: Iterable[Poly]) -> Poly:
    first, *others = list(factors) or [UNIT]
    return sum_of_products([(ONE, [first, *others])]) if len(others) > 2 else prod(others, start=first)


def leading_monomial(p: Poly) -> Monomial:
    return max(p.terms, key=graded_order)


def largest_coefficient(p: Poly) -> fmpq:
    return max(map(abs, p.terms.values()), default=ZERO)


def content(values: Iterable[fmpq]) -> fmpq:
    """The largest positive rational of which all the values are whole multiples; 1 if they are all zero."""
    numerator, denominator = fmpz(0), fmpz(1)
    for value in values:
        numerator, denominator = numerator.gcd(value.p), denominator.lcm(value.q)
    return fmpq(numerator, denominator) or ONE


def primitive(p: Poly) -> Poly:
    """The positive multiple with coprime whole coefficients."""
    unit = content(p.terms.values())
    return p if unit == 1 else p.scaled(1 / unit)


def ratio_of(p: Poly, q: Poly) -> fmpq:
    """p / q, for a p that is a constant multiple of q; 1 if both are zero."""
    return next((p[monomial] / c for monomial, c in q.terms.items()), ONE)


@lru_cache(maxsize=512)
def factored(p: Poly) -> tuple[fmpq, list[tuple[Poly, int]]]:
    """A constant, and the irreducible factors with their exponents. They are primitive, with a positive first term."""
    variables = sorted(p.variables())
    constant, factors = p.to_flint(variables).factor()
    return constant, [(Poly.from_flint(factor, variables), int(exponent)) for factor, exponent in factors]


def exact_quotient(p: Poly, divisor: Poly) -> Poly | None:
    variables = sorted(p.variables() | divisor.variables())
    quotient, remainder = divmod(p.to_flint(variables), divisor.to_flint(variables))
    return Poly.from_flint(quotient, variables) if remainder == 0 else None


def pseudo_division(p: Poly, h: Poly, variable: int) -> tuple[Poly, Poly, Poly]:
    """(m, q, r) with m p = q h + r, where r has a lower degree in the variable than h has.

    m divides a power of the coefficient of h's highest power of the variable, and is as small as each step allows.
    """
    variables = sorted(p.variables() | h.variables())
    place = variables.index(variable)
    r, divisor = p.to_flint(variables), h.to_flint(variables)
    v, k = r.context().gen(place), divisor.degrees()[place]
    m, q, lead = v**0, v * 0, divisor // v**k
    while r != 0 and (top := r.degrees()[place]) >= k:
        common = (first := r // v**top).gcd(lead)
        factor, step = lead / common, first / common * v ** (top - k)
        m, q, r = m * factor, q * factor + step, r * factor - step * divisor
    return Poly.from_flint(m, variables), Poly.from_flint(q, variables), Poly.from_flint(r, variables)


def derivative_of(p: Poly, variable: int) -> Poly:
    return Poly({tuple((v, e - (v == variable)) for v, e in m if (v, e) != (variable, 1)): c * k
                 for m, c in p.terms.items() for u, k in m if u == variable})


def value_at(p: Poly, point: Sequence[fmpq] | Mapping[int, fmpq]) -> fmpq:
    if len(p.terms) > _FLINT_PAYS_FROM and len(variables := sorted(p.variables())) <= _MOST_FLINT_VARIABLES:
        if len(variables) == 1:
            return to_dense(p)(fmpq(point[variables[0]]))
        return p.to_flint(variables)(*(fmpq(point[v]) for v in variables))
    return sum((prod((point[v] ** e for v, e in m), start=c) for m, c in p.terms.items()), ZERO)


def renumbered(p: Poly, places: Mapping[int, int] | Sequence[int]) -> Poly:
    """With variable places[v] for each variable v. The places must be distinct."""
    return Poly({tuple(sorted([(places[v], e) for v, e in m])): c for m, c in p.terms.items()})


def by_powers(p: Poly, variable: int) -> dict[int, Poly]:
    """The coefficient of each power of one variable."""
    found: dict[int, dict[Monomial, fmpq]] = {}
    for monomial, c in p.terms.items():
        found.setdefault(dict(monomial).get(variable, 0), {})[tuple(f for f in monomial if f[0] != variable)] = c
    return {power: Poly(terms) for power, terms in found.items()}


def to_dense(p: Poly) -> fmpq_poly:
    """For a polynomial in one variable."""
    coefficients = [ZERO] * (p.degree() + 1)
    for monomial, c in p.terms.items():
        coefficients[monomial_degree(monomial)] = c
    return fmpq_poly(coefficients)


def from_dense(polynomial: fmpq_poly, variable: int) -> Poly:
    return Poly({((variable, e),) if e else (): c for e, c in enumerate(polynomial.coeffs())})


def chebyshev_of(p: Poly, k: int) -> Poly:
    """T_k(p)."""
    limits.DEGREE.check(max(k, degree := k * p.degree()))
    limits.DIGITS.check_bits(bits := k * (p.height_bits() - 1 + len(p.terms).bit_length()))
    variables = sorted(p.variables())
    limits.TERMS.check(terms := min(comb(len(p.terms) + k, k), comb(len(variables) + degree, degree)))
    limits.EXPANDED_DIGITS.check_bits(terms * bits)
    if len(p.terms) == 1 and variables:
        ((m, c),), coefficients = p.terms.items(), fmpz_poly.chebyshev_t(k).coeffs()
        return Poly({tuple((v, e * j) for v, e in m if j): a * c**j for j, a in enumerate(coefficients) if a})
    inner = p.to_flint(variables)
    value, following = inner**0, inner
    for bit in bin(k)[2:]:  # T_2n = 2 T_n^2 - 1, and T_(2n+1) = 2 T_n T_(n+1) - T_1
        odd = 2 * value * following - inner
        value, following = (odd, 2 * following**2 - 1) if bit == "1" else (2 * value**2 - 1, odd)
    return Poly.from_flint(value, variables)


@lru_cache(maxsize=4096)
def chebyshev_product(monomial: Monomial) -> Poly:
    """The product of T_e(z_v) over the monomial's pairs (v, e)."""
    return product_of(chebyshev_of(Poly.variable(v), e) for v, e in monomial)


def is_chebyshev_product(p: Poly) -> bool:
    if not p:
        return False
    lead = leading_monomial(p)
    return len(p.terms) == prod(e // 2 + 1 for _, e in lead) and p == chebyshev_product(lead)
