"""Limits that intervals miss and a relaxation finds. Above all the sign of a denominator, which limits its quotient."""

from ..check.polynomial import ZERO
from ..core.rationals import from_float
from .box import Box
from .conic import solve
from .intervals import as_float, is_finite, short_below
from .leaves import leaf_of
from .limits import Limit
from .local import MOST_MOMENTS
from .relaxation import Relaxation, Scene

_GAIN = 0.15  # of the width
_ROUNDING = 1 / 64  # of what is gained


def divisors_of_open(box: Box) -> list[int]:
    """The coordinates that may be zero, and multiply a variable that has no limit."""
    model, intervals = box.model, box.intervals
    rows = [*model.ties, *(row for fact in box.facts for row in model.rows(fact))]
    return sorted({j for row in rows for monomial in row.polynomial.terms for j, _ in monomial
                   if j >= model.width and intervals[j][0] <= ZERO <= intervals[j][1]
                   and not all(is_finite(end) for u, _ in monomial for end in intervals[u])})


def tighten(box: Box, j: int, budget: int, *, is_upper: bool) -> float:
    """Move one limit, if that gains much or tells the sign. Returns a forecast's seconds. Raises Closed."""
    form, (low, high) = box.model.forms[j], box.intervals[j]
    if low == high or not (is_finite(low) and is_finite(high)):
        return 0.0
    old, far = (-high, -low) if is_upper else (low, high)
    scene = Scene(box.child(), -form if is_upper else form)
    if not scene.has_objective or not scene.objective.terms or len(scene.needed) > MOST_MOMENTS:
        return 0.0
    relaxation, size = Relaxation(scene, budget), scene.objective.size
    answer = solve(relaxation.program, as_float((far - scene.middle) / size))
    new = min(scene.middle + size * from_float(answer.bound), far) if abs(answer.bound) < 1e100 else old
    if old <= ZERO < new or new - old > (far - old) * from_float(_GAIN):
        room, is_whole = (new if old <= ZERO < new else new - old) * from_float(_ROUNDING), box.model.is_whole[j]
        new = short_below(new - room, room)
        new = new.ceil() + ZERO if is_whole else new
        limit = Limit(form, -new if is_upper else new, is_upper=is_upper)
        beyond, level = limit.opposite(is_whole=is_whole), new - int(is_whole)
        box.deduce(j, limit, lambda: leaf_of(Relaxation(scene, budget), answer.multipliers, beyond.fact, level))
    return relaxation.seconds(answer.steps)
