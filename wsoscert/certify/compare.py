"""Whether two problems say the same."""

from collections.abc import Hashable, Iterable
from functools import cache

from ..check.polynomial import Poly
from ..check.statement import Constraint, Hypothesis, Problem, hypothesis_groups
from ..core.formulas import is_plain, mapped_formula, nonzero, normalized
from ..core.polynomials import renumbered


def difference(a: Problem, b: Problem, *, domain_only: bool = False) -> str | None:
    """The part in which they differ, if any. Order, scale and the names of definitions do not count."""
    places: dict[Hashable, int] = {}
    squares = is_plain(a) != is_plain(b)  # version 1 states g != 0 as g^2 > 0
    mine, theirs = (_parts(problem, places, squares) for problem in (a, b))
    return next((part for part in list(mine)[: 2 if domain_only else None] if mine[part] != theirs.get(part)), None)


def _parts(problem: Problem, places: dict[Hashable, int], squares: bool) -> dict[str, object]:
    """`places` numbers the variables by their names, and the definitions by what they are."""
    numbers = [places.setdefault(name, len(places)) for name in problem.variables]

    @cache
    def moved(p: Poly) -> Poly:
        if len({numbers[v] for v in p.variables()}) < len(p.variables()):
            return p.compose({v: Poly.variable(numbers[v]) for v in p.variables()})
        return renumbered(p, numbers)

    for _, operation, operands, index, test in problem.definitions:
        key = operation, tuple(map(moved, operands)), index, test and mapped_formula(test, moved)
        numbers.append(places.setdefault(key, len(places)))

    def canonical(hypotheses: Iterable[Hypothesis]) -> frozenset[Hashable]:
        found: set[Hashable] = set()
        for h in hypotheses:
            if isinstance(h, Constraint):
                found.add(normalized(Constraint(moved(h.polynomial), h.relation)))
            elif squares and isinstance(first := h.alternatives[0][0], Constraint) and h == nonzero(first.polynomial):
                found.add(normalized(Constraint(moved(first.polynomial) ** 2, ">")))
            else:
                found.add(frozenset(map(canonical, h.alternatives)))
        return frozenset(found)

    *constraints, negated, _ = hypothesis_groups(problem)
    return {"constraints": canonical(h for group in constraints for h in group),
            "integer variables": {problem.variables[v] for v in problem.integers}, "goal": problem.goal,
            "claim" if problem.claim else "polynomial": (moved(problem.polynomial), canonical(negated))}
