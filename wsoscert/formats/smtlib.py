"""Read SMT-LIB scripts in QF_NRA whose assertions form one conjunction.

The problem is the claim `0 >= 1` on the assertions: it is true exactly when they have no solution.
A construct that cannot be expressed is an error, never left out.
"""

import re
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple, TypeVar

from ..check import limits
from ..check.limits import InputError, LimitError
from ..check.polynomial import Poly
from ..check.statement import NOUGHT, Comparison, Constraint, Problem
from ..core.formulas import allows, as_formula, comparing, opposite_of
from ..core.limits import NESTING, room_to_nest
from ..core.polynomials import UNIT, product_of
from .files import Source
from .printing import quoted
from .terms import Terms
from .tokens import decimal_value, error_at, grammar_names

_TOKEN = re.compile(r'[\s\ufeff]+|;[^\r\n]*|([()]|\|[^|]*\||"[^"]*(?:""[^"]*)*"|[^\s();|"]+|.)', re.DOTALL)
_IGNORED = ("set-logic", "set-info", "set-option", "get-model", "get-value", "get-info", "get-option", "get-proof",
            "get-unsat-core", "get-assignment", "get-assertions", "echo")
_COMPARISONS = ("<", "<=", ">", ">=", "=", "distinct")
_BUILT_IN = {"true", "false", "not", "and", "or", "=>", "xor", "ite", "+", "-", "*", "/", "^", *_COMPARISONS}


class Node(NamedTuple):
    """An atom, or a list if `children` is not None."""

    text: str
    children: "list[Node] | None"
    start: int

    @property
    def symbol(self) -> str:
        return self.text[1:-1] if self.text.startswith("|") else self.text


class Formula(NamedTuple):
    """A formula and its negation as conjunctions. None where that would take the disjunction at `blame`."""

    holds: tuple[Constraint, ...] | None
    fails: tuple[Constraint, ...] | None
    blame: Node

    def negated(self) -> "Formula":
        return Formula(self.fails, self.holds, self.blame)


class Macro(NamedTuple):
    parameters: list[tuple[str, type]]
    sort: type
    body: Node


Value = Poly | Formula
Bound = TypeVar("Bound")
_FALSE = (Constraint(Poly.constant(-1), ">="),)


def read_smtlib(source: Source) -> Problem:
    script = _Script(source)
    with room_to_nest():
        for command in _commands(source):
            if not script.run(command):
                break
    if not script.labels and not script.constraints and not script.asked:
        raise InputError(f"{source.name}: the file is empty; it should hold SMT-LIB assertions")
    return Terms().problem(grammar_names(script.labels), "prove", Comparison(NOUGHT, ">=", UNIT),
                           map(as_formula, dict.fromkeys(script.constraints)), labels=script.labels)


def _commands(source: Source) -> Iterator[Node]:
    opened: list[Node] = []
    for match in _TOKEN.finditer(source.text):
        text = match[1]
        if text == "(":
            opened.append(Node("", [], match.start()))
            if len(opened) > NESTING.most:
                raise error_at(source, match.start(), NESTING.message(), LimitError)
        elif text in ("|", '"'):
            raise error_at(source, match.start(), "this quotation is never closed")
        elif text and not opened:
            raise error_at(source, match.start(), f"expected `(`, but found {quoted(text)}")
        elif text:
            node = opened.pop() if text == ")" else Node(text, None, match.start())
            if opened:
                assert opened[-1].children is not None
                opened[-1].children.append(node)
            else:
                yield node
    if opened:
        raise error_at(source, opened[-1].start, "this bracket is never closed")


def _conjunction(parts: list[Formula], node: Node) -> Formula:
    parts = [part for part in parts if part.holds != ()]
    if any(part.fails == () for part in parts):
        return Formula(_FALSE, (), node)
    if len(parts) <= 1:
        return parts[0] if parts else Formula((), _FALSE, node)
    for part in parts:
        if part.holds is None:
            return Formula(None, None, part.blame)
    return Formula(tuple(dict.fromkeys(c for part in parts for c in part.holds or ())), None, node)


