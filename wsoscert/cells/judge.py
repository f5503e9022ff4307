"""Refute a comparison on one cell, by Pólya's test and the rules that lead to it, or say what stands in the way."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from math import comb, gcd
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ..check.polynomial import ONE, Poly, monomial_degree
from ..check.statement import Constraint
from ..core.argument import Argument, absurdity, contradiction, lemma
from ..core.formulas import allows, opposite_of
from ..core.polynomials import UNIT, by_powers, factored, product_of, ratio_of
from ..rewrite.knowledge import Knowledge
from ..rewrite.resolution import false_comparison
from .cell import Cell
from .polya import Squares, is_plain_to_see, refutation
from .roots import roots_of
from .rules import Offer, Rule, homogenized, root_rules
from .samples import NOISE, Sampler, points_of
from .squares import with_squares

_MOST_TERMS = 6_000  # of a form; a certificate could not afford more than a few such leaves
_MOST_SIGNED_TERMS = 50  # a longer polynomial is seldom one whose sign is known
FORM_SECONDS, _LEAF_SECONDS, _RULE_SECONDS = 1e-5, 3e-5, 1e-4  # forecasts for each term; a leaf is written and checked


class Proved(NamedTuple):
    argument: Callable[[], Argument]
    seconds: float = 0.0  # a forecast for writing and checking it


class Blocked(NamedTuple):
    """The fact fails in the middle of the cell, so smaller cells may refute it."""

    fact: Constraint  # one without roots, whose refutation is wanted
    back: Callable[[Argument], Argument] | None  # from that, the whole refutation; none if more is wanted
    is_clear: bool  # whether it looks false throughout the cell


Verdict = Proved | Blocked | None
Method = Callable[["Hearing"], Verdict]


class Judge:
    """Works out once for each comparison how it might be refuted."""

    def __init__(self, known: Knowledge, gauge: Constraint | None) -> None:
        self.known, self.roots = known, roots_of(known, gauge)
        self.variables = [v for v in known.case.variables() if v not in self.roots]
        self.seconds = 0.0  # by the forecasts, since the last call of `spent`
        self.copies = 1  # of the proof that symmetry will make
        self.strict = [fact for fact in known.case.facts if fact.relation == ">" and self.is_linear(fact.polynomial)]
        self.method, self.opposite = cache(self._method), cache(opposite_of)

    def is_linear(self, g: Poly) -> bool:
        """Whether it can be a wall of cells. Where an equality makes polynomials homogeneous, walls must be so too."""
        return g.degree() == 1 and not g.variables() & self.roots.keys() \
            and not (g[()] and self.known.case.width in self.roots)

    def spent(self) -> float:
        seconds, self.seconds = self.seconds, 0.0
        return seconds

    def _method(self, fact: Constraint) -> Method:
        g = fact.polynomial
        self.seconds += _RULE_SECONDS * (3 + len(g.terms) / 4)
        if g.is_constant():
            return lambda _: None if allows(fact, g[()]) else Proved(partial(false_comparison, fact))
        sign = self.known.sign(-g) if len(g.terms) < _MOST_SIGNED_TERMS else None
        if sign and ">" in (fact.relation, sign.relation):
            strict, other = (fact, sign) if fact.relation == ">" else (sign, fact)
            return lambda _: Proved(lambda: contradiction([strict], [(-ratio_of(strict[0], other[0]), [other], UNIT)]))
        used, degrees, one = g.variables(), set(map(monomial_degree, g.terms)), self.known.case.width
        root = max(used & self.roots.keys(), default=one if one in self.roots and len(degrees) > 1 else None)
        dimension = len(used - self.roots.keys()) - (len(degrees) == 1)
        if max(len(g.terms), 0 if root else comb(max(dimension, 0) + max(degrees), max(degrees))) > _MOST_TERMS:
            return lambda _: None
        scale, factors = self._factored(g) if max(degrees) > 1 else (ONE, [])
        if sum(k for _, k in factors) > 1:
            return _by_factors(fact, scale, factors)
        if root is None:
            return partial(Hearing.by_form, fact=fact, sampler=Sampler(g, self.variables))
        return partial(Hearing.by_offers, offers=list(root_rules(fact, self.roots[root])))

    def _factored(self, g: Poly) -> tuple[fmpq, list[tuple[Poly, int]]]:
        """Factors that would undo the squaring of a root stay together."""
        def steps(p: Poly) -> list[int]:
            return [gcd(root.k, *by_powers(homogenized(p, v) if root.is_one() else p, v))
                    for v, root in self.roots.items() if root.k > 3]

        scale, factors = factored(g)
        wanted = steps(g)
        finer = [pair for pair in factors if any(a % b for a, b in zip(steps(pair[0]), wanted, strict=True))]
        joined = [(product_of(p for p, k in finer for _ in range(k)), 1)] if finer else []
        return scale, [pair for pair in factors if pair not in finer] + joined


class Hearing:
    """The verdicts on one cell."""

    def __init__(self, judge: Judge, cell: Cell) -> None:
        self.judge, self.cell, self._points = judge, cell, points_of(cell)
        self._verdicts: dict[Constraint, Verdict] = {}

    def against(self, fact: Constraint) -> Verdict:
        if fact not in self._verdicts:
            self._verdicts[fact] = None
            self._verdicts[fact] = self.judge.method(fact)(self)
        return self._verdicts[fact]

    def of(self, premise: Constraint) -> Verdict:
        return self.against(self.judge.opposite(premise))

    def by_form(self, fact: Constraint, sampler: Sampler) -> Verdict:
        self.judge.seconds += 2e-4 + 2e-6 * len(fact.polynomial.terms)
        with np.errstate(all="ignore"):
            holds = sampler.margins(self._points) > NOISE
        if holds.any():
            return None if holds[0] else Blocked(fact, None, False)
        form = -self.cell.form(fact.polynomial)
        self.judge.seconds += 2 * FORM_SECONDS * len(form)
        parts = [Squares(form)] if is_plain_to_see(form) else with_squares(form)
        if not parts:
            degree, n = form.total_degree(), len(self.cell.facets)
            is_clear = all(form[tuple(degree * (i == k) for i in range(n))] >= 0 for k in range(n))
            return Blocked(fact, lambda argument: argument, is_clear)
        proof = refutation(self.cell, fact, parts, self.judge.strict)
        return Proved(proof, _LEAF_SECONDS * (5 + len(form))) if proof else None

    def by_offers(self, offers: Sequence[Offer]) -> Verdict:
        blocked = None
        for premises, rule in offers:
            verdicts = list(map(self.of, premises))
            doubt = next((v for v in verdicts if isinstance(v, Blocked) and not v.is_clear), None)
            if None in verdicts or (doubt and blocked):
                continue
            verdict = self.by_rule(rule())
            if isinstance(verdict, Proved) or (verdict and verdict.is_clear):
                return verdict
            blocked = verdict or blocked
        return blocked

    def by_rule(self, rule: Rule) -> Verdict:
        verdicts: list[Proved | Blocked] = []
        for premise in rule.premises:
            if (verdict := self.of(premise)) is None:
                return None
            verdicts.append(verdict)

        def argument(missing: Callable[[], Argument] | None = None) -> Argument:
            found = rule.proof()
            for premise, verdict in zip(rule.premises, verdicts, strict=True):
                proof = verdict.argument if isinstance(verdict, Proved) else missing
                found = lemma(premise, proof(), found) if proof and premise in found.needs else found
            return found

        blocked = sorted((verdict for verdict in verdicts if isinstance(verdict, Blocked)), key=lambda b: b.is_clear)
        if not blocked:
            terms = sum(len(premise.polynomial.terms) for premise in rule.premises)
            return Proved(argument, _LEAF_SECONDS * terms + sum(v.seconds for v in verdicts if isinstance(v, Proved)))
        fact, back, is_clear = blocked[0]
        if back is None or len(blocked) > 1:
            return Blocked(fact, None, is_clear)
        return Blocked(fact, lambda found: argument(partial(back, found)), is_clear)


def _by_factors(fact: Constraint, scale: fmpq, factors: list[tuple[Poly, int]]) -> Method:
    relation = ">=" if fact.relation == ">" else ">"
    root = product_of(factor ** (k // 2) for factor, k in factors if k > 1 and relation == ">=")
    signed = [(Constraint(factor, relation), Constraint(-factor, relation), k % 2 if relation == ">=" else k)
              for factor, k in sorted(factors, key=lambda pair: len(pair[0].terms))]

    def method(hearing: Hearing) -> Verdict:
        signs, c = list[Constraint](), scale
        for plus, minus, k in signed:
            is_plus = not k or hearing.of(plus) is not None
            signs, c = signs + [plus if is_plus else minus] * k, c if is_plus or k % 2 == 0 else -c

        def proof() -> Argument:
            if relation == ">=":
                return contradiction([fact], [(-c, signs, root)])
            return absurdity(signs, -c, [(ONE, [fact], UNIT)])

        return hearing.by_rule(Rule(list(dict.fromkeys(signs)), proof)) if c < 0 else None

    return method
