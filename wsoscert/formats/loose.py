"""The loose spelling of polynomials in version-1 certificates. It is fixed for good, and has no keywords.

    sum     = product { ("+" | "-") product }
    product = signed { ("*" | "/") signed | power }         a missing `*` is implied
    signed  = { "+" | "-" } power
    power   = atom [ "^" signed | raised digits ]
    atom    = number | name | "(" sum ")" | "T" "(" sum "," sum ")"

A text is read into a tree, which can be evaluated at a point for far less than it costs to expand it.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpz

from ..check import limits
from ..check.limits import InputError, LimitError
from ..check.polynomial import Poly
from ..core.limits import NESTING, room_to_nest
from ..core.polynomials import chebyshev_of
from .files import Source
from .printing import quoted
from .tokens import (
    ARITHMETIC,
    FRACTIONS,
    NAME,
    NUMBER,
    PLAIN_DIGITS,
    RAISED,
    Token,
    decimal_value,
    error_at,
    plain_name,
)

_TOKEN = re.compile(rf"(?P<number>{NUMBER})|(?P<name>{NAME})|(?P<raised>[{RAISED}]+)|(?P<fraction>[{FRACTIONS}])"
                    r"|(?P<symbol>\*\*|[<>=:]=|=<|[^\s\ufeff\u200b\x1a])")
_RELATIONS = ("<=", ">=", "<", ">", "=")
_OPERANDS = ("name", "(", "number", "fraction")
_MINUS_ONE = fmpq(-1)


class Operation(NamedTuple):
    kind: str  # a sum `+` or a product `*` of the operands; the power `^` or the Chebyshev polynomial `T` of one
    operands: list[Tree]
    degree: int = 0


Tree: TypeAlias = Operation | fmpq | int  # an int is a variable's number


def read_polynomial(text: str, where: str, names: Mapping[str, int]) -> Tree:
    (tree,), _ = _Parser(Source(where, text), names).sides(1)
    return tree


def read_comparison(text: str, where: str, names: Mapping[str, int]) -> tuple[Tree, str, Tree]:
    (left, right), (relation,) = _Parser(Source(where, text), names).sides(2)
    return left, relation, right


def expanded(tree: Tree) -> Poly:
    spent = 0

    def expand(tree: Tree) -> Poly:
        if not isinstance(tree, Operation):
            return Poly.variable(tree) if isinstance(tree, int) else Poly.constant(tree)
        value, *others = [expand(operand) for operand in tree.operands]
        if tree.kind == "+":
            value = Poly.sum([value, *others])
            limits.TERMS.check(len(value.terms))
            limits.DIGITS.check_bits(value.height_bits())
            return value
        for factor in others:
            value = counted(value * factor)
        if tree.kind == "*":
            return value
        return counted(value**tree.degree if tree.kind == "^" else chebyshev_of(value, tree.degree))

    def counted(value: Poly) -> Poly:
        """Many expansions, each within the limit, must not add up to far more."""
        nonlocal spent
        spent += len(value.terms) if len(value.terms) > 100 else 0
        limits.TERMS.check(spent // 10)
        return value

    with room_to_nest():
        return expand(tree)


class _Parser:
    def __init__(self, source: Source, names: Mapping[str, int]) -> None:
        self.source, self.names, self.depth = source, names, 0
        self.waiting = [Token(ARITHMETIC.get(match[0], match[0]) if match.lastgroup == "symbol" else
                              match.lastgroup or "", match[0], *match.span()) for match in _TOKEN.finditer(source.text)]
        self.waiting.append(Token("end", "", len(source.text), len(source.text)))
        self.waiting.reverse()
        self.last = self.waiting[-1]

    def _take(self, *kinds: str) -> bool:
        if found := self.waiting[-1].kind in kinds:
            self.last = self.waiting.pop()
        return found

    def _expect(self, wanted: str, *kinds: str) -> Token:
        if not self._take(*kinds):
            found = self.waiting[-1]
            raise error_at(self.source, found.start, "a certificate must not hold a comment" if found.kind == "#" else
                           f"expected {wanted}, but found {quoted(found.text) if found.text else 'nothing'}")
        return self.last

    def _fail(self, message: str) -> InputError:
        return error_at(self.source, self.last.start, message)

    def sides(self, count: int) -> tuple[list[Tree], list[str]]:
        try:
            with room_to_nest():
                sides, relations = [self._sum()], []
                while len(sides) < count:
                    relations.append(self._expect("a comparison such as `>= 0`", *_RELATIONS).kind)
                    sides.append(self._sum())
        except LimitError as error:
            raise error_at(self.source, self.last.start, str(error), LimitError) from None
        self._expect("the end of one polynomial" if count == 1 else "the end of one comparison", "end")
        return sides, relations

    def _sum(self) -> Tree:
        summands = [self._product()]
        while self.waiting[-1].kind in ("+", "-"):
            summands.append(self._product())
        return Operation("+", summands) if len(summands) > 1 else summands[0]

    def _product(self) -> Tree:
        factors, is_divided = [self._signed()], False
        while (following := self.waiting[-1]).kind in ("*", "/", "name", "("):
            if not self._take("*", "/") and is_divided and self.last.end == following.start:
                raise self._fail("ambiguous: `1/2x` may mean (1/2)*x or 1/(2*x); write `*` for a product")
            is_divided = following.kind == "/"
            factors.append(self._reciprocal(self._signed()) if is_divided else self._signed())
        return Operation("*", factors) if len(factors) > 1 else factors[0]

    def _constant(self, tree: Tree, what: str) -> fmpq:
        if isinstance(tree, fmpq):
            return tree
        if not (value := expanded(tree)).is_constant():
            raise self._fail(f"{what} must be a number, or this is not a polynomial")
        return value[()]

    def _whole(self, tree: Tree, what: str) -> int:
        if (value := self._constant(tree, what)).q != 1:
            raise self._fail(f"{what} must be a whole number, or this is not a polynomial")
        limits.EXPONENT.check(abs(int(value.p)))
        return int(value.p)

    def _reciprocal(self, tree: Tree) -> fmpq:
        if not (value := self._constant(tree, "a divisor")):
            raise self._fail("division by zero")
        return 1 / value

    def _signed(self) -> Tree:
        is_negative = False
        while self._take("+", "-"):
            is_negative ^= self.last.kind == "-"
        NESTING.check(self.depth)
        self.depth += 1
        value = self._atom()
        if self._take("^", "raised"):
            digits = self.last.text.translate(PLAIN_DIGITS)
            if self.last.kind == "raised" and not digits.removeprefix("-").isdigit():
                raise self._fail("this exponent is not a number")
            k = self._whole(self._signed() if self.last.kind == "^" else fmpq(fmpz(digits)), "an exponent")
            value = Operation("^", [self._reciprocal(value) if k < 0 else value], abs(k))
        self.depth -= 1
        return value if not is_negative else -value if isinstance(value, fmpq) else Operation("*", [_MINUS_ONE, value])

    def _atom(self) -> Tree:
        kind, text, _, _ = self._expect("a number, a variable or `(`", *_OPERANDS)
        if kind == "fraction":
            return fmpq(*map(int, unicodedata.normalize("NFKD", text).split("⁄")))
        if kind == "number":
            if (letter := re.search("[eE](?=[-+−])", text)) and letter[0] in self.names:
                raise self._fail(f"ambiguous: `{letter[0]}` is a variable, so {quoted(text)} may be a number or a sum")
            return decimal_value(text)
        if kind == "(":
            value = self._sum()
        elif (name := text if text in self.names else plain_name(text)) == "T" and self._take("("):
            if (k := self._whole(self._sum(), "the degree of T")) < 0:
                raise self._fail("the degree of T must not be negative")
            limits.DEGREE.check(k)
            self._expect("`,`", ",")
            value = Operation("T", [self._sum()], k)
        elif name in self.names:
            return self.names[name]
        else:
            raise self._fail(f"{quoted(name)} is not among the declared variables")
        self._expect("`)`", ")")
        return value
