"""Say `g != 0 or h != 0` as g^2 + h^2 > 0, so that one identity can serve for all of its cases."""

from collections.abc import Sequence
from functools import partial

from ..check.polynomial import Poly
from ..check.statement import Choice, Constraint, Hypothesis
from ..core.argument import Argument, cases
from ..core.case import Case
from ..core.formulas import atoms, opposite_of
from ..core.polynomials import leading_monomial
from .products import Lemmas, Product, refutation, single


def _squared(choice: Choice) -> list[Poly] | None:
    """The polynomials of which it says no more than that one is not zero."""
    def is_flat(hypothesis: Hypothesis) -> bool:
        return hypothesis.relation == ">" if isinstance(hypothesis, Constraint) else \
            all(len(alternative) == 1 and is_flat(alternative[0]) for alternative in hypothesis.alternatives)

    sides = dict.fromkeys(g for g, _ in atoms([choice])) if is_flat(choice) else {}
    if sides and all(g and -g in sides for g in sides):
        return [g for g in sides if g[leading_monomial(g)] > 0]
    return None


def _against(hypothesis: Hypothesis, negation: Constraint, roots: Sequence[Poly]) -> Argument:
    if isinstance(hypothesis, Choice):
        return cases(hypothesis, [_against(only, negation, roots) for (only,) in hypothesis.alternatives])
    own = hypothesis.polynomial
    return refutation([Product((hypothesis, hypothesis)), single(negation),
                       *(Product(root=g) for g in roots if g not in (own, -own))])


def as_sums_of_squares(case: Case) -> Lemmas | None:
    """None unless every choice is of this kind."""
    lemmas, facts = Lemmas(case), list(case.facts)
    for choice in case.choices:
        if not (roots := _squared(choice)):
            return None
        fact = Constraint(Poly.sum(g * g for g in roots), ">")
        facts.append(lemmas.derive(fact, partial(_against, choice, opposite_of(fact), roots)))
    lemmas.case = case._replace(facts=tuple(facts), choices=())
    return lemmas
