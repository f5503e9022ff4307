"""In-place Cholesky factorization and solves, on the LAPACK that numpy has already loaded.

numpy offers neither. scipy does, but it takes longer to import than most problems take to solve, and brings a second
BLAS whose threads fight with numpy's. So call numpy's library directly, and use scipy only where that is hidden.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..core.machine import cores, is_blas_held_back

Solver = Callable[[np.ndarray], np.ndarray]


@cache
def _library() -> Any:
    try:
        return ctypes.CDLL(np.linalg._umath_linalg.__file__)
    except (AttributeError, OSError):
        return None


def _routines() -> tuple[Any, Any] | None:
    try:
        return _library().scipy_dpotrf_64_, _library().scipy_dtrsv_64_
    except AttributeError:
        return None


@cache
def release_blas() -> None:
    """Start the threads that were held back when numpy was loaded."""
    for name in ("scipy_openblas_set_num_threads64_", "openblas_set_num_threads64_", "openblas_set_num_threads"):
        if is_blas_held_back() and hasattr(_library(), name):
            getattr(_library(), name)(cores())


def cholesky_solver(H: np.ndarray) -> Solver:
    """Factor the C-ordered matrix whose upper triangle is given, overwriting it. Raises LinAlgError."""
    routines = _routines()
    if routines is None:
        from scipy.linalg import cho_factor, cho_solve

        factor = cho_factor(H.T, lower=True, overwrite_a=True, check_finite=False)
        return lambda b: cho_solve(factor, b, check_finite=False)
    potrf, trsv = routines
    assert H.flags.c_contiguous and H.dtype == np.float64
    size, stride, info = ctypes.byref(ctypes.c_int64(len(H))), ctypes.byref(ctypes.c_int64(1)), ctypes.c_int64()
    potrf(b"L", size, ctypes.c_void_p(H.ctypes.data), size, ctypes.byref(info))
    if info.value:
        raise np.linalg.LinAlgError("not positive definite")

    def solve(b: np.ndarray) -> np.ndarray:
        x = np.array(b, np.float64)
        for transpose in (b"N", b"T"):
            trsv(b"L", transpose, b"N", size, ctypes.c_void_p(H.ctypes.data), size, ctypes.c_void_p(x.ctypes.data),
                 stride)
        return x

    return solve
