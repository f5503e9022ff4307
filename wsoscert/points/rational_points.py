"""Move a rational point that nearly satisfies nonlinear equalities to one that satisfies them exactly.

This works where an equality is linear in some variable, or is a quadric with a small rational point.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, islice, product

from flint import fmpq

from ..check.polynomial import ZERO, Poly
from ..core.polynomials import derivative_of, to_dense, value_at

Point = dict[int, fmpq]
_MOST_GROWTH, _SHORT_BITS = 100, 40  # of the length of the numbers, counted from at least this
_SMALL = [fmpq(p, q) * sign for p, q in ((1, 1), (2, 1), (1, 2), (3, 1), (3, 2), (4, 1), (5, 1)) for sign in (1, -1)]


def onto_equalities(equalities: Sequence[Poly], point: Point, pinned: set[int]) -> Point | None:
    """`pinned` variables are moved last: they sit on a limit."""
    point, used = dict(point), set(pinned)
    solved_for: dict[int, int] = {}
    chorded: set[int] = set()  # a second chord would only undo another equality, and triple the digits
    most_bits = _MOST_GROWTH * max([_SHORT_BITS, *(p.height_bits() for p in (*equalities, *point.values()))])
    for _ in range(len(equalities) + 1):
        broken = [j for j, h in enumerate(equalities) if value_at(h, point)]
        if not broken:
            return point
        for j in sorted(broken, key=lambda j: len(_linear_variables(equalities[j]))):
            h = equalities[j]
            slopes = {v: value_at(derivative_of(h, v), point) for v in _linear_variables(h)}
            usable = [v for v, slope in slopes.items() if slope and solved_for.get(v, j) == j]
            if usable:
                v = max(usable, key=lambda v: (v in solved_for, v not in used, abs(slopes[v])))
                point[v] -= value_at(h, point) / slopes[v]
                solved_for[v] = j
            elif h.degree() == 2 and value_at(h, point):
                if j in chorded:
                    return None
                chorded.add(j)
                point |= _along_chord(h, point, pinned) or _along_chord(h, point, set())
            if any(point[v].height_bits() > most_bits for v in h.variables()):
                return None
            used |= h.variables()
    return None


def _linear_variables(h: Poly) -> list[int]:
    return sorted(h.variables() - {v for monomial in h.terms for v, e in monomial if e > 1})


def _along_chord(h: Poly, point: Point, pinned: set[int]) -> Point:
    """The line from a rational point of the quadric to ours meets the quadric again at a rational point."""
    h = h.compose({v: Poly.constant(point[v]) for v in pinned})
    variables = sorted(h.variables())
    found = []
    for base in _rational_points(h):
        line = {v: Poly({(): base[v], ((0, 1),): point[v] - base[v]}) for v in variables}
        on_line = to_dense(h.compose(line))
        if on_line[2]:
            s = -on_line[1] / on_line[2]
            found.append({v: value_at(line[v], [s]) for v in variables})
    return min(found, key=lambda p: sum(abs(p[v] - point[v]) for v in variables), default={})


@lru_cache(maxsize=64)
def _rational_points(h: Poly) -> list[Point]:
    def search() -> Iterator[Point]:
        variables = sorted(h.variables())
        tries = ((v, dict(zip(others, values, strict=True))) for count in range(3) for v in variables
                 for others in combinations([u for u in variables if u != v], count)
                 for values in product(_SMALL, repeat=count))
        for v, chosen in islice(tries, 600):
            base = {u: chosen.get(u, ZERO) for u in variables if u != v}
            rest = to_dense(h.compose({u: Poly.constant(value) for u, value in base.items()}))
            yield from (base | {v: root} for root, _ in (rest.roots() if rest.degree() > 0 else []))

    return list(islice(search(), 4))
