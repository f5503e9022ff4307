"""Bound an objective by the optimum of a cone."""

from collections.abc import Callable, Iterator

from flint import fmpq

from ..check.polynomial import ONE, Monomial, Poly
from ..cone.cone import Cone
from ..cone.plan import Plan
from ..core.errors import TooLarge
from ..core.polynomials import UNIT
from ..core.rationals import simplest_between
from ..core.work import Work
from ..formats.printing import decimal_text
from ..solve.interior import find_interior
from ..solve.optimize import Optimum, maximize
from ..solve.path import Path
from .claims import Multiplier, lowest_degree, multipliers, plan_name, plans
from .enclosure import Enclosure
from .strategy import Attempt, Bounded, Finding, Ladder

_DEPTHS = (1, 1000)  # how far under the witness, in units of its size, to look for a polynomial inside the cone


def by_lowest_cone(enclosure: Enclosure) -> list[Ladder[Finding]]:
    if enclosure.t.is_constant() or enclosure.resumes():
        return []
    lowest = _relaxation(enclosure, next(enclosure.plain_plans), Multiplier(), "sum of squares")

    def work() -> Work[Bounded | None]:
        try:
            return (yield from lowest.work)
        finally:
            enclosure.is_first_cone_done = True

    return [Ladder(1, [Attempt(lowest.name, lowest.forecast, work(), essential=True)], 0)]


def by_higher_cones(enclosure: Enclosure) -> list[Ladder[Finding]]:
    def attempts(chosen: Iterator[Plan], what: str) -> Iterator[Attempt[Bounded]]:
        return (_relaxation(enclosure, plan, Multiplier(), what) for plan in chosen)

    if enclosure.t.is_constant():
        return []
    with_products = plans(enclosure.domain, [enclosure.t, UNIT], enclosure.options, products=True)
    ladders: list[Ladder[Finding]] = [Ladder(1, attempts(enclosure.plain_plans, "sum of squares")),
                                      Ladder(1.5, attempts(with_products, "products of constraints"))]
    is_free = not enclosure.is_enclosed and enclosure.options.degree is None
    return [*ladders, Ladder(2, _multiplied(enclosure))] if is_free else ladders


def _multiplied(enclosure: Enclosure) -> Iterator[Attempt[Bounded]]:
    for multiplier in multipliers(enclosure.explorer.variables):
        targets = [multiplier.polynomial * enclosure.t, multiplier.polynomial]
        plan = Plan(enclosure.domain, targets, lowest_degree(enclosure.domain, *targets), products=True,
                    basis=enclosure.options.basis)
        yield _relaxation(enclosure, plan, multiplier, "a multiplier")


def _relaxation(enclosure: Enclosure, plan: Plan, multiplier: Multiplier, what: str) -> Attempt[Bounded]:
    def work() -> Work[Bounded | None]:
        yield 0
        try:
            cone = plan.build()
        except TooLarge:
            enclosure.is_refused = enclosure.session.iterations == 0
            raise
        return (yield from _optimize(enclosure, cone, multiplier, name, plan.enclosed))

    name = plan_name(plan, what)
    return Attempt(name, plan.seconds(), work())


def _optimize(enclosure: Enclosure, cone: Cone, multiplier: Multiplier, name: str,
              enclosed: bool) -> Work[Bounded | None]:
    """The best c with multiplier * (t - c) in the cone, or in the face that holds all such polynomials."""
    m, t, explorer = multiplier.polynomial, enclosure.t, enclosure.explorer
    path = path_for(cone, m * t, m)
    found = (yield from follow(enclosure, path, multiplier, name, has_interior=enclosed)) if path else None
    if found or path is None or enclosed:
        return found
    if explorer.estimate is None:
        enclosure.explore(8)
    known = [value for value in (enclosure.ceiling(), explorer.estimate) if value is not None]
    for depth in _DEPTHS if known and not explorer.escapes else ():
        room = depth * max(ONE, abs(min(known)))
        c = simplest_between(min(known) - 2 * room, min(known) - room)
        inside = yield from find_interior(cone, m * (t - Poly.constant(c)))
        path = inside and path_for(inside.cone, m * t, m)
        if inside and path:
            path.take_over(inside, c)
            return (yield from follow(enclosure, path, multiplier, name, has_interior=True))
    return None


def path_for(cone: Cone, s: Poly, e: Poly) -> Path | None:
    coefficients = [cone.coefficients(p) for p in (s, e)]
    if not cone.U or not coefficients[1] or not all(map(cone.spans, coefficients)):
        return None
    return Path(cone, *map(cone.vector, coefficients), subtract_e=True)


def follow(enclosure: Enclosure, path: Path, multiplier: Multiplier, name: str, *,
           has_interior: bool) -> Work[Bounded | None]:
    m = multiplier.polynomial
    s, e = (Poly(path.cone.coefficients(p)) for p in (m * enclosure.t, m))

    def target(c: fmpq) -> dict[Monomial, fmpq]:
        return (s - e.scaled(c)).terms

    guide = _Guide(enclosure, multiplier, name)
    optimum = yield from maximize(path, target, guide, enclosure.options.basis, has_interior=has_interior)
    return optimum and enclosure.bounded(optimum, multiplier)


class _Guide:
    def __init__(self, enclosure: Enclosure, multiplier: Multiplier, name: str) -> None:
        self.enclosure, self.multiplier, self.name = enclosure, multiplier, name
        self.tolerance, self.ceiling = enclosure.tolerance, enclosure.ceiling

    def passing(self, path: Path, snapshot: Callable[[], Optimum | None], urgent: bool) -> None:
        def reached() -> Bounded | None:
            optimum = snapshot()
            return optimum and self.enclosure.bounded(optimum, self.multiplier)

        self.enclosure.session.iterations += not urgent
        gap = decimal_text(path.gap(), up=True, digits=2)
        self.enclosure.save(f"{self.name}: step {path.iterations}, gap {gap}, {path.arithmetic.bits} bits",
                            reached, path.check_seconds(), urgent)
