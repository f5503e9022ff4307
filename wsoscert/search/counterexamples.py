"""Refute a claim by a point."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count

from flint import fmpq

from ..certify.evidence import rational_point
from ..check.limits import InvalidProof
from ..check.points import Point, check_point
from ..check.polynomial import ZERO, Poly
from ..check.statement import Constraint, Problem
from ..cone.plan import enclosed_variables
from ..core.formulas import normalized
from ..core.polynomials import from_dense, value_at
from ..core.rationals import log2, power_of_two
from ..core.work import Work
from ..points.curves import find_curve
from ..points.simplify import simplified
from ..points.witness import Explorer
from .claims import Claim
from .goal import Goal
from .strategy import Attempt, Finding, Ladder
from .univariate import cells


def by_counterexample(goal: Goal) -> list[Ladder[Finding]]:
    return [Ladder(1, _refutations(goal.problem, goal.claim), 0)] if goal.problem else []


def _refutations(problem: Problem, claim: Claim) -> Iterator[Attempt[Point]]:
    domain = claim.domain
    if len(domain.variables(claim.f)) <= 1:
        degree = claim.f.degree() + sum(g.degree() for g in domain.reduced)
        yield Attempt("signs between the roots", 1e-8 * degree**3, _by_roots(problem, claim), True)
        if degree < 150:
            return
    yield Attempt("a counterexample", 0, _by_descent(problem, claim))


def _counterexample(problem: Problem, values: list[fmpq]) -> Point | None:
    def check(trial: list[fmpq]) -> None:
        check_point(problem, rational_point(trial))

    try:
        return rational_point(simplified(problem, values, check))
    except InvalidProof:
        return None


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


def _by_descent(problem: Problem, claim: Claim) -> Work[Point | None]:
    """Minimize f from many starts. Near zero, look closely: the claim may fail by very little, or at one point."""
    yield 0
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
