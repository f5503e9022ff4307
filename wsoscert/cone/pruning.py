"""Drop the basis monomials that no solution can use. Without constraints this leaves the Newton polytope's half.

If the target lacks a term that only diagonal entries can produce, all with one sign, then those entries are zero,
and with them their rows.
"""

from collections.abc import Collection, Sequence

import numpy as np

from ..check.polynomial import Monomial
from .cone import Part, Shape


def prune(parts: Sequence[Part], needed: Collection[Monomial]) -> list[Shape]:
    index: dict[Monomial, int] = {}
    links = [np.array([(k, index.setdefault(term, len(index)), c > 0) for k, row in enumerate(part.rows)
                       for term, c in row.items()], int).reshape(-1, 3).T for part in parts]
    wanted = np.zeros(len(index), bool)
    wanted[[index[term] for term in needed if term in index]] = True
    alive = [np.ones(part.table.size, bool) for part in parts]
    while True:
        reached = np.zeros((2, len(index)), bool)  # with a negative coefficient, with a positive one
        for part, (k, term, positive), live in zip(parts, links, alive, strict=True):
            table = part.table
            entries = live[table.a] & live[table.b]
            present = np.logical_or.reduceat(entries, table.starts)[k]
            free = np.logical_or.reduceat(entries & (table.a != table.b), table.starts)[k]
            reached[positive[present], term[present]] = True
            reached[:, term[free]] = True
        forced = ~wanted & (reached[0] != reached[1])
        if not forced.any():
            break
        for part, (k, term, _), live in zip(parts, links, alive, strict=True):
            dead = np.zeros(len(part.table.terms), bool)
            dead[k[forced[term]]] = True
            live[part.table.a[dead[part.table.k] & (part.table.a == part.table.b)]] = False
    return [Shape(part.shape.weight, tuple(term for term, keep in zip(part.shape.terms, live, strict=True) if keep))
            for part, live in zip(parts, alive, strict=True) if live.any() and any(part.rows)]
