"""Read SMT-LIB scripts on real, integer and Boolean constants, without quantifiers.

The problem is the claim `0 >= 1` on the assertions: it is true exactly when they have no solution.
A construct that cannot be expressed is an error, never left out.
"""

import re
from collections.abc import Sequence
from itertools import count, pairwise
from typing import NamedTuple, TypeVar

from ..check import limits
from ..check.limits import InputError, LimitError
from ..check.polynomial import Poly
from ..check.statement import NOUGHT, Comparison, Formula, Problem
from ..core.formulas import is_plain
from ..core.limits import NESTING, room_to_nest
from ..core.polynomials import UNIT
from .files import Source
from .printing import quoted
from .smtlib_circuit import NO, YES
from .smtlib_syntax import Node, commands
from .smtlib_theory import FUNCTIONS, RESERVED, Term, Theory, Value, sort_of
from .tokens import decimal_value, grammar_names

STATING = ("declare-fun", "declare-const", "define-fun", "define-const", "define-sort", "assert")
_IGNORED = ("set-logic", "set-info", "set-option", "get-model", "get-value", "get-info", "get-option", "get-proof",
            "get-unsat-core", "get-unsat-assumptions", "get-assignment", "get-assertions", "echo")
_INCREMENTAL = ("push", "pop", "reset", "reset-assertions")
_TRANSCENDENTAL = re.compile(r"(arc|a)?(sin|cos|tan|cot|sec|csc)h?|exp|log|ln|pi|real\.pi|euler")
_NUMBER = re.compile(r"[0-9]+(\.[0-9]*)?")
_NEVER = Comparison(Poly.constant(-1), ">=")
Bound = TypeVar("Bound")


class TruthLabel(str):
    """The label of a Bool constant. Its variable is positive where the constant is true."""


class Macro(NamedTuple):
    parameters: dict[str, str]  # with their sorts
    sort: str
    body: Node
    expansions: dict[tuple[Value, ...], Value]


def read_smtlib(source: Source) -> Problem:
    script, is_asked = Script(), False
    for command in commands(source.name, [source.text]):
        word = command_word(command)
        if word == "exit":
            break
        if word in _IGNORED:
            continue
        if is_asked or word in _INCREMENTAL:
            raise command.error(f"{quoted(word)}{' after `check-sat`' * is_asked} is not supported here; ask one "
                                "question per file, or use `wsoscert smt`")
        if is_asked := word in ("check-sat", "check-sat-assuming"):
            for assumptions in command.parts(1 if word == "check-sat" else 2)[1:]:
                for assumption in assumptions.parts():
                    script.assume(assumption)
        else:
            script.state(command)
    if not script.theory.variables and not script.assertions and not is_asked:
        raise InputError(f"{source.name}: the file is empty; it should hold SMT-LIB assertions")
    return script.problem()[0]


def command_word(command: Node) -> str:
    if command.text:
        raise command.error(f"expected `(`, but found {quoted(command.text)}")
    if not command.children or not command.children[0].text:
        raise command.error("expected a command")
    return command.children[0].text


def _bindings(pairs: Sequence[tuple[Node, Bound]]) -> dict[str, Bound]:
    bound = {name.name(): value for name, value in pairs}
    if len(bound) < len(pairs):
        raise pairs[0][0].error("a name is bound twice")
    return bound


def _as_sort(value: Value, sort: str, node: Node) -> Value:
    if isinstance(value, Term) and sort == "Real":
        return Term(value.polynomial)
    if sort_of(value) != sort:
        raise node.error(f"expected a term of the sort {sort}, but found one of the sort {sort_of(value)}")
    return value


def _unknown(node: Node) -> InputError:
    if node.text in ("forall", "exists"):
        return node.error(f"the quantifier {quoted(node.text)} is not supported")
    if _TRANSCENDENTAL.fullmatch(node.text):
        return node.error(f"{quoted(node.text)} is not declared, and transcendental functions are not supported")
    advice = f"; a negative number is written (- {node.text[1:40]})" if re.match("-[0-9]", node.text) else ""
    return node.error(f"{quoted(node.text)} is not declared{advice}" if node.text else "this function is not supported")


