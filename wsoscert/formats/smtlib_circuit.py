"""The Boolean structure of a script, with each subformula stored once, and its spelling as formulas.

A signal is the number of a gate, or minus that number for its negation. A gate is a comparison or a conjunction.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..check.polynomial import Poly
from ..check.statement import NOUGHT, Comparison, Compound, Constraint, Formula
from ..core.formulas import FALSE, TRUE, allows, comparing
from ..core.polynomials import UNIT
from .terms import Terms

YES, NO = 1, -1  # the empty conjunction is the first gate
_LARGEST_COPIED = 24  # comparisons; a larger subformula that is shared gets a name
_DEEPEST = 40  # far enough under the limit on a formula's depth for every recursive reader of it


class _Spelling(NamedTuple):
    formula: Formula
    size: int = 1
    depth: int = 0


class Circuit:
    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self._gates: list[Constraint | list[int]] = [[], []]
        self._numbers: dict[Constraint | frozenset[int], int] = {frozenset(): YES}
        self._uses = Counter[int]()
        self._spellings: dict[int, _Spelling] = {YES: _Spelling(TRUE), NO: _Spelling(FALSE)}

    def _gate(self, key: Constraint | frozenset[int], gate: Constraint | list[int]) -> int:
        if key not in self._numbers:
            self._numbers[key] = len(self._gates)
            self._gates.append(gate)
            if isinstance(gate, list):
                self._uses.update(map(abs, gate))
        return self._numbers[key]

    def comparison(self, left: Poly, relation: str, right: Poly = NOUGHT) -> int:
        if relation in ("<", ">"):
            return -self.comparison(left, "<=" if relation == ">" else ">=", right)
        constraint = comparing(left, relation, right)
        if constraint.polynomial.is_constant():
            return YES if allows(constraint, constraint.polynomial[()]) else NO
        return self._gate(constraint, constraint)

    def all_of(self, signals: Iterable[int]) -> int:
        parts = [signal for signal in dict.fromkeys(signals) if signal != YES]
        return NO if NO in parts else parts[0] if len(parts) == 1 else self._gate(frozenset(parts), parts)

    def any_of(self, signals: Iterable[int]) -> int:
        return -self.all_of(-signal for signal in signals)

    def branch(self, test: int, where_true: int, where_false: int) -> int:
        return self.all_of([self.any_of([-test, where_true]), self.any_of([test, where_false])])

    def same(self, a: int, b: int) -> int:
        return self.branch(a, b, -b)

    def choose(self, test: int, where_true: Poly, where_false: Poly) -> Poly:
        if abs(test) == YES or where_true == where_false:
            return where_true if test == YES else where_false
        self._uses[abs(test)] += 1
        return self._terms.choose(self.formula(test), where_true, where_false)

    def conjuncts(self, signal: int, *, opens_shared: bool = True) -> Iterator[int]:
        seen, waiting = set[int](), [signal]
        while waiting:
            if (part := waiting.pop()) not in seen:
                seen.add(part)
                gate = self._gates[abs(part)]
                if part > 0 and isinstance(gate, list) and (opens_shared or part == signal or self._uses[part] == 1):
                    waiting += reversed(gate)
                else:
                    yield part

    def formula(self, signal: int) -> Formula:
        """Its negations stand in the comparisons."""
        waiting = [signal]
        while waiting:
            if (top := waiting.pop()) in self._spellings:
                continue
            if isinstance(gate := self._gates[abs(top)], Constraint):
                g, relation = gate
                self._spellings[top] = _Spelling(Comparison(g, relation) if top > 0 else
                                                 Comparison(g, "!=") if relation == "=" else Comparison(-g, ">"))
                continue
            parts = [part if top > 0 else -part for part in self.conjuncts(abs(top), opens_shared=False)]
            if missing := [part for part in parts if part not in self._spellings]:
                waiting += [top, *missing]
                continue
            formulas, sizes, depths = zip(*map(self._as_part, parts), strict=True)
            self._spellings[top] = _Spelling(formulas[0], sizes[0], depths[0]) if len(parts) == 1 else \
                _Spelling(Compound("and" if top > 0 else "or", formulas), sum(sizes), max(depths) + 1)
        return self._spellings[signal].formula

    def _as_part(self, signal: int) -> _Spelling:
        spelling = self._spellings[signal]
        if spelling.depth >= _DEEPEST or (spelling.size > _LARGEST_COPIED and self._uses[abs(signal)] > 1):
            name = self._terms.choose(spelling.formula, UNIT, NOUGHT)
            self._spellings[signal] = _Spelling(Comparison(name, ">"))
            self._spellings[-signal] = _Spelling(Comparison(-name, ">="))
        return self._spellings[signal]
