"""Show an objective unbounded, by a curve to infinity."""

from ..core.formulas import is_plain
from ..core.work import Work
from ..points.curves import find_curve
from ..points.poles import find_escape
from ..points.simplify import is_escape, simplified_curve
from .enclosure import Enclosure
from .strategy import Attempt, Curve, Finding, Ladder

_EARLY_TRIES, _LATE_TRIES = 200, 20_000  # the first few find the plain cases before a cone is tried in vain


def by_early_curves(enclosure: Enclosure) -> list[Ladder[Finding]]:
    if not is_plain(enclosure.problem):
        return [Ladder(2, [Attempt("a curve to infinity", 0, _pole(enclosure, _EARLY_TRIES))], 0.05)]
    if enclosure.is_enclosed or enclosure.t.is_constant() or enclosure.resumes():
        return []
    return [Ladder(1, [Attempt("a curve to infinity", 0, _curve(enclosure, _EARLY_TRIES))], 0.03)]


def by_curves(enclosure: Enclosure) -> list[Ladder[Finding]]:
    if not is_plain(enclosure.problem):
        return [Ladder(2, [Attempt("a curve to infinity", 0, _pole(enclosure, _LATE_TRIES // 4))])]
    if enclosure.is_enclosed:
        return []
    return [Ladder(1, [Attempt("a curve to infinity", 0, _curve(enclosure, _LATE_TRIES))])]


def _pole(enclosure: Enclosure, tries: int) -> Work[Curve | None]:
    """A quotient can be unbounded on a bounded domain."""
    yield 0
    curve = yield from find_escape(enclosure.problem, tries, lambda: enclosure.lower() is None)
    return Curve(simplified_curve(enclosure.problem, curve)) if curve else None


def _curve(enclosure: Enclosure, tries: int) -> Work[Curve | None]:
    yield 0
    if enclosure.lower() is not None:
        return None
    enclosure.explore(4)
    curve = yield from find_curve(enclosure.explorer, tries, lambda: enclosure.lower() is None)
    return Curve(simplified_curve(enclosure.problem, curve)) if curve and is_escape(enclosure.problem, curve) else None
