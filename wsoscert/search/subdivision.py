"""Refute a case on a box by subdividing it. That takes a margin: the claim must not be tight along a curve."""

from collections.abc import Iterator

from ..boxes.reach import BUDGETS, is_small
from ..check.polynomial import ZERO
from ..check.statement import NOUGHT, Constraint
from ..core.argument import Argument
from ..core.case import Case
from ..core.work import Work
from .goal import Goal
from .strategy import Attempt, Finding, Ladder

_RELUCTANCE, _RICHER_RELUCTANCE, _RICHER_DELAY = 0.3, 1, 0.3  # low, since cones take some times their forecasts
_MOST_NEAR_MISSES = 12  # boxes whose relaxation's point seems to be a counterexample; a true claim has few
_MOST_OPEN_DEPTH = 12  # of a box with a variable that has no limit yet; each such variable counts as four levels


def by_subdivision(goal: Goal) -> list[Ladder[Finding]]:
    def attempts(budgets: tuple[int, ...]) -> Iterator[Attempt[Argument]]:
        return (Attempt("subdividing a box", 0, _subdivided(goal.case, budget)) for budget in budgets)

    return [Ladder(_RELUCTANCE, attempts(BUDGETS[:1]), 0.03 + goal.head_start()),
            Ladder(_RICHER_RELUCTANCE, attempts(BUDGETS[1:]), _RICHER_DELAY)]


def _leading(case: Case) -> Constraint | None:
    """The inequality whose failure the boxes try to show: the negated claim, or else the longest."""
    inequalities = [fact for fact in case.facts if fact.relation != "=" and len(fact.polynomial.variables()) > 1]
    found = case.claim or max(inequalities, key=lambda fact: len(fact.polynomial.terms), default=None)
    return found if found and not found.polynomial.is_constant() else None


def _subdivided(case: Case, budget: int) -> Work[Argument | None]:
    leading = _leading(case)
    objective = -leading.polynomial if leading else NOUGHT
    if not is_small(case, objective):
        return None
    from ..boxes.model import Model
    from ..boxes.tree import Ceiling, Tree

    rest = case._replace(facts=tuple(fact for fact in case.comparisons() if fact != leading), claim=None)
    tree, near_misses = Tree(Model(rest, objective), budget, leading and Ceiling(leading, ZERO)), 0
    while not (tree.stuck or tree.is_full() or tree.is_redundant()) and near_misses < _MOST_NEAR_MISSES:
        yield tree.step()
        if any(node.depth + 4 * len(node.open_variables) >= _MOST_OPEN_DEPTH for node in tree.fresh
               if node.open_variables):
            return None
        near_misses += sum(node.seems_to_beat(tree.ceiling) for node in tree.fresh)
        if tree.is_done() and not tree.stuck:
            yield tree.proof_seconds() / 2
            if argument := tree.argument(tree.ceiling):
                return argument
    return None
