"""Refute a case by reasoning that needs no cone, or hand on the smaller cases that such reasoning leaves."""

from collections.abc import Iterator, Sequence
from functools import partial

from ..check.statement import Constraint
from ..core.argument import Argument
from ..core.case import Case
from ..core.work import Work
from ..deduce.cubes import Cubes
from ..deduce.deduction import Deduction
from ..deduce.projection import projected
from ..deduce.selection import SECONDS_PER_FACTOR, likely_cores
from .goal import Goal
from .race import first_of
from .strategy import Attempt, Finding, Ladder

_RELUCTANCE_WITH_CLAIM = 4  # a claim that someone wrote seldom has idle hypotheses, or a variable to spare
_RELUCTANCE_WITH_CHOICES = 12
_SMALL_CONE = 12  # variables times degree; such a cone goes first, as it is quick and gives the shorter proof
_DELAY_WITH_CLAIM = 0.1


def _has_claim(case: Case) -> bool:
    return case.claim is not None and not case.claim.polynomial.is_constant()


def by_deduction(goal: Goal) -> list[Ladder[Finding]]:
    def work() -> Work[Argument | None]:
        return (yield from Deduction(goal.case).refute())

    return [Ladder(0.2, [Attempt("signs and ranges", 0, work())], 5 * goal.head_start() * _has_claim(goal.case))]


def _later(goal: Goal, name: str, work: Work[Argument | None]) -> list[Ladder[Finding]]:
    if goal.case.choices:  # each of their cases gets the same attempt
        return [Ladder(_RELUCTANCE_WITH_CHOICES, [Attempt(name, 0, work)], _DELAY_WITH_CLAIM)]
    if _has_claim(goal.case):
        return [Ladder(_RELUCTANCE_WITH_CLAIM, [Attempt(name, 0, work)], _DELAY_WITH_CLAIM)]
    size = len(goal.case.variables()) * max((g.degree() for g, _ in goal.case.facts), default=0)
    return [Ladder(0.5, [Attempt(name, 0, work)], 0.005 + goal.head_start() * (size <= _SMALL_CONE))]


def _with_claim(case: Case, facts: Sequence[Constraint]) -> Case:
    """Other strategies want a claim. The largest inequality plays that part."""
    claim = case.claim if case.claim in facts else max(
        (fact for fact in facts if fact.relation != "="), default=None,
        key=lambda fact: (fact.polynomial.degree(), len(fact.polynomial.terms)))
    return case._replace(facts=tuple(fact for fact in facts if fact != claim), claim=claim, choices=(),
                         integers=frozenset(), named=frozenset())


def by_signs(goal: Goal) -> list[Ladder[Finding]]:
    def work() -> Work[Argument | None]:
        found = yield from Cubes(goal.case._replace(integers=frozenset())).advance()
        return found if isinstance(found, Argument) else None

    return [] if goal.case.choices else _later(goal, "splitting on signs", work())


def by_few_hypotheses(goal: Goal) -> list[Ladder[Finding]]:
    return _later(goal, "few hypotheses", _on_cores(goal, goal.case))


def by_elimination(goal: Goal) -> list[Ladder[Finding]]:
    return _later(goal, "eliminating variables", projected(goal.case, partial(_on_cores, goal)))


def _on_cores(goal: Goal, case: Case) -> Work[Argument | None]:
    deduction = Deduction(case)
    if found := (yield from deduction.refute()):
        return found
    facts = deduction.comparisons()
    yield SECONDS_PER_FACTOR * sum(len(m) for g, _ in facts for m in g.terms)

    def attempts() -> Iterator[Attempt[Argument]]:
        for core in likely_cores(facts, deduction.box):
            if len(core) < len(facts) or not _has_claim(case):  # else the other strategies have it in hand
                if len(core) < len(facts) or case is not goal.case:
                    part = case._replace(facts=tuple(core), claim=None, choices=())
                    yield Attempt("eliminating variables", 0, projected(part, partial(_on_cores, goal)))
                without = [by_deduction, by_signs, by_few_hypotheses, by_elimination]
                yield Attempt("few hypotheses", 0, goal.settle(_with_claim(case, core), without))

    found = yield from first_of([Ladder(1, attempts(), 0)], goal.session)
    return found and deduction.back(found)
