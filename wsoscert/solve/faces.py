"""Read a face of the cone off a dual point near the end of the path.

Every solution's Gram matrix lives on vectors v with v' X v about μ. A rational solution lives on rational ones,
and lattice reduction finds those, also when the polynomial's zeros are irrational.
"""

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from ..cone.cone import Shape
from ..core.rationals import log2, power_of_two
from .path import Path


def face_shapes(path: Path, *, partial: bool) -> list[Shape] | None:
    """The blocks of a smaller cone. Unless `partial`, only if X's whole numerical kernel is rational."""
    depth = -log2(path.point.scaling.mu)
    shapes, shrunk = [], False
    with path.arithmetic.active():
        moments = [path.arithmetic.integers(X, depth + 8) for X in path.operator.by_part(path.point.X)]
    for part, X in zip(path.cone.parts, moments, strict=True):
        kernel = _small_vectors(X, depth)
        if not partial and len(kernel) != _nullity(X, depth):
            return None
        shrunk |= len(kernel) < X.nrows()
        if len(kernel) == X.nrows():
            shapes.append(part.shape)
        elif kernel:
            shapes.append(_restricted(part.shape, fmpq_mat(kernel)))
    return shapes if shrunk else None


def _small_vectors(X: fmpz_mat, depth: int) -> list[list[int]]:
    """X is 2^(depth + 8) times the moment matrix, and μ = 2^-depth."""
    size, sharpness = X.nrows(), depth * 3 // 8
    drop = max(depth + 8 - sharpness - 12, 0)
    lattice = fmpz_mat([[int(i == j) << 12 for j in range(size)] + [entry >> drop for entry in row]
                        for i, row in enumerate(X.tolist())])
    vectors = fmpz_mat([[entry >> 12 for entry in row[:size]] for row in lattice.lll().tolist()])
    values = vectors * X * vectors.transpose()
    most = 2 ** (8 + depth // 6 + 2)
    return [row for i, row in enumerate(vectors.tolist())
            if values[i, i] <= most * sum(v * v for v in row) and max(map(abs, row)) ** 2 < 2 ** (sharpness + 2)]


def _nullity(X: fmpz_mat, depth: int) -> int:
    unit = 2 ** (depth + 8)
    eigenvalues = np.linalg.eigvalsh(np.array([[int(entry) / unit for entry in row] for row in X.tolist()]))
    return int((eigenvalues < max(2.0 ** (-depth * 2 / 3), 1e-14)).sum())


def _restricted(shape: Shape, kernel: fmpq_mat) -> Shape:
    rows = (kernel if shape.face is None else kernel * shape.face).tolist()
    used = [j for j in range(len(shape.terms)) if any(row[j] for row in rows)]
    terms = tuple(shape.terms[j] for j in used)
    if len(used) == len(rows):
        return Shape(shape.weight, terms)
    sizes: list[fmpq] = [power_of_two(log2(max(map(abs, row)))) for row in rows]
    return Shape(shape.weight, terms, fmpq_mat([[row[j] / size for j in used]
                                                for row, size in zip(rows, sizes, strict=True)]))
