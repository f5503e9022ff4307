"""Refute a case by cutting its linear constraints' polyhedron into cells, on each of which some comparison fails."""

from collections.abc import Callable, Sequence

from flint import fmpq_mat

from ..check.polynomial import Poly
from ..check.statement import Comparison, Constraint
from ..core.argument import Argument, split
from ..core.case import Case
from ..core.formulas import opposite_of
from ..core.work import Work
from ..rewrite.knowledge import Knowledge
from .cell import Cell, row_of
from .cuts import Cutter, linear_cut
from .judge import Blocked, Judge, Proved

MOST_VARIABLES = 9  # the cells around one zero can number the factorial of this
_DEPTH_PER_VARIABLE = 12  # cuts; deeper than that, a zero is irrational or too flat
Proof = Callable[[], Argument]  # leaves are made only once the whole tree stands


def subdivide(case: Case) -> Work[Argument | None]:
    yield 0
    known = Knowledge(case)
    search = _Subdivision(known)
    if not 0 < len(search.variables) <= MOST_VARIABLES:
        return None
    proof = yield from search.polyhedron(search.linear)
    return known.back(proof()) if proof else None


class _Subdivision:
    def __init__(self, known: Knowledge) -> None:
        self.judge, self.cutter, case = Judge(known), Cutter(), known.case
        self.variables = [v for v in case.variables() if v not in self.judge.roots]
        inequalities = [fact for fact in reversed(case.comparisons()) if fact.relation != "="]
        self.linear = [fact for fact in reversed(inequalities) if self.judge.is_linear(fact.polynomial)]
        self.curved = [fact for fact in inequalities if fact not in self.linear
                       and (fact == case.claim or not known.is_implied(fact))]

    def polyhedron(self, linear: Sequence[Constraint]) -> Work[Proof | None]:
        """Where the facts leave a whole line, split on the sign of a variable."""
        chosen: list[Constraint | None] = [None]
        signs = [Constraint(Poly.variable(v), ">=") for v in self.variables]
        for fact in [*sorted(linear, key=lambda fact: (len(fact.polynomial.terms), fact.relation)), *signs]:
            if fmpq_mat([row_of(other, self.variables) for other in (*chosen, fact)]).rank() > len(chosen):
                if fact not in linear:
                    return (yield from _both(fact, self.polyhedron([*linear, fact]),
                                             self.polyhedron([*linear, opposite_of(fact)])))
                chosen.append(fact)
        return (yield from self._cell(_tightest(self.variables, chosen, linear), linear))

    def _cell(self, cell: Cell, linear: Sequence[Constraint]) -> Work[Proof | None]:
        judged = self.judge.on(cell)
        crossing = [(fact, values) for fact in linear if min(values := cell.values(fact)) < 0 or not any(values)
                    or max(values) == 0]
        blocked: Blocked | None = None
        for fact in [*(fact for fact, values in crossing if max(values) <= 0), *self.curved]:
            verdict = judged(fact)
            if isinstance(verdict, Proved):
                yield self.judge.spent() + verdict.seconds
                return verdict.argument
            blocked = blocked or verdict
        seconds, self.cutter.seconds = self.cutter.seconds, 0.0
        yield 5e-4 + self.judge.spent() + seconds
        cut = next(filter(None, (linear_cut(values) for _, values in crossing)), None)
        if cell.depth > _DEPTH_PER_VARIABLE * len(self.variables) or not (cut or blocked):
            return None
        halves = cell.halves(cut) if cut else self.cutter.halves(cell, blocked.fact.polynomial) if blocked else None
        if not halves:
            return None
        (wall,) = (new.fact for new, old in zip(halves[0].facets, cell.facets, strict=True) if new.fact != old.fact)
        assert wall
        linear = [fact for fact, _ in crossing]
        return (yield from _both(wall, self._cell(halves[0], linear), self._cell(halves[1], linear)))


def _both(fact: Constraint, holds: Work[Proof | None], fails: Work[Proof | None]) -> Work[Proof | None]:
    first = yield from holds
    second = (yield from fails) if first else None
    return (lambda: split(Comparison(*fact), first(), second())) if first and second else None


def _tightest(variables: Sequence[int], chosen: list[Constraint | None], linear: Sequence[Constraint]) -> Cell:
    """A fact that is positive at one vertex only can take the place of the facet opposite that vertex."""
    cell = Cell.between(variables, chosen)
    for fact in linear:
        values = cell.values(fact)
        if min(values) < 0 and sum(value > 0 for value in values) == 1:
            chosen[values.index(max(values))] = fact
            return _tightest(variables, chosen, linear)
    return cell
