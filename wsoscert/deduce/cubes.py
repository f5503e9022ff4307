"""Walk through the cases of the choices and of the integers. Those that quick reasoning leaves open are cubes."""

from collections.abc import Iterable, Sequence
from functools import lru_cache, partial

from flint import fmpq

from ..check.polynomial import ZERO, Poly
from ..check.statement import Constraint
from ..core.argument import Argument
from ..core.case import Case
from ..core.formulas import allows, atoms
from ..core.polynomials import content, value_at
from ..core.work import Work
from .clauses import Clause, Solver
from .deduction import Deduction
from .products import refutation, single
from .signs import Breach, breaches
from .simplex import Simplex, even_power

_SECONDS_PER_TERM = 2e-5  # for a look at a cube


@lru_cache(maxsize=4096)
def _form(g: Poly) -> tuple[Poly, fmpq]:
    """(p, c), where p - c is a positive multiple of g, and p has coprime whole coefficients and no constant."""
    unit = content(c for m, c in g.terms.items() if m)
    return Poly({m: c / unit for m, c in g.terms.items() if m}), -g[()] / unit


def strongest(facts: Iterable[Constraint]) -> list[Constraint]:
    """Of inequalities that differ only in their constants, the one that says the most."""
    best: dict[Poly | Constraint, tuple[tuple[fmpq, bool], Constraint]] = {}
    for fact in facts:
        p, c = _form(fact.polynomial)
        key, strength = fact if fact.relation == "=" else p, (c, fact.relation == ">")
        if key not in best or best[key][0] < strength:
            best[key] = strength, fact
    return [fact for _, fact in best.values()]


