"""A certificate as data. docs/certificate.md gives the meaning of every field."""

from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpz

from .polynomial import ONE, Poly
from .problem import Constraint, Problem

BASES = ("monomial", "chebyshev", "lagrange")
Change = tuple[tuple[fmpq, fmpq], ...]  # per variable (shift, scale): x = shift + scale * z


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
    """The integer dual vector x, for the cone that the proof's first `blocks` blocks generate."""

    basis: str
    degree: int
    blocks: int
    vector: tuple[fmpz, ...]
    points: tuple[tuple[fmpq, ...], ...] = ()

    def bits(self) -> int:
        return max((int(entry.bit_length()) for entry in self.vector), default=0)


class Proof(NamedTuple):
    """0 = (product of the `strict` hypotheses) + (sum of the blocks) + sum of h_j * l_j, in the variables z."""

    change: Change
    strict: tuple[int, ...]
    blocks: tuple[Block, ...]
    equalities: tuple[tuple[int, Poly], ...] = ()  # (j, l_j)
    dual: Dual | None = None

    def is_dual_only(self) -> bool:
        return any(block.gram is None for block in self.blocks)


class Certificate(NamedTuple):
    """For `minimize` and `maximize`, no bound means that the domain is empty."""

    problem: Problem
    bound: fmpq | None
    proof: Proof

    def says_empty(self) -> bool:
        return self.problem.goal != "prove" and self.bound is None

    def hypotheses(self) -> tuple[Constraint, ...]:
        """What holds at a counterexample: the constraints, then the negated claim if there is a claim."""
        if self.says_empty():
            return self.problem.constraints
        return *self.problem.constraints, Constraint.comparing(*self.problem.claim(self.bound)).negated()


def substitution(change: Change) -> dict[int, Poly]:
    """The change of variables, for `Poly.compose`."""
    return {v: Poly({(): shift, ((v, 1),): scale}) for v, (shift, scale) in enumerate(change) if shift or scale != 1}
