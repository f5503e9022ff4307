"""Where the Newton path would be slow: find the minimizers first, and solve on their face by first-order steps.

This gives no dual vector, and reaches the minimum only where the lowest cone is tight.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import comb

from flint import fmpq

from ..certify.evidence import rational_point
from ..check import limits
from ..check.polynomial import ZERO, Poly
from ..cone.plan import Plan
from ..cone.quotient import Quotient
from ..core.argument import Leaf
from ..core.case import Case
from ..core.polynomials import UNIT
from ..core.rationals import simplest_between
from ..core.work import Work, within
from ..points.minimizers import Minimizers
from ..points.witness import Explorer
from ..rewrite.domain import Domain
from ..solve.first_order import Space, rough_optimum, step_seconds
from ..solve.rounding import Solution
from ..solve.touching import solve_inside, solve_touching
from .claims import lowest_degree, plan_name, plans
from .enclosure import Enclosure
from .goal import Goal
from .margins import under, wants_vector, with_margin
from .session import Options
from .strategy import Attempt, Bounded, Finding, Ladder

_PAYS_FROM = 0.4  # seconds that the Newton path is forecast to take
_LEAST_CLIQUE = 400  # dimensions; on smaller cliques a Newton step costs little more than a first-order one
_SHARE, _LEAST_BUDGET = 0.15, 0.25  # of the Newton path's forecast, and in seconds: what a failure may cost
_USUAL_STEPS = 60
_ENTRY_SECONDS = 5e-6  # to build one entry of a block
_MANY_TERMS = 200  # a shorter polynomial often yields to cheaper strategies, and a longer one seldom does
_EAGER, _RELUCTANT = 0.2, 2  # for the long and the short; in `bound`, both end before the Newton path would start
_OUT_OF_REACH = 100  # seconds for the Newton path, from which a bound that is not the cone's best is welcome too
_RETREATS = (fmpq(1, 20), fmpq(1, 4), fmpq(1))  # from the rough optimum, as shares of its depth under the constant term
# Under the minimum, in units of the Gram matrices: floats cannot resolve less, and more would disturb the face.
_LEAST_ROOM, _MOST_ROOM = fmpq(1, 10**13), fmpq(1, 10**6)


def by_face_bound(enclosure: Enclosure) -> list[Ladder[Finding]]:
    return _ladder(enclosure.domain, [enclosure.t, UNIT], enclosure.options, partial(_bound, enclosure))


def by_face_proof(goal: Goal) -> list[Ladder[Finding]]:
    if goal.case.choices or not goal.case.claim or not _may_be_slow(
            len(goal.case.variables()), max(g.degree() for g, _ in goal.case.comparisons()), goal.options):
        return []
    return _ladder(goal.claim.domain, [goal.claim.f], goal.options, lambda space, _: _prove(goal, space))


def _may_be_slow(variables: int, degree: int, options: Options) -> bool:
    degree = options.degree or degree + degree % 2
    return variables > 1 and not wants_vector(options) and comb(variables + degree, degree) >= _LEAST_CLIQUE


def _ladder(domain: Domain, targets: Sequence[Poly], options: Options,
            search: Callable[[Space, Plan], Work[Finding | None]]) -> list[Ladder[Finding]]:
    def work(plan: Plan, building: float) -> Work[Finding | None]:
        yield building
        cone = plan.build(for_newton=False)
        coefficients = cone.coefficients(t)
        fits = () in cone.index and any(coefficients) and cone.spans(coefficients) and cone.spans(UNIT.terms)
        return (yield from search(Space(cone, coefficients), plan)) if fits else None

    def attempts() -> Iterator[Attempt[Finding]]:
        plan = next(plans(domain, targets, options), None)
        if plan and plan.seconds() >= _PAYS_FROM and plan.newton_size() >= _LEAST_CLIQUE \
                and max((slot.count() for slot in plan.slots), default=0) <= limits.BLOCK_SIZE.most:
            building = _ENTRY_SECONDS * sum(slot.count() ** 2 for slot in plan.slots)
            budget = building + max(_SHARE * plan.seconds(), _LEAST_BUDGET)
            forecast = min(building + _USUAL_STEPS * sum(step_seconds(slot.count(), 1) for slot in plan.slots), budget)
            yield Attempt(plan_name(plan, "the face of the minimizers"), forecast,
                          within(budget, work(plan, building)), essential=is_long)

    t = targets[0]
    is_long = len(t.terms) >= _MANY_TERMS
    if t.is_constant() or not _may_be_slow(len(domain.variables(t)), lowest_degree(domain, t), options) \
            or not (is_long or Quotient.divides_freely(domain.equalities)):
        return []
    return [Ladder(_EAGER, attempts(), 0) if is_long else Ladder(_RELUCTANT, attempts())]


def _bound(enclosure: Enclosure, space: Space, plan: Plan) -> Work[Bounded | None]:
    def on_face() -> Work[Bounded | None]:
        tolerance = max(enclosure.tolerance(minimizers.value), _LEAST_ROOM * space.unit)
        enclosure.explorer.settle(minimizers.lowest[0], tolerance / 30)
        c = under(minimizers.value, tolerance)
        reached = max(c, under(minimizers.value, _MOST_ROOM * space.unit))
        solution = yield from solve_touching(space, minimizers.points(), space.lowered(reached))
        return solution and Bounded(c, _leaf(enclosure.under(c), solution, reached - c))

    minimizers = Minimizers(enclosure.explorer)
    if (yield from minimizers.search()) and (found := (yield from on_face())):
        return found
    optimum, moments = yield from rough_optimum(space)
    if (yield from minimizers.search(space.cone, moments)) and (found := (yield from on_face())):
        return found
    for retreat in _RETREATS if plan.seconds() > _OUT_OF_REACH else ():
        c = under(optimum, retreat * abs(space.lowered(optimum)[()]))
        if solution := (yield from solve_inside(space, space.lowered(c), optimum - c)):
            return Bounded(c, _leaf(enclosure.under(c), solution, ZERO))
    return None


def _prove(goal: Goal, space: Space) -> Work[Finding | None]:
    def settled() -> Work[Finding | None]:
        least = minimizers.value
        if least < 0 and goal.problem:
            explorer.settle(minimizers.lowest[0], -least / 2, ZERO)
        if explorer.best and explorer.best[0] < 0:
            return rational_point(explorer.domain.point(explorer.best[1]))
        if least < _LEAST_ROOM * space.unit:
            return None
        c = simplest_between(least / 16, least / 8)
        if not (solution := (yield from solve_inside(space, space.lowered(c), least - c))):
            c = max(c, under(least, _MOST_ROOM * space.unit))
            solution = yield from solve_touching(space, minimizers.points(), space.lowered(c))
        return solution and _leaf(goal.case, solution, c)

    explorer = Explorer(goal.claim.domain, goal.claim.f)
    minimizers = Minimizers(explorer)
    found = (yield from settled()) if (yield from minimizers.search()) else None
    if found or (minimizers.lowest and minimizers.value < _LEAST_ROOM * space.unit):
        return found
    _, moments = yield from rough_optimum(space)
    return (yield from settled()) if (yield from minimizers.search(space.cone, moments)) else None


def _leaf(case: Case, solution: Solution, margin: fmpq) -> Leaf:
    strict, blocks = with_margin(case, solution.blocks(), margin)
    return solution.cone.domain.back(case.comparisons(), strict, blocks, solution.cone.quotient.multipliers)
