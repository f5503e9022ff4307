"""A homogeneous claim holds at the origin, where every term vanishes. So the search may assume that it is elsewhere."""

from collections.abc import Sequence

from ..check.polynomial import ONE, Poly
from ..check.statement import Constraint
from ..core.argument import Argument, cases, contradiction
from ..core.case import Case
from ..core.formulas import allows, nonzero, opposite_of
from ..core.polynomials import UNIT
from .elimination import eliminate_linear
from .factoring import divide_out
from .knowledge import Knowledge
from .resolution import false_comparison


def off_apex(case: Case, walls: Sequence[Constraint]) -> tuple[Constraint, Argument] | None:
    """That the sum of these linear facts is positive, and the argument against their all being zero."""
    if any(g[()] for g, _ in walls):
        return None
    outside, known = Constraint(Poly.sum(g for g, _ in walls), ">"), Knowledge(case)
    for wall in walls:
        g, others = wall.polynomial, [(ONE, [other], UNIT) for other in [*walls, opposite_of(outside)] if other != wall]
        proof = cases(nonzero(g), [contradiction([Constraint(g, ">")], others),
                                   contradiction([Constraint(-g, ">")], [(ONE, [wall], UNIT)])])
        known.case = known.case.assuming([known.adopt(Constraint(g, "="), proof)])
    for _ in range(len(case.named) + 1):  # each round shows another layer of roots to be zero
        eliminate_linear(known)
        for fact in known.case.comparisons():
            if fact.polynomial.is_constant() and not allows(fact, fact.polynomial[()]):
                return outside, known.back(false_comparison(fact))
        divide_out(known)
    return None
