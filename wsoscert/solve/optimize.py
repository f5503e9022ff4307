"""The best c with s - c e in the cone, to a tolerance.

The search does not run to the optimum and then round. As soon as it knows a ceiling for c, from a feasible point or
from the dual, it picks the simplest rational within the tolerance of that and aims for it. The dual vector is then
no closer to the cone's boundary, and so no longer, than the tolerance requires.
"""

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from typing import NamedTuple, Protocol

from flint import fmpq

from ..check.polynomial import ONE, Monomial
from ..core.rationals import simplest_between
from ..core.work import Work
from .arithmetic import Float64, Stalled
from .finish import Patience, centre, finish, sharpen, step, with_dual
from .path import Path, Point
from .rounding import Solution, proved_upper, round_grams

Target = Callable[[fmpq], dict[Monomial, fmpq]]  # c -> the coefficients of s - c e
_QUICK_STEP = 0.3  # seconds
_FARTHEST_LOOK = 2**400  # a witness of many more bits than the path has would keep the first bound waiting
_SHARP_MOMENTS = 2000  # once the gap is this much under the coefficients, the moments point at a minimizer
_LAST_LOOK = 100  # tolerances; with a wide one, look before the path is at its end
_STEPS_IN_DOUBT = 5  # slow steps to spend on a cone that may hold no such polynomial at all
_STEPS_TO_DUAL = 6
_RUNAWAY = 10**15  # a level that says that there is no bound, or no point
_FLOATS_REACH = 10**11  # the coefficients over the tolerance
_KEPT_POINTS = 8  # to go back to


class Optimum(NamedTuple):
    c: fmpq
    solution: Solution
    upper: fmpq | None = None  # proved to be at least the cone's optimum


class Guide(Protocol):
    def tolerance(self, value: fmpq) -> fmpq: ...

    def ceiling(self, path: Path | None) -> fmpq | None:
        """The least value known at a feasible point, after a look at the path's moments."""

    def passing(self, path: Path, snapshot: Callable[[], Optimum | None], urgent: bool) -> None:
        """Called at each step, with the means to certify what has been reached. Urgent before slow steps."""


