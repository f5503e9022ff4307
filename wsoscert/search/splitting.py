"""Refute a case with choices or integers by refuting each of its cubes, and learn from each which others it closes."""

from ..certify.evidence import rational_point
from ..check.points import Point
from ..check.statement import Choice, Constraint, Hypothesis
from ..core.argument import Argument
from ..core.case import Case
from ..core.formulas import nonzero, opposite_of
from ..core.work import Work
from ..deduce.cubes import Cubes
from ..deduce.disequalities import as_sums_of_squares
from .claims import Claim
from .goal import Goal
from .race import first_of
from .strategy import Attempt, Finding, Ladder

_RELUCTANCE = 0.3  # with choices, little else applies to the whole case
_RELUCTANCE_BEFORE_REWRITING = 6  # a rewrite will pass on the same case, without the choices of its definitions
_FIRST_PATIENCE = 0.1  # seconds for one cube, where there is something else to try
_GROWTH, _GROWTH_WITH_INTEGERS = 1.5, 1.02  # of the patience; one more integer split often does more than more time


def by_cases(goal: Goal) -> list[Ladder[Finding]]:
    case = goal.case
    if not case.choices and case.integers.isdisjoint(case.variables()):
        return []
    given: set[Hypothesis] = {*case.facts, *case.choices}
    is_raw = any(_is_decided_definition(choice, given) for choice in case.choices)
    return [Ladder(_RELUCTANCE_BEFORE_REWRITING if is_raw else _RELUCTANCE,
                   [Attempt("splitting into cases", 0, _by_cubes(goal))], 0.02 * is_raw)]


def by_disequalities(goal: Goal) -> list[Ladder[Finding]]:
    """A strict claim may fail just where they do, as Lyapunov's conditions fail at the origin."""
    def work() -> Work[Argument | None]:
        if not (lemmas := as_sums_of_squares(case)):
            return None
        found = yield from first_of(Claim.of(lemmas.case, goal.session).negation_ladders(), goal.session)
        return found and lemmas.back(found)

    case = goal.case
    if not case.choices or not case.claim or case.claim.relation == ">" or case.named:
        return []
    return [Ladder(_RELUCTANCE, [Attempt("disequalities as squares", 0, work())])]


def _is_decided_definition(choice: Choice, given: set[Hypothesis]) -> bool:
    """Whether it is `d = 0 or t * d = n`, or `e < 0 or t^k = e`, and the condition is known."""
    match choice.alternatives:
        case (Constraint() as undefined,), (Constraint(_, "="),):
            return (nonzero(undefined.polynomial) if undefined.relation == "=" else opposite_of(undefined)) in given
    return False


def _by_cubes(goal: Goal) -> Work[Finding | None]:
    """A cube that takes long may hold a counterexample, or hide one that does. It is then put aside for a while."""
    yield 0
    cubes, patience = Cubes(goal.case), _FIRST_PATIENCE
    begun: dict[frozenset[Constraint], Work[Finding | None]] = {}
    while True:
        cube = yield from cubes.advance()
        if isinstance(cube, Argument):
            return cube
        if cubes.is_solution(cube):
            return rational_point(cubes.point) if goal.problem else None
        splits = cubes.open_integer_splits(cube)
        work, used = begun.pop(frozenset(cube), None) or _on_cube(goal, cube), 0.0
        try:
            while used < patience or not (splits or (goal.problem and goal.case.choices)):
                used += (step := next(work))
                yield step
        except StopIteration as end:
            if isinstance(end.value, Argument):
                cubes.close(end.value)
                continue
            if isinstance(end.value, Point) or not splits:
                return end.value
        if splits:
            cubes.split_integer(splits[0])
        else:
            begun[frozenset(cube)] = work
            cubes.leave()
        patience *= _GROWTH_WITH_INTEGERS if splits else _GROWTH


def _on_cube(goal: Goal, cube: tuple[Constraint, ...]) -> Work[Finding | None]:
    """A point of a cube is a point of the case."""
    case, claim = goal.case, goal.case.claim
    if claim not in cube:  # then the largest of the inequalities that were chosen plays its part
        given = set(case.facts)
        claim = max((fact for fact in cube if fact not in given and fact.relation != "="), default=None,
                    key=lambda fact: (fact.polynomial.degree(), len(fact.polynomial.terms)))
    part: Case = case._replace(facts=tuple(fact for fact in cube if fact != claim), claim=claim, choices=())
    strategies = [strategy for strategy in goal.strategies if strategy is not by_cases or not case.integers]
    return (yield from first_of(Goal(part, goal.session, strategies, goal.problem).ladders(), goal.session))
