"""A problem as the user stated it, and the polynomial hypotheses that a counterexample to it would satisfy.

Each quotient, root and piece has a name, numbered after the variables. A comparison that holds an undefined term is
neither true nor false, and the connectives are Kleene's.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from itertools import count
from operator import or_
from typing import NamedTuple

from flint import fmpq

from . import limits
from .polynomial import Poly

NOUGHT = Poly({})
_OPPOSITES = {">=": "<", ">": "<=", "<=": ">", "<": ">=", "=": "!=", "!=": "="}


class Comparison(NamedTuple):
    left: Poly
    relation: str
    right: Poly = NOUGHT


class Compound(NamedTuple):
    connective: str  # `not` with one part, `implies` or `iff` with two, `and` or `or` with any number
    parts: tuple[Formula, ...]


class Constraint(NamedTuple):
    """`polynomial relation 0`, where the relation is `>=`, `>` or `=`."""

    polynomial: Poly
    relation: str


class Choice(NamedTuple):
    """All hypotheses of at least one alternative hold."""

    alternatives: tuple[tuple[Hypothesis, ...], ...]


Formula = Comparison | Compound
Hypothesis = Constraint | Choice


class Definition(NamedTuple):
    name: str
    operation: str  # quotient, root, cbrt, abs, min, max or if
    operands: tuple[Poly, ...]
    degree: int = 0  # only of a root: its index
    test: Formula | None = None  # only of an `if`, which is its first operand where this holds, and else its second


class Problem(NamedTuple):
    variables: tuple[str, ...]
    goal: str  # minimize, maximize or prove
    polynomial: Poly  # the objective
    constraints: tuple[Formula, ...]
    claim: Formula | None = None  # only with `prove`
    definitions: tuple[Definition, ...] = ()
    integers: frozenset[int] = frozenset()
    labels: tuple[str, ...] = ()  # the source's own names for the variables; no part of the statement

    def names(self) -> list[str]:
        return [*self.variables, *(definition.name for definition in self.definitions)]

    def conclusion(self, bound: fmpq | None) -> Formula | None:
        """What is to be shown on the domain. An objective without a bound has none: the domain is to be empty."""
        if bound is None:
            return self.claim
        return Comparison(self.polynomial, ">=" if self.goal == "minimize" else "<=", Poly.constant(bound))


def sides(formula: Formula) -> list[Poly]:
    if isinstance(formula, Comparison):
        return [formula.left, formula.right]
    return [side for part in formula.parts for side in sides(part)]


def _depth(formula: Formula) -> int:
    return 0 if isinstance(formula, Comparison) else 1 + max(map(_depth, formula.parts), default=0)


def _all(*parts: Formula) -> Compound:
    return Compound("and", parts)


def _any(*parts: Formula) -> Compound:
    return Compound("or", parts)


def meaning(t: Poly, definition: Definition) -> Formula:
    """What holds of the name t. Some t satisfies this whatever the operands are, so it adds no contradiction."""
    (e, *others), operation = definition.operands, definition.operation
    if operation == "quotient":
        return _any(Comparison(others[0], "="), Comparison(t * others[0], "=", e))
    if operation == "root":
        return _all(Comparison(t, ">="), _any(Comparison(e, "<"), Comparison(t**definition.degree, "=", e)))
    if operation == "cbrt":
        return Comparison(t**3, "=", e)
    if definition.test is not None:
        return _any(_all(definition.test, Comparison(t, "=", e)),
                    _all(Compound("not", (definition.test,)), Comparison(t, "=", others[0])))
    pieces, relation = (e, -e) if operation == "abs" else (e, *others), "<=" if operation == "min" else ">="
    return _all(*(Comparison(t, relation, p) for p in pieces), _any(*(Comparison(t, "=", p) for p in pieces)))


def _size(formula: Formula) -> int:
    return 1 if isinstance(formula, Comparison) else sum(map(_size, formula.parts)) << (formula.connective == "iff")


def translated(formula: Formula, truth: bool = True, conditions: Conditions | None = None) -> list[Hypothesis]:
    """Hypotheses that all hold exactly where the formula is true, or else where it is false."""
    limits.FORMULA_SIZE.check(_size(formula))
    size = count(1)  # with the conditions

    def walk(formula: Formula, truth: bool, conditions: Conditions | None) -> list[Hypothesis]:
        if isinstance(formula, Comparison):
            limits.FORMULA_SIZE.check(next(size))
            left, relation, right = formula
            relation = relation if truth else _OPPOSITES[relation]
            g = right - left if "<" in relation else left - right
            own = Choice(((Constraint(g, ">"),), (Constraint(-g, ">"),))) if relation == "!=" else \
                Constraint(g, relation.replace("<", ">"))
            needed = conditions.of([left, right]) if conditions else []
            return [own, *(hypothesis for condition in needed for hypothesis in walk(condition, True, None))]
        connective, parts = formula
        if connective == "not":
            return walk(parts[0], not truth, conditions)
        if connective == "implies":
            return walk(_any(Compound("not", parts[:1]), parts[1]), truth, conditions)
        if connective == "iff":
            return walk(_all(Compound("implies", parts), Compound("implies", parts[::-1])), truth, conditions)
        found = tuple(tuple(walk(part, truth, conditions)) for part in parts)
        return [hypothesis for part in found for hypothesis in part] if (connective == "and") == truth else \
            [Choice(found)]

    return walk(formula, truth, conditions)


class Conditions:
    """Where the terms of a problem are defined."""

    def __init__(self, problem: Problem) -> None:
        self._first = len(problem.variables)
        self._own: dict[int, list[Formula]] = {}
        self._needs: dict[int, int] = {}  # for each name, a bit for each definition whose own conditions it needs
        for v, (_, operation, operands, _, test) in enumerate(problem.definitions, len(problem.variables)):
            self._own[v] = [Comparison(operands[1], "!=")] if operation == "quotient" else \
                [Comparison(operands[0], ">=")] if operation == "root" else []
            if test is not None:  # an operand of an `if` need only be defined where it is chosen
                for chosen, operand in zip((test, Compound("not", (test,))), operands, strict=True):
                    if needed := [condition for condition in self.of([operand]) if condition != chosen]:
                        self._own[v].append(Compound("implies", (chosen, _all(*needed))))
                translated(_all(*self._own[v]))  # holds nested conditions to the limit on size
                limits.FORMULA_DEPTH.check(max(map(_depth, self._own[v]), default=0))
            own_bit = bool(self._own[v]) << (v - self._first)
            self._needs[v] = own_bit | self._needed(operands if test is None else sides(test))

    def _needed(self, polynomials: Iterable[Poly]) -> int:
        return reduce(or_, (self._needs.get(v, 0) for p in polynomials for v in p.variables()), 0)

    def of(self, polynomials: Iterable[Poly]) -> list[Formula]:
        bits = bin(self._needed(polynomials))[::-1]
        return [condition for v, bit in enumerate(bits, self._first) if bit == "1" for condition in self._own[v]]


def hypothesis_groups(problem: Problem, bound: fmpq | None = None) -> list[list[Hypothesis]]:
    """What holds at a counterexample: by each constraint, by the negated conclusion, and by the definitions."""
    conditions, conclusion = Conditions(problem), problem.conclusion(bound)
    meanings = [meaning(Poly.variable(v), d) for v, d in enumerate(problem.definitions, len(problem.variables))]
    limits.FORMULA_SIZE.check(sum(_size(c) - 1 for c in problem.constraints))
    return [*(translated(constraint, True, conditions) for constraint in problem.constraints),
            translated(_all(*conditions.of([problem.polynomial]))) if conclusion is None else
            translated(conclusion, False, conditions), translated(_all(*meanings))]


def hypotheses_of(problem: Problem, bound: fmpq | None = None) -> list[Hypothesis]:
    return [hypothesis for group in hypothesis_groups(problem, bound) for hypothesis in group]