def _comparison(left: Poly, relation: str, right: Poly, node: Node) -> Formula:
    if relation == "distinct":
        return _comparison(left, "=", right, node).negated()
    constraint = comparing(left, relation, right)
    if constraint.polynomial.is_constant():
        true = Formula((), _FALSE, node)
        return true if allows(constraint, constraint.polynomial[()]) else true.negated()
    opposite = Constraint(constraint.polynomial**2, ">") if relation == "=" else opposite_of(constraint)
    return Formula((constraint,), (opposite,), node)


class _Script:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.labels: list[str] = []
        self.constraints: list[Constraint] = []
        self.globals: dict[str, Value | Macro] = {}
        self.asked = False
        self.depth = self.steps = 0

    def fail(self, node: Node, message: str) -> InputError:
        return error_at(self.source, node.start, message)

    def parts(self, node: Node, count: int | None = None) -> list[Node]:
        if node.children is None or count not in (None, len(node.children)):
            raise self.fail(node, "expected a list" + (f" of {count} parts" if count else ""))
        return node.children

    def name(self, node: Node) -> str:
        if node.children is not None or node.text[0] in '"#:0123456789':
            raise self.fail(node, "expected a symbol")
        return node.symbol

    def sort(self, node: Node) -> type:
        if node.symbol not in ("Real", "Bool"):
            raise self.fail(node, f"the sort {quoted(node.text or 'given here')} is not supported; only Real is")
        return Poly if node.symbol == "Real" else Formula

    def define(self, node: Node, value: Value | Macro) -> None:
        if self.name(node) in self.globals or node.symbol in _BUILT_IN:
            raise self.fail(node, f"{quoted(node.text)} is already defined")
        self.globals[node.symbol] = value

    def run(self, command: Node) -> bool:
        """Carry out one command, and say whether to go on."""
        if not command.children:
            raise self.fail(command, "expected a command")
        word = command.children[0].text
        if word in _IGNORED or word == "exit":
            return word != "exit"
        if self.asked:
            raise self.fail(command, f"{quoted(word)} after `check-sat` is not supported; ask one question per file")
        if word == "check-sat":
            self.parts(command, 1)
            self.asked = True
        elif word in ("declare-fun", "declare-const"):
            _, name, *arguments, sort = self.parts(command, 4 if word == "declare-fun" else 3)
            if arguments and self.parts(arguments[0]):
                raise self.fail(command, "a declared function with arguments is not supported")
            if self.sort(sort) is Formula:
                raise self.fail(sort, "a variable of the sort `Bool` is not supported; only Real is")
            self.define(name, Poly.variable(len(self.labels)))
            self.labels.append(name.symbol)
            limits.VARIABLES.check(len(self.labels))
        elif word in ("define-fun", "define-const"):
            _, name, *lists, sort, body = self.parts(command, 5 if word == "define-fun" else 4)
            pairs = [self.parts(pair, 2) for parameters in lists for pair in self.parts(parameters)]
            macro = Macro(list(self.bindings([(a, self.sort(b)) for a, b in pairs]).items()), self.sort(sort), body)
            self.define(name, macro if pairs else self.expand(macro, [], command))
        elif word == "assert":
            formula = self.formulas([self.value(self.parts(command, 2)[1], {})], command)[0]
            if formula.holds is None:
                assert formula.blame.children
                raise self.fail(formula.blame, f"this {quoted(formula.blame.children[0].text)} amounts to a "
                                "disjunction, which is not supported; prove each case in a file of its own")
            self.constraints += formula.holds
        else:
            raise self.fail(command, f"the command {quoted(word)} is not supported")
        return True

    def bindings(self, pairs: list[tuple[Node, Bound]]) -> dict[str, Bound]:
        bound = {self.name(name): value for name, value in pairs}
        if len(bound) < len(pairs):
            raise self.fail(pairs[0][0], "a name is bound twice")
        return bound

    def formulas(self, values: list[Value], node: Node) -> list[Formula]:
        found = [value for value in values if isinstance(value, Formula)]
        if len(found) < len(values):
            raise self.fail(node, "expected a formula, but found a real term")
        return found

    def expand(self, macro: Macro, arguments: list[Value], node: Node) -> Value:
        if [type(argument) for argument in arguments] != [sort for _, sort in macro.parameters]:
            raise self.fail(node, "the arguments do not fit the function's definition")
        value = self.value(macro.body, {name: a for (name, _), a in zip(macro.parameters, arguments, strict=True)})
        if type(value) is not macro.sort:
            raise self.fail(macro.body, "this term does not have the declared sort")
        return value

    def value(self, node: Node, scope: dict[str, Value]) -> Value:
        self.depth += 1
        self.steps += 1
        try:
            NESTING.check(self.depth)
            limits.TERMS.check(self.steps)
            return self.atom(node, scope) if node.children is None else self.application(node, scope)
        except LimitError as error:
            raise (error if "\n" in str(error) else error_at(self.source, node.start, str(error), LimitError)) from None
        finally:
            self.depth -= 1

    def atom(self, node: Node, scope: dict[str, Value]) -> Value:
        found = scope[node.symbol] if node.symbol in scope else self.globals.get(node.symbol)
        if re.fullmatch(r"[0-9]+(\.[0-9]*)?", node.text):
            return Poly.constant(decimal_value(node.text))
        if found is not None:
            return self.expand(found, [], node) if isinstance(found, Macro) else found
        if node.symbol in ("true", "false"):
            return Formula((), _FALSE, node) if node.symbol == "true" else Formula(_FALSE, (), node)
        advice = f"; a negative number is written (- {node.text[1:40]})" if re.match("-[0-9]", node.text) else ""
        raise self.fail(node, f"{quoted(node.text)} is not declared{advice}")

    def application(self, node: Node, scope: dict[str, Value]) -> Value:
        if len(self.parts(node)) < 2:
            raise self.fail(node, "expected a function and its arguments")
        head, *rest = self.parts(node)
        word, macro = head.symbol, self.globals.get(head.symbol)
        if head.text == "let":
            pairs = [self.parts(pair, 2) for pair in self.parts(self.parts(node, 3)[1])]
            return self.value(rest[1], scope | self.bindings([(a, self.value(b, scope)) for a, b in pairs]))
        if head.text == "!":
            value = self.value(rest[0], scope)
            for key, name in pairwise(rest[1:]):
                if key.text == ":named":
                    self.define(name, value)
            return value
        if word in scope or not (isinstance(macro, Macro) or word in _BUILT_IN - {"true", "false", "xor", "ite"}):
            raise self.fail(node, f"{quoted(head.text or 'this function')} is not supported here")
        arguments = [self.value(argument, scope) for argument in rest]
        if isinstance(macro, Macro):
            return self.expand(macro, arguments, node)
        if word in ("not", "and", "or", "=>"):
            return self.connective(word, self.formulas(arguments, node), node)
        terms = [argument for argument in arguments if isinstance(argument, Poly)]
        if len(terms) < len(arguments):
            raise self.fail(node, f"`{word}` between formulas is not supported")
        return self.arithmetic(word, terms, node)

    def connective(self, word: str, parts: list[Formula], node: Node) -> Formula:
        if word == "not":
            self.parts(node, 2)
            return parts[0].negated()
        if word == "and":
            return _conjunction(parts, node)
        if word == "or":
            return _conjunction([part.negated() for part in parts], node).negated()
        return _conjunction([*parts[:-1], parts[-1].negated()], node).negated()

    def arithmetic(self, word: str, terms: list[Poly], node: Node) -> Value:
        if word in ("+", "*"):
            return Poly.sum(terms) if word == "+" else product_of(terms)
        if word == "-":
            return -terms[0] if len(terms) == 1 else terms[0] - Poly.sum(terms[1:])
        if len(terms) < 2:
            raise self.fail(node, f"`{word}` needs two arguments or more")
        if word == "/":
            divisor = product_of(terms[1:])
            if not divisor or not divisor.is_constant():
                raise self.fail(node, f"division by {'a variable' if divisor else 'zero'} is not supported")
            return terms[0] * Poly.constant(1 / divisor[()])
        if word == "^":  # not in the standard, but common
            exponent = terms[1][()]
            if len(terms) > 2 or not terms[1].is_constant() or exponent.q != 1 or exponent < 1:
                raise self.fail(node, "`^` is supported only with one exponent, a whole number of 1 or more")
            return terms[0] ** int(exponent.p)
        limits.TERMS.check(len(terms) ** 2 // 2 if word == "distinct" else 0)
        pairs = combinations(terms, 2) if word == "distinct" else pairwise(terms)
        return _conjunction([_comparison(left, word, right, node) for left, right in pairs], node)
