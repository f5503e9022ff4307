"""Simplify a case as one would by hand, and refute the simpler one: resolve the definitions, clear the denominators,
substitute what equalities define, and divide by factors of known sign."""

from ..cells.subdivision import Subdivision
from ..check.polynomial import Poly
from ..check.statement import Constraint
from ..core.argument import Argument
from ..core.case import Case
from ..core.formulas import opposite_of
from ..core.polynomials import factored
from ..core.work import Work, within
from ..rewrite.elimination import eliminate, reduce_roots, solvable
from ..rewrite.factoring import divide_out
from ..rewrite.knowledge import Knowledge, is_nonzero_choice, nonzero_part
from ..rewrite.resolution import Resolution
from .goal import Goal
from .strategy import Attempt, Finding, Ladder

_SIGN_SECONDS = 0.15  # for the sign of one factor; without it the factor is only squared
_TERM_SECONDS = 3e-5  # a forecast for rewriting one term of a comparison


def by_algebra(goal: Goal) -> list[Ladder[Finding]]:
    return [Ladder(0.4, [Attempt("clearing denominators and substituting", 0, _simplified(goal))], goal.head_start())]


def _simplified(goal: Goal) -> Work[Argument | None]:
    yield _seconds(goal.case)
    resolution = Resolution(goal.case)
    known = Knowledge(resolution.case)
    if not all(map(is_nonzero_choice, known.case.choices)) and known.case.choices == goal.case.choices:
        return None
    yield from _clear(known)
    if set(known.case.comparisons()) == set(goal.case.comparisons()) and known.case.choices == goal.case.choices:
        return None
    found = yield from goal.settle(known.case, without=[by_algebra])
    return found and resolution.back(known.back(found))


def _seconds(case: Case) -> float:
    return 1e-3 + _TERM_SECONDS * sum(len(g.terms) for g, _ in case.comparisons())


def _clear(known: Knowledge) -> Work[None]:
    """First the names of definitions, the last first, as a later one may hold the earlier; then linear equalities."""
    failed: set[tuple[Constraint, int]] = set()
    asked: set[Poly] = set()
    while step := next(((h, v, c) for h, v, c in solvable(known) if (h, v) not in failed and v in known.case.named
                        and v == max(h.polynomial.variables())), None):
        equality, v, coefficient = step
        yield from _find_signs(known, coefficient, asked)
        if not eliminate(known, equality, v):
            failed.add((equality, v))
        yield _seconds(known.case)
    for g in filter(None, map(nonzero_part, known.case.choices)):
        yield from _find_signs(known, g, asked)
    reduce_roots(known)
    divide_out(known)
    known.tidy()


def _find_signs(known: Knowledge, p: Poly, asked: set[Poly]) -> Work[None]:
    for factor, _ in factored(p)[1]:
        if factor in asked or known.sign(factor) or known.sign(-factor):
            continue
        asked.add(factor)
        near = factor.variables() | (set(known.case.variables()) - known.case.named)
        for h, relation in reversed(known.case.facts):
            near |= h.variables() if relation == "=" and max(h.variables(), default=-1) in near else set()
        facts = tuple(fact for fact in known.case.facts if fact.polynomial.variables() <= near)
        for fact in (Constraint(factor, ">="), Constraint(-factor, ">=")):
            case = known.case._replace(facts=facts, claim=opposite_of(fact))
            proof = yield from within(_SIGN_SECONDS, Subdivision(case).refute())
            if proof:
                known.adopt(fact, proof)
                break
