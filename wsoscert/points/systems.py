"""An exact solution of polynomial equations near an approximate one.

As many variables as the equations leave free are rounded, chosen so that the rest occur linearly where that is
possible. Linear equations and rational roots are solved exactly. What then remains is a square system: the core.
"""

from collections.abc import Container, Iterable, Mapping, Sequence
from functools import lru_cache
from math import prod
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq, fmpq_mat

from ..check.polynomial import Poly
from ..core.polynomials import by_powers, from_dense, largest_coefficient, renumbered, to_dense
from ..core.rationals import from_float, to_float
from ..core.univariate import real_roots
from .tables import Array, Table
from .towers import BITS, Tower, Values, polished

_FIRM, _INDEPENDENT = 1e-2, 1e-6  # a pivot that is taken at once, and one that is still no rounding error
_FACTORED_UP_TO = 64  # degree of an equation in one variable
_SUBSTITUTED_UP_TO = 24  # degree that eliminating a variable from a small core may lead to
_REMEMBERED = 8  # systems; each comes again with every rounding
_SMALL_CORE = 5  # equations


class Guess(NamedTuple):
    """For each variable a value, and the length on which it varies. Those in `kept` are solved for last."""

    z: Array
    units: Array
    kept: Container[int] = ()


class Solution(NamedTuple):
    """Each variable that is not in the core has an image in those that are."""

    images: dict[int, Poly]
    core: list[Poly]

    def values(self, guess: Guess) -> Values | None:
        if not self.core:
            return Values(self.images, Tower())
        variables = variables_of(self.core)
        places = {v: i for i, v in enumerate(variables)}
        ordered = sorted(self.core, key=lambda p: (len(p.variables()), p.degree()))
        rows = pivots(slopes(ordered, variables, guess)[0].T, range(len(ordered))) if len(ordered) > len(variables) \
            else range(len(ordered))
        square = [renumbered(ordered[i], places) for i in rows]
        start = [arb(guess.z[v]) for v in variables]
        if len(square) < len(variables) or not (solution := polished(square, start, BITS)):
            return None
        images = self.images | {v: Poly.variable(v) for v in variables}
        return Values({v: renumbered(p, places) for v, p in images.items()}, Tower(square, solution))


def fixed(p: Poly, numbers: Mapping[int, fmpq]) -> Poly:
    """With numbers put in for some variables; much quicker than `compose`."""
    return Poly.collect((tuple([f for f in m if f[0] not in numbers]),
                         prod([numbers[v] ** e for v, e in m if v in numbers], start=c)) for m, c in p.terms.items())


def variables_of(polynomials: Iterable[Poly]) -> list[int]:
    return sorted(set().union(*(p.variables() for p in polynomials)))


@lru_cache(maxsize=_REMEMBERED)
def _table(equations: tuple[Poly, ...], width: int) -> Table:
    return Table.of(equations, width, scaled=True)


@np.errstate(all="ignore")
def slopes(equations: Sequence[Poly], variables: Sequence[int], guess: Guess) -> tuple[Array, Array]:
    """The Jacobian, and the factor by which each row is scaled: to its terms, so that a double root gives zeros."""
    table, units = _table(tuple(equations), len(guess.z)), guess.units
    J = table.jacobian(guess.z[None])[0] * units
    sizes = table.sizes(np.maximum(np.abs(guess.z), units * _FIRM)[None])[0]
    scales = np.nan_to_num(1 / np.maximum(sizes, np.abs(J).max(axis=1)), posinf=0)
    return (np.nan_to_num(J[:, variables] * scales[:, None], posinf=0, neginf=0),
            scales / [to_float(largest_coefficient(p)) for p in equations])


def pivots(A: Array, order: Iterable[int], clashes: Mapping[int, set[int]] | None = None) -> list[int]:
    """Independent columns that span the others: early in the order and without clashes, where that can be."""
    A, chosen, waiting = A.copy(), list[int](), list(order)
    for least, is_choosy in ((_FIRM, True), (_FIRM**2, True), (_FIRM, False), (_INDEPENDENT, False)):
        for j in waiting:
            if len(chosen) == len(A):
                return chosen
            size = np.sqrt(A[:, j] @ A[:, j])
            if size > least and not (is_choosy and clashes and clashes[j] & {j, *chosen}):
                chosen.append(j)
                A -= np.outer(A[:, j], A[:, j] @ A) / size**2
    return chosen


