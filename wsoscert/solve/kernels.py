"""One block's Hessian in float64: entry (u, v) is tr(A_u W A_v W), where A_u picks the products that give term u.

Each way takes a stack of matrices W and fills at least the upper triangles of `out`.
"""

import os
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..cone.table import Table

Kernel = Callable[[np.ndarray, np.ndarray], None]
_CHUNK = 2**17  # floats; the work on one chunk of rows stays in cache


@lru_cache(maxsize=256)
def kernel(table: Table) -> Kernel:
    if len(table.terms) * table.size**2 <= 20_000:
        return _by_tensor(table)
    if table.family == "chebyshev" and all(v == 0 for term in table.basis for v, _ in term):
        return _by_nodes(table)
    return _by_pairs(table)


def _by_tensor(table: Table) -> Kernel:
    """Small blocks, however many, in two products."""
    count = len(table.terms)
    A = np.zeros((count, table.size, table.size))
    A[table.k, table.a, table.b] = A[table.k, table.b, table.a] = table.share

    def fill(W: np.ndarray, out: np.ndarray) -> None:
        out[...] = (W[:, None] @ A @ W[:, None]).reshape(len(W), count, -1) @ A.reshape(count, -1).T

    return fill


def _by_nodes(table: Table) -> Kernel:
    """One variable: square K(y, z) at Chebyshev nodes, and transform back."""
    count = len(table.terms)
    angles = (np.arange(count) + 0.5) * np.pi / count
    basis, terms = (np.array([sum(e for _, e in term) for term in part]) for part in (table.basis, table.terms))
    P = np.cos(np.outer(angles, basis))
    to_coefficients = np.cos(np.outer(terms, angles)) * np.where(terms, 2, 1)[:, None] / count

    def fill(W: np.ndarray, out: np.ndarray) -> None:
        out[...] = to_coefficients @ (P @ W @ P.T) ** 2 @ to_coefficients.T

    return fill


def _by_pairs(table: Table) -> Kernel:
    """W A_u W from the few products that give u; then add up its entries term by term, a layer at a time."""
    size, count = table.size, len(table.terms)
    lengths = np.diff([*table.starts, len(table.k)])
    doubled = table.share * np.where(table.a == table.b, 1, 2)
    # Layer j holds the j-th entry of each term that has one. Terms with more entries come first, so it is a prefix.
    entries = [table.starts[lengths > j] + j for j in range(lengths[0])]
    layers = [(table.a[i] * size + table.b[i], doubled[i]) for i in entries]
    step = max(1, _CHUNK // size**2)
    chunks = []
    for first in range(0, count, step):
        offsets = np.arange(lengths[first])
        present = offsets < lengths[first : first + step, None]
        i = np.where(present, table.starts[first : first + step, None] + offsets, 0)
        a, b = table.a[i], table.b[i]
        chunks.append((first, np.hstack([a, b]), np.hstack([b, a]), np.tile(doubled[i] * present / 2, 2)[:, :, None]))

    def fill_rows(W: np.ndarray, out: np.ndarray, mine: list[tuple[int, np.ndarray, np.ndarray, np.ndarray]]) -> None:
        scratch = np.empty((step, size, size))
        for first, left, right, share in mine:
            M = np.matmul((W[left] * share).transpose(0, 2, 1), W[right], out=scratch[: len(left)])
            M = M.reshape(len(left), -1)
            rows = out[first : first + step]
            np.multiply(M.take(layers[0][0][first:], axis=1, mode="clip"), layers[0][1][first:], out=rows[:, first:])
            for positions, weights in layers[1:]:
                if len(positions) <= first:
                    break
                layer = M.take(positions[first:], axis=1, mode="clip")
                layer *= weights[first:]
                rows[:, first : len(positions)] += layer

    def fill(W: np.ndarray, out: np.ndarray) -> None:
        workers = min(_cores(), len(chunks) // 32)
        for matrix, target in zip(W, out, strict=True):
            if workers < 2:
                fill_rows(matrix, target, chunks)
                continue
            from concurrent.futures import ThreadPoolExecutor

            with ThreadPoolExecutor(workers) as pool:
                list(pool.map(fill_rows, [matrix] * workers, [target] * workers,
                              [chunks[i::workers] for i in range(workers)]))

    return fill


def _cores() -> int:
    """As many threads as BLAS was told to use, and at most four: beyond that, memory is the limit."""
    told = os.environ.get("OPENBLAS_NUM_THREADS") or os.environ.get("OMP_NUM_THREADS") or ""
    return min(int(told) if told.isdigit() else os.cpu_count() or 1, 4)
