"""`prove`: race the attempts at a proof against the search for a counterexample."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count
from typing import TYPE_CHECKING

from flint import fmpq

from ..check.points import check_counterexample, check_root_counterexample
from ..cone.domain import Domain
from ..cone.frame import choose_change
from ..cone.plan import enclosed_variables
from ..core.certificate import Block, Certificate
from ..core.errors import InvalidProof
from ..core.polynomial import ZERO, Poly
from ..core.problem import Constraint, Problem
from ..core.rationals import power_of_two, simplest_between
from ..formats.printing import polynomial_text, problem_text
from ..solve.finish import Work
from ..solve.interior import follow_inward
from ..solve.path import Path
from .assembly import sealed, unproved
from .claims import Claim, Multiplier
from .results import Counterexample, Result, fraction
from .schedule import Attempt, Ladder, race
from .session import Session
from .simplify import simplified
from .witness import Explorer

if TYPE_CHECKING:
    from .recovery import Stored

_ADVICE = ("neither a proof nor a counterexample was found; try a longer --timeout, a higher --degree, or limits on "
           "variables that have none; a claim that fails only at irrational points stays undecided")


def prove(problem: Problem, session: Session) -> Result:
    options, stored = session.options, None
    if options.start:
        from .recovery import resumed

        problem, old, stored = resumed(problem, options.start)
    undecided = Result("undecided", goal="prove", statement=problem_text(problem), message=_ADVICE)
    session.report(undecided)
    if options.start and old.problem == problem._replace(labels=()):
        return replace(sealed("proved", old, options.dual_only), iterations=0)
    change = stored.cone.domain.change if stored else choose_change(
        len(problem.variables), Constraint.comparing(*problem.claim()).polynomial, problem.constraints)
    claim = Claim(unproved(problem), Domain(problem.constraints, change), options)
    ladders: list[Ladder[Certificate | Counterexample]] = [Ladder(1, _refutations(problem, claim), 0)]
    if stored:
        ladders.append(Ladder(0, [Attempt("the stored vector", 0, _from_stored(claim, old, stored), True)], 0))
    if options.method == "exact":
        from .exact import prove_exactly

        ladders.append(Ladder(1, [Attempt("the paper's algorithms", 0, prove_exactly(claim, session), True)]))
    else:
        ladders += claim.ladders()
    for outcome in race(ladders, session):
        if isinstance(outcome, Counterexample):
            return replace(undecided, status="refuted", counterexample=outcome, message=None)
        try:
            return replace(sealed("proved", outcome, options.dual_only), iterations=claim.iterations)
        except InvalidProof:
            continue
    return replace(undecided, message=f"{_ADVICE} ({session.obstacle})") if session.obstacle else undecided


def _from_stored(claim: Claim, old: Certificate, stored: "Stored") -> Work[Certificate | None]:
    from ..solve.stored import start_at

    yield 0
    slack = claim.f - Claim(old, claim.domain, claim.options).f
    if old.bound is not None and not claim.strict and slack.is_constant() and slack[()] >= 0:
        spare = [Block.square((), Poly.constant(1), slack[()])] if slack else []  # the stored bound is good enough
        if old.proof.strict == (claim.goal,) and not claim.options.dual_only:
            return claim.statement._replace(proof=old.proof._replace(blocks=(*old.proof.blocks, *spare), dual=None))
    cone = stored.cone
    target = cone.coefficients(claim.f)
    if not target or not cone.spans(target):
        return None
    path = Path(cone, cone.vector(target), cone.vector(cone.identity_image()))
    start_at(path, stored.y, stored.gap(), ZERO)
    found = path if path.is_at(ZERO) else (yield from follow_inward(path, claim.f, faces=False))
    return (yield from claim.conclude(found, Multiplier())) if found else None


def _refutations(problem: Problem, claim: Claim) -> Iterator[Attempt[Counterexample]]:
    domain = claim.domain
    if len(domain.variables(claim.f)) <= 1:
        degree = claim.f.degree() + sum(g.degree() for g in domain.reduced)
        yield Attempt("signs between the roots", 1e-8 * degree**3, _by_roots(problem, claim), True)
        if degree < 150:
            return
    yield Attempt("a counterexample", 0, _by_descent(problem, claim))


def _counterexample(problem: Problem, point: list[fmpq]) -> Counterexample | None:
    try:
        point = simplified(problem, point, partial(check_counterexample, problem))
    except InvalidProof:
        return None
    names = problem.labels or problem.variables
    return Counterexample(dict(zip(names, map(fraction, point), strict=True)), fraction(problem.polynomial(point)),
                          fraction(problem.right(point)))


def _by_roots(problem: Problem, claim: Claim) -> Work[Counterexample | None]:
    """Complete: one point from each interval between the roots of all the polynomials, and each root."""
    from .univariate import cells

    yield 0
    domain, polynomials = claim.domain, [claim.f, *claim.domain.reduced]
    (v,) = domain.variables(claim.f) or [0]
    points, roots = cells(polynomials)
    for point in points:
        if found := _counterexample(problem, domain.point({v: point})):
            return found
    if not roots:
        return None
    shift, scale = domain.change[v]  # s is the user's variable
    in_s = {0: Poly({(): -shift / scale, ((0, 1),): 1 / scale})}
    coordinates = domain.coordinates({v: in_s[0]})
    for bits in (32 * 4**k for k in range(7)):
        too_wide = False
        for low, high, factor in roots if bits == 32 else cells(polynomials, bits)[1]:
            p = Constraint(Poly.from_dense(factor, 0).compose(in_s), "=").normalized().polynomial
            low, high = sorted((shift + scale * low, shift + scale * high))
            try:
                check_root_counterexample(problem, coordinates, p, low, high)
            except InvalidProof as error:
                too_wide |= error.rule == "root-sign"
                continue
            low, high = _widened(partial(check_root_counterexample, problem, coordinates, p), low, high)
            name = problem.variables[v]
            others = "".join(f", {other} = {polynomial_text(c, [name])}"
                             for other, c in zip(problem.variables, coordinates, strict=True) if other != name)
            return Counterexample(root=f"{name} = a root of {polynomial_text(p, [name])} in [{low}, {high}]{others}")
        if not too_wide:
            break
        yield 1e-4 * bits
    return None


def _widened(check: Callable[[fmpq, fmpq], None], low: fmpq, high: fmpq) -> tuple[fmpq, fmpq]:
    """An interval with shorter ends that passes the check too."""
    for room in (power_of_two(-(2**k)) for k in range(1, max(low.height_bits(), 1).bit_length())):
        ends = simplest_between(low - room, low), simplest_between(high, high + room)
        with suppress(InvalidProof):
            check(*ends)
            return ends
    return low, high


def _by_descent(problem: Problem, claim: Claim) -> Work[Counterexample | None]:
    """Minimize f from many starts. Near zero, look closely: the claim may fail by very little, or at one point."""
    from .curves import find_curve

    yield 0
    explorer = Explorer(claim.domain, claim.f)
    close_looks, is_enclosed = 0, enclosed_variables(claim.domain) >= set(explorer.variables)
    for batch in count():
        for start in explorer.starts(8):
            steps = explorer.descent.steps
            z = start if explorer.breaks(start) else explorer.descend(start)
            cost = (1 + explorer.descent.steps - steps) * (3e-4 + 6e-7 * explorer.landscape.terms)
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
                if found := _counterexample(problem, [p([s, 1 / s]) for p in curve]):
                    return found
        for far in filter(explorer.breaks, explorer.escapes[-8:]):
            explorer.settle(far, -explorer.value(far) / 2, ZERO)
    return None
