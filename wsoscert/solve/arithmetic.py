"""The two arithmetics behind the one iteration: float64 on BLAS, and any number of bits on Arb's midpoints.

Both keep numbers in numpy arrays, so indexing and entrywise operations are written once. Matrices come in stacks.
"""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Protocol, TypeAlias

import numpy as np
from flint import arb, arb_mat, ctx, fmpq, fmpz_mat

from ..cone.table import Table
from ..core import cholesky
from ..core.rationals import from_float, log2, to_float
from .kernels import kernel
from .lapack import Solver, cholesky_solver

Array = np.ndarray
Scalar: TypeAlias = float | arb
_PLAIN_BITS = 900  # a quotient of shorter numbers needs no care for the range of floats


class Stalled(Exception):
    """The arithmetic has too few bits to go on."""


def finite(values: Array) -> Array:
    """The floats, unless something overflowed. The processor's flags cannot tell: Apple's BLAS raises false ones."""
    if not np.isfinite(values).all():
        raise Stalled
    return values


class Arithmetic(Protocol):
    bits: int

    def active(self) -> AbstractContextManager[None]:
        """All other calls, and all operations on the arrays, belong inside this. Breakdowns raise Stalled."""

    def array(self, values: Iterable[fmpq]) -> Array: ...

    def adopt(self, values: Array) -> Array:
        """Floats, or an array of an arithmetic with fewer bits."""

    def scalar(self, value: fmpq) -> Scalar: ...

    def exact(self, value: Scalar) -> fmpq: ...

    def floats(self, values: Array) -> Array: ...

    def integers(self, matrix: Array, bits: int) -> fmpz_mat:
        """2^bits times the matrix, rounded."""

    def scatter(self, places: Array, values: Array, size: int) -> Array:
        """A vector that holds at each place the sum of the values sent there."""

    def matmul(self, a: Array, b: Array) -> Array: ...

    def cholesky(self, stack: Array) -> tuple[Array, Array]:
        """The lower factors L and their inverses."""

    def solver(self, H: Array) -> Solver:
        """Factor a positive definite matrix, given by its upper triangle. May overwrite it."""

    def block_hessians(self, table: Table, W: Array, out: Array) -> None:
        """See kernels."""


class Float64:
    bits = 53

    @contextmanager
    def active(self) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        except (np.linalg.LinAlgError, ArithmeticError) as error:
            raise Stalled from error

    def array(self, values: Iterable[fmpq]) -> Array:
        return np.array([int(v.p) / int(v.q) if v.height_bits() < _PLAIN_BITS else to_float(v) for v in values])

    def adopt(self, values: Array) -> Array:
        return values

    def scalar(self, value: fmpq) -> float:
        return to_float(value)

    def exact(self, value: float) -> fmpq:
        if not np.isfinite(value):
            raise Stalled
        return from_float(value)

    def floats(self, values: Array) -> Array:
        return values

    def integers(self, matrix: Array, bits: int) -> fmpz_mat:
        whole = finite(np.rint(np.ldexp(matrix, bits)))
        entries = whole.astype(np.int64).ravel().tolist() if np.abs(whole).max() < 2**62 else map(int, whole.flat)
        return fmpz_mat(*matrix.shape, list(entries))

    def scatter(self, places: Array, values: Array, size: int) -> Array:
        return np.bincount(places, values, size)

    def matmul(self, a: Array, b: Array) -> Array:
        return a @ b

    def cholesky(self, stack: Array) -> tuple[Array, Array]:
        L = finite(np.linalg.cholesky(stack))
        return L, finite(np.linalg.inv(L.swapaxes(-1, -2))).swapaxes(-1, -2)  # an upper triangle needs no pivoting

    def solver(self, H: Array) -> Solver:
        return cholesky_solver(H)

    def block_hessians(self, table: Table, W: Array, out: Array) -> None:
        kernel(table)(W, out)


def _matrix(values: Array) -> arb_mat:
    return arb_mat(*values.shape, values.ravel().tolist()).mid()


def _entries(matrix: arb_mat) -> Array:
    return np.fromiter(matrix.mid().entries(), object).reshape(matrix.nrows(), matrix.ncols())


class Multiprecision:
    def __init__(self, bits: int) -> None:
        self.bits = bits

    @contextmanager
    def active(self) -> Iterator[None]:
        with Float64().active(), ctx.workprec(self.bits):
            yield

    def array(self, values: Iterable[fmpq]) -> Array:
        return np.fromiter((arb(value).mid() for value in values), object)

    def adopt(self, values: Array) -> Array:
        return np.fromiter((arb(value).mid() for value in values.ravel().tolist()), object).reshape(values.shape)

    def scalar(self, value: fmpq) -> arb:
        return arb(value).mid()

    def exact(self, value: arb) -> fmpq:
        if not arb(value).mid().is_finite():
            raise Stalled
        return cholesky.exact(arb(value))

    def floats(self, values: Array) -> Array:
        return values.astype(float)

    def integers(self, matrix: Array, bits: int) -> fmpz_mat:
        self.exact(matrix.sum())  # which stalls unless all entries are finite
        return cholesky.rounded(_matrix(matrix + arb(2) ** (-bits - 1)), bits)

    def scatter(self, places: Array, values: Array, size: int) -> Array:
        total = np.full(size, arb(0), object)
        np.add.at(total, places, values)
        return total

    def matmul(self, a: Array, b: Array) -> Array:
        if a.ndim == 2:
            return _entries(_matrix(a) * _matrix(b))
        if a.shape[1:] == (1, 1):
            return self.adopt(a * b)
        return np.stack([self.matmul(left, right) for left, right in zip(a, b, strict=True)])

    def _inverse_factor(self, matrix: Array) -> arb_mat:
        R, negative = cholesky.inverse_cholesky(_matrix(matrix))
        if negative:
            raise np.linalg.LinAlgError("not positive definite")
        return R

    def cholesky(self, stack: Array) -> tuple[Array, Array]:
        R = np.stack([_entries(self._inverse_factor(matrix)) for matrix in stack])
        return self.matmul(stack, R.swapaxes(-1, -2)), R

    def solver(self, H: Array) -> Solver:
        R = self._inverse_factor(np.where(np.tri(len(H), dtype=bool), H.T, H))
        transposed = R.transpose()
        return lambda b: _entries(transposed * (R * _matrix(b[:, None])).mid())[:, 0]

    def block_hessians(self, table: Table, W: Array, out: Array) -> None:
        for matrix, target in zip(W, out, strict=True):
            sizes = [log2(self.exact(entry)) for entry in matrix.diagonal()]
            shift = self.bits - max(min(sizes), max(sizes) - self.bits)
            square = table.kernel_square(cholesky.rounded(_matrix(matrix), shift))
            target[...] = _entries(arb_mat(square) * arb(2) ** (-2 * shift))
