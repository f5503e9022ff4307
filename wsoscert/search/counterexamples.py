"""Refute a claim by a point."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import count
from math import inf

from flint import fmpq

from ..certify.evidence import rational_point
from ..check.limits import InvalidProof
from ..check.points import Point, check_point, holds
from ..check.polynomial import ZERO, Poly
from ..check.statement import Constraint, Problem, hypotheses_of, sides
from ..cone.plan import enclosed_variables
from ..core.case import Case
from ..core.formulas import atoms, normalized
from ..core.polynomials import from_dense, value_at
from ..core.rationals import log2, power_of_two
from ..core.work import Work, within
from ..points.curves import find_curve
from ..points.models import Models
from ..points.simplify import simplified
from ..points.tables import length_of
from ..points.witness import Explorer
from .claims import Claim
from .goal import Goal
from .strategy import Attempt, Finding, Ladder
from .univariate import cells

# (reluctance, seconds): one search runs on all these accounts at once, so its share falls as they run out.
_ACCOUNTS = ((1, 0.02), (2, 0.25), (5, inf))
_ACCOUNTS_WITHOUT_CLAIM = ((0.2, 0.1), (0.3, 1.0), (1, inf))  # bare constraints have a solution as often as not
_CLOSE_LOOK_RELUCTANCE, _CLOSE_LOOK_DELAY = 4, 0.03
_MANY_VARIABLES, _SMALL_VALUES_DELAY = 10, 0.5  # with fewer, descent meets the small values by itself
_ROOTS_ARE_QUICK_BELOW = 150  # degree


def by_counterexample(goal: Goal) -> list[Ladder[Finding]]:
    problem, case = goal.problem, goal.case
    if problem is None:
        return []
    is_bare = problem.claim is not None and all(side.is_constant() for side in sides(problem.claim))
    search, ladders = _by_local_search(problem, case), list[Ladder[Finding]]()
    is_polynomial = not (case.choices or case.integers or problem.definitions)
    if is_polynomial and (len(case.variables()) <= 1 + sum(relation == "=" for _, relation in case.facts)):
        ladders.append(Ladder(1, _in_one_variable(problem, goal), 0))
        if len(case.variables()) <= 1 and sum(g.degree() for g, _ in case.comparisons()) < _ROOTS_ARE_QUICK_BELOW:
            return ladders
    ladders += [Ladder(reluctance, [Attempt("a counterexample", 0, within(seconds, search))], 0.02 * bool(number))
                for number, (reluctance, seconds) in
                enumerate(_ACCOUNTS_WITHOUT_CLAIM if is_bare else _ACCOUNTS)]
    if case.integers or case.width >= _MANY_VARIABLES:
        ladders.append(Ladder(0.15 if is_bare else 2, _small_values(problem, case), _SMALL_VALUES_DELAY))
    if is_polynomial and case.claim:
        ladders.append(Ladder(_CLOSE_LOOK_RELUCTANCE, [Attempt("a counterexample", 0, _by_descent(problem, goal))],
                              _CLOSE_LOOK_DELAY))
    return ladders


def _length(case: Case) -> int:
    return length_of(m for g, _ in case.comparisons() for m in g.terms)


def _by_local_search(problem: Problem, case: Case) -> Work[Point | None]:
    yield 1e-3 + 1e-5 * _length(case)
    return (yield from Models(problem, [*case.comparisons(), *case.choices]).search())


def _small_values(problem: Problem, case: Case) -> Iterator[Attempt[Point]]:
    if case == Case.of(problem):  # a solver that chooses the alternatives itself gains nothing from a part
        yield Attempt("a counterexample", 0, Models(problem).with_small_values())


def _in_one_variable(problem: Problem, goal: Goal) -> Iterator[Attempt[Point]]:
    claim = goal.claim
    if len(claim.domain.variables(claim.f)) <= 1:
        degree = claim.f.degree() + sum(g.degree() for g in claim.domain.reduced)
        yield Attempt("signs between the roots", 1e-8 * degree**3, _by_roots(problem, claim), True)


def _counterexample(problem: Problem, values: list[fmpq]) -> Point | None:
    hypotheses = hypotheses_of(problem)

    def passes(trial: list[fmpq]) -> bool:
        return holds(hypotheses, partial(value_at, point=trial))

    terms = sum(len(g.terms) * (1 + g.degree() // 8) for g, _ in atoms(hypotheses))
    return rational_point(simplified(values, passes, terms)) if passes(values) else None


def _by_roots(problem: Problem, claim: Claim) -> Work[Point | None]:
    """Complete: one point from each interval between the roots of all the polynomials, and each root."""
    yield 0
    domain, polynomials = claim.domain, [claim.f, *claim.domain.reduced]
    (v,) = domain.variables(claim.f) or [0]
    points, roots = cells(polynomials)
    for value in points:
        if found := _counterexample(problem, domain.point({v: value})):
            return found
    if not roots:
        return None
    shift, scale = domain.change[v]  # s is the user's variable
    in_s = {0: Poly({(): -shift / scale, ((0, 1),): 1 / scale})}
    coordinates = domain.coordinates({v: in_s[0]})
    for bits in (32 * 4**k for k in range(7)):
        for low, high, factor in roots if bits == 32 else cells(polynomials, bits)[1]:
            p = normalized(Constraint(from_dense(factor, 0).compose(in_s), "=")).polynomial
            middle, radius = shift + scale * (low + high) / 2, power_of_two(log2(abs(scale) * (high - low)) + 2)
            with suppress(InvalidProof):
                check_point(problem, point := Point(coordinates, [p], [middle], radius))
                return point
        if bits > 8 * sum(g.degree() * g.height_bits() for g in polynomials):
            break
        yield 1e-4 * bits
    return None


def _by_descent(problem: Problem, goal: Goal) -> Work[Point | None]:
    """Minimize f from many starts. Near zero, look closely: the claim may fail by very little, or at one point."""
    yield 1e-4 * _length(goal.case)  # one descent; later ones are charged once their steps are known
    claim = goal.claim
    explorer = Explorer(claim.domain, claim.f)
    close_looks, is_enclosed = 0, enclosed_variables(claim.domain) >= set(explorer.variables)
    for batch in count():
        for start in explorer.starts(8):
            steps = explorer.descent.steps
            z = start if explorer.breaks(start) else explorer.descend(start)
            cost = (1 + explorer.descent.steps - steps) * explorer.step_seconds
            level = None if z is None else explorer.value(z)
            if z is not None and level is not None and level < explorer.unit / 10**8:
                if level < -explorer.unit / 10**10:
                    explorer.settle(z, -level / 2, ZERO)
                elif close_looks < 4 + batch:
                    close_looks, cost = close_looks + 1, cost + 0.01 + 2e-4 * explorer.landscape.terms
                    explorer.settle(z, explorer.unit * power_of_two(-40 - 2 * claim.f.height_bits() - 4 * batch), ZERO)
            if explorer.best and (found := _counterexample(problem, claim.domain.point(explorer.best[1]))):
                return found
            yield cost * (1 + batch)  # counterexamples come early or hardly at all
        tries = 1000 if batch == 1 and not is_enclosed else 100 * bool(explorer.escapes)
        if curve := (yield from find_curve(explorer, tries, ends_negative=True)):
            for s in (fmpq(2) ** (2**k) for k in range(12)):
                if found := _counterexample(problem, [value_at(p, [s, 1 / s]) for p in curve]):
                    return found
        for far in filter(explorer.breaks, explorer.escapes[-8:]):
            explorer.settle(far, -explorer.value(far) / 2, ZERO)
    return None
