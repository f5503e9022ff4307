"""Where to split a box that is still open: on a choice, an integer, an open variable, or where the relaxation errs."""

from collections.abc import Iterator
from math import floor, prod
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ..check.polynomial import ONE, ZERO, Poly
from ..check.statement import Choice, Constraint, Hypothesis
from ..core.formulas import atoms
from ..core.rationals import from_float, log2, power_of_two
from .box import Box
from .conic import Answer
from .intervals import as_float, is_finite, short_below
from .layout import degree_of
from .local import unit, unpacked
from .relaxation import Relaxation, Scene

_WHOLE = 0.02  # a value this near an integer counts as one
_MET = 1e-7  # of a constraint's terms
_IDLE_WEIGHT = 2e-3  # of a constraint that the point breaks, beyond its multipliers
_LEFT_OUT_ERROR = 0.05  # for a variable of a polynomial that the relaxation lacks
_INTEGERS_FIRST = 30  # a fractional integer goes before a real variable unless that errs this many times more
_NO_ERROR = 1e-5
_EDGE = 0.6  # no split is farther from the middle, in halves of the width
_WIDE_RATIO = 1000  # of an interval's ends, from which it is split at their geometric mean
_NEAR_END = 0.02  # if the point is this near the smaller end, in halves of the width
_NARROWEST = 2.0**-70  # relative width
_CLEAR_MISS = 0.05  # of a choice, from which it comes before any error of the relaxation
_FAR = 1000  # beyond this, splits on an open variable seldom help
_FARTHEST_BITS = 130  # of a split on an open variable


class Guess(NamedTuple):
    """What a relaxation that failed to close a box suggests."""

    point: list[float]
    places: dict[int, float]  # in the box's coordinates, for the variables that the relaxation has
    errors: dict[int, float]  # how much of the relaxation's weakness each variable seems to cause
    slopes: dict[int, float]  # how much what binds depends on each variable
    is_feasible: bool  # as far as floats tell


class Cut(NamedTuple):
    """Into variable <= value, and the rest."""

    variable: int
    value: fmpq


def _nearest_zero(box: Box, v: int) -> float:
    low, high = map(as_float, box.intervals[v])
    return (low + high) / 2 if np.isfinite(low + high) else min(max(0.0, low), high)


def guess_from(scene: Scene, solved: tuple[Relaxation, Answer] | None) -> Guess:
    box = scene.box
    point = [_nearest_zero(box, v) for v in range(box.model.width)]
    places, errors, slopes = dict[int, float](), dict[int, float](), dict[int, float]()
    moments = dict(zip(solved[0].columns, np.clip(np.nan_to_num(solved[1].y), -1, 1).tolist(), strict=True)) \
        if solved else dict.fromkeys(scene.needed, 1.0) | {unit(v): 0.0 for v in scene.frame}
    for v, (middle, half) in scene.frame.items():
        if half and unit(v) in scene.needed:
            places[v] = moments[unit(v)]
            point[v] = as_float(middle) + as_float(half) * places[v]
    values = {key: prod(places[v] ** e for v, e in unpacked(key)) for key in scene.needed}
    weights = _weights(*solved) if solved else {}
    lagrangian, doubts = dict(scene.objective.terms), dict[int, float]()
    for key, c in scene.objective.terms.items():
        doubts[key] = _IDLE_WEIGHT * abs(c)
    sizes = {key: abs(c) for key, c in scene.objective.terms.items()}
    for weight in (*scene.inequalities, *scene.equalities):
        (fact,), value = weight.facts, sum(c * values[key] for key, c in weight.local.terms.items())
        is_broken = value < -_MET or (fact.relation == "=" and value > _MET)
        share, idle = weights.get(fact, 0.0), _IDLE_WEIGHT * (1 if is_broken else 0.05)
        for key, c in weight.local.terms.items():
            lagrangian[key] = lagrangian.get(key, 0.0) - share * c
            doubts[key] = doubts.get(key, 0.0) + idle * abs(c)
            sizes[key] = sizes.get(key, 0.0) + (idle + abs(share)) * abs(c)
    spreads = {v: max(moments.get(2 * unit(v), 1.0) - z * z, 0) ** 0.5 + 1e-3 for v, z in places.items()}
    for key, size in sizes.items():
        c = abs(lagrangian[key]) + doubts[key]
        for v, _ in unpacked(key):
            slopes[v] = slopes.get(v, 0.0) + size
        if degree_of(key) > 1:
            error, total = c * (abs(moments[key] - values[key]) + 1e-4), sum(spreads[v] * e for v, e in unpacked(key))
            for v, e in unpacked(key):
                errors[v] = errors.get(v, 0.0) + error * spreads[v] * e / total
    for v in sorted(scene.left_out & scene.frame.keys()):  # narrower intervals are all that helps there
        if scene.frame[v][1]:
            places.setdefault(v, 0.0)
            errors[v] = errors.get(v, 0.0) + _LEFT_OUT_ERROR
    is_feasible = all(_meets(h, point) for part in (box.facts, box.choices) for h in part) \
        and all(abs(point[v] - round(point[v])) < _WHOLE for v in box.model.case.integers)
    return Guess(point, places, errors, slopes, is_feasible)