class Cubes:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.point: list[fmpq] = []  # it meets the linear comparisons of the last cube
        self._solver, self._simplex = Solver([*case.comparisons(), *case.choices]), Simplex()
        self._required: list[tuple[int, int]] = []  # for each place on the trail, its literal and the mark before it
        self._splits: dict[Poly, tuple[int, int]] = {}
        self._conflict: Clause | None = None
        self._breaches: set[tuple[Constraint, ...]] = set()
        self._signs: dict[int, None] = {}  # the literals that the rule of signs has brought in
        self._plan: list[int] = []  # literals to decide next
        self._open: set[tuple[tuple[Constraint, ...], bool]] = set()
        for m in dict.fromkeys(m for g, _ in atoms([*case.comparisons(), *case.choices]) for m in g.terms):
            if square := even_power(m):
                self._simplex.require(square, square.polynomial())

    def advance(self) -> Work[Argument | tuple[Constraint, ...]]:
        """The next cube, or the argument against the whole case once none is left."""
        solver = self._solver
        while True:
            conflict, self._conflict = self._conflict or solver.propagate() or (yield from self._linear()), None
            yield solver.seconds()
            if conflict:
                self._plan.clear()
                if found := solver.learn(conflict):
                    return found
            elif self._plan:
                if solver.is_open(literal := self._plan.pop()):
                    solver.decide(literal)
            elif alternative := solver.next_alternative():
                solver.decide(alternative)
            elif (cube := (yield from self._examined())) is not None:
                return cube

    def close(self, argument: Argument) -> None:
        """It refutes the last cube."""
        self._conflict = self._solver.clause_against(argument.needs, lambda: argument)

    def leave(self) -> None:
        """Turn to other cubes for now."""
        self._solver.wander()

    def is_solution(self, cube: Iterable[Constraint]) -> bool:
        return all(self.point[v].q == 1 for v in self.case.integers) \
            and all(allows(fact, value_at(fact.polynomial, self.point)) for fact in cube)

    def open_integer_splits(self, cube: Iterable[Constraint]) -> list[Poly]:
        """Next to the point, for each integer variable that may still have more than one value."""
        used = sorted(self.case.integers & set().union(*(g.variables() for g, _ in cube)))
        beside = [Poly.variable(v) - Poly.constant(self.point[v].floor() - k) for k in (0, 1) for v in used]
        return [p for p in beside if not self._is_split(p)]

    def split_integer(self, p: Poly) -> None:
        """Into p <= 0 and p >= 1."""
        if p not in self._splits:
            self._splits[p] = self._solver.split_integer(p)
        if not self._is_split(p) and (sides := [x for x in self._splits[p] if self._solver.is_open(x)]):
            self._solver.decide(sides[-1] if p[()] > 0 else sides[0])  # the side that holds zero first

    def _is_split(self, p: Poly) -> bool:
        return any(map(self._solver.holds, self._splits.get(p, ())))

    def _linear(self) -> Work[Clause | None]:
        solver, simplex, required = self._solver, self._simplex, self._required
        same = next((i for i, (literal, _) in enumerate(required[: len(solver.trail)]) if literal != solver.trail[i]),
                    min(len(required), len(solver.trail)))
        if same < len(required):
            simplex.undo(required[same][1])
            del required[same:]
        conflict = None
        for literal in solver.trail[same:]:
            mark, fact = simplex.mark(), solver.comparisons.get(literal)
            if fact and (conflict := simplex.require(single(fact), fact.polynomial)):
                simplex.undo(mark)
                break
            required.append((literal, mark))
        if conflict := conflict or (yield from simplex.check()):
            return solver.clause_against([h for p in conflict for h in p.factors], partial(refutation, conflict))
        return None

    def _examined(self) -> Work[tuple[Constraint, ...] | None]:
        """Every choice is made. Return the cube, or else take one more step."""
        solver, values = self._solver, self._simplex.solution()
        literals = [*solver.needed(), *(x for pair in self._splits.values() for x in pair if solver.holds(x))]
        cube = tuple(strongest(solver.comparisons[literal] for literal in literals))
        self.point = [values.get(((v, 1),), ZERO) for v in range(self.case.width)]
        forms = [(*_form(g), relation) for g, relation in cube if not g.is_constant()
                 and g.variables() <= self.case.integers]
        for p, c, relation in forms:
            if (c.q != 1 or relation == ">") and not self._is_split(rounded := p - Poly.constant(c.floor())):
                self.split_integer(rounded)
                return None
        if (self.case.integers or any(g.degree() > 1 for g, _ in cube)) and not self.is_solution(cube):
            signs = [solver.comparisons[x] for literal in self._signs for x in (literal, -literal) if solver.holds(x)]
            yield _SECONDS_PER_TERM * sum(len(g.terms) for g, _ in cube)
            if (yield from self._is_closed(cube)) or self._mends_signs(list(breaches(cube, values))) \
                    or (yield from self._is_closed(tuple(strongest([*cube, *signs])), multiplies=True)):
                return None
        for v in sorted(self.case.integers):
            if self.point[v].q != 1:
                self.split_integer(Poly.variable(v) - Poly.constant(self.point[v].floor()))
                return None
        return cube

    def _is_closed(self, cube: tuple[Constraint, ...], *, multiplies: bool = False) -> Work[bool]:
        if (cube, multiplies) not in self._open:
            deduction = Deduction(Case(self.case.width, cube, integers=self.case.integers))
            if found := (yield from deduction.refute()) or (multiplies and (yield from deduction.multiply())):
                self.close(found)
                return True
            self._open.add((cube, multiplies))
        return False

    def _mends_signs(self, found: Sequence[Breach]) -> bool:
        """Add the clauses that the solution breaks, and plan to assume their premises."""
        solver = self._solver
        for comparisons, proof in found:
            *premises, wrong = (solver.literal([comparison]) for comparison in comparisons)
            self._plan += [-wrong, *premises]
            self._signs |= dict.fromkeys(map(abs, premises))
            if comparisons not in self._breaches and not solver.has_conflict():
                self._breaches.add(comparisons)
                solver.add(solver.clause_against(comparisons, proof))
        return bool(found)
