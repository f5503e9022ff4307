"""Chebyshev series in one variable, exactly. A series is kept as the polynomial that has its coefficients."""

from flint import fmpq_poly, fmpz_poly


def to_chebyshev(p: fmpq_poly) -> fmpq_poly:
    """With x = (w + 1/w) / 2, each T_k(x) is (w^k + w^-k) / 2."""
    def homogenized(part: fmpz_poly, size: int) -> fmpz_poly:
        """(2w)^(size - 1) * part(x), by halves."""
        if size == 1:
            return part
        low, high = size // 2, size - size // 2
        return homogenized(part.truncate(low), low).left_shift(high) * 2**high \
            + homogenized(part.right_shift(low), high) * fmpz_poly([1, 0, 1]) ** low

    n = max(p.degree(), 0)
    return _folded(fmpq_poly(homogenized(p.numer(), n + 1), p.denom() << n), n)


def from_chebyshev(series: fmpq_poly) -> fmpq_poly:
    terms = (c * fmpz_poly.chebyshev_t(k) for k, c in enumerate(series.numer().coeffs()) if c)
    return fmpq_poly(sum(terms, fmpz_poly()), series.denom())


def chebyshev_times(a: fmpq_poly, b: fmpq_poly) -> fmpq_poly:
    return _folded(_unfolded(a) * _unfolded(b), a.degree() + b.degree()) if a and b else a * b


def _unfolded(series: fmpq_poly) -> fmpq_poly:
    """w^n times the series of degree n."""
    mirrored = fmpq_poly(fmpz_poly(series.numer().coeffs()[::-1]), series.denom())
    return (mirrored + series.left_shift(series.degree())) / 2


def _folded(symmetric: fmpq_poly, n: int) -> fmpq_poly:
    return 2 * symmetric.right_shift(n) - symmetric[n]
