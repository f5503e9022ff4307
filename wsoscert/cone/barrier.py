"""The barrier f(x) = -log det Λ(x) of the dual cone, with its gradient and Hessian, on FLINT rationals."""

from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from ..check.polynomial import ZERO, Monomial
from ..core.cholesky import has_no_negative_eigenvalue
from .cone import Cone


def column(entries: Sequence[fmpq]) -> fmpq_mat:
    return fmpq_mat(len(entries), 1, entries)


def pairing(a: Sequence[fmpq], b: Sequence[fmpq]) -> fmpq:
    return sum((p * q for p, q in zip(a, b, strict=True)), ZERO)


def dot(a: fmpq_mat, b: fmpq_mat) -> fmpq:
    return (a.transpose() * b)[0, 0]


def is_dual_interior(cone: Cone, x: Sequence[fmpq]) -> bool:
    return all(has_no_negative_eigenvalue(X) and X.rank() == X.nrows() for X in cone.Lambda(x))


class Barrier:
    """Vectors are columns. With a matrix C they are in another basis, where x stands for the cone's C x."""

    def __init__(self, cone: Cone, C: fmpq_mat | None = None) -> None:
        self.cone, self.U, self.nu = cone, cone.U, cone.nu
        self.C = C if C is not None else fmpq_mat([[int(i == j) for j in range(cone.U)] for i in range(cone.U)])
        # G_i maps x to its values on w_i * (the terms of p_i p_i').
        self._G = [fmpq_mat([[row.get(term, ZERO) for term in cone.terms] for row in part.rows]) * self.C
                   for part in cone.parts]

    def polynomial(self, coefficients: dict[Monomial, fmpq]) -> fmpq_mat:
        return self.C.transpose() * column(self.cone.vector(coefficients))

    def Lambda(self, x: fmpq_mat) -> list[fmpq_mat]:
        return self.cone.Lambda((self.C * x).entries())

    def Lambda_adjoint(self, S: Sequence[fmpq_mat]) -> fmpq_mat:
        return self.polynomial(self.cone.expand(S))

    def is_interior(self, x: fmpq_mat) -> bool:
        return is_dual_interior(self.cone, (self.C * x).entries())

    def gradient(self, x: fmpq_mat) -> fmpq_mat:
        # g(x) = -Λ*(Λ(x)^-1)
        return -self.Lambda_adjoint([X.inv() for X in self.Lambda(x)])

    def hessian(self, x: fmpq_mat) -> fmpq_mat:
        # H(x) holds the coefficients of the sum of w(y) w(z) K(y, z)^2, where K(y, z) = p(y)' Λ(x)^-1 p(z)
        H = fmpq_mat(self.U, self.U)
        for part, G, X in zip(self.cone.parts, self._G, self.Lambda(x), strict=True):
            W, denominator = part.to_terms(X.inv()).numer_denom()
            H += G.transpose() * part.table.kernel_square(W) * G / denominator**2
        return H

    def gram(self, x: fmpq_mat, s: fmpq_mat) -> list[fmpq_mat]:
        # S(x, s) = Λ(x)^-1 Λ(H(x)^-1 s) Λ(x)^-1, eq:S-def
        inverses = [X.inv() for X in self.Lambda(x)]
        return [W * V * W for W, V in zip(inverses, self.Lambda(self.hessian(x).solve(s)), strict=True)]