def maximize(path: Path, target: Target, guide: Guide, basis: str, *, has_interior: bool) -> Work[Optimum | None]:
    """Returns None, or a bound short of the tolerance, if the path cannot be followed to its end."""
    history, patience, doubt = [path.point], Patience(), Patience(_STEPS_IN_DOUBT)
    upper, looked, settled, arrived_in_floats = None, False, False, False
    aim = _aim_under(guide.ceiling(None), guide)

    def snapshot() -> Optimum | None:
        return _resumable(path, target, basis) or _snapshot(path, history, target)

    try:
        while aim is None or not path.is_at(aim):
            gap, tolerance = path.gap(), guide.tolerance(path.lower())
            if path.arithmetic.bits > Float64.bits and not (has_interior or path.point.feasible or doubt.lasts(ONE)):
                return None
            if not patience.lasts(gap) or abs(path.point.level) > _RUNAWAY:
                return snapshot()
            is_near = gap < min(max(path.unit / _SHARP_MOMENTS, _LAST_LOOK * tolerance), tolerance * _FARTHEST_LOOK)
            if is_near and not looked:
                looked, aim = True, _aim_under(guide.ceiling(path), guide)
                if path.iterations == 0 and path.point.feasible:  # a stored vector may already suffice
                    upper = _proved_upper(path)
                    c = _just_below(path, path.point)
                    if any(u is not None and u - c <= guide.tolerance(c) for u in (upper, guide.ceiling(None))):
                        return Optimum(c, (yield from finish(path, path.lower(), target(c), basis)), upper)
            if not settled and 2 * gap <= tolerance:
                settled, (aim, upper) = True, (yield from _final_aim(path, guide))
                path.resume(next((p for p in reversed(history) if p.feasible and path.lower(p) <= aim), path.point))
                patience = Patience()
            elif settled and upper is None and 2 * gap <= tolerance and guide.ceiling(None) is None:
                upper = _proved_upper(path)  # rounding errors spoilt the first try
            guide.passing(path, snapshot, False)
            if path.arithmetic.bits > Float64.bits:
                yield from step(path, aim)
            else:
                yield path.step_seconds()
                try:
                    path.advance(aim)
                except Stalled:
                    if not (has_interior or path.point.feasible):
                        return None
                    guide.passing(path, snapshot, True)
                    yield from sharpen(path)
            history = [*history[-_KEPT_POINTS:], path.point]
        if path.arithmetic.bits == Float64.bits and guide.tolerance(aim) < path.unit / _FLOATS_REACH:
            guide.passing(path, snapshot, True)  # the arrival may be a rounding error, and slow steps would follow
        arrived_in_floats = path.arithmetic.bits == Float64.bits
        yield from centre(path, aim)
        return Optimum(aim, (yield from finish(path, aim, target(aim), basis)), upper)
    except Stalled:
        if arrived_in_floats and path.arithmetic.bits > Float64.bits:  # floats misled: go back a little, in more bits
            with suppress(Stalled):
                path.resume(history[-_KEPT_POINTS // 2 :][0]._replace(feasible=False))
                return (yield from maximize(path, target, guide, basis, has_interior=has_interior)) or snapshot()
        return snapshot()


def _aim_under(ceiling: fmpq | None, guide: Guide, reached: fmpq | None = None) -> fmpq | None:
    if ceiling is None:
        return None
    tolerance = guide.tolerance(ceiling)
    high = ceiling - tolerance / 4
    high = high if reached is None else min(high, reached)
    return simplest_between(min(ceiling - tolerance * fmpq(9, 10), high), high)


def _final_aim(path: Path, guide: Guide) -> Work[tuple[fmpq, fmpq | None]]:
    """The gap is within the tolerance, so there is an aim that has been passed already."""
    reached, ceiling, upper = path.lower(), guide.ceiling(path), None
    if ceiling is None or ceiling - reached > guide.tolerance(reached) * fmpq(2, 3):
        upper = _proved_upper(path)
        for _ in range(_STEPS_TO_DUAL):  # steps that only centre are full steps soon, and then x is feasible
            if upper is None and not path.point.dual_feasible:
                yield from step(path, path.lower())
                upper = _proved_upper(path)
        reached = path.lower()
        ceiling = reached + path.gap() if upper is None else min(upper, reached + path.gap() * fmpq(11, 10))
    aim = _aim_under(ceiling, guide, reached)
    assert aim is not None
    return aim, upper


def _proved_upper(path: Path) -> fmpq | None:
    level = proved_upper(path.cone, path.exact_x(), path.exact_s, path.exact_e)
    return None if level is None else path.offset + path.unit * level


def _just_below(path: Path, point: Point) -> fmpq:
    return simplest_between(path.lower(point) - path.mu(point) / 16, path.lower(point))


def _resumable(path: Path, target: Target, basis: str) -> Optimum | None:
    """A bound with its dual vector, from a copy of the path. Only a run in many bits is long enough to resume."""
    if path.arithmetic.bits == Float64.bits or not path.point.feasible or path.step_seconds() > _QUICK_STEP:
        return None
    twin, aim = copy(path), path.lower()
    with suppress(Stalled):
        for _ in centre(twin, aim):
            pass
        if twin.is_centred():
            c = _just_below(twin, twin.point)
            solution = round_grams(twin.operator, twin.point.S, twin.unit, target(c))
            return Optimum(c, with_dual(solution, twin, basis))
    return None


def _snapshot(path: Path, history: list[Point], target: Target) -> Optimum | None:
    """From the latest point that can be rounded: the last steps in an arithmetic are the least accurate."""
    for point in [point for point in history if point.feasible][:-4:-1]:
        c = _just_below(path, point)
        with suppress(Stalled):
            return Optimum(c, round_grams(path.operator, point.S, path.unit, target(c)))
    return None
