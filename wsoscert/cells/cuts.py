"""Where to cut a cell on which a form has negative coefficients.

Around a zero of the form no cell passes the test unless the zero is one of its vertices. So rational zeros are made
vertices first. Otherwise the cut is the one that leaves the fewest negative coefficients, for the length of its edge.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from math import dist, gcd

from flint import fmpq, fmpq_mpoly

from ..check.polynomial import ONE, Poly
from ..core.rationals import log2, power_of_two, simplest_between, to_float
from .cell import Cell, Cut, Vector

_GRID_POINTS = 300  # with small whole coordinates, tried as zeros the first time that a polynomial is met
_MOST_TRIALS = 3  # cuts whose halves are computed before one is chosen


def linear_cut(values: Sequence[fmpq]) -> Cut | None:
    """Through a zero of a linear form. The negative vertex goes to the strict side, which lets its cells be refuted."""
    i, j = values.index(max(values)), values.index(min(values))
    return Cut(i, j, -values[j], values[i]) if values[j] < 0 < values[i] else None


def _middle(cell: Cell, i: int, j: int) -> Cut:
    """Near the middle of the edge, with small numbers."""
    sizes = [max(map(abs, cell.vertices[k])) for k in (i, j)]
    return Cut(i, j, ONE, power_of_two(int(log2(sizes[0] / sizes[1]) / 2)))


def longest_edge(cell: Cell, active: Sequence[int]) -> Cut:
    return _middle(cell, *max(combinations(active, 2), key=lambda pair: _length(cell, *pair)))


def through(cell: Cell, y: Vector, active: Sequence[int]) -> Cut:
    """The first of the cuts that make the point y a vertex."""
    i, j = sorted((k for k in active if y[k]), key=lambda k: -sum(map(abs, cell.vertices[k])))[:2]
    return Cut(i, j, y[i], y[j])


class Cutter:
    def __init__(self) -> None:
        self._zeros: dict[Poly, list[Vector]] = {}
        self.seconds = 0.0  # by the forecasts, since the last call of `spent`

    def spent(self) -> float:
        seconds, self.seconds = self.seconds, 0.0
        return seconds

    def halves(self, cell: Cell, g: Poly, is_clear: bool) -> tuple[Cell, Cell] | None:
        """For a g that is to be shown at most 0."""
        form, n = -cell.form(g), len(cell.facets)
        if g.degree() == 1:
            cut = linear_cut([form[tuple(int(i == k) for i in range(n))] for k in range(n)])
            return cell.halves(cut) if cut else None
        if cut := self._through_zero(cell, g, form):
            return cell.halves(cut)
        best: tuple[float, tuple[Cell, Cell]] | None = None
        pairs = sorted(_promising_pairs(form), key=lambda pair: -_length(cell, *pair))
        for i, j in pairs[: _MOST_TRIALS if is_clear else 1]:
            halves = cell.halves(_middle(cell, i, j))
            left = sum(c > 0 for half in halves for c in half.form(g).coeffs()) if len(pairs) > 1 and is_clear else 0
            self.seconds += 2e-5 * len(form)
            if not left:
                return halves
            if best is None or left / _length(cell, i, j) < best[0]:
                best = left / _length(cell, i, j), halves
        return best[1] if best else None

    def _through_zero(self, cell: Cell, g: Poly, form: fmpq_mpoly) -> Cut | None:
        active = [k for k, degree in enumerate(form.degrees()) if degree > 0]
        top = 1 if g in self._zeros else max(int(_GRID_POINTS ** (1 / len(active))) - 1, 1)
        zeros = self._zeros.setdefault(g, [])
        candidates = [cell.coordinates(zero) for zero in zeros]
        fresh = [*grid(active, len(cell.facets), min(top, 4)), *_simplest(cell, active)]
        self.seconds += len(fresh) * (2e-5 + 4e-7 * len(form))
        faces = {frozenset(k for k in active if m[k]) for m in form.monoms()}

        def is_isolated(y: Vector) -> bool:
            """Not on a face of the cell on which the form vanishes throughout."""
            support = {k for k in active if y[k]}
            return min(y) >= 0 and len(support) > 1 and any(face <= support for face in faces)

        for y in filter(is_isolated, fresh):
            if form(*y) == 0 and all(form.derivative(k)(*y) == 0 for k in active if y[k]):
                zeros += [cell.point(y)] * (y not in candidates)
                candidates.append(y)
        y = max(filter(is_isolated, candidates), key=lambda y: sum(map(bool, y)), default=[])
        return through(cell, y, active) if y else None


def grid(active: Sequence[int], size: int, top: int) -> Iterator[Vector]:
    for values in sorted(product(range(top + 1), repeat=len(active)), key=max):
        if sum(map(bool, values)) > 1 and gcd(*values) == 1:
            chosen = dict(zip(active, values, strict=True))
            yield [fmpq(chosen.get(k, 0)) for k in range(size)]


def _simplest(cell: Cell, active: Sequence[int]) -> Iterator[Vector]:
    """The point with the simplest ratios in a box around the cell. Cells that close in on a rational zero find it."""
    columns = list(zip(*(cell.vertices[k] for k in active), strict=True))
    pivot = max((column for column in columns if min(column) * max(column) > 0),
                key=lambda column: min(map(abs, column)), default=None)
    if pivot:
        ratios = [[a / abs(b) for a, b in zip(column, pivot, strict=True)] for column in columns]
        yield cell.coordinates([simplest_between(min(row), max(row)) for row in ratios])


def _length(cell: Cell, i: int, j: int) -> float:
    u, v = ([to_float(entry / sum(map(abs, cell.vertices[k]))) for entry in cell.vertices[k]] for k in (i, j))
    return dist(u, v) + 1e-300


def _promising_pairs(form: fmpq_mpoly) -> list[tuple[int, int]]:
    """A cut at a vertex where the form vanishes leaves its lowest part there as it is, so that part comes first."""
    terms = list(form.terms())
    active = [k for k, degree in enumerate(form.degrees()) if degree > 0]
    while len(active) > 2:
        for k in active:
            top = max(m[k] for m, _ in terms)
            lowest = [(m, c) for m, c in terms if m[k] == top]
            if len(lowest) < len(terms) and len({c < 0 for _, c in lowest}) == 2:
                terms, active = lowest, [i for i in active if i != k]
                break
        else:
            break
    return list(combinations([k for k in active if len({m[k] for m, _ in terms}) > 1], 2))
