"""What the tasks return: frozen values made of the standard library's types."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from flint import fmpq

from ..check.points import Point
from ..check.polynomial import Poly
from ..formats import files
from ..formats.certificate_json import read_certificate


def fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def rational(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


@dataclass(frozen=True)
class Certificate:
    """A certificate's JSON text. Only `verify` says whether it proves anything."""

    text: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file whole or not at all."""
        files.write(os.fspath(path), self.text)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> Certificate:
        source = files.read(os.fspath(path))
        read_certificate(source)
        return Certificate(source.text)


@dataclass(frozen=True)
class Witness:
    """An exactly feasible point, and the objective's value there, or a rational just on the safe side of it.

    If a coordinate is irrational, `root` describes the point exactly, and `point` holds decimals near it.
    """

    point: Mapping[str, Fraction]
    value: Fraction
    root: str | None = None
    exact: Point | None = field(default=None, repr=False, compare=False)  # what the checker accepted

    @property
    def approximate(self) -> bool:
        return self.root is not None


@dataclass(frozen=True)
class Counterexample:
    """A feasible point at which the claim fails, with the values of its two sides where they are rational.

    If a coordinate is irrational, `root` describes the point exactly, and `point` holds decimals near it.
    """

    point: Mapping[str, Fraction] | None = None
    left: Fraction | None = None
    right: Fraction | None = None
    root: str | None = None
    exact: Point | None = field(default=None, repr=False, compare=False)  # what the checker accepted

    @property
    def approximate(self) -> bool:
        return self.root is not None


@dataclass(frozen=True)
class Result:
    """The outcome of `bound`, `prove` or `verify`. Fields that do not apply are None."""

    status: str
    bound: Fraction | None = None
    gap: Fraction | None = None
    tight: bool | None = None
    witness: Witness | None = None
    counterexample: Counterexample | None = None
    curve: Mapping[str, str] | None = None
    goal: str | None = None
    statement: str | None = None
    degree: int | None = None
    dual_bits: int | None = None
    iterations: int | None = None
    message: str | None = None
    certificate: Certificate | None = None
    vacuous: bool | None = None
    conditions: tuple[str, ...] | None = None
    cases: int | None = None
    best_at_degree: bool | None = None  # whether `gap` limits the distance to the best bound of one cone of `degree`
    exact_curve: tuple[Poly, ...] | None = field(default=None, repr=False, compare=False)  # what the checker accepted
