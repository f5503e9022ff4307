"""In-place Cholesky factorization and solves, on the LAPACK that numpy has already loaded.

numpy offers neither. scipy does, but it takes longer to import than most problems take to solve. So call numpy's
library directly, and use scipy only where that is hidden.
"""

import ctypes
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from ..core.threads import in_parallel

Solver = Callable[[np.ndarray], np.ndarray]
_TILE = 256  # rows; products of this depth run at full speed, and leave enough pieces to share
_TILES_PAY_FROM = 900  # rows


@cache
def _library() -> ctypes.CDLL | None:
    try:
        library = ctypes.CDLL(np.linalg._umath_linalg.__file__)
    except (AttributeError, OSError):
        return None
    return library if hasattr(library, "scipy_dpotrf_64_") else None


def _prepared(routine: str, *arguments: bytes | int | float | np.ndarray) -> Callable[[], object]:
    """Fortran takes everything by reference, and sees the transpose of each matrix. Keep the arrays alive."""
    return partial(getattr(_library(), f"scipy_{routine}_64_"), *[
        ctypes.c_void_p(value.ctypes.data) if isinstance(value, np.ndarray) else value if isinstance(value, bytes) else
        ctypes.byref(ctypes.c_double(value) if isinstance(value, float) else ctypes.c_int64(value))
        for value in arguments])


def _call(routine: str, *arguments: bytes | int | float | np.ndarray) -> None:
    _prepared(routine, *arguments)()


def _factor(H: np.ndarray) -> None:
    """H = R' R, a strip of rows at a time. The tiles depend on the size alone, so R does not depend on the threads."""
    n, info = len(H), np.zeros(1, np.int64)
    tile = _TILE if n >= _TILES_PAY_FROM else max(n, 1)

    def divide(k: int, j: int) -> None:
        _call("dtrsm", b"R", b"L", b"T", b"N", min(tile, n - j), tile, 1.0, H[k:, k:], n, H[k:, j:], n)

    def update(k: int, j: int) -> None:
        _call("dsyrk", b"L", b"N", min(tile, n - j), tile, -1.0, H[k:, j:], n, 1.0, H[j:, j:], n)
        if (rest := j + tile) < n:
            _call("dgemm", b"N", b"T", n - rest, tile, tile, -1.0, H[k:, rest:], n, H[k:, j:], n, 1.0, H[j:, rest:], n)

    for k in range(0, n, tile):
        _call("dpotrf", b"L", min(tile, n - k), H[k:, k:], n, info)
        if info[0]:
            raise np.linalg.LinAlgError("not positive definite")
        for step in (divide, update) if k + tile < n else ():
            in_parallel(partial(step, k), range(k + tile, n, tile))


def cholesky_solver(H: np.ndarray) -> Solver:
    """Factor the C-ordered matrix whose upper triangle is given, overwriting it. Raises LinAlgError."""
    if _library() is None:
        from scipy.linalg import cho_factor, cho_solve

        factor = cho_factor(H.T, lower=True, overwrite_a=True, check_finite=False)
        return lambda b: cho_solve(factor, b, check_finite=False)
    assert H.flags.c_contiguous and H.dtype == np.float64
    _factor(H)
    x = np.empty(len(H))
    sweeps = [_prepared("dtrsv", b"L", transpose, b"N", len(H), H, len(H), x, 1) for transpose in (b"N", b"T")]

    def solve(b: np.ndarray) -> np.ndarray:
        x[:] = b
        for sweep in sweeps:
            sweep()
        return x[: len(H)].copy()  # naming H here keeps it alive for the sweeps

    return solve
