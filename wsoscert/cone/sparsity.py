"""Structure that splits blocks: cliques of variables that occur together, sign symmetry, partial degrees."""

import heapq
from collections.abc import Iterable, Sequence
from itertools import combinations
from operator import add

import numpy as np
from numpy.typing import NDArray

from ..check.polynomial import Monomial, Poly


def cliques(variables: Sequence[int], groups: Iterable[Iterable[int]]) -> list[list[int]]:
    """The maximal cliques of a chordal graph in which each group is a clique, by minimum-degree elimination."""
    neighbours: dict[int, set[int]] = {v: set() for v in variables}
    for group in {frozenset(group) for group in groups}:
        if len(group) == len(variables):
            return [list(variables)]
        for v in group:
            neighbours[v] |= group - {v}
    queue = sorted((len(others), v) for v, others in neighbours.items())
    found: list[set[int]] = []
    member_of: dict[int, list[set[int]]] = {v: [] for v in variables}
    while queue:
        degree, v = heapq.heappop(queue)
        if v not in neighbours or degree != len(neighbours[v]):
            continue
        others = neighbours.pop(v)
        if not any(others <= earlier for earlier in member_of[v]):
            found.append(others | {v})
            for u in others:
                member_of[u].append(found[-1])
        for u in others:
            neighbours[u] |= others
            neighbours[u] -= {u, v}
            heapq.heappush(queue, (len(neighbours[u]), u))
    return [sorted(clique) for clique in found]


class DegreeCaps:
    """The even degree that the given polynomials need in each variable and each pair of variables, plus `extra`."""

    def __init__(self, polynomials: Iterable[Poly], variables: Sequence[int], extra: int) -> None:
        self._variables = variables
        self._groups = [*combinations(variables, 1), *combinations(variables, 2)]
        needed = self._degrees({m for p in polynomials for m in p.terms})
        self._caps = {group: max(degree + degree % 2, 2) + extra for group, degree in needed.items()}

    def _degrees(self, monomials: Iterable[Monomial]) -> dict[tuple[int, ...], int]:
        powers = [dict(monomial) for monomial in monomials] or [{}]
        columns = {v: [m.get(v, 0) for m in powers] for v in self._variables}
        return {(u, *others): max(map(add, columns[u], columns[others[0]]) if others else columns[u])
                for u, *others in self._groups}

    def exponents(self, variables: Sequence[int], degree: int, weight: Poly | None = None) -> NDArray[np.int64]:
        """A row for each monomial within the caps; or, given a weight, for each m for which weight * m^2 is."""
        used = self._degrees(weight.terms) if weight else {}
        room = {group: (cap - used[group]) // 2 if used else cap for group, cap in self._caps.items()}
        rows = np.zeros((int(min(room.values()) >= 0), 0), np.int64)
        for i, v in enumerate(variables):
            alone = min(most for group, most in room.items() if v in group)
            beside = (np.array([room[u, v] for u in variables[:i]], np.int64) - rows).min(axis=1, initial=alone)
            row, e = np.nonzero(np.arange(max(alone, 0) + 1) <= np.minimum(degree - rows.sum(axis=1), beside)[:, None])
            rows = np.column_stack([rows[row], e])
        return rows[np.argsort(rows.sum(axis=1), kind="stable")]

    def monomials(self, variables: Sequence[int], degree: int, weight: Poly | None = None) -> list[Monomial]:
        return [tuple((v, e) for v, e in zip(variables, row, strict=True) if e)
                for row in self.exponents(variables, degree, weight).tolist()]


class SignSymmetry:
    """The sign changes of variables that fix all the given polynomials.

    Two monomials need to share a block only if every such change treats them alike: if their parities differ by
    a sum, mod 2, of the parities that occur.
    """

    def __init__(self, polynomials: Iterable[Poly]) -> None:
        self._rows: dict[int, frozenset[int]] = {}  # by largest variable
        given = list(polynomials)
        width = len(set().union(*(p.variables() for p in given)))
        for monomial in sorted({m for p in given for m in p.terms}, key=len):
            if len(self._rows) == width:  # no sign change is left
                break
            if rest := self.kind(monomial):
                self._rows[max(rest)] = rest

    def kind(self, monomial: Monomial) -> frozenset[int]:
        odd = frozenset(v for v, e in monomial if e % 2)
        while reducible := [v for v in odd if v in self._rows]:
            odd ^= self._rows[max(reducible)]
        return odd

    def split(self, monomials: Iterable[Monomial]) -> list[tuple[Monomial, ...]]:
        kinds: dict[frozenset[int], list[Monomial]] = {}
        for monomial in monomials:
            kinds.setdefault(self.kind(monomial), []).append(monomial)
        return [tuple(group) for group in kinds.values()]
