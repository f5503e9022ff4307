"""A homogeneous claim holds at the origin, where every term vanishes. So the search may assume that it is elsewhere."""

from collections.abc import Sequence

from flint import fmpq

from ..check.polynomial import ONE, Poly
from ..check.statement import Constraint
from ..core.argument import Argument, absurdity, cases, contradiction
from ..core.case import Case
from ..core.formulas import allows, nonzero, opposite_of
from ..core.polynomials import UNIT
from .elimination import eliminate_linear
from .factoring import divide_out
from .knowledge import Knowledge
from .resolution import false_comparison


def off_apex(case: Case, walls: Sequence[Constraint], weights: Sequence[fmpq]) -> tuple[Constraint, Argument] | None:
    """That the weighted sum of these linear facts is positive, and the argument against their all being zero."""
    if any(g[()] for g, _ in walls):
        return None
    outside, known = Constraint(Poly.sum(map(Poly.scaled, (g for g, _ in walls), weights)), ">"), Knowledge(case)
    terms = [(c, [fact], UNIT) for fact, c in zip([*walls, opposite_of(outside)], [*weights, ONE], strict=True)]
    for number, wall in enumerate(walls):
        g, others = wall.polynomial, terms[:number] + terms[number + 1 :]
        proof = cases(nonzero(g), [absurdity([Constraint(g, ">")], weights[number], others),
                                   contradiction([Constraint(-g, ">")], [(ONE, [wall], UNIT)])])
        known.case = known.case.assuming([known.adopt(Constraint(g, "="), proof)])
    for _ in range(len(case.named) + 1):  # each round shows another layer of roots to be zero
        eliminate_linear(known)
        for fact in known.case.comparisons():
            if fact.polynomial.is_constant() and not allows(fact, fact.polynomial[()]):
                return outside, known.back(false_comparison(fact))
        divide_out(known)
    return None
