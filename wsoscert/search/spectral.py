"""One variable and a high degree: find the minimum in floats, and prove a bound just under it by a few squares."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from ..certify.evidence import rational_point
from ..check.certificate import Block
from ..check.polynomial import ONE, ZERO, Poly
from ..check.statement import Constraint
from ..cone.series import Family
from ..core.argument import Leaf
from ..core.case import Case
from ..core.chebyshev import to_chebyshev
from ..core.polynomials import from_dense, to_dense
from ..core.rationals import from_float, log2, power_of_two, simplest_between
from ..core.work import Work
from ..rewrite.domain import Domain
from ..solve.few_squares import FLOATS_REACH, NEWTON_REACH, Profile
from .enclosure import Enclosure
from .goal import Goal
from .margins import under, wants_vector, with_margin
from .session import Options
from .strategy import Attempt, Bounded, Finding, Ladder
from .univariate import ends_of, ends_product

_PAYS_FROM = 80  # degree; below, the Newton path takes a moment, and gives a dual vector
_RELUCTANCE = 0.1
_BEST_MINIMA = 4  # to compare exactly
_DEPTHS = range(4, 120, 8)  # bits to which to round a witness, in turn
_FINENESS = 2**20  # of a growth, so that its multiples are exact floats
_SAME_GROWTH, _MOST_GROWTH = 3, 400  # bits: over the whole degree, and for each power
_NAME = "spectral factorization"


class _View(NamedTuple):
    """The polynomial in z, where x = shift + scale * z."""

    profile: Profile
    shift: fmpq
    scale: fmpq


def by_spectral_bound(enclosure: Enclosure) -> list[Ladder[Finding]]:
    def work() -> Work[Bounded | None]:
        line = _Line(case, enclosure.objective)
        found = yield from line.survey(enclosure.tolerance)
        if found is None:
            return None
        tolerance, (shift, scale) = enclosure.tolerance(line.least), enclosure.domain.change[line.v]
        if (x := line.point_under(line.least + tolerance / 30)) is not None:
            enclosure.explorer.offer({line.v: (x - shift) / scale})
        c = under(line.least, tolerance)
        return Bounded(c, (yield from line.proof(found, enclosure.under(c), c, ZERO)))

    case = enclosure.case
    applies = _applies(case.facts, enclosure.objective, enclosure.options) and not enclosure.domain.equalities
    return [Ladder(_RELUCTANCE, [Attempt(_NAME, 0, work(), True)], 0)] if applies else []


def by_spectral_proof(goal: Goal) -> list[Ladder[Finding]]:
    def work(f: Poly) -> Work[Finding | None]:
        line = _Line(case, f)
        found = yield from line.survey(lambda least: least)
        if goal.problem and line.least < 0 and (x := line.point_under(line.least / 2)) is not None:
            return rational_point([x if v == line.v else ZERO for v in range(case.width)])
        c = power_of_two(log2(line.least or ONE) - 3)
        return (yield from line.proof(found, case, c, c)) if found else None

    case = goal.case
    applies = case.claim and not case.choices and _applies(case.facts, case.claim.polynomial, goal.options)
    return [Ladder(_RELUCTANCE, [Attempt(_NAME, 0, work(-case.claim.polynomial), True)], 0)] \
        if applies and case.claim else []


def _applies(facts: Sequence[Constraint], f: Poly, options: Options) -> bool:
    n, variables = f.degree(), f.variables()
    return n >= _PAYS_FROM and len(variables) == 1 and all(g.variables() <= variables for g, _ in facts) \
        and not wants_vector(options) and (options.degree is None or options.degree >= n + n % 2)


class _Line:
    """A polynomial on the range that the facts enclose. `least` is its value at `lowest`, the best point so far."""

    def __init__(self, case: Case, f: Poly) -> None:
        (self.v,), self.f, self._case = f.variables(), to_dense(f), case
        self._ends = ends_of(self._domain(ZERO, ONE))
        self.low, self.high = (end and end.at for end in self._ends)
        self.lowest: fmpq | None = None
        self.least = ZERO

    def _domain(self, shift: fmpq, scale: fmpq) -> Domain:
        change = tuple((shift, scale) if v == self.v else (ZERO, ONE) for v in range(self._case.width))
        return Domain(self._case.facts, change)

    def _views(self) -> Iterator[_View]:
        """Where the coefficients may be no larger than the values: on the interval, as typed, or around the roots."""
        f, low, high, n = self.f, self.low, self.high, self.f.degree()
        if low is not None and high is not None:
            if low >= high:
                return
            shift, scale = (low + high) / 2, (high - low) / 2
            yield _View(Profile(Family(True), to_chebyshev(f(fmpq_poly([shift, scale]))), -ONE, ONE), shift, scale)
        elif (high is None and f[n] < 0) or (low is None and f[n] * (-1) ** n < 0):
            return
        for is_chebyshev, shift in dict.fromkeys([(False, ZERO), (True, ZERO), (False, -f[n - 1] / f[n] / n)]):
            series, growths = Family(is_chebyshev).series(f(fmpq_poly([shift, 1]))), list[float]()
            ends = [None if end is None else end - shift for end in (low, high)]
            for _ in range(2):  # a deep minimum, once it is known, moves the roots outward
                sizes = [max(abs(series[0] - self.least), abs(series[0])), *series.coeffs()[1:]]
                k = next(k for k, size in enumerate(sizes) if size)
                growth = round(_FINENESS * log2(sizes[k] / sizes[n]) / max(n - k, 1)) / _FINENESS
                growth = max(growth, 0) if is_chebyshev else growth
                if abs(growth) < _MOST_GROWTH and all(abs(growth - other) * n > _SAME_GROWTH for other in growths):
                    growths.append(growth)
                    yield _View(Profile(Family(is_chebyshev, growth), series, *ends), shift, ONE)

    def survey(self, room_under: Callable[[fmpq], fmpq]) -> Work[_View | None]:
        """Find the minimum, and a view in which the room under it is not lost among the coefficients."""
        def clarity(view: _View) -> fmpq:
            room = room_under(self.least) / 2
            return view.profile.clarity(self.least - room, room) if self.lowest is not None and room > 0 else ZERO

        views = []
        for view in self._views():
            yield 0.01 + 1e-7 * self.f.degree() ** 2
            for z in view.profile.minima[:_BEST_MINIMA]:
                x = self._clipped(view.shift + view.scale * from_float(z))
                if (value := self.f(x)) < self.least or self.lowest is None:
                    self.lowest, self.least = x, value
            if clarity(view) >= FLOATS_REACH:
                return view
            views.append(view)
        views.sort(key=lambda view: (not view.profile.is_standard, -clarity(view)))
        return next((view for view in views if clarity(view) >= NEWTON_REACH), None)

    def _clipped(self, x: fmpq, gap: fmpq = ZERO) -> fmpq:
        """Into the range, and this far from an open end."""
        left, right = self._ends
        x = max(x, left.at + gap * (not left.is_closed)) if left else x
        return min(x, right.at - gap * (not right.is_closed)) if right else x

    def point_under(self, level: fmpq) -> fmpq | None:
        """A simple one."""
        assert self.lowest is not None
        reach = self.high - self.low if self.low is not None and self.high is not None else abs(self.lowest) or ONE
        for radius in (min(reach, max(abs(self.lowest), ONE)) * power_of_two(-depth) for depth in _DEPTHS):
            x = simplest_between(*(self._clipped(self.lowest + side * radius, radius / 2) for side in (-1, 1)))
            if self.f(x) <= level:
                return x
        return None

    def proof(self, view: _View, case: Case, c: fmpq, margin: fmpq) -> Work[Leaf]:
        """From squares for f - c, where the case's claim is about f - c + margin."""
        squares = yield from view.profile.squares(c, self.least - c)
        domain = self._domain(view.shift, view.scale)
        blocks = [Block((), tuple(from_dense(p, self.v) for p in squares.basis), squares.gram, squares.scale),
                  Block.square((), from_dense(squares.A, self.v))]
        blocks += [Block.square(tuple(sorted(weight)), from_dense(p * squares.B, self.v), size * squares.factor)
                   for weight, size, p in ends_product(domain) if squares.B]
        return domain.back(case.comparisons(), *with_margin(case, blocks, margin))
