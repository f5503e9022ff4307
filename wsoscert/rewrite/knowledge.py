"""A derivation that knows the signs that are plain to see, and can carry a fact over to an equivalent one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from typing import NamedTuple

from flint import fmpq

from ..check.polynomial import ONE, Monomial, Poly
from ..check.statement import Choice, Constraint
from ..core.argument import Argument, Term, absurdity, cases, contradiction
from ..core.case import Case
from ..core.formulas import allows, nonzero, opposite_of
from ..core.polynomials import UNIT, by_powers, exact_quotient, factored, power_product, primitive, product_of, ratio_of
from .rewrite import Derivation

Multiples = Sequence[tuple[Constraint, Poly]]  # equalities, each with its multiplier


class Product(NamedTuple):
    """scale * (the product of the facts) * root^2, with a positive scale."""

    scale: fmpq
    facts: tuple[Constraint, ...] = ()
    root: Poly = UNIT


class Knowledge(Derivation):
    """It remembers every fact that was given or derived, also those that `case` no longer has; but not the claim."""

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._signed: dict[Poly, Constraint] = {}
        self._nonzero: list[Choice | Constraint] = [c for c in case.choices if is_nonzero_choice(c)]
        for fact in case.facts:
            self.note(fact)

    def fork(self) -> Knowledge:
        """A copy that can go another way from here."""
        twin = copy(self)
        twin._lemmas, twin._signed, twin._nonzero = list(self._lemmas), dict(self._signed), list(self._nonzero)
        return twin

    def derive(self, fact: Constraint, proof: Callable[[], Argument]) -> Constraint:
        return self.note(super().derive(fact, proof))

    def note(self, fact: Constraint) -> Constraint:
        g, relation = fact
        if relation == "=" or g.is_constant():
            return fact
        known = self._signed.get(direction := primitive(g))
        if known is None or (known.relation, relation) == (">=", ">"):
            self._signed[direction] = fact
            self._nonzero += [fact] * (relation == ">")
        if len(g.terms) == 2 and g[()] < 0 and g.degree() == 1:  # x >= 1 gives x > 0
            part = g - Poly.constant(g[()])
            self.derive(Constraint(part, ">"), lambda: absurdity(
                [], -g[()], [(ONE, [fact], UNIT), (ONE, [Constraint(-part, ">=")], UNIT)]))
        return fact

    def sign(self, p: Poly) -> Constraint | None:
        """A fact that some positive multiple of p is positive, or at least not negative."""
        known = self._signed.get(primitive(p))
        if known is None or known.relation == ">=":
            terms = [self._term(monomial, c) for monomial, c in p.terms.items()]
            if p and (products := [term for term in terms if term]) == terms:
                strict = next((term for term in products if term.root == UNIT and is_strict(term.facts)), None)
                if strict or known is None:
                    known = self._by_terms(p, products, strict)
        return known if known is None or known.relation == ">" else self._sharpened(known)

    def _term(self, monomial: Monomial, c: fmpq) -> Product | None:
        facts, halves = list[Constraint](), list[tuple[int, int]]()
        for v, e in monomial:
            fact = self._signed.get(Poly.variable(v)) or self._signed.get(-Poly.variable(v))
            if fact:
                facts, c = facts + [fact] * e, c / fact.polynomial[((v, 1),)] ** e
            elif e % 2:
                return None
            else:
                halves.append((v, e // 2))
        return Product(c, tuple(facts), power_product(tuple(halves))) if c > 0 else None

    def _by_terms(self, p: Poly, terms: list[Product], strict: Product | None) -> Constraint:
        if strict is None:
            return self.derive(Constraint(p, ">="), lambda: contradiction([Constraint(-p, ">")], terms))
        others: list[Term] = [(ONE, [Constraint(-p, ">=")], UNIT), *(term for term in terms if term is not strict)]
        return self.derive(Constraint(p, ">"), lambda: absurdity(strict.facts, strict.scale, others))

    def _sharpened(self, weak: Constraint) -> Constraint:
        """p >= 0 is strict where p divides what is known not to be zero."""
        p = weak.polynomial
        return self._by_divisibility(p, Constraint(p, ">"), [weak]) or weak

    def square(self, p: Poly) -> Constraint | None:
        """The fact p^2 > 0."""
        known = self._signed.get(primitive(p * p))
        return known if known and known.relation == ">" else self._by_divisibility(p, Constraint(p * p, ">"), [])

    def _by_divisibility(self, p: Poly, fact: Constraint, weight: list[Constraint]) -> Constraint | None:
        """With d = p q nonzero, 0 = d^2 + (-p^2) q^2. The fact's negation times the weight is -p^2."""
        used, degree = p.variables(), p.degree()
        for source in self._nonzero:
            sides = [source] if isinstance(source, Constraint) else [side for (side,) in source.alternatives]
            assert isinstance(sides[0], Constraint)
            d = sides[0].polynomial
            if used <= d.variables() and degree <= d.degree() and (q := exact_quotient(d, p)):
                leaves = [contradiction([side, side], [(ONE, [opposite_of(fact), *weight], q)])
                          for side in sides if isinstance(side, Constraint)]
                return self.adopt(fact, leaves[0] if isinstance(source, Constraint) else cases(source, leaves))
        return None

    def adopt(self, fact: Constraint, proof: Argument) -> Constraint:
        return self.derive(fact, lambda: proof)

    def positive(self, p: Poly) -> tuple[Product, Poly] | None:
        """(P, e) with P = p e a product of strict facts. e is 1 or -1, times the factors of p that lack a sign."""
        scale, factors = factored(p)
        facts, extra = list[Constraint](), UNIT
        for factor, k in factors:
            fact = self.sign(factor) or self.sign(-factor)
            if fact and fact.relation == ">":
                facts, scale = facts + [fact] * k, scale * ratio_of(factor, fact.polynomial) ** k
            elif fact := self.square(factor):
                half = (k + 1) // 2
                facts, scale = facts + [fact] * half, scale * ratio_of(factor * factor, fact.polynomial) ** half
                extra = extra * factor if k % 2 else extra
            else:
                return None
        return Product(abs(scale), tuple(facts)), extra if scale > 0 else -extra

    def multiplied(self, old: Constraint, m: Product, g: Poly, multiples: Multiples) -> Constraint:
        """The fact on g, where m * old = g + (the multiples) and m is positive. Returned with whole coefficients."""
        unit = ratio_of(whole := primitive(g), g)
        fact, c = Constraint(whole if g else g, old.relation), m.scale * unit
        moved = [(h, multiplier.scaled(-unit)) for h, multiplier in multiples]

        def proof() -> Argument:
            if old.relation == ">":
                return absurdity([old, *m.facts], c, [(ONE, [opposite_of(fact)], UNIT)], moved)
            if old.relation == ">=":
                return contradiction([opposite_of(fact)], [(c, [old, *m.facts], UNIT)], moved)
            factor = product_of([Poly.constant(c), *(p for p, _ in m.facts)])
            return both_ways(fact, lambda side, sign: contradiction(
                [side], [], [(h, multiplier.scaled(-sign)) for h, multiplier in [(old, factor), *moved]]))

        return self.conclude(old, fact, proof)

    def conclude(self, old: Constraint, new: Constraint, proof: Callable[[], Argument]) -> Constraint:
        """What follows from the negated claim is not remembered, or it would be divided by itself."""
        return super().derive(new, proof) if old == self.case.claim else self.derive(new, proof)

    def replace(self, old: Constraint, new: Constraint | None) -> None:
        """In `case`. A comparison of numbers that holds is left out."""
        if new and new.polynomial.is_constant() and allows(new, new.polynomial[()]):
            new = None
        if old == self.case.claim:
            self.case = self.case._replace(claim=new)
        else:
            facts = (new if fact == old else fact for fact in self.case.facts)
            self.case = self.case._replace(facts=tuple(dict.fromkeys(filter(None, facts))))

    def is_implied(self, fact: Constraint) -> bool:
        """Whether the signs of the variables show that the inequality holds, at least weakly."""
        terms = fact.polynomial.terms
        return fact.relation != "=" and (len(terms) > 1 or fact.polynomial.degree() > 1) \
            and all(self._term(monomial, c) for monomial, c in terms.items())

    def tidy(self) -> None:
        """Put signs in the place of `!=` where they are known, and leave out what the signs of the variables imply."""
        facts, choices = list(self.case.facts), list[Choice]()
        for choice in self.case.choices:
            found = self.positive(g) if (g := nonzero_part(choice)) else None
            if found and found[1].is_constant():
                facts += found[0].facts
            else:
                choices.append(choice)
        needs_strict = self.case.claim is None or self.case.claim.relation == ">="
        signs = [fact for v in self.case.variables() for sign in (1, -1)
                 if (fact := self._signed.get(Poly.variable(v).scaled(sign)))]
        present, best = set(self.case.variables()), {primitive(fact.polynomial): fact for relation in (">=", ">")
                                                     for fact in [*facts, *signs] if fact.relation == relation}
        kept = [fact for fact in best.values() if fact.polynomial.variables() <= present and (
            not self.is_implied(fact) or (fact.relation == ">" and (needs_strict or self._is_lead(fact))))]
        self.case = self.case._replace(facts=(*kept, *(f for f in facts if f.relation == "=")), choices=tuple(choices))

    def _is_lead(self, fact: Constraint) -> bool:
        """Whether it divides the coefficient of the last variable's highest power in an equality, as for a root."""
        leads = (parts[max(parts)] for h, relation in self.case.facts if relation == "=" and h.variables()
                 for parts in [by_powers(h, max(h.variables()))])
        return any(exact_quotient(lead, fact.polynomial) for lead in leads)


def is_strict(facts: Sequence[Constraint]) -> bool:
    return all(fact.relation == ">" for fact in facts)


def nonzero_part(choice: Choice) -> Poly | None:
    """g, if the choice is g != 0."""
    first = choice.alternatives[0][0]
    return first.polynomial if isinstance(first, Constraint) and choice == nonzero(first.polynomial) else None


def is_nonzero_choice(choice: Choice) -> bool:
    return nonzero_part(choice) is not None


def both_ways(equality: Constraint, refute: Callable[[Constraint, int], Argument]) -> Argument:
    """Against the negation of g = 0, from arguments against sign * g > 0."""
    g = equality.polynomial
    return cases(nonzero(g), [refute(Constraint(g.scaled(sign), ">"), sign) for sign in (1, -1)])
