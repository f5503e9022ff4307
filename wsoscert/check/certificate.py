"""A certificate as data. docs/certificate.md gives the meaning of every field."""

from collections.abc import Mapping
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpz

from .polynomial import ONE, Poly
from .statement import Formula, Problem


class Block(NamedTuple):
    """scale * w * p' S p, where w is the product of the hypotheses that `weight` names."""

    weight: tuple[int, ...]
    basis: tuple[Poly, ...]
    gram: fmpq_mat | None = None  # absent where the dual vector stands in for it
    scale: fmpq = ONE

    @staticmethod
    def square(weight: tuple[int, ...], polynomial: Poly, scale: fmpq = ONE) -> "Block":
        return Block(weight, (polynomial,), fmpq_mat([[1]]), scale)


class Dual(NamedTuple):
    """The integer dual vector x, for the cone of the first `blocks` blocks. It plays no part in the verdict."""

    basis: str
    degree: int
    blocks: int
    vector: tuple[fmpz, ...]
    points: tuple[tuple[fmpq, ...], ...] = ()


class Identity(NamedTuple):
    """0 = (product of the `strict` hypotheses) + (sum of the blocks) + sum of h_j * l_j, in the variables z."""

    change: Mapping[int, tuple[fmpq, fmpq]]  # x = shift + scale * z, for the variables that it moves
    strict: tuple[int, ...]
    blocks: tuple[Block, ...]
    equalities: tuple[tuple[int, Poly], ...] = ()  # (j, l_j)
    dual: Dual | None = None
    hypotheses: tuple[int, ...] = ()  # those of its node; the numbers above count in this list


class Branch(NamedTuple):
    """A `split` on a formula, `cases` on a numbered hypothesis, or an `integer` split on a polynomial."""

    kind: str
    on: Formula | int | Poly


class Certificate(NamedTuple):
    """For `minimize` and `maximize`, no bound means that the domain is empty."""

    problem: Problem
    bound: fmpq | None
    nodes: tuple[Identity | Branch, ...]  # the tree: each node, and then its children's subtrees in turn


def substitution(change: Mapping[int, tuple[fmpq, fmpq]]) -> dict[int, Poly]:
    """The change of variables, for `Poly.compose`."""
    return {v: Poly({(): shift, ((v, 1),): scale}) for v, (shift, scale) in change.items() if shift or scale != 1}