@lru_cache(maxsize=_REMEMBERED)
def _structure(equations: tuple[Poly, ...]) -> tuple[dict[int, set[int]], dict[int, int]]:
    """By the variables' places: those with which each shares a monomial, itself too if it has a power; its degree."""
    places = {v: i for i, v in enumerate(variables_of(equations))}
    clashes, degrees = {i: set[int]() for i in places.values()}, dict.fromkeys(places.values(), 1)
    for monomial in {monomial for p in equations for monomial in p.terms}:
        together = [places[v] for v, _ in monomial]
        for i, (_, e) in zip(together, monomial, strict=True):
            clashes[i].update(together)
            degrees[i] = max(degrees[i], e)
    return {i: others - {i} if degrees[i] == 1 else others for i, others in clashes.items()}, degrees


def _free_variables(equations: Sequence[Poly], guess: Guess) -> list[int]:
    variables, (clashes, degrees) = variables_of(equations), _structure(tuple(equations))
    order = sorted(clashes,
                   key=lambda i: (degrees[i] <= _FACTORED_UP_TO, variables[i] in guess.kept, len(clashes[i]), -i))
    chosen = pivots(slopes(equations, variables, guess)[0], order, clashes)
    return [v for i, v in enumerate(variables) if i not in chosen]


def _linear_images(equations: Sequence[Poly]) -> dict[int, Poly] | None:
    variables = variables_of(equations)
    monomials = [*(((v, 1),) for v in variables), ()]
    reduced, rank = fmpq_mat([[p[m] for m in monomials] for p in equations]).rref()
    images = {}
    for row in reduced.tolist()[:rank]:
        lead = next(j for j, c in enumerate(row) if c)
        if lead == len(variables):
            return None
        images[variables[lead]] = -Poly(dict(zip(monomials[lead + 1 :], row[lead + 1 :], strict=True)))
    return images


def _nearest_factor(p: Poly, z: Array) -> Poly:
    """For one variable: the irreducible factor with the root nearest to the guess, or 1 if there is no real root."""
    (v,) = p.variables()
    roots = real_roots(to_dense(p))
    if not roots:
        return Poly.constant(1)
    low, _, factor = min(roots, key=lambda root: abs(root[0] - from_float(z[v])))
    z[v] = to_float(low)
    return from_dense(factor, v)


def _defined_variable(equations: Sequence[Poly]) -> dict[int, Poly]:
    degree = max(p.degree() for p in equations)
    for p in sorted(equations, key=Poly.degree) if len(equations) <= _SMALL_CORE else []:
        for v in sorted(p.variables(), reverse=True) if degree * p.degree() <= _SUBSTITUTED_UP_TO else []:
            if max(parts := by_powers(p, v)) == 1 and parts[1].is_constant():
                return {v: Poly.variable(v) - p.scaled(1 / parts[1][()])}
    return {}


def _put(p: Poly, images: Mapping[int, Poly], numbers: Mapping[int, fmpq]) -> Poly:
    return fixed(p, numbers) if len(numbers) == len(images) else fixed(p, numbers).compose(images)


def solve(equations: Sequence[Poly], guess: Guess, rounded: Mapping[int, fmpq]) -> Solution | None:
    """`rounded` has a value for each variable, to be used where it is free. The core's roots are written to `guess`."""
    images, factored = dict[int, Poly](), set[Poly]()
    while equations := list(dict.fromkeys(filter(None, equations))):
        if any(p.is_constant() for p in equations):
            return None
        single = {p for p in equations if len(p.variables()) == 1 and 1 < p.degree() <= _FACTORED_UP_TO} - factored
        linear = [p for p in equations if p.degree() == 1]
        if forced := [p for p in linear if len(p.variables()) == 1]:
            new = _linear_images(forced)
        elif single:
            factors = {p: _nearest_factor(p, guess.z) for p in equations if p in single}
            equations, factored = [factors.get(p, p) for p in equations], factored | set(factors.values())
            continue
        elif free := _free_variables(equations, guess):
            new = {v: Poly.constant(rounded[v]) for v in free}
        elif linear:
            new = _linear_images(linear)
        elif not (new := _defined_variable(equations)):
            break
        if new is None:
            return None
        numbers = {v: p[()] for v, p in new.items() if p.is_constant()}
        images = {v: _put(p, new, numbers) for v, p in images.items()} | new
        equations = [_put(p, new, numbers) for p in equations]
    core = set(variables_of(equations))
    rest = {v: value for v, value in rounded.items() if v not in images and v not in core}
    return Solution({v: fixed(p, rest) for v, p in images.items()} | {v: Poly.constant(c) for v, c in rest.items()},
                    list(equations))
