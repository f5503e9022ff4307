"""Which moments a box's relaxation has: those that its polynomials need, and as many more as a budget allows."""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import combinations_with_replacement, product
from math import comb, prod
from typing import NamedTuple

import numpy as np

from ..check.polynomial import monomial_degree
from .conic import Array
from .local import maximal, unit, unpacked

_MOST_COUPLED = 8  # variables that get a common moment matrix whatever the budget


class Clique(NamedTuple):
    """All moments of these variables up to the degree."""

    variables: frozenset[int]
    degree: int

    def holds(self, other: "Clique") -> bool:
        return other.variables <= self.variables and other.degree <= self.degree

    def monomials(self, degree: int) -> tuple[int, ...]:
        return _monomials(self.variables, degree)


class Layout(NamedTuple):
    columns: dict[int, int]  # the place of each monomial; that of 1 is 0
    cliques: list[Clique]


class Products(NamedTuple):
    """Products of the factors (1 + z) / 2 and (1 - z) / 2, as in Bernstein's basis."""

    powers: list[tuple[int, int]]  # of the two kinds of factor, as monomials
    matrix: Array  # the coefficients of each product


def degree_of(key: int) -> int:
    return monomial_degree(unpacked(key))


@lru_cache(maxsize=1024)
def _monomials(variables: frozenset[int], degree: int) -> tuple[int, ...]:
    units = [unit(v) for v in sorted(variables)]
    return tuple(sum(factors) for d in range(degree + 1) for factors in combinations_with_replacement(units, d))


def _coupled(needed: frozenset[int]) -> list[Clique]:
    """The groups of variables that nonlinear terms join, each with its terms' degree."""
    groups: list[Clique] = []
    for key in maximal(needed):
        if degree_of(key) > 1:
            own = Clique(frozenset(v for v, _ in unpacked(key)), degree_of(key))
            joined = [own, *(group for group in groups if group.variables & own.variables)]
            groups = [*(group for group in groups if group not in joined),
                      Clique(frozenset().union(*(g.variables for g in joined)), max(g.degree for g in joined))]
    return groups


def _wishes(needed: frozenset[int], groups: list[Clique]) -> Iterator[Clique]:
    """Cliques beyond the least, those of low degree first."""
    every = frozenset(v for key in needed for v, _ in unpacked(key))
    curved = frozenset().union(*(group.variables for group in groups))
    highest = max(group.degree for group in groups)
    for degree in range(2, max(highest + highest % 2, 4) + 1):
        yield from (Clique(group.variables, degree) for group in groups if degree <= group.degree + group.degree % 2)
        yield from (Clique(curved, degree), Clique(every, degree))


@lru_cache(maxsize=256)
def layout_for(needed: frozenset[int], budget: int) -> Layout:
    """`needed` holds each member's divisors. The budget counts moments beyond the least layout's."""
    groups = _coupled(needed)
    powers = dict(sorted(factor for key in needed for factor in unpacked(key)))
    least = [Clique(frozenset([v]), powers[v] + powers[v] % 2) for group in groups for v in sorted(group.variables)]
    least += [Clique(group.variables, 2) for group in groups if len(group.variables) <= _MOST_COUPLED]
    keys, cliques, most = set(needed), list[Clique](), float("inf")
    for number, clique in enumerate([*least, *(_wishes(needed, groups) if groups else ())]):
        most = len(keys) + budget if number == len(least) else most
        if not any(other.holds(clique) for other in cliques) \
                and comb(len(clique.variables) + clique.degree, clique.degree) <= most \
                and len(more := keys.union(clique.monomials(clique.degree))) <= most:
            keys, cliques = more, [*(other for other in cliques if not clique.holds(other)), clique]
    return Layout({key: i for i, key in enumerate(sorted(keys))}, cliques)


@cache
def _bernstein(degree: int) -> Array:
    return np.array([np.polynomial.polynomial.polyfromroots([-1] * k + [1] * (degree - k)) * (-1) ** (degree - k)
                     for k in range(degree + 1)]) / 2**degree


@lru_cache(maxsize=256)
def _tensor(exponents: tuple[int, ...]) -> Array:
    return np.kron(_bernstein(exponents[0]), _tensor(exponents[1:])) if exponents else np.ones((1, 1))


@lru_cache(maxsize=32)
def products_over(keys: tuple[int, ...]) -> Products:
    """The products of highest degree that have only these monomials. The lower ones are sums of them."""
    places, tops = {key: i for i, key in enumerate(keys)}, maximal(keys)
    matrix = np.zeros((sum(prod(e + 1 for _, e in unpacked(top)) for top in tops), len(keys)))
    powers: list[tuple[int, int]] = []
    for top in tops:
        below = [sum(parts) for parts in product(*(range(0, (e + 1) * unit(v), unit(v)) for v, e in unpacked(top)))]
        matrix[len(powers) : len(powers) + len(below), [places[key] for key in below]] = \
            _tensor(tuple(e for _, e in unpacked(top)))
        powers += [(key, top - key) for key in below]
    return Products(powers, matrix)


@lru_cache(maxsize=256)
def pair_table(basis: Sequence[int]) -> tuple[tuple[int, ...], Array]:
    """The products of pairs from the basis, and for each pair the place of its product."""
    places: dict[int, int] = {}
    table = np.array([[places.setdefault(a + b, len(places)) for b in basis] for a in basis])
    return tuple(places), table