class Script:
    """The declarations, definitions and assertions so far."""

    def __init__(self) -> None:
        self.theory = Theory()
        self.assertions: list[int] = []
        self.named: dict[str, Value] = {}  # by `:named`
        self._sorts = {sort: sort for sort in ("Real", "Int", "Bool")}
        self._globals: dict[str, tuple[int, Value | Macro]] = {}  # numbered, since a macro sees only those before it
        self._horizon: int | None = None
        self._depth = self._steps = 0

    def problem(self) -> tuple[Problem, list[list[int]]]:
        """With the numbers of the assertions that state each of its constraints; a side constraint has none."""
        theory, origins = self.theory, dict[int, list[int]]()
        for number, assertion in enumerate([*self.assertions, *theory.side_constraints()]):
            for signal in theory.circuit.conjuncts(assertion):
                origins.setdefault(signal, []).extend([number] * (number < len(self.assertions)))
        constraints = [_NEVER if signal == NO else theory.circuit.formula(signal) for signal in origins]
        labels, integers = self._labels(), [v for v, variable in enumerate(theory.variables) if variable.sort == "Int"]

        def on(formulas: Sequence[Formula]) -> Problem:
            with room_to_nest():
                return theory.terms.problem(grammar_names(labels), "prove", Comparison(NOUGHT, ">=", UNIT), formulas,
                                            integers, labels)

        problem = on(constraints)
        if is_plain(problem._replace(constraints=())) and all(isinstance(c, Comparison) for c in constraints):
            problem = on([Comparison(c.left**2, ">") if isinstance(c, Comparison) and c.relation == "!=" else c
                          for c in constraints])  # so one cone can serve, and version 1 can state it
        return problem, list(origins.values())

    def _labels(self) -> list[str]:
        taken, numbers = {label for label, _, is_declared in self.theory.variables if is_declared}, count(1)
        return [TruthLabel(label) if sort == "Bool" else label if is_declared else
                next(name for k in numbers if (name := f"{label}_{k}") not in taken)
                for label, sort, is_declared in self.theory.variables]

    def state(self, command: Node) -> None:
        word = command_word(command)
        if word in ("declare-fun", "declare-const"):
            _, name, *arguments, sort = command.parts(4 if word == "declare-fun" else 3)
            if arguments and arguments[0].parts():
                raise command.error("a declared function with arguments is not supported")
            kind = self._sort(sort)
            x = self.theory.variable(name.name(), kind, is_declared=True)
            self._define(name, self.theory.circuit.comparison(x, ">") if kind == "Bool" else Term(x, kind == "Int"))
        elif word in ("define-fun", "define-const"):
            _, name, *lists, sort, body = command.parts(5 if word == "define-fun" else 4)
            pairs = [pair.parts(2) for parameters in lists for pair in parameters.parts()]
            self._define(name, Macro(_bindings([(a, self._sort(b)) for a, b in pairs]), self._sort(sort), body, {})
                         if pairs else _as_sort(self.value(body), self._sort(sort), body))
        elif word == "define-sort":
            _, name, parameters, sort = command.parts(4)
            if parameters.parts() or name.name() in self._sorts:
                raise command.error("`define-sort` is supported only as a new name for Real, Int or Bool")
            self._sorts[name.symbol] = self._sort(sort)
        elif word == "assert":
            self.assume(command.parts(2)[1])
        else:
            raise command.error(f"the command {quoted(word)} is not supported")

    def assume(self, node: Node) -> None:
        if not isinstance(value := self.value(node), int):
            raise node.error("expected a formula, but found a number")
        self.assertions.append(value)

    def value(self, node: Node) -> Value:
        with room_to_nest():
            return self._value(node, {})

    def _sort(self, node: Node) -> str:
        if node.symbol not in self._sorts:
            raise node.error(f"the sort {quoted(node.text or node.written())} is not supported; only Real, Int and "
                             "Bool are")
        return self._sorts[node.symbol]

    def _define(self, node: Node, value: Value | Macro) -> None:
        if node.name() in self._globals or node.symbol in RESERVED:
            raise node.error(f"{quoted(node.text)} is already defined")
        self._globals[node.symbol] = len(self._globals), value

    def _global(self, node: Node) -> Value | Macro | None:
        number, value = self._globals.get(node.symbol, (0, None))
        return value if node.text and (self._horizon is None or number < self._horizon) else None

    def _value(self, node: Node, scope: dict[str, Value]) -> Value:
        self._depth += 1
        self._steps += 1
        try:
            NESTING.check(self._depth)
            limits.TERMS.check(self._steps)
            return self._atom(node, scope) if node.children is None else self._application(node, scope)
        except InputError as error:
            if "\n" in str(error):  # it has its place already
                raise
            kind = LimitError if isinstance(error, LimitError) else InputError
            raise node.error(str(error), kind) from None
        finally:
            self._depth -= 1

    def _atom(self, node: Node, scope: dict[str, Value]) -> Value:
        if _NUMBER.fullmatch(node.text):
            return Term(Poly.constant(decimal_value(node.text)), "." not in node.text)
        found = scope[node.symbol] if node.symbol in scope else self._global(node)
        if isinstance(found, Macro):
            return self._expansion(node, found, [])
        if found is None and node.symbol not in ("true", "false"):
            raise _unknown(node)
        return found if found is not None else YES if node.symbol == "true" else NO

    def _application(self, node: Node, scope: dict[str, Value]) -> Value:
        if len(node.parts()) < 2:
            raise node.error("expected a function and its arguments")
        head, *rest = node.parts()
        if head.text == "let":
            return self._let(node, scope)
        if head.text == "!":
            value = self._value(rest[0], scope)
            for key, name in pairwise(rest[1:]):
                if key.text == ":named":
                    self._define(name, value)
                    self.named[name.symbol] = value
            return value
        found = scope[head.symbol] if head.text and head.symbol in scope else self._global(head)
        if isinstance(found, Macro):
            return self._expansion(head, found, [self._value(argument, scope) for argument in rest])
        if found is not None:
            raise head.error(f"{quoted(head.text)} is a constant, and takes no arguments")
        if head.symbol not in FUNCTIONS:
            raise _unknown(head)
        return self.theory.applied(head.symbol, [self._value(argument, scope) for argument in rest])

    def _let(self, node: Node, scope: dict[str, Value]) -> Value:
        """A chain of them costs no recursion, and no copy of the scope."""
        hidden: dict[str, Value | None] = {}
        while node.children and node.children[0].text == "let":
            _, pairs, node = node.parts(3)
            bound = _bindings([(a, self._value(b, scope)) for a, b in (pair.parts(2) for pair in pairs.parts())])
            hidden.update({name: scope.get(name) for name in bound if name not in hidden})
            scope.update(bound)
        value = self._value(node, scope)
        for name, before in hidden.items():
            if before is None:
                del scope[name]
            else:
                scope[name] = before
        return value

    def _expansion(self, head: Node, macro: Macro, arguments: list[Value]) -> Value:
        if len(arguments) != len(macro.parameters):
            raise head.error("the arguments do not fit the function's definition")
        key = tuple(_as_sort(a, sort, head) for a, sort in zip(arguments, macro.parameters.values(), strict=True))
        if key not in macro.expansions:
            horizon, self._horizon = self._horizon, self._globals[head.symbol][0]
            try:
                value = self._value(macro.body, dict(zip(macro.parameters, key, strict=True)))
            finally:
                self._horizon = horizon
            macro.expansions[key] = _as_sort(value, macro.sort, macro.body)
        return macro.expansions[key]
