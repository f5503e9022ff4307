"""Starts for problems that are linear once some variables are fixed, and often hold with small values for those.

Templates with multipliers, as in the synthesis of invariants, are of this kind; descent slides to their trivial
near-solutions. Each such variable gets a few values to choose from, which makes a mixed-integer linear program.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

import numpy as np
from flint import fmpq

from ..check.polynomial import Monomial, Poly
from ..core.polynomials import largest_coefficient
from ..core.rationals import to_float
from ..core.work import Work
from .tables import Array
from .terrain import Terrain

Start = tuple[Array, Array]  # a point, and limits that hold the chosen values
_MENUS = ((1,), (1, -1), (1, -1, 2, -2, 0.5), (1, -1, 2, -2, 3, -3, 4, 0.5))  # the values beside zero
_REACH = (64, 4096)  # of the other variables, at least and at most; more would drown the margin in the tolerances
_STRICT = 0.02  # margin of a strict inequality, in its smallest coefficient
_MOST_COLUMNS, _HIGHEST_DEGREE = 1500, 4
_NODES = 300  # of the solver's tree; unlike a time limit, this gives the same answer each time
_LONGEST = 3  # seconds; only a guard, as nothing else can run meanwhile
_IMPORT_SECONDS, _SECONDS_PER_COLUMN = 0.3, 1e-3


def _smallest_coefficient(g: Poly) -> fmpq:
    return min(map(abs, g.terms.values()))


def _cover(monomials: Sequence[Monomial], is_preferred: Array) -> frozenset[int]:
    """Variables whose values leave every monomial linear."""
    cover = {v for m in monomials for v, e in m if e > 1}
    while open_ := [rest for m in monomials if len(rest := [v for v, _ in m if v not in cover]) > 1]:
        counts = Counter(v for rest in open_ for v in rest)
        cover.add(max(counts, key=lambda v: (is_preferred[v], counts[v], -v)))
    return frozenset(cover)


class _Program:
    """Column v is the name v."""

    def __init__(self, terrain: Terrain, cover: frozenset[int], menu: Sequence[float]) -> None:
        low, high = terrain.limits
        spread = max(to_float(largest_coefficient(g) / _smallest_coefficient(g)) for g, _ in terrain.logic.atoms)
        base, reach = np.clip(0, low, high), np.clip(4 * spread, *_REACH)
        self.columns = list(zip(np.maximum(low, base - reach), np.minimum(high, base + reach), terrain.is_integer,
                                strict=True))
        self.rows: list[tuple[Mapping[int, float], float, float]] = []
        self._switches: dict[int, dict[int, float]] = {}  # for each covered name, the column of each step from its base
        self._base, self.monomial = base, cache(self._monomial)
        for v in sorted(cover):
            steps = [c for c in menu if low[v] <= base[v] + c <= high[v] and (c % 1 == 0 or not terrain.is_integer[v])]
            self._switches[v] = {self._column(0, 1, True): c for c in steps}
            self.columns[v] = (base[v] + min([0, *steps]), base[v] + max([0, *steps]), False)
            self.rows += [({v: -1, **self._switches[v]}, -base[v], -base[v]),
                          (dict.fromkeys(self._switches[v], 1), 0, 1)]
        self._add_hypotheses(terrain)

    def _column(self, low: float, high: float, is_whole: bool = False) -> int:
        self.columns.append((low, high, is_whole))
        return len(self.columns) - 1

    def _monomial(self, m: Monomial) -> int:
        if not m:
            return self._column(1, 1)
        if len(m) == 1 and m[0][1] == 1:
            return m[0][0]
        v = next(v for v, _ in m if v in self._switches)
        w = self.monomial(tuple((u, e - (u == v)) for u, e in m if (u, e) != (v, 1)))
        low, high, _ = self.columns[w]
        ends = [a * b for a in (low, high) for b in self.columns[v][:2]]
        product, parts = self._column(min(ends), max(ends)), {}
        for switch, c in self._switches[v].items():  # part = switch * w
            parts[part := self._column(min(low, 0), max(high, 0))] = c
            self.rows += [({part: 1, switch: -low}, 0, np.inf), ({part: 1, switch: -high}, -np.inf, 0)]
        for end, least, most in ((low, low, np.inf), (high, -np.inf, high)):  # the rest of w, where no switch is on
            rest = {w: 1, **dict.fromkeys(parts, -1), **dict.fromkeys(self._switches[v], end)}
            self.rows.append((rest, least, most))
        self.rows.append(({product: -1, w: self._base[v], **parts}, 0, 0))
        return product

    def _add_hypotheses(self, terrain: Terrain) -> None:
        logic = terrain.logic
        taken = [self._column(int(i == 0), 1, True) for i in range(logic.count)]
        self.rows += [({taken[parent]: -1, **{taken[i]: 1 for i in offer}}, 0, np.inf)
                      for parents, offers in logic.levels for parent, offer in zip(parents, offers, strict=True)]
        for (g, relation), owner in zip(logic.atoms, logic.owners, strict=True):
            unit, margin = _smallest_coefficient(g), _STRICT * (relation == ">")
            for sign in (1, -1) if relation == "=" else (1,):
                row = {self.monomial(m): sign * to_float(c / unit) for m, c in g.terms.items()}
                least = sum(min(c * self.columns[j][0], c * self.columns[j][1]) for j, c in row.items())
                self.rows.append(({**row, taken[owner]: least - margin}, least, np.inf))

    def solution(self) -> Array | None:
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import csr_array

        entries, rows, columns = zip(*((c, i, j) for i, (row, _, _) in enumerate(self.rows) for j, c in row.items()),
                                     strict=True)
        A = csr_array((np.array(entries, float), (rows, columns)), shape=(len(self.rows), len(self.columns)))
        low, high, is_whole = np.array(self.columns, float).T
        if not np.isfinite(A.data).all() or (low > high).any():
            return None
        _, least, most = zip(*self.rows, strict=True)
        return milp(np.zeros(len(low)), constraints=LinearConstraint(A, least, most), integrality=is_whole,
                    bounds=Bounds(low, high), options={"node_limit": _NODES, "time_limit": _LONGEST}).x


def starts_with_small_values(terrain: Terrain) -> Iterator[Work[Start | None]]:
    """Searches of rising cost."""
    monomials = sorted({m for g, _ in terrain.logic.atoms for m in g.terms})
    if not monomials or terrain.functions or not terrain.is_smooth or len(monomials) > _MOST_COLUMNS \
            or any(g.degree() > _HIGHEST_DEGREE for g, _ in terrain.logic.atoms):
        return
    is_signed = (terrain.limits[0] >= 0) | (terrain.limits[1] <= 0)
    covers = dict.fromkeys([_cover(monomials, is_signed), _cover(monomials, ~is_signed)])
    tried: set[tuple[frozenset[int], int]] = set()
    for menu, cover in ((menu, cover) for menu in _MENUS for cover in covers if len(cover) < len(terrain.free)):
        program = _Program(terrain, cover, menu)
        if len(program.columns) <= _MOST_COLUMNS and (cover, len(program.columns)) not in tried:
            yield _solved(terrain, program, cover, _IMPORT_SECONDS * (not tried))
            tried.add((cover, len(program.columns)))


def _solved(terrain: Terrain, program: _Program, cover: frozenset[int], setup: float) -> Work[Start | None]:
    yield setup + _SECONDS_PER_COLUMN * len(program.columns)
    if (solution := program.solution()) is None:
        return None
    x = solution[: terrain.width]
    is_held = terrain.is_integer | np.isin(terrain.free, sorted(cover))
    x = np.where(is_held, np.round(x, 4), x)
    return x, np.where(is_held, x, terrain.limits)
