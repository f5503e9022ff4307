"""An exact simplex method for comparisons that come and go, after Dutertre and de Moura. Each monomial is an unknown.

A number is a pair (a, b) that stands for a + b * δ with a tiny δ > 0, so that strict comparisons need no special care.
"""

from collections.abc import Iterable
from heapq import heappop, heappush
from typing import NamedTuple

from flint import fmpq

from ..check.polynomial import ONE, ZERO, Monomial, Poly
from ..core.work import Work
from .products import Product

Number = tuple[fmpq, fmpq]
Conflict = list[Product]  # as `refutation` takes them
_SECONDS_PER_ENTRY = 1e-6  # of a row that a pivot changes
_ENTRIES_PER_STEP = 5_000
_FREE_PIVOTS = 100  # then Bland's rule, which cannot cycle


class _Limit(NamedTuple):
    """The unknown times its side is at least `least`, since the difference is `scale` times the product."""

    least: Number
    product: Product
    scale: fmpq


class Simplex:
    def __init__(self) -> None:
        self.monomials: dict[Monomial, int] = {}
        self._forms: dict[Poly, int] = {}
        self._known: dict[Poly, tuple[int, fmpq]] = {}
        self._values: list[Number] = []
        self._rows: dict[int, dict[int, fmpq]] = {}  # each basic unknown, in terms of the others
        self._columns: list[set[int]] = []  # the rows that hold each unknown
        self._limits: dict[tuple[int, int], _Limit] = {}  # by unknown and side, 1 or -1
        self._history: list[tuple[tuple[int, int], _Limit | None]] = []
        self._suspects: list[int] = []  # a heap of the basic unknowns that may break their limits
        self._suspected: set[int] = set()
        self._entries = 0

    def mark(self) -> int:
        return len(self._history)

    def undo(self, mark: int) -> None:
        while len(self._history) > mark:
            key, before = self._history.pop()
            if before:
                self._limits[key] = before
            else:
                del self._limits[key]

    def require(self, product: Product, g: Poly) -> Conflict | None:
        """g is the product's polynomial."""
        relation = product.relation()
        if g.is_constant():
            if relation == "=":
                return [product.scaled(-g[()])] if g else None
            return [product] if g[()] < 0 or (not g and relation == ">") else None
        v, slope = self._unknown(g)
        for sign in (1, -1) if relation == "=" else (1,):
            side = sign if slope > 0 else -sign
            limit = _Limit((-sign * g[()] / abs(slope), ONE if relation == ">" else ZERO), product, sign / abs(slope))
            before, opposite = self._limits.get((v, side)), self._limits.get((v, -side))
            if before and before.least >= limit.least:
                continue
            if opposite and limit.least > _signed(opposite.least, -1):
                return [product.scaled(limit.scale), opposite.product.scaled(opposite.scale)]
            self._history.append(((v, side), before))
            self._limits[v, side] = limit
            if v in self._rows:
                self._suspect({v})
            elif _signed(self._values[v], side) < limit.least:
                self._move(v, _signed(limit.least, side))
        return None

    def check(self) -> Work[Conflict | None]:
        pivots = 0
        while self._suspects:
            v = self._suspects[0]
            side = next((side for side in (1, -1) if (limit := self._limits.get((v, side)))
                         and _signed(self._values[v], side) < limit.least), 0) if v in self._rows else 0
            if not side:
                self._suspected.remove(heappop(self._suspects))
                continue
            row, own = self._rows[v], self._limits[v, side]
            stops = {u: self._limits.get((u, -side if a > 0 else side)) for u, a in row.items()}
            movable = [u for u, stop in stops.items()
                       if not stop or _signed(self._values[u], -side if row[u] > 0 else side) > stop.least]
            if not movable:
                return [own.product.scaled(own.scale),
                        *(stop.product.scaled(stop.scale * abs(row[u])) for u, stop in stops.items() if stop)]
            pivots += 1
            u = min(movable) if pivots > _FREE_PIVOTS else min(movable, key=lambda u: (len(self._columns[u]), u))
            (a, b), (c, d), (e, f) = _signed(own.least, side), self._values[v], self._values[u]
            self._move(u, (e + (a - c) / row[u], f + (b - d) / row[u]))
            self._pivot(v, u)
            if self._entries > _ENTRIES_PER_STEP:
                yield _SECONDS_PER_ENTRY * self._entries
                self._entries = 0
        return None

    def value(self, g: Poly) -> Number:
        """At the present solution."""
        terms = [(c, self._values[self.monomials[m]]) for m, c in g.terms.items() if m in self.monomials]
        return sum((c * a for c, (a, _) in terms), g[()]), sum((c * b for c, (_, b) in terms), ZERO)

    def solution(self) -> dict[Monomial, fmpq]:
        """After a check without a conflict."""
        delta = ONE
        for (v, side), ((a, b), _, _) in self._limits.items():
            c, d = _signed(self._values[v], side)
            if d < b:
                delta = min(delta, (c - a) / (b - d))
        return {m: self._values[v][0] + delta * self._values[v][1] for m, v in self.monomials.items()}

    def _suspect(self, unknowns: set[int]) -> None:
        for v in unknowns - self._suspected:
            self._suspected.add(v)
            heappush(self._suspects, v)

    def _added(self, value: Number) -> int:
        self._values.append(value)
        self._columns.append(set())
        return len(self._values) - 1

    def _unknown(self, g: Poly) -> tuple[int, fmpq]:
        """(v, slope), where g is slope * v plus a constant."""
        if g not in self._known:
            monomials = [m for m in g.terms if m]
            for m in monomials:
                if m not in self.monomials:
                    self.monomials[m] = self._added((ZERO, ZERO))
            slope = g[min(monomials)]
            form = Poly({m: g[m] / slope for m in monomials})
            if form not in self._forms:
                self._forms[form] = self.monomials[monomials[0]] if len(monomials) == 1 else self._row_for(form)
            self._known[g] = self._forms[form], slope
        return self._known[g]

    def _row_for(self, form: Poly) -> int:
        v = self._added(self.value(form))
        self._rows[v] = {}
        for m, c in form.terms.items():
            u = self.monomials[m]
            self._add_to_row(v, c, self._rows.get(u, {u: ONE}))
        return v

    def _add_to_row(self, v: int, factor: fmpq, other: dict[int, fmpq]) -> None:
        row, columns = self._rows[v], self._columns
        self._entries += len(other) * (1 + factor.height_bits() // 100)
        for u, a in other.items():
            if u not in row:
                row[u] = factor * a
                columns[u].add(v)
            elif total := row[u] + factor * a:
                row[u] = total
            else:
                del row[u]
                columns[u].remove(v)

    def _move(self, u: int, value: Number) -> None:
        a, b = value[0] - self._values[u][0], value[1] - self._values[u][1]
        self._values[u] = value
        for v in self._columns[u]:
            slope, (c, d) = self._rows[v][u], self._values[v]
            self._values[v] = c + slope * a, d + slope * b
        self._suspect(self._columns[u])
        self._entries += 6 * len(self._columns[u])

    def _pivot(self, leaving: int, entering: int) -> None:
        row = self._rows.pop(leaving)
        for u in row:
            self._columns[u].remove(leaving)
        slope = row.pop(entering)
        self._rows[entering] = {}
        self._add_to_row(entering, -1 / slope, row | {leaving: -ONE})
        for v in self._columns[entering]:
            self._add_to_row(v, self._rows[v].pop(entering), self._rows[entering])
        self._columns[entering] = set()
        self._suspect({entering})


def _signed(number: Number, side: int) -> Number:
    return number if side > 0 else (-number[0], -number[1])


def even_power(monomial: Monomial) -> Product | None:
    if monomial and all(e % 2 == 0 for _, e in monomial):
        return Product(root=Poly({tuple((v, e // 2) for v, e in monomial): ONE}))
    return None


def linear_conflict(products: Iterable[tuple[Product, Poly]]) -> Work[Conflict | None]:
    """A contradiction that is a linear combination of these products, each given with its polynomial."""
    simplex = Simplex()
    for product, g in products:
        if conflict := simplex.require(product, g):
            return conflict
    return (yield from simplex.check())
