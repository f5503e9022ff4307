"""Floating-point looks at a cell, to tell a promising step from a hopeless one. Nothing here has to be right."""

from collections.abc import Mapping, Sequence
from functools import cache
from math import prod

import numpy as np

from ..check.polynomial import Poly
from ..core.polynomials import by_powers, largest_coefficient
from ..core.rationals import log2, power_of_two, to_float
from .cell import Cell, Vector
from .rules import Root

Array = np.ndarray
Values = dict[int, Array]  # of each variable, at some points
NOISE = 1e-13  # of the sum of the terms' sizes
_SAMPLES = 30  # for each of the spreads
_SPREADS = (0.7, 2, 4)  # of the coordinates' logarithms: wide ones reach the corners, where claims are often tight


@cache
def coordinates(size: int) -> Array:
    normal = np.random.default_rng(0).standard_normal((len(_SPREADS), _SAMPLES, size))
    y = np.exp(normal * np.array(_SPREADS)[:, None, None]).reshape(-1, size)
    y[0] = 1 + np.arange(size) ** 2 / 100  # near the middle, but on no wall that is likely to matter
    return y / y.max(axis=1, keepdims=True)


class Sampler:
    def __init__(self, p: Poly, variables: Sequence[int]) -> None:
        unit, absent = power_of_two(-log2(largest_coefficient(p))), dict.fromkeys(variables, 0)
        self._c = np.array([to_float(c * unit) for c in p.terms.values()])
        exponents = np.array([list((absent | dict(m)).values()) for m in p.terms])
        degrees = exponents.sum(axis=1, keepdims=True)
        self._exponents = np.hstack([exponents, degrees.max() - degrees]).T

    def margins(self, points: Array) -> Array:
        """The polynomial over the sum of its terms' sizes, at rows (x, 1) up to scale."""
        powers = np.arange(self._exponents.max() + 1)[:, None]
        terms = prod((column**powers)[exponents] for column, exponents in zip(points.T, self._exponents, strict=True)
                     if exponents.any())
        return (self._c @ terms) / (np.abs(self._c) @ np.abs(terms))


def evaluated(p: Poly, values: Mapping[int, Array]) -> Array:
    total = np.zeros_like(next(iter(values.values())))
    for monomial, c in p.terms.items():
        total = total + prod((values[v] ** e for v, e in monomial), start=to_float(c))
    return total


def values_at(points: Array, variables: Sequence[int], roots: Mapping[int, Root], homogeneous: bool) -> Values:
    """Of the variables and the roots, from rows (x, 1) up to scale. Call with floating-point warnings off."""
    values = {v: points[:, k] / (1 if homogeneous else points[:, -1]) for k, v in enumerate(variables)}
    for v, root in sorted(roots.items(), key=lambda pair: (not pair[1].is_one(), pair[0])):
        parts = by_powers(root.relation, v)
        power = -evaluated(parts[0], values) / evaluated(parts[root.k], values)
        value = np.sign(power) * np.abs(power) ** (1 / root.k) if root.k % 2 else np.abs(power) ** (1 / root.k)
        values = {u: x / value for u, x in values.items()} if root.is_one() else values | {v: value}
    return values


def in_floats(vectors: Sequence[Vector]) -> Array:
    return np.array([[to_float(entry) for entry in vector] for vector in vectors])


def points_of(cell: Cell) -> Array:
    vertices = in_floats(cell.vertices)
    points = coordinates(len(vertices)) @ (vertices / np.abs(vertices).max(axis=1, keepdims=True))
    return points / np.abs(points).max(axis=1, keepdims=True)
