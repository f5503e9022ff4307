"""Give each quotient, root and piece a name as a reader meets it, so that the statement stays polynomial."""

from collections.abc import Iterable, Sequence
from itertools import count

from flint import fmpq

from ..check import limits
from ..check.limits import InputError
from ..check.polynomial import Poly
from ..check.statement import NOUGHT, Comparison, Definition, Formula, Problem, sides
from ..core.formulas import comparing, is_plain, mapped_problem
from ..core.polynomials import UNIT, renumbered

_FIRST = 2 * limits.VARIABLES.most  # until all variables are known, definitions are numbered from here


class Terms:
    """A reader numbers its variables from 0, builds its terms here, and ends with `problem`.

    Nothing may cancel before its condition is recorded. So a reader takes a `mark` before each side of a comparison,
    the objective, and each operand of `choose`, and passes what it then read through `whole`.
    """

    def __init__(self) -> None:
        self._definitions: list[Definition] = []
        self._numbers: dict[Definition, int] = {}
        self._uses: list[int] = []

    def _named(self, operation: str, operands: Sequence[Poly], index: int = 0, test: Formula | None = None) -> Poly:
        definition = Definition("", operation, tuple(operands), index, test)
        if definition not in self._numbers:
            self._numbers[definition] = self._added(definition)
        self._uses.append(self._numbers[definition])
        return Poly.variable(self._uses[-1])

    def _added(self, definition: Definition) -> int:
        self._definitions.append(definition)
        limits.DEFINITIONS.check(len(self._definitions))
        return _FIRST + len(self._definitions) - 1

    def quotient(self, numerator: Poly, denominator: Poly) -> Poly:
        if not denominator:
            raise InputError("division by zero")
        if denominator.is_constant():
            return numerator * Poly.constant(1 / denominator[()])
        return self._named("quotient", (numerator, denominator))

    def root(self, e: Poly, index: int) -> Poly:
        """The root that is not negative, of an e that is not negative."""
        limits.ROOT_INDEX.check(index)
        if e.is_constant() and e[()] >= 0 and (exact := fmpq(e[()].p.root(index), e[()].q.root(index)))**index == e[()]:
            return Poly.constant(exact)
        return self._named("root", (e,), index)

    def cbrt(self, e: Poly) -> Poly:
        if e.is_constant() and (size := fmpq(abs(e[()].p).root(3), e[()].q.root(3)))**3 == abs(e[()]):
            return Poly.constant(size if e[()] >= 0 else -size)
        return self._named("cbrt", (e,))

    def odd_root(self, e: Poly, index: int) -> Poly:
        """The real root, of either sign."""
        if index == 3:
            return self.cbrt(e)
        if e.is_constant():
            return self.root(e, index) if e[()] >= 0 else -self.root(-e, index)
        size = self.root(self.absolute(e), index)
        return self.choose(Comparison(e, ">="), size, -size)

    def power(self, e: Poly, exponent: fmpq) -> Poly:
        limits.EXPONENT.check(abs(int(exponent.p)))
        value = (e if exponent.q == 1 else self.root(e, int(exponent.q))) ** abs(int(exponent.p))
        return self.quotient(UNIT, value) if exponent < 0 else value

    def absolute(self, e: Poly) -> Poly:
        return Poly.constant(abs(e[()])) if e.is_constant() else self._named("abs", (e,))

    def extreme(self, operation: str, operands: Sequence[Poly]) -> Poly:
        """`min` or `max`."""
        if all(p.is_constant() for p in operands):
            return Poly.constant((min if operation == "min" else max)(p[()] for p in operands))
        return self._named(operation, operands) if len(operands) > 1 else operands[0]

    def choose(self, test: Formula, where_true: Poly, where_false: Poly) -> Poly:
        """It is defined where all terms of the test are, and the chosen operand is."""
        return self._named("if", (where_true, where_false), test=test)

    def mark(self) -> int:
        return len(self._uses)

    def whole(self, p: Poly, mark: int) -> Poly:
        """p, plus t - t' for each term t that was read since the mark and has cancelled; t' is a twin of t."""
        used, self._uses[mark:] = self._uses[mark:], []
        reached = self._reached([p], through_choices=False) if used else set()
        for v in reversed(used):
            if v not in reached:
                reached |= self._reached([Poly.variable(v)], through_choices=False)
                p += Poly.variable(v) - Poly.variable(self._added(self._definitions[v - _FIRST]))
        return p

    def _reached(self, polynomials: Iterable[Poly], *, through_choices: bool) -> set[int]:
        found, waiting = set[int](), list(polynomials)
        while waiting:
            for v in [v for v in waiting.pop().variables() - found if v >= _FIRST]:
                found.add(v)
                _, _, operands, _, test = self._definitions[v - _FIRST]
                waiting += operands if test is None else sides(test) + list(operands) * through_choices
        return found

    def problem(self, variables: Sequence[str], goal: str, target: Poly | Formula, constraints: Iterable[Formula],
                integers: Iterable[int] = (), labels: Sequence[str] = ()) -> Problem:
        """`target` is the objective or the claim. Definitions that nothing uses are left out."""
        objective, claim = (target, None) if isinstance(target, Poly) else (NOUGHT, target)
        found = Problem(tuple(variables), goal, objective, tuple(constraints), claim, (), frozenset(integers),
                        tuple(labels))
        if self._definitions:
            formulas = [*found.constraints, *filter(None, [claim])]
            used = sorted(self._reached([objective, *(p for f in formulas for p in sides(f))], through_choices=True))
            places = {v: place for place, v in enumerate([*range(len(variables)), *used])}
            taken = set(variables)
            names = (name for k in count(1) if (name := f"t{k}") not in taken)
            definitions = tuple(self._definitions[v - _FIRST]._replace(name=next(names)) for v in used)
            found = mapped_problem(found._replace(definitions=definitions), lambda p: renumbered(p, places))
        if not is_plain(found):
            return found
        return found._replace(constraints=tuple(Comparison(*comparing(*c)) for c in found.constraints
                                                if isinstance(c, Comparison)))
