"""Resolve the choices that have only one alternative left, such as those that define quotients and roots."""

from collections.abc import Sequence

from ..check.polynomial import ONE, Poly
from ..check.statement import Choice, Constraint, Hypothesis
from ..core.argument import Argument, absurdity, cases, contradiction
from ..core.case import Case
from ..core.formulas import allows, nonzero
from ..core.polynomials import UNIT, primitive, ratio_of


class Resolution:
    def __init__(self, case: Case) -> None:
        self._steps: list[tuple[Choice, list[Argument | None]]] = []
        signed = {primitive(fact.polynomial): fact for relation in (">=", ">") for fact in case.facts
                  if fact.relation == relation}
        waiting, unequal, kept = list(dict.fromkeys(case.choices)), set(case.choices), list[Choice]()
        self.case = case._replace(facts=tuple(dict.fromkeys(case.facts)), choices=())
        for choice in waiting:
            refutations = [_refutation(alternative, signed, unequal) for alternative in choice.alternatives]
            if sum(refutation is None for refutation in refutations) != 1:
                kept.append(choice)
                continue
            self._steps.append((choice, refutations))
            for hypothesis in choice.alternatives[refutations.index(None)]:
                if isinstance(hypothesis, Choice):
                    waiting.append(hypothesis)
                elif hypothesis not in self.case.facts:
                    self.case = self.case.assuming([hypothesis])
        self.case = self.case._replace(choices=tuple(kept))

    def back(self, argument: Argument) -> Argument:
        for choice, refutations in reversed(self._steps):
            argument = cases(choice, [refutation or argument for refutation in refutations])
        return argument


def _refutation(alternative: Sequence[Hypothesis], signed: dict[Poly, Constraint],
                unequal: set[Choice]) -> Argument | None:
    for part in alternative:
        if isinstance(part, Choice):
            continue
        g, relation = part
        if g.is_constant():
            if not allows(part, g[()]):
                return false_comparison(part)
        elif relation == "=" and nonzero(g) in unequal:
            return cases(nonzero(g), [contradiction([Constraint(g.scaled(sign), ">")], [], [(part, UNIT.scaled(-sign))])
                                      for sign in (1, -1)])
        elif relation != "=" and (known := signed.get(primitive(-g))) and ">" in (relation, known.relation):
            strict, other = (part, known) if relation == ">" else (known, part)
            return contradiction([strict], [(-ratio_of(strict.polynomial, other.polynomial), [other], UNIT)])
    return None


def false_comparison(fact: Constraint) -> Argument:
    """Against a comparison of numbers that fails."""
    value = fact.polynomial[()]
    if fact.relation == "=":
        return contradiction([], [], [(fact, Poly.constant(-1 / value))])
    return absurdity([], -value, [(ONE, [fact], UNIT)]) if value else contradiction([fact])
