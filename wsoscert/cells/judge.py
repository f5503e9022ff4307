"""Refute a comparison on one cell, by Pólya's test and the rules that lead to it, or say what stands in the way."""

from collections.abc import Callable, Iterator
from itertools import tee
from math import comb
from typing import NamedTuple

from flint import fmpq

from ..check.polynomial import ONE, Poly, monomial_degree
from ..check.statement import Constraint
from ..core.argument import Argument, absurdity, contradiction, lemma
from ..core.formulas import allows, opposite_of
from ..core.polynomials import UNIT, factored, ratio_of
from ..rewrite.knowledge import Knowledge
from ..rewrite.resolution import false_comparison
from .cell import Cell
from .polya import Squares, is_plain_to_see, refutation
from .roots import roots_of
from .rules import Rule, root_rules
from .squares import with_squares

_MOST_TERMS = 12_000  # of a form; a certificate could not afford more than a few such leaves
_FORM_SECONDS, _LEAF_SECONDS = 2e-5, 1.2e-4  # for each term: to compute a form; to write and check a leaf


class Proved(NamedTuple):
    argument: Callable[[], Argument]
    seconds: float = 0.0  # a forecast for writing and checking it


class Blocked(NamedTuple):
    """The fact fails in the middle of the cell, so smaller cells may refute it."""

    fact: Constraint  # one without roots, whose refutation is wanted


Verdict = Proved | Blocked | None


class Judge:
    def __init__(self, known: Knowledge) -> None:
        self.known, self.roots = known, roots_of(known)
        self.seconds = 0.0  # by the forecasts, since the last call of `spent`
        self._strict = [fact for fact in known.case.facts if fact.relation == ">" and self.is_linear(fact.polynomial)]
        self._rules: dict[Constraint, Iterator[Rule]] = {}
        self._signs: dict[Poly, Constraint | None] = {}

    def is_linear(self, g: Poly) -> bool:
        return g.degree() == 1 and not g.variables() & self.roots.keys()

    def spent(self) -> float:
        seconds, self.seconds = self.seconds, 0.0
        return seconds

    def on(self, cell: Cell) -> Callable[[Constraint], Verdict]:
        verdicts: dict[Constraint, Verdict] = {}

        def judged(fact: Constraint) -> Verdict:
            if fact not in verdicts:
                verdicts[fact] = None
                verdicts[fact] = self._judged(fact, cell, judged)
            return verdicts[fact]

        return judged

    def _judged(self, fact: Constraint, cell: Cell, judged: Callable[[Constraint], Verdict]) -> Verdict:
        g = fact.polynomial
        self.seconds += 1e-4
        if g.is_constant():
            return None if allows(fact, g[()]) else Proved(lambda: false_comparison(fact))
        if g not in self._signs:
            self._signs[g] = self.known.sign(-g) if len(g.terms) < 50 else None
        if (sign := self._signs[g]) and ">" in (fact.relation, sign.relation):
            strict, other = (fact, sign) if fact.relation == ">" else (sign, fact)
            return Proved(lambda: contradiction([strict], [(-ratio_of(strict[0], other[0]), [other], UNIT)]))
        root, one = max(g.variables() & self.roots.keys(), default=None), self.known.case.width
        if root is None and one in self.roots and g.degree() > 1 and len(set(map(monomial_degree, g.terms))) > 1:
            root = one
        count = len(g.variables() - self.roots.keys()) - (len(set(map(monomial_degree, g.terms))) == 1)
        if comb(max(count, 0) + g.degree(), g.degree()) > _MOST_TERMS * (1 if root is None else 8):
            return None
        if g.degree() > 1 and sum(k for _, k in factored(g)[1]) > 1:
            return _by_factors(fact, judged)
        if root is None:
            return self._by_form(fact, cell)
        if fact not in self._rules:
            self._rules[fact] = root_rules(fact, self.roots[root])
            self.seconds += 1e-3 + 2e-4 * len(g.terms)
        self._rules[fact], rules = tee(self._rules[fact])
        blocked = None
        for rule in rules:
            verdict = _by_rule(rule, judged)
            if isinstance(verdict, Proved):
                return verdict
            blocked = verdict or blocked
        return blocked

    def _by_form(self, fact: Constraint, cell: Cell) -> Verdict:
        form = -cell.form(fact.polynomial)
        self.seconds += _FORM_SECONDS * len(form)
        parts = [Squares(form)]
        if not is_plain_to_see(form):
            if form(*(fmpq(100 + k * k) for k in range(len(cell.facets)))) <= 0:  # near the middle, on no wall
                return None
            parts = with_squares(form)
        proof = refutation(cell, fact, parts, self._strict) if parts else None
        if proof is None:
            return None if parts else Blocked(fact)
        return Proved(proof, _LEAF_SECONDS * (5 + len(form)))


def _by_rule(rule: Rule, judged: Callable[[Constraint], Verdict]) -> Verdict:
    proofs, blocked = list[Proved](), None
    for premise in rule.premises:
        verdict = judged(opposite_of(premise))
        if verdict is None:
            return None
        if isinstance(verdict, Blocked):
            blocked = verdict
        else:
            proofs.append(verdict)

    def argument() -> Argument:
        found = rule.proof()
        for premise, proof in zip(rule.premises, proofs, strict=True):
            found = lemma(premise, proof.argument(), found) if premise in found.needs else found
        return found

    terms = sum(len(premise.polynomial.terms) for premise in rule.premises)
    return blocked or Proved(argument, _LEAF_SECONDS * terms + sum(proof.seconds for proof in proofs))


def _by_factors(fact: Constraint, judged: Callable[[Constraint], Verdict]) -> Verdict:
    scale, factors = factored(fact.polynomial)
    relation, signs, root = ">=" if fact.relation == ">" else ">", list[Constraint](), UNIT
    for factor, k in sorted(factors, key=lambda pair: len(pair[0].terms)):
        if relation == ">=":
            root, k = root * factor ** (k // 2), k % 2
        if k:
            sign = 1 if judged(opposite_of(Constraint(factor, relation))) else -1
            signs, scale = signs + [Constraint(factor.scaled(sign), relation)] * k, scale * sign**k
    if scale > 0:
        return None

    def proof() -> Argument:
        if relation == ">=":
            return contradiction([fact], [(-scale, signs, root)])
        return absurdity(signs, -scale, [(ONE, [fact], UNIT)])

    return _by_rule(Rule(list(dict.fromkeys(signs)), proof), judged)