def _weights(relaxation: Relaxation, answer: Answer) -> dict[Constraint, float]:
    """Roughly each constraint's Lagrange multiplier."""
    (rows, equalities, blocks), y = answer.multipliers, np.clip(np.nan_to_num(answer.y), -1, 1)
    parts = []
    for weight, keys, products in relaxation.families:
        own, rows = rows[: len(products.powers)], rows[len(products.powers) :]
        if weight.facts:
            parts.append((weight, own @ products.matrix @ y[[relaxation.columns[key] for key in keys]]))
    for weight, keys in relaxation.multiples:
        own, equalities = equalities[: len(keys)], equalities[len(keys) :]
        parts.append((weight, own @ y[[relaxation.columns[key] for key in keys]]))
    parts += [(weight, np.trace(X) / len(X)) for group, grams in zip(relaxation.squares, blocks, strict=True)
              for (weight, _), X in zip(group, grams, strict=True)]
    found: dict[Constraint, float] = {}
    for weight, value in parts:
        for fact in weight.facts:
            found[fact] = found.get(fact, 0.0) + float(value) / len(weight.facts) ** 2
    return found


def value_in_floats(p: Poly, point: list[float]) -> tuple[float, float]:
    """With the sum of its terms' sizes."""
    terms = [prod((point[v] for v, e in m for _ in range(e)), start=as_float(c)) for m, c in p.terms.items()]
    return sum(terms), sum(map(abs, terms))


def _meets(hypothesis: Hypothesis, point: list[float]) -> bool:
    if isinstance(hypothesis, Choice):
        return any(all(_meets(part, point) for part in alternative) for alternative in hypothesis.alternatives)
    value, size = value_in_floats(hypothesis.polynomial, point)
    return {">=": value >= -_MET * size, ">": value > 0, "=": abs(value) <= _MET * size}[hypothesis.relation]


def _miss(hypothesis: Hypothesis, scene: Scene, point: list[float]) -> float:
    """How far the point is from meeting it, as a share of how much its polynomials vary in the box."""
    if isinstance(hypothesis, Choice):
        if any(g.variables() - scene.frame.keys() for g, _ in atoms([hypothesis])):
            return 1 + 1 / len(hypothesis.alternatives)
        return min(max(_miss(part, scene, point) for part in alternative) for alternative in hypothesis.alternatives)
    if _meets(hypothesis, point):
        return 0.0
    g = hypothesis.polynomial
    value = value_in_floats(g, point)[0]
    spread = sum(abs(value_in_floats(g, [*point[:v], as_float(end), *point[v + 1 :]])[0] - value)
                 for v in g.variables() for end in scene.box.intervals[v])
    return min(abs(value) / spread, 1) + 1e-3 * (not value) if spread else 1.0


