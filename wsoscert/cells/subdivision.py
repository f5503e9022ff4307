"""Refute a case by cutting its linear constraints' polyhedron into cells, on each of which some comparison fails."""

from collections.abc import Callable, Sequence
from functools import partial

from flint import fmpq_mat

from ..check.polynomial import Poly
from ..check.statement import Comparison, Constraint
from ..core.argument import Argument, split
from ..core.case import Case
from ..core.formulas import opposite_of
from ..core.work import Work
from ..rewrite.elimination import eliminate_linear
from ..rewrite.knowledge import Knowledge
from .cell import Cell, row_of
from .cuts import Cutter, linear_cut
from .faces import on_face
from .judge import Blocked, Hearing, Judge, Proved

MOST_VARIABLES = 9  # the cells around one zero can number the factorial of this
_DEPTH_PER_VARIABLE = 12  # cuts; deeper than that, a zero is irrational or too flat
_HIGHEST_LIFT = 2  # a power of the sum of the coordinates, as a multiplier
_CELL_SECONDS = 5e-4
Proof = Callable[[], Argument]  # leaves are made only once the whole tree stands
Halves = tuple[Cell, Cell]


class Subdivision:
    """`gauge` is an inequality by which to make the others homogeneous, as if it were an equality."""

    def __init__(self, case: Case, gauge: Constraint | None = None) -> None:
        self.known = Knowledge(case)
        eliminate_linear(self.known)
        self.judge, self.cutter, case = Judge(self.known, gauge), Cutter(), self.known.case
        self._is_too_deep = False  # whether the last cut was refused for that, and not for a point where the fact holds
        self.variables = self.judge.variables
        inequalities = [fact for fact in case.comparisons() if fact.relation != "=" and fact != gauge]
        self.linear = [fact for fact in inequalities if self.judge.is_linear(fact.polynomial)]
        self.curved = [fact for fact in reversed(inequalities) if fact not in self.linear
                       and (fact == case.claim or not self.known.is_implied(fact))]

    def refute(self) -> Work[Argument | None]:
        yield _CELL_SECONDS
        proof = (yield from self._polyhedron(self.linear)) if 0 < len(self.variables) <= MOST_VARIABLES else None
        return self.known.back(proof()) if proof else None

    def _polyhedron(self, linear: Sequence[Constraint]) -> Work[Proof | None]:
        """Where the facts leave a whole line, split on the sign of a variable."""
        chosen: list[Constraint | None] = [None]
        signs = [Constraint(Poly.variable(v), ">=") for v in self.variables]
        for fact in [*sorted(linear, key=lambda fact: (len(fact.polynomial.terms), fact.relation)), *signs]:
            if fmpq_mat([row_of(other, self.variables) for other in (*chosen, fact)]).rank() > len(chosen):
                if fact not in linear:
                    return (yield from _both(fact, self._polyhedron([*linear, fact]),
                                             self._polyhedron([*linear, opposite_of(fact)])))
                chosen.append(fact)
        return (yield from self.first_cell(_tightest(self.variables, chosen, linear), linear))

    def first_cell(self, cell: Cell, linear: Sequence[Constraint]) -> Work[Proof | None]:
        return (yield from self.cell(cell, linear, self.curved))

    def cell(self, cell: Cell, linear: Sequence[Constraint], curved: Sequence[Constraint]) -> Work[Proof | None]:
        """`linear` are the facts that may still cross the cell."""
        hearing, blocked = Hearing(self.judge, cell), None
        crossing = [(fact, values) for fact in linear if min(values := cell.values(fact)) < 0 or max(values) == 0]
        for fact in [*(fact for fact, values in crossing if max(values) <= 0), *curved]:
            verdict = hearing.against(fact)
            if isinstance(verdict, Proved):
                yield self.judge.spent() + verdict.seconds * self.judge.copies
                return verdict.argument
            blocked = blocked or verdict
        yield _CELL_SECONDS + self.judge.spent() + self.cutter.spent()
        linear = [fact for fact, _ in crossing]
        if cut := next(filter(None, (linear_cut(values) for _, values in crossing)), None):
            return (yield from self.halved(cell, cell.halves(cut), partial(self.cell, linear=linear, curved=curved)))
        return (yield from self.inside(hearing, linear, curved, blocked))

    def inside(self, hearing: Hearing, linear: Sequence[Constraint], curved: Sequence[Constraint],
               blocked: Blocked | None) -> Work[Proof | None]:
        """On a cell that no linear fact crosses. Once a way looks clear, only its last step is left to the parts."""
        if blocked is None:
            return None
        if blocked.is_clear and blocked.back:
            self._is_too_deep = False
            proof = yield from self._by_cuts(hearing.cell, blocked.fact)
            if proof or self._is_too_deep:
                return then(proof or (yield from self._by_squares(hearing.cell, blocked.fact)), blocked.back)
        halves = self.cutter.halves(hearing.cell, blocked.fact.polynomial, False)
        return (yield from self.halved(hearing.cell, halves, partial(self.cell, linear=linear, curved=curved)))

    def _by_cuts(self, cell: Cell, fact: Constraint) -> Work[Proof | None]:
        verdict = Hearing(self.judge, cell).against(fact)
        checking = verdict.seconds * self.judge.copies if isinstance(verdict, Proved) else 0
        yield _CELL_SECONDS + self.judge.spent() + self.cutter.spent() + checking
        if not isinstance(verdict, Blocked):
            return verdict and verdict.argument
        halves = self.cutter.halves(cell, fact.polynomial, True) if verdict.is_clear else None
        return (yield from self.halved(cell, halves, partial(self._by_cuts, fact=fact)))

    def _by_squares(self, cell: Cell, fact: Constraint) -> Work[Proof | None]:
        for lift in range(1 + _HIGHEST_LIFT):
            if argument := (yield from on_face(cell, fact, lift)):
                return lambda: argument  # noqa: B023
        return None

    def halved(self, cell: Cell, halves: Halves | None,
               search: Callable[[Cell], Work[Proof | None]]) -> Work[Proof | None]:
        self._is_too_deep = cell.depth > _DEPTH_PER_VARIABLE * len(self.variables)
        if halves is None or self._is_too_deep:
            return None
        (wall,) = (new.fact for new, old in zip(halves[0].facets, cell.facets, strict=True) if new.fact != old.fact)
        assert wall
        return (yield from _both(wall, *map(search, halves)))


def then(proof: Proof | None, back: Callable[[Argument], Argument]) -> Proof | None:
    return (lambda: back(proof())) if proof else None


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
