"""Approximate inverse Cholesky factors in any precision. Their users treat them as hints, never as facts."""

import sys
from collections.abc import Iterator

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat, fmpz, fmpz_mat

from ..check.definite import is_semidefinite

Rows = list[list[arb]]
_DIRECT_SIZE = 6
_HINT_PAYS_FROM = 16  # rows
_IMPORT_PAYS_FROM = 160  # rows; from here on, Arb's factorization takes longer than loading numpy
_PRECISIONS = (128, 512, 2048, 8192)


def inverse_cholesky(matrix: arb_mat) -> tuple[arb_mat, int]:
    """A lower triangular R for which R M R' is nearly diagonal with entries 1 and -1, and the number of -1.

    Works at FLINT's current precision. Raises ZeroDivisionError at a zero pivot.
    """
    rows, signs = _factor(matrix.mid().tolist())
    return arb_mat(rows), signs.count(-1)


def _factor(M: Rows) -> tuple[Rows, list[int]]:
    if len(M) <= _DIRECT_SIZE:
        return _eliminate(M)
    half = len(M) // 2
    top, top_signs = _factor([row[:half] for row in M[:half]])
    R = arb_mat(top)
    C = (arb_mat([row[:half] for row in M[half:]]) * R.transpose()).mid()
    signed = C if -1 not in top_signs else arb_mat([[c * s for c, s in zip(r, top_signs, strict=True)]
                                                    for r in C.tolist()])
    schur = arb_mat([row[half:] for row in M[half:]]) - signed * C.transpose()
    bottom, bottom_signs = _factor(schur.mid().tolist())
    corner = (-(arb_mat(bottom) * (signed * R).mid())).mid().tolist()
    zeros = [arb(0)] * len(bottom)
    return [row + zeros for row in top] + [a + b for a, b in zip(corner, bottom, strict=True)], top_signs + bottom_signs


def _eliminate(M: Rows) -> tuple[Rows, list[int]]:
    size = len(M)
    work = [row + [arb(int(i == j)) for j in range(size)] for i, row in enumerate(M)]
    R, signs = [], []
    for i, row in enumerate(work):
        pivot = row[i].mid()
        if pivot.is_zero() or not pivot.is_finite():
            raise ZeroDivisionError("zero pivot")
        for below in work[i + 1 :]:
            ratio = (below[i] / pivot).mid()
            for j in range(i + 1, size + i + 1):
                below[j] -= ratio * row[j]
        scale = abs(pivot).rsqrt()
        R.append([(entry * scale).mid() for entry in row[size:]])
        signs.append(1 if pivot > 0 else -1)
    return R, signs


def exact(value: arb) -> fmpq:
    """The midpoint of a ball."""
    mantissa, exponent = value.mid().man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def rounded(matrix: arb_mat, bits: int) -> fmpz_mat:
    """The integer matrix just below 2^bits times the given one."""
    def shifted(value: arb) -> fmpz:
        mantissa, exponent = value.man_exp()
        shift = int(exponent) + bits
        return mantissa << shift if shift >= 0 else mantissa >> -shift

    return fmpz_mat(matrix.nrows(), matrix.ncols(), [shifted(value) for value in matrix.mid().entries()])


def congruence_hints(S: fmpz_mat) -> Iterator[fmpz_mat]:
    """For the checker's test of definiteness: integer matrices R that should make R S R' nearly a multiple of I."""
    if (size := S.nrows()) < _HINT_PAYS_FROM:
        return
    bits = max(int(S[i, i].bit_length()) for i in range(size)) // 2 + 2 * size.bit_length() + 8
    if size >= _IMPORT_PAYS_FROM or "numpy" in sys.modules:
        yield from _float_hint(S, bits)
    for precision in _PRECISIONS:
        with ctx.workprec(precision):
            try:
                R, _ = inverse_cholesky(arb_mat(S))
            except ZeroDivisionError:
                continue
        yield rounded(R, bits)


def _float_hint(S: fmpz_mat, bits: int) -> list[fmpz_mat]:
    """Nothing where floats are too short or too coarse."""
    import numpy as np

    try:
        with np.errstate(all="ignore"):
            L = np.linalg.cholesky(np.array(list(map(int, S.entries())), float).reshape(S.nrows(), -1))
            R = np.rint(np.ldexp(np.linalg.inv(L.T).T, bits))  # an upper triangle needs no pivoting
        return [fmpz_mat(*R.shape, list(map(int, R.ravel().tolist())))]
    except (np.linalg.LinAlgError, OverflowError, ValueError):
        return []


def has_no_negative_eigenvalue(S: fmpq_mat) -> bool:
    return is_semidefinite(S.numer_denom()[0], congruence_hints)
