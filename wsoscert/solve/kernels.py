"""One block's Hessian in float64: entry (u, v) is tr(A_u W A_v W), where A_u picks the products that give term u.

Each way takes a stack of matrices W and fills at least the upper triangles of `out`.
"""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from ..cone.table import Table
from ..core.threads import in_parallel

Kernel = Callable[[np.ndarray, np.ndarray], None]
_CHUNK = 2**17  # floats; the work on one chunk of rows stays in cache
_CHUNKS_TO_A_PIECE = 32  # of work for a thread; less would not pay for handing it over
_LARGEST_TENSOR = 20_000  # floats; beyond, the zeros in it cost more than the bookkeeping of pairs


@lru_cache(maxsize=256)
def kernel(table: Table) -> Kernel:
    if len(table.terms) * table.size**2 <= _LARGEST_TENSOR:
        return _by_tensor(table)
    if has_nodes(table):
        return lambda W, out: np.copyto(out, by_nodes(table, W))
    return _by_pairs(table)


def _by_tensor(table: Table) -> Kernel:
    """Small blocks, however many, in two products."""
    count, size = len(table.terms), table.size
    A = np.zeros((count, size, size))
    A[table.k, table.a, table.b] = A[table.k, table.b, table.a] = table.share

    def fill(W: np.ndarray, out: np.ndarray) -> None:
        AW = (A.reshape(-1, size) @ W).reshape(len(W), count, size, size)  # tr(A_u W A_v W) pairs it with its transpose
        np.matmul(AW.reshape(len(W), count, -1), AW.transpose(0, 3, 2, 1).reshape(len(W), -1, count), out=out)

    return fill


def has_nodes(table: Table) -> bool:
    return table.family == "chebyshev" and all(v == 0 for term in table.basis for v, _ in term)


@lru_cache(maxsize=8)
def _nodes(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """The basis at Chebyshev nodes, and the map from values there to coefficients."""
    count = len(table.terms)
    basis, terms = (np.array([sum(e for _, e in term) for term in part]) for part in (table.basis, table.terms))

    def values(degrees: np.ndarray) -> np.ndarray:
        return np.cos(np.outer(2 * np.arange(count) + 1, degrees) % (4 * count) * (np.pi / (2 * count)))

    return values(basis), values(terms).T * np.where(terms, 2, 1)[:, None] / count


def by_nodes(table: Table, W: np.ndarray, G: np.ndarray | None = None) -> np.ndarray:
    """One variable: square K(y, z) at the nodes, and transform back. With G, this is G' (the Hessian) G.

    K is huge where the block's weight vanishes, so the weight, which G holds, must come in before the sums.
    """
    P, to_coefficients = _nodes(table)
    T = to_coefficients if G is None else G.T @ to_coefficients
    return T @ (P @ W @ P.T) ** 2 @ T.T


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
        pieces = max(1, len(chunks) // _CHUNKS_TO_A_PIECE)
        for matrix, target in zip(W, out, strict=True):
            in_parallel(partial(fill_rows, matrix, target), [chunks[i::pieces] for i in range(pieces)])

    return fill
