"""Assemble and factor a sparse Newton system G' blockdiag(blocks) G: by SuperLU in float64, by LDL' in more bits."""

import heapq
from collections.abc import Callable

import numpy as np
from flint import arb

from .arithmetic import Array, Scalar
from .lapack import Solver

Triplets = tuple[Array, Array, Array, tuple[int, int]]
_DENSE_ROW = 200  # entries; a shorter row does not slow the ordering down


def factor_sparse(G: Triplets, blocks: list[Array], support: Array, extra: Callable[[Array], Array],
                  shift: Scalar) -> Solver:
    """`extra` makes, from the diagonal, a dense block to add on `support`."""
    if blocks[0].dtype == object:
        return _factor_precisely(G, blocks, support, extra)
    from scipy import sparse
    from scipy.sparse.linalg import splu

    rows, columns, values, shape = G
    weights = sparse.csr_array((values, (rows, columns)), shape=shape)
    stacked = sparse.block_diag([sparse.bsr_array((B, np.arange(len(B)), np.arange(len(B) + 1)))
                                 for B in blocks], "csr")
    H = weights.T @ stacked @ weights
    diagonal = H.diagonal()
    places = (np.repeat(support, len(support)), np.tile(support, len(support)))
    H = H + sparse.coo_array((extra(diagonal).ravel(), places), shape=H.shape) + sparse.diags_array(diagonal * shift)
    # Orderings are slow on the constant term's dense row, so keep such rows apart, in a small Schur complement.
    H = sparse.csr_array(H)
    is_dense = np.diff(H.indptr) > max(_DENSE_ROW, 10 * np.sqrt(shape[1]))
    thin, wide = np.flatnonzero(~is_dense), np.flatnonzero(is_dense)
    try:
        lu = splu(sparse.csc_array(H[thin][:, thin]), "MMD_AT_PLUS_A", diag_pivot_thresh=0,
                  options={"SymmetricMode": True, "Equil": False})
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None
    if (lu.U.diagonal() <= 0).any():
        raise np.linalg.LinAlgError("not positive definite")
    border = H[thin][:, wide].toarray()
    solved = lu.solve(border) if len(wide) else border
    schur = H[wide][:, wide].toarray() - border.T @ solved

    def solve(b: Array) -> Array:
        x = np.empty_like(b)
        inner = lu.solve(b[thin])
        x[wide] = np.linalg.solve(schur, b[wide] - border.T @ inner)
        x[thin] = inner - solved @ x[wide]
        return x

    return solve


def _factor_precisely(G: Triplets, blocks: list[Array], support: Array, extra: Callable[[Array], Array]) -> Solver:
    """No library factors sparse matrices of Arb numbers. This eliminates in minimum-degree order."""
    rows, columns, values, (count, size) = G
    links: list[list[tuple[int, arb]]] = [[] for _ in range(count)]
    for k, j, value in zip(rows.tolist(), columns.tolist(), values, strict=True):
        links[k].append((j, value))
    H: list[dict[int, arb]] = [{} for _ in range(size)]
    first = 0
    for block in (block for stack in blocks for block in stack):
        mine = [(k, j, value) for k in range(len(block)) for j, value in links[first + k]]
        first += len(block)
        for k, i, left in mine:
            row, entries = H[i], block[k] * left
            for m, j, right in mine:
                row[j] = row.get(j, 0) + entries[m] * right
    for i, added in zip(support.tolist(), extra(np.fromiter((H[i][i] for i in range(size)), object)), strict=True):
        for j, value in zip(support.tolist(), added, strict=True):
            H[i][j] = H[i].get(j, 0) + value
    steps = []
    queue = sorted((len(row), i) for i, row in enumerate(H))
    while queue:
        degree, i = heapq.heappop(queue)
        if degree != len(H[i]):
            continue
        row, H[i] = H[i], {}
        pivot = row.pop(i).mid()
        if not pivot > 0:
            raise np.linalg.LinAlgError("not positive definite")
        ratios = [(j, (value / pivot).mid()) for j, value in row.items()]
        for j, ratio in ratios:
            target = H[j]
            del target[i]
            for k, value in row.items():
                target[k] = target.get(k, 0) - ratio * value
            heapq.heappush(queue, (len(target), j))
        steps.append((i, pivot, ratios))

    def solve(b: Array) -> Array:
        x = b.tolist()
        for i, _, ratios in steps:
            for j, ratio in ratios:
                x[j] -= ratio * x[i]
        for i, pivot, ratios in reversed(steps):
            x[i] = (x[i] / pivot - sum(ratio * x[j] for j, ratio in ratios)).mid()
        return np.fromiter(x, object)

    return solve
