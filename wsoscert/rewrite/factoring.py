"""Divide each comparison by those of its factors whose sign is known."""

from flint import fmpq

from ..check.polynomial import ONE, Poly
from ..check.statement import Constraint
from ..core.argument import Argument, absurdity, contradiction
from ..core.formulas import opposite_of
from ..core.polynomials import UNIT, factored, product_of, ratio_of
from .knowledge import Knowledge, Product, both_ways

_MOST_TERMS, _HIGHEST_DEGREE = 5_000, 120  # FLINT factors what is smaller in a moment


def divide_out(known: Knowledge) -> None:
    for fact in known.case.comparisons():
        if 1 < fact.polynomial.degree() <= _HIGHEST_DEGREE and len(fact.polynomial.terms) <= _MOST_TERMS:
            _divide(known, fact)


def _divide(known: Knowledge, old: Constraint) -> None:
    """A strict fact sheds what is not negative; any other only what is positive. The strict ones are remembered."""
    scale, factors = factored(old.polynomial)
    if len(factors) == 1 == factors[0][1]:
        return
    if old.relation == "=" and len(factors) == 1:
        return _take_root(known, old, scale, *factors[0])
    facts, root, kept = list[Constraint](), UNIT, list[Poly]()
    for factor, k in factors:
        fact = known.sign(factor) or known.sign(-factor)
        if fact and ">" in (fact.relation, old.relation):
            facts, scale = facts + [fact] * k, scale * ratio_of(factor, fact.polynomial) ** k
        elif old.relation == ">" and old == known.case.claim:
            root, kept = root * factor ** (k // 2), kept + [factor] * (k % 2)
        else:
            kept += [factor] * k
    if facts or root != UNIT:
        new = Constraint(product_of(kept).scaled(1 if scale > 0 else -1), old.relation)
        known.conclude(old, new, lambda: _proof(old, new, Product(abs(scale), tuple(facts), root)))
        known.replace(old, new)
        if old.relation == ">":  # the factors may be strict only by this fact
            known.case = known.case.assuming(f for f in dict.fromkeys(facts) if f not in known.case.facts
                                             and f.relation == ">" and len(f.polynomial.terms) > 1)


def _proof(old: Constraint, new: Constraint, m: Product) -> Argument:
    """old = m * new."""
    if old.relation == ">":
        return contradiction([old], [(m.scale, [*m.facts, opposite_of(new)], m.root)])
    if old.relation == ">=":
        return absurdity([*m.facts, opposite_of(new)], m.scale, [(ONE, [old], UNIT)])
    return both_ways(new, lambda side, sign: absurdity([*m.facts, side], m.scale, [], [(old, Poly.constant(-sign))]))


def _take_root(known: Knowledge, old: Constraint, scale: fmpq, factor: Poly, k: int) -> None:
    """From scale * factor^k = 0."""
    new = Constraint(factor, "=")
    known.replace(old, known.derive(new, lambda: both_ways(new, lambda side, sign: contradiction(
        [side] * k, [], [(old, Poly.constant(-(sign**k) / scale))]))))
