"""Decide exactly whether an integer matrix is symmetric and positive semidefinite."""

from collections.abc import Callable, Iterable

from flint import fmpz_mat

Hints = Callable[[fmpz_mat], Iterable[fmpz_mat]]  # from S, matrices R that may make R S R' nearly diagonal


def is_semidefinite(S: fmpz_mat, hints: Hints) -> bool:
    """The hints only save time: whatever they are, the answer is exact."""
    if S.transpose() != S:
        return False
    for R in hints(S):
        if R.nrows() == R.ncols() == S.nrows():
            rows = (R * S * R.transpose()).tolist()
            if any(row[i] < 0 for i, row in enumerate(rows)):
                return False  # r' S r < 0 for a row r of R
            # Strict diagonal dominance makes R S R' positive definite; then R is invertible and S is definite too.
            if all(2 * row[i] > sum(map(abs, row)) for i, row in enumerate(rows)):
                return True
    # The eigenvalues are real, so none is negative exactly when det(λI + S) has no negative coefficient.
    return all(coefficient >= 0 for coefficient in (-S).charpoly().coeffs())