class Brancher:
    """It learns what splits on each integer have gained."""

    def __init__(self) -> None:
        self._widths: dict[int, float] = {}  # the first finite ones
        self._gains: dict[tuple[int, bool], tuple[float, int]] = {}

    def learn(self, cut: Cut, guess: Guess, is_lower_part: bool, gain: float) -> None:
        fraction = guess.point[cut.variable] - as_float(cut.value)
        if _WHOLE < fraction < 1 - _WHOLE and np.isfinite(gain):
            total, count = self._gains.get((cut.variable, is_lower_part), (0.0, 0))
            distance = fraction if is_lower_part else 1 - fraction
            self._gains[cut.variable, is_lower_part] = total + gain / distance, count + 1

    def _promise(self, v: int, fraction: float) -> float:
        usual = max((total / count for total, count in self._gains.values()), default=1.0)
        known = [self._gains.get((v, side), (usual, 1)) for side in (True, False)]
        down, up = (total / count for total, count in known)
        return max(down * fraction, 1e-6 * usual) * max(up * (1 - fraction), 1e-6 * usual)

    def choose(self, scene: Scene, guess: Guess, depth: int) -> Choice | Cut | None:
        box = scene.box
        misses = {choice: _miss(choice, scene, guess.point) for choice in box.choices}
        choice = max(misses, key=misses.__getitem__, default=None)
        if choice and misses[choice] >= min(max(guess.errors.values(), default=0), _CLEAR_MISS) / 2:
            return choice
        opening = min(_openings(scene), key=lambda cut: abs(cut.value), default=None)
        if opening and depth % 3 < (2 if abs(opening.value) < _FAR else 1):
            return opening
        return self._cut(scene, guess) or opening or choice

    def _cut(self, scene: Scene, guess: Guess) -> Cut | None:
        box, scores = scene.box, dict[int, float]()
        for v, error in guess.errors.items():
            middle, half = map(as_float, scene.frame[v])
            if half > abs(middle) * _NARROWEST and half > self._widths.setdefault(v, half) * _NARROWEST**2:
                scores[v] = error * (half / self._widths[v]) ** 0.5  # so that no variable is left wide
        integers = [v for v in guess.places if box.model.is_whole[v]]
        fractions = {v: part for v in integers if _WHOLE < (part := guess.point[v] % 1) < 1 - _WHOLE}
        worst = max(scores, key=scores.__getitem__, default=None)
        if worst is not None and worst not in integers:
            fractions = {v: part for v, part in fractions.items() if scores[worst] * as_float(scene.frame[v][1])
                         < _INTEGERS_FIRST * guess.slopes.get(v, 0) * min(part, 1 - part)}
        if fractions and (worst is None or scores[worst] < 0.02 or scene.frame[worst][1] <= 2 or worst not in integers):
            v = max(fractions, key=lambda v: self._promise(v, fractions[v]))
            return _within(box, v, fmpq(floor(guess.point[v])))
        if integers and (worst is None or scores[worst] < _NO_ERROR):
            v = max(integers, key=lambda v: abs(guess.point[v] - round(guess.point[v])))
            return _within(box, v, fmpq(floor(guess.point[v])))
        return None if worst is None else _cut_at(box, worst, guess.places[worst])


def _within(box: Box, v: int, value: fmpq) -> Cut:
    low, high = box.intervals[v]
    return Cut(v, min(max(value, low), high - 1))


def _cut_at(box: Box, v: int, place: float) -> Cut:
    low, high = box.intervals[v]
    near, far = sorted([abs(low), abs(high)])
    if low * high > ZERO and far > near * _WIDE_RATIO and (place if low < ZERO else -place) > 1 - _NEAR_END:
        value = power_of_two((log2(near) + log2(far)) // 2) * (1 if low > ZERO else -1)
    else:
        half = (high - low) / 2
        value = short_below(low + half * (1 + from_float(min(max(0.75 * place, -_EDGE), _EDGE))) + half / 32, half / 16)
    return _within(box, v, fmpq(value.floor())) if box.model.is_whole[v] else Cut(v, value)


def _openings(scene: Scene) -> Iterator[Cut]:
    """For each open variable that keeps something out of the relaxation, a cut ever farther out."""
    box = scene.box
    for v in scene.open_variables:
        low, high = box.intervals[v]
        end, sign = (low, 1) if is_finite(low) else (-high, -1)
        if not is_finite(end):
            yield Cut(v, ZERO)
        elif end < 0 or log2(end + 1) < _FARTHEST_BITS:
            yield Cut(v, sign * (4 * ONE if end < 1 else power_of_two(log2(end) * 3 // 2 + 3)))
