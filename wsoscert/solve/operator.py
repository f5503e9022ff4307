"""A cone's maps in an approximate arithmetic. Blocks with the same table are stacked and handled together."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ..cone.cone import Cone
from ..cone.plan import SPARSE_FROM_PARTS
from ..cone.table import Table
from ..core.machine import require_memory
from .arithmetic import Arithmetic, Array, Float64, Scalar
from .kernels import by_nodes, has_nodes
from .lapack import Solver

Stacks = list[Array]
_SPARSE_FROM = 600  # dimensions
_WIDEST_RANK_ONE = 100  # entries of e; with more, the term e e' would fill a sparse system
_FLOATS_AT_ONCE = 2**22  # in the Hessians of small blocks that are formed together
_SHIFTS = (0, 2**3, 2**8, 2**13, 2**20)  # in units of the last place


def transposed(stack: Array) -> Array:
    return stack.swapaxes(-1, -2)


class Group(NamedTuple):
    table: Table
    members: list[int]  # positions in the cone's parts
    face: Array | None
    first_term: int  # where the group starts among all blocks' terms
    first_entry: int  # and among all blocks' entries


class _Sparse(NamedTuple):
    rows: Array
    columns: Array
    values: Array
    shape: tuple[int, int]


class Operator:
    """Λ = P G: G gives a vector's values on each block's weighted terms, and P spreads those over matrices."""

    def __init__(self, cone: Cone, arithmetic: Arithmetic) -> None:
        self.cone, self.arithmetic = cone, arithmetic
        members: dict[object, list[int]] = {}
        for i, part in enumerate(cone.parts):
            members.setdefault(part.table if part.shape.face is None else i, []).append(i)
        self.groups: list[Group] = []
        G: list[tuple[int, int, fmpq]] = []
        P: list[tuple[Array, Array, Array]] = []
        terms = entries = 0
        for indices in members.values():
            table, face = cone.parts[indices[0]].table, cone.parts[indices[0]].shape.face
            B = None if face is None else arithmetic.array(face.entries()).reshape(1, face.nrows(), -1)
            self.groups.append(Group(table, indices, B, terms, entries))
            rows = (row for i in indices for row in cone.parts[i].rows)
            G += [(terms + k, cone.index[t], c) for k, row in enumerate(rows)
                  for t, c in row.items() if t in cone.index]
            off, copies = table.a != table.b, np.arange(len(indices))[:, None]
            places = np.concatenate([table.a * table.size + table.b, (table.b * table.size + table.a)[off]])
            P.append(((entries + places + copies * table.size**2).ravel(),
                      (terms + np.concatenate([table.k, table.k[off]]) + copies * len(table.terms)).ravel(),
                      np.tile(np.concatenate([table.share, table.share[off]]), len(indices))))
            terms, entries = terms + len(indices) * len(table.terms), entries + len(indices) * table.size**2
        self._G = _Sparse(np.array([g[0] for g in G]), np.array([g[1] for g in G]),
                          arithmetic.array(g[2] for g in G), (terms, cone.U))
        places, sources, shares = map(np.concatenate, zip(*P, strict=True))
        self._P = _Sparse(places, sources, arithmetic.adopt(shares), (entries, terms))
        self._zero = arithmetic.scalar(fmpq(0))
        self.is_sparse = is_sparse(cone)
        self._shift = 0
        self._system: Array | None = None  # kept, as fresh pages cost more than clearing used ones

    @cached_property
    def _local(self) -> list[list[tuple[Array, Array | None]]]:
        return [self._local_maps(group) for group in self.groups]

    def _apply(self, M: _Sparse, x: Array) -> Array:
        return self.arithmetic.scatter(M.rows, M.values * x[M.columns], M.shape[0])

    def _apply_transposed(self, M: _Sparse, y: Array) -> Array:
        return self.arithmetic.scatter(M.columns, M.values * y[M.rows], M.shape[1])

    def congruence(self, F: Array, M: Array) -> Array:
        """F M F'."""
        return self.arithmetic.matmul(self.arithmetic.matmul(F, M), transposed(F))

    def _on_terms(self, group: Group, S: Array) -> Array:
        return S if group.face is None else self.congruence(transposed(group.face), S)

    def Lambda(self, x: Array) -> Stacks:
        flat = self._apply(self._P, self._apply(self._G, x))
        stacks = []
        for group in self.groups:
            count, size = len(group.members), group.table.size
            X = flat[group.first_entry : group.first_entry + count * size**2].reshape(count, size, size)
            stacks.append(X if group.face is None else self.congruence(group.face, X))
        return stacks

    def adjoint(self, S: Stacks) -> Array:
        flat = np.concatenate([self._on_terms(group, s).ravel() for group, s in zip(self.groups, S, strict=True)])
        return self._apply_transposed(self._G, self._apply_transposed(self._P, flat))

    def adjoint_of_squares(self, S: Stacks) -> Array:
        """Λ* with each of its coefficients squared, for blocks without a face."""
        P, G = (M._replace(values=M.values**2) for M in (self._P, self._G))
        return self._apply_transposed(G, self._apply_transposed(P, np.concatenate([s.ravel() for s in S])))

    def identity(self) -> Stacks:
        return [self.arithmetic.adopt(np.tile(np.eye(self.cone.parts[group.members[0]].shape.size()),
                                              (len(group.members), 1, 1))) for group in self.groups]

    def by_part(self, stacks: Stacks) -> list[Array]:
        """The stacks' matrices in the order of the cone's parts."""
        found = {i: M for group, stack in zip(self.groups, stacks, strict=True)
                 for i, M in zip(group.members, stack, strict=True)}
        return [found[i] for i in range(len(found))]

    def factor(self, W: Stacks, e: Array) -> Solver:
        """A solver for H + ρ e e', where H v = Λ*(W Λ(v) W).

        H is nearly singular along the dual point. Callers fix <e, v>, so the term ρ e e' mends that and changes no
        answer. The solver is good until the next call.
        """
        support = np.flatnonzero(self.arithmetic.floats(e))
        if self.is_sparse and len(support) > _WIDEST_RANK_ONE:
            support = support[:0]
        while True:  # once a shift was needed, later systems are no better
            shift = self.arithmetic.scalar(fmpq(_SHIFTS[self._shift], 2**self.arithmetic.bits))
            try:
                return (self._factor_sparse if self.is_sparse else self._factor_dense)(W, e, support, shift)
            except np.linalg.LinAlgError:
                if self._shift + 1 == len(_SHIFTS) or self.arithmetic.bits > Float64.bits:
                    raise
                self._shift += 1

    def _rank_one(self, diagonal: Array, e: Array, support: Array) -> Array:
        if not len(support):
            return np.zeros((0, 0))
        exact = self.arithmetic.exact
        rho = max(exact(h) for h in diagonal[support]) / exact((e[support] * e[support]).sum())
        return np.multiply.outer(e[support] * self.arithmetic.scalar(rho), e[support])

    def _hessians(self, group: Group, W: Array) -> Array:
        count = len(group.table.terms)
        out = np.full((len(W), count, count), self._zero)
        self.arithmetic.block_hessians(group.table, self._on_terms(group, W), out)
        return np.where(np.tri(count, dtype=bool), transposed(out), out)

    def _local_maps(self, group: Group) -> list[tuple[Array, Array | None]]:
        """Per block, the entries of the vector that it touches, and its rows of G, or None for an identity."""
        maps: list[tuple[Array, Array | None]] = []
        count = len(group.table.terms)
        for first in range(group.first_term, group.first_term + count * len(group.members), count):
            low, high = np.searchsorted(self._G.rows, [first, first + count])
            rows, columns, values = (part[low:high] for part in self._G[:3])
            if np.array_equal(rows - first, np.arange(count)) and len(set(columns.tolist())) == count \
                    and (self.arithmetic.floats(values - 1) == 0).all():
                maps.append((columns, None))
                continue
            touched = np.flatnonzero(np.bincount(columns))
            G = np.full((count, len(touched)), self._zero)
            G[rows - first, np.searchsorted(touched, columns)] = values
            maps.append((touched, G))
        return maps

    def _factor_dense(self, W: Stacks, e: Array, support: Array, shift: Scalar) -> Solver:
        U, matmul = self.cone.U, self.arithmetic.matmul
        require_memory(U * U * (8 if self.arithmetic.bits == Float64.bits else 500 + self.arithmetic.bits),
                       f"the Newton system of {U:,} dimensions in {self.arithmetic.bits} bits")
        if self._system is None:
            self._system = np.full((U, U), self._zero)
        else:
            self._system.fill(self._zero)
        H = self._system
        for group, stack, maps in zip(self.groups, W, self._local, strict=True):
            columns, G = maps[0]
            if group is self.groups[0] and G is None and np.array_equal(columns, np.arange(len(columns))):
                corner = H[None, : len(columns), : len(columns)]  # the largest block, written in place
                self.arithmetic.block_hessians(group.table, self._on_terms(group, stack[:1]), corner)
                stack, maps = stack[1:], maps[1:]
            if has_nodes(group.table) and self.arithmetic.bits == Float64.bits:
                for (columns, G), matrix in zip(maps, stack, strict=True):
                    _add_block(H, columns, by_nodes(group.table, matrix, G))
                continue
            step = max(1, _FLOATS_AT_ONCE // len(group.table.terms) ** 2)
            for first in range(0, len(maps), step):
                hessians = self._hessians(group, stack[first : first + step])
                for (columns, G), local in zip(maps[first : first + step], hessians, strict=True):
                    _add_block(H, columns, local if G is None else matmul(G.T, matmul(local, G)))
        _add_block(H, support, self._rank_one(H.diagonal(), e, support))
        H.flat[:: U + 1] *= 1 + shift
        return self.arithmetic.solver(H)

    def _factor_sparse(self, W: Stacks, e: Array, support: Array, shift: Scalar) -> Solver:
        from .sparse import factor_sparse

        blocks = [self._hessians(group, stack) for group, stack in zip(self.groups, W, strict=True)]
        return factor_sparse(self._G, blocks, support, lambda diagonal: self._rank_one(diagonal, e, support), shift)


def _add_block(H: Array, places: Array, block: Array) -> None:
    if len(places) == len(H) and (places[1:] > places[:-1]).all():
        H += block
    else:
        H.reshape(-1)[(places[:, None] * len(H) + places).ravel()] += block.ravel()


def is_sparse(cone: Cone) -> bool:
    """Whether the Newton system is large and mostly zero."""
    if cone.U < _SPARSE_FROM or max(len(part.rows) for part in cone.parts) * SPARSE_FROM_PARTS > cone.U:
        return False
    return sum(len({term for row in part.rows for term in row}) ** 2 for part in cone.parts) < cone.U**2 // 5


def inner(a: Sequence[Array], b: Sequence[Array]) -> Scalar:
    return sum((p * q).sum() for p, q in zip(a, b, strict=True))
