"""Decide exactly whether a symmetric integer matrix is positive semidefinite."""

from flint import fmpz_mat

from ..core.cholesky import congruence_hint

_HINT_PAYS_FROM = 16  # rows


def is_semidefinite(S: fmpz_mat) -> bool:
    """S must be symmetric. The hints only save time: whatever they are, the answer is exact."""
    if S.nrows() >= _HINT_PAYS_FROM:
        for precision in (128, 512, 2048, 8192):
            verdict = _by_congruence(S, congruence_hint(S, precision))
            if verdict is not None:
                return verdict
    # The eigenvalues are real, so none is negative exactly when det(λI + S) has no negative coefficient.
    return all(coefficient >= 0 for coefficient in (-S).charpoly().coeffs())


def _by_congruence(S: fmpz_mat, R: fmpz_mat) -> bool | None:
    """Certainly yes, certainly no, or unknown, for any square R."""
    rows = (R * S * R.transpose()).tolist()
    if any(row[i] < 0 for i, row in enumerate(rows)):
        return False  # r' S r < 0 for a row r of R
    # Strict diagonal dominance makes R S R' positive definite; then R is invertible and S is definite too.
    if all(2 * row[i] > sum(map(abs, row)) for i, row in enumerate(rows)):
        return True
    return None
