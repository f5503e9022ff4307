"""Read a face of the cone off a dual point near the end of the path.

Every solution's Gram matrix lives on vectors v with v' X v about μ. A rational solution lives on rational ones,
and lattice reduction finds those, also when the polynomial's zeros are irrational.
"""

from flint import arb_mat, ctx, fmpq, fmpq_mat, fmpz_mat

from ..cone.cone import Shape
from ..core.cholesky import inverse_cholesky, rounded
from ..core.rationals import log2, power_of_two
from .path import Path


def face_shapes(path: Path) -> list[Shape] | None:
    """The blocks of a smaller cone, as far as this point shows them. It is a guess: a wrong one only costs time."""
    depth = -log2(path.point.scaling.mu)
    shapes, shrunk = [], False
    with path.arithmetic.active():
        moments = [path.arithmetic.integers(X, depth + 8) for X in path.operator.by_part(path.point.X)]
    for part, X in zip(path.cone.parts, moments, strict=True):
        kernel = _small_vectors(X, depth)
        shrunk |= len(kernel) < X.nrows()
        if len(kernel) == X.nrows():
            shapes.append(part.shape)
        elif kernel:
            shapes.append(_restricted(part.shape, fmpq_mat(kernel)))
    return shapes if shrunk else None


def _small_vectors(X: fmpz_mat, depth: int) -> list[list[int]]:
    """X is 2^(depth + 8) times the moment matrix, and μ = 2^-depth.

    Reduce the integer lattice in the norm v' (X + δ I) v, with δ = μ^0.7. Directions in which X is about μ are short
    in it; those in which X only falls like the root of μ, as it does on a deeper face, are long.
    """
    size, level = X.nrows(), 8 + depth * 3 // 10
    form = X + fmpz_mat([[int(i == j) << level for j in range(size)] for i in range(size)])
    with ctx.workprec(2 * depth + 64):
        try:
            factor = arb_mat(form) * inverse_cholesky(arb_mat(form))[0].transpose()
        except ZeroDivisionError:
            return []
    _, vectors = rounded(factor, 16 - level // 2).lll(transform=True)
    values = vectors * X * vectors.transpose()
    return [row for i, row in enumerate(vectors.tolist())
            if values[i, i] <= sum(v * v for v in row) << (level - depth // 16)]


def _restricted(shape: Shape, kernel: fmpq_mat) -> Shape:
    rows = (kernel if shape.face is None else kernel * shape.face).tolist()
    used = [j for j in range(len(shape.terms)) if any(row[j] for row in rows)]
    terms = tuple(shape.terms[j] for j in used)
    if len(used) == len(rows):
        return Shape(shape.weight, terms)
    sizes: list[fmpq] = [power_of_two(log2(max(map(abs, row)))) for row in rows]
    return Shape(shape.weight, terms, fmpq_mat([[row[j] / size for j in used]
                                                for row, size in zip(rows, sizes, strict=True)]))
