"""Gram matrices as explicit squares."""

from typing import NamedTuple

from flint import arb_mat, ctx, fmpq, fmpq_mat, fmpz, fmpz_mat

from ..check.certificate import Block
from ..core.cholesky import exact, inverse_cholesky, rounded
from ..core.polynomials import content
from ..core.rationals import log2, power_of_two


class Square(NamedTuple):
    """c * (sum of a * basis[j])^2, with c > 0."""

    c: fmpq
    combination: list[tuple[int, fmpz]]  # (j, a)


def primitive(c: fmpq, coefficients: list[fmpq]) -> Square:
    """The same square, with coprime whole coefficients."""
    unit = content(coefficients)
    return Square(c * unit**2, [(j, (a / unit).p) for j, a in enumerate(coefficients) if a])


def squares_of(block: Block, fewest_up_to: int = 1) -> list[Square]:
    """The block must have passed the checker. The fewest squares have long entries with unrelated denominators."""
    assert block.gram is not None
    if len(block.basis) == 1:
        return [Square(c, [(0, fmpz(1))])] if (c := block.scale * block.gram[0, 0]) else []
    S, denominator = block.gram.numer_denom()
    found = (_by_cholesky(S) if S.nrows() > fewest_up_to else None) or _by_elimination(S)
    return [Square(c * block.scale / denominator, q) for c, q in found]


def _by_elimination(S: fmpz_mat) -> list[Square]:
    """Exact LDL. In a semidefinite matrix, a zero pivot has a zero row."""
    rest, found = fmpq_mat(S), []
    for i in range(S.nrows()):
        if pivot := rest[i, i]:
            row = [rest[i, j] for j in range(S.nrows())]
            found.append(primitive(1 / pivot, row))
            rest -= fmpq_mat([[a / pivot] for a in row]) * fmpq_mat([row])
    return found


def _by_cholesky(S: fmpz_mat) -> list[Square] | None:
    """S = L L' + D, with L a rounded Cholesky factor of S - δI, and D diagonally dominant. None if S is singular."""
    n = S.nrows()
    top = max(int(S[i, i].bit_length()) for i in range(n))
    for precision in (2 * top + 64, 8 * top + 512):
        try:
            with ctx.workprec(precision):
                R, negative = inverse_cholesky(arb_mat(S))
                delta = 1 / (2 * sum(entry * entry for entry in R.entries()))  # at most half the least eigenvalue
                shifted = arb_mat(S) - arb_mat([[delta * (i == j) for j in range(n)] for i in range(n)])
                bits = top // 2 + 3 * n.bit_length() // 2 + 3 - log2(exact(delta))
                factor = rounded(shifted * inverse_cholesky(shifted)[0].transpose(), bits).tolist()
        except ZeroDivisionError:
            continue
        L = fmpz_mat([row[: i + 1] + [0] * (n - 1 - i) for i, row in enumerate(factor)])
        unit = power_of_two(-2 * bits)
        D = (fmpq_mat(S) - fmpq_mat(L * L.transpose()) * unit).tolist()
        spare = [2 * row[i] - sum(map(abs, row)) for i, row in enumerate(D)]
        if not negative and min(spare) > 0:
            one = fmpz(1)
            return [*(Square(unit, [(j, a) for j, a in enumerate(column) if a]) for column in L.transpose().tolist()
                      if any(column)),
                    *(Square(c, [(i, one)]) for i, c in enumerate(spare)),
                    *(Square(abs(c), [(j, one), (i, one if c > 0 else -one)])
                      for i, row in enumerate(D) for j, c in enumerate(row[:i]) if c)]
    return None
