"""Many polynomials in float64, evaluated at many points at once. A batch has one row for each point."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from ..check.polynomial import ONE, Monomial, Poly
from ..core.polynomials import largest_coefficient
from ..core.rationals import to_float

Array = np.ndarray
_Term = tuple[int, Monomial, float]  # the sum that it belongs to, its monomial and its coefficient


def length_of(monomials: Iterable[Monomial]) -> int:
    """A measure of work: a term with k factors has k derivatives, each with as many factors."""
    return sum(1 + len(m) ** 2 // 6 for m in monomials)


class _Sums:
    def __init__(self, terms: Sequence[_Term]) -> None:
        terms = sorted(terms, key=lambda term: term[0]) or [(0, (), 0.0)]
        monomials: dict[Monomial, int] = {}
        powers = {(0, 0): 0}
        self._monomial = np.array([monomials.setdefault(m, len(monomials)) for _, m, _ in terms])
        width = max(1, *map(len, monomials))
        self._factors = np.array([[powers.setdefault(f, len(powers)) for f in m] + [0] * (width - len(m))
                                  for m in monomials]).T
        self._variable, self._exponent = np.array(list(powers)).T
        self._higher = np.flatnonzero(self._exponent != 1)
        self._coefficient = np.array([[c] for _, _, c in terms])
        owners = np.array([i for i, _, _ in terms])
        self._starts = np.flatnonzero(np.diff(owners, prepend=-1))
        self.places = owners[self._starts]

    def terms(self, Z: Array) -> Array:
        powers = Z.T[self._variable]
        powers[self._higher] **= self._exponent[self._higher, None]
        return powers[self._factors].prod(axis=0)[self._monomial] * self._coefficient

    def added(self, terms: Array) -> Array:
        """One column for each of `places`."""
        return np.add.reduceat(terms, self._starts).T


def _derivatives(terms: Sequence[_Term], width: int) -> list[_Term]:
    return [(i * width + v, m[:k] + ((v, e - 1),) * (e > 1) + m[k + 1 :], c * e)
            for i, m, c in terms for k, (v, e) in enumerate(m)]


class Table:
    def __init__(self, terms: Sequence[_Term], count: int, width: int) -> None:
        self.count, self.width, self.length = count, width, length_of(m for _, m, _ in terms)
        zeros = [(i, (), 0.0) for i in set(range(count)) - {i for i, _, _ in terms}]
        self._terms = sorted([*terms, *zeros], key=lambda term: term[0])
        self._sums = _Sums(self._terms)

    @staticmethod
    def of(polynomials: Sequence[Poly], width: int, *, scaled: bool = False) -> Table:
        """With `scaled`, each is divided by its largest coefficient."""
        units = [largest_coefficient(p) if scaled else ONE for p in polynomials]
        return Table([(i, m, to_float(c / units[i])) for i, p in enumerate(polynomials) for m, c in p.terms.items()],
                     len(polynomials), width)

    def values(self, Z: Array) -> Array:
        return self._sums.added(self._sums.terms(Z))[:, : self.count]

    def sizes(self, Z: Array) -> Array:
        """The sums of the terms' absolute values. Rounding errors are in proportion to them."""
        return self._sums.added(np.abs(self._sums.terms(Z)))[:, : self.count]

    @cached_property
    def _factors(self) -> Array:
        """For each factor of each term: the term's number, its place in a Jacobian, and its exponent."""
        return np.array([(k, i * self.width + v, e) for k, (i, m, _) in enumerate(self._terms) for v, e in m],
                        int).reshape(-1, 3).T

    def logarithms(self, Z: Array) -> tuple[Array, Array]:
        """Of the positive terms' sum over the negative terms', and the Jacobian of that by the names' logarithms."""
        terms, (term, place, exponent), area = self._sums.terms(Z), self._factors, self.count * self.width
        values, J = np.zeros((len(Z), self.count)), np.zeros((len(Z), self.count, self.width))
        for sign in (1, -1):
            sums = self._sums.added(side := np.maximum(sign * terms, 0))
            slopes = np.array([np.bincount(place, column[term] * exponent, area) for column in side.T])
            values, J = values + sign * np.log(sums), J + sign * slopes.reshape(J.shape) / sums[:, :, None]
        return values, J

    @cached_property
    def _first(self) -> _Sums:
        return _Sums(_derivatives(self._terms, self.width))

    @cached_property
    def _second(self) -> _Sums:
        return _Sums(_derivatives(_derivatives(self._terms, self.width), self.width))

    def jacobian(self, Z: Array) -> Array:
        J = np.zeros((len(Z), self.count * self.width))
        J[:, self._first.places] = self._first.added(self._first.terms(Z))
        return J.reshape(len(Z), self.count, self.width)

    def hessian(self, Z: Array, weights: Array) -> Array:
        """Of the weighted sum of the polynomials."""
        area = self.width**2
        rows, places = np.divmod(self._second.places, area)
        entries = self._second.added(self._second.terms(Z)) * weights[:, rows]
        H = np.bincount((area * np.arange(len(Z))[:, None] + places).ravel(), entries.ravel(), area * len(Z))
        return H.reshape(len(Z), self.width, self.width)
