"""Read one term from tokens, exactly and without `eval`.

    sum     = product { ("+" | "-") product }
    product = signed { ("*" | "/") signed | power }         a missing `*` is implied
    signed  = { "+" | "-" } power
    power   = atom [ "^" signed | raised digits ]
    atom    = number | name | "(" sum ")" | "|" sum "|" | function "(" sum { "," sum } ")" | "√" atom | LaTeX
"""

import re
import unicodedata
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

from flint import fmpq, fmpz

from ..check import limits
from ..check.limits import InputError, LimitError
from ..check.polynomial import Poly
from ..core.limits import NESTING, room_to_nest
from ..core.polynomials import chebyshev_of
from .files import Source
from .names import Names, is_letter
from .plain_terms import Summands
from .printing import quoted
from .terms import Terms
from .tokens import CLOSING, OPENING, OPERAND_STARTS, RELATIONS, Token, decimal_value, error_at, tokenize
from .vocabulary import FUNCTIONS

Number = str | int | float | Fraction
Value = TypeVar("Value")
DECIMAL_COMMA = ("ambiguous: a comma between digits may be a decimal comma; write a decimal point, "
                 "or put a space after a comma that separates")
_FORTRAN_EXPONENT = re.compile("[0-9.][dD][-+]?[0-9]")


class Reader:
    """A cursor over the tokens of one statement."""

    def __init__(self, source: Source, tokens: Sequence[Token], names: Names, terms: Terms) -> None:
        end = tokens[-1].end if tokens else 0
        self.source, self.names, self.terms = source, names, terms
        self.tokens = [*tokens, Token("end", "", end, end)]
        self.position = 0
        self.depth = 0
        self.token = self.tokens[0]
        self.gaps: list[int] = []  # where a line break may have been lost, outside brackets
        self._implied_at = -1  # the place of the last factor that had no `*` before it
        self._is_in_bars = self._has_factor_after_bars = False

    def fail(self, message: str, token: Token | None = None) -> InputError:
        return error_at(self.source, (token or self.token).start, message)

    def ahead(self, count: int) -> Token:
        return self.tokens[min(self.position + count, len(self.tokens) - 1)]

    def take(self) -> Token:
        taken = self.token
        self.position += 1
        self.token = self.tokens[self.position]
        return taken

    def accept(self, *kinds: str) -> Token | None:
        return self.take() if self.token.kind in kinds else None

    def expect(self, *kinds: str) -> Token:
        if self.token.kind not in kinds:
            raise self.unexpected(" or ".join(f"`{kind}`" for kind in kinds))
        return self.take()

    def is_glued(self, count: int = 0) -> bool:
        """Whether no space stands before this token, or before the one that is so many ahead."""
        return self.position + count > 0 and self.ahead(count - 1).end == self.ahead(count).start

    def is_decimal_comma(self) -> bool:
        return self.token.kind == "," and self.is_glued() and self.is_glued(1) \
            and self.ahead(-1).kind == self.ahead(1).kind == "number"

    def is_double_bar(self) -> bool:
        return self.token.text == self.ahead(1).text == "|" and self.is_glued(1)

    def unexpected(self, wanted: str) -> InputError:
        token = self.token
        if self.is_decimal_comma():
            return self.fail(DECIMAL_COMMA)
        found = {"end": "nothing", "newline": "a line break"}.get(token.kind) or quoted(token.text)
        return self.fail(f"expected {wanted}, but found {found}")

    def whole(self, read: Callable[[], Value]) -> Value:
        """Read all of the statement with `read`."""
        try:
            with room_to_nest():
                value = read()
        except (LimitError, RecursionError) as error:
            message = str(error) if isinstance(error, LimitError) else NESTING.message()
            raise error_at(self.source, self.tokens[max(self.position - 1, 0)].start, message, LimitError) from None
        if self.token.kind != "end":
            raise self.unexpected("an operator or the end of the statement")
        return value

    def side(self) -> Poly:
        """A sum that keeps the condition of every term in it, even of one that cancels."""
        mark, self._has_factor_after_bars = self.terms.mark(), False
        return self.terms.whole(self.sum(), mark)

    def sum(self) -> Poly:
        summands, tokens = Summands(self.source, self.tokens, self.names), self.tokens
        while True:
            if (end := summands.add_plain(self.position)) > self.position:
                self.position, self.token = end, tokens[end]
            else:
                is_negative, product = self._is_negative(), self._product()  # so that -a/b and a/b share a name
                summands.terms += (-product if is_negative else product).terms.items()
            if self.token.kind not in ("+", "-"):
                return summands.total()
            if not self.depth and self._is_sign():
                self.gaps.append(self.position)

    def _is_sign(self) -> bool:
        """Whether it is spaced as the minus of `x -1`, with which another statement may start."""
        return self.token.kind == "-" and self.is_glued(1) and not self.is_glued()

    def _product(self) -> Poly:
        value, divisor = self._signed(), None
        while self.token.kind in ("*", "/") or self._starts_factor():
            if not (operator := self.accept("*", "/")):
                self._check_implied_product(divisor)
            factor = self._signed()
            divisor = factor if operator and operator.kind == "/" else None
            value = self._counted(value * factor) if divisor is None else self._quotient(value, divisor, operator)
        return value

    def _starts_factor(self) -> bool:
        return self.token.kind in OPERAND_STARTS or (
            self.token.kind == "|" and not self._is_in_bars and not self.is_double_bar())

    def _check_implied_product(self, divisor: Poly | None) -> None:
        before, token, is_glued = self.ahead(-1), self.token, self.is_glued()
        if token.kind in ("number", "fraction"):
            raise self.fail("an operator is missing before this number; write `*`, `^` or `+`")
        if divisor is not None and (is_glued or not divisor.is_constant()):
            raise self.fail("ambiguous: `a/2x` may mean (a/2)*x or a/(2*x); write `*` for a product, or brackets")
        if before.kind == "number" and is_glued and (token.text[0] == "_" or re.fullmatch(
                "0([xX][0-9a-fA-F]{2,}|[bB][01]{2,}|[oO][0-7]{2,})", before.text + token.text)):
            raise self.fail("write a number in plain decimal digits, and a product with `*`", before)
        if before.kind == "number" and token.kind == "\\frac" and self.ahead(-2).kind != "^" \
                and self.ahead(2).kind == self.ahead(5).kind == "number" and self.ahead(6).kind == "}":
            raise self.fail("ambiguous: this may be a mixed number or a product; write `+` or `*` before it")
        if token.kind in ("{", "(") and before.text.endswith("_"):
            raise self.fail("an index in braces may hold only letters and digits")
        if token.kind == "|" and (self._has_factor_after_bars or self.ahead(1).kind in ("+", "-")):
            raise self.fail("ambiguous: these bars can be paired in two ways; write `abs(...)`, or `*` for a product")
        if label := self._label():
            raise self.fail("ambiguous: this bracket may hold a label or an index; write `*` for a product, "
                            "`x[1]` for an index, or `#` before a comment", label)
        self._has_factor_after_bars |= before.kind == "|" != token.kind
        self._implied_at = self.position
        if not self.depth and not is_glued:
            self.gaps.append(self.position)

    def _label(self) -> Token | None:
        """The bracket here of `x(1)`, `x >= 1 (a)` or `(2) x >= 1`, which looks like a factor."""
        before, is_short = self.ahead(-1), self.token.kind == "(" and self.ahead(2).kind == ")"
        if self.is_glued():
            return self.token if is_short and before.kind == "name" and self.ahead(1).text.isdigit() else None
        is_last = is_short and self.ahead(3).kind == "end" and (before.kind != ")" or self.token.start > before.end + 1)
        is_first = self.position == 3 and before.kind == ")" and self.ahead(-2).text.isalnum() and not is_short
        if (is_last or is_first) and any(token.kind in RELATIONS for token in self.tokens):
            return self.token if is_last else self.tokens[0]
        return None

    def _quotient(self, numerator: Poly, denominator: Poly, operator: Token | None) -> Poly:
        if not denominator:
            raise self.fail("division by zero", operator)
        return self._counted(self.terms.quotient(numerator, denominator))

    def _is_negative(self) -> bool:
        """Take the signs that stand here."""
        negative = False
        while self.token.kind in ("+", "-"):
            if self.token.text == self.ahead(1).text == "-" and self.is_glued(1) and not self.is_glued(2):
                raise self.fail("ambiguous: `--` may be two signs or start a comment; write `+`, or `#` for a comment")
            negative ^= self.take().kind == "-"
        return negative

    def _signed(self) -> Poly:
        is_negative = self._is_negative()
        self.depth += 1
        NESTING.check(self.depth - 1)
        value = self._power()
        self.depth -= 1
        return -value if is_negative else value

    def _power(self) -> Poly:
        base = self.atom()
        if not (operator := self.accept("^", "raised")):
            return base
        if operator.kind == "^":
            if re.fullmatch("[0-9]{2,}", self.token.text) and self.names.is_latex(self.source, self.token):
                raise self.fail("ambiguous: LaTeX raises only the first digit; put the exponent in braces")
            exponent = self._signed()
        elif operator.text.removeprefix("-").isdigit():
            exponent = Poly.constant(fmpq(fmpz(operator.text)))
        else:
            raise self.fail("this exponent is not a number", operator)
        if not exponent.is_constant():
            raise self.fail("an exponent must be a rational number, without variables", operator)
        return self._raised(base, exponent[()], operator)

    def _raised(self, base: Poly, exponent: fmpq, operator: Token) -> Poly:
        if not base and exponent < 0:
            raise self.fail("division by zero", operator)
        if exponent.q != 1 and base.is_constant() and base[()] < 0:
            raise self.fail("this root of a negative number is undefined; `cbrt` is the real cube root", operator)
        return self._counted(self.terms.power(base, exponent))

    def _counted(self, value: Poly) -> Poly:
        """Many expansions, each within the limit, must not add up to far more."""
        if len(value.terms) > 100:
            self.names.expanded_terms += len(value.terms)
            limits.TERMS.check(self.names.expanded_terms // 10)
        return value

    def atom(self) -> Poly:
        if self.token.kind in ("(", "{"):
            (value,) = self._bracketed(self.sum, most=1)
            return value
        if self.token.kind not in OPERAND_STARTS and self.token.kind != "|":
            raise self.unexpected("a number, a variable or `(`")
        token = self.take()
        if token.kind == "name":
            return self._chebyshev() if token.text == "T" and self.token.kind == "(" else self._factor_name(token)
        if token.kind == "number":
            return self._number(token)
        if token.kind == "fraction":
            return Poly.constant(fmpq(*map(int, unicodedata.normalize("NFKD", token.text).split("⁄"))))
        if token.kind == "|":
            outside, self._is_in_bars = self._is_in_bars, True
            value = self.sum()
            self.expect("|")
            self._is_in_bars = outside
            return self.terms.absolute(value)
        if token.kind == "\\frac":
            return self._quotient(self._latex_operand(), self._latex_operand(), token)
        if token.kind == "\\sqrt":
            return self._latex_root(token)
        return self._function(token)

    def _bracketed(self, read: Callable[[], Poly], most: int | None = None) -> list[Poly]:
        """The operands between the bracket that opens here and the one that closes it."""
        closing = CLOSING[OPENING.index(self.take().kind)]
        outside, self._is_in_bars = self._is_in_bars, False
        found, tight, is_spaced = [read()], None, False
        while self.token.kind == "," and len(found) != most:
            tight, is_spaced = self.token if self.is_decimal_comma() else tight, is_spaced or not self.is_glued(1)
            self.take()
            found.append(read())
        if tight and is_spaced:
            raise self.fail(DECIMAL_COMMA, tight)
        if self.token.kind == ":" and self.source.text[self.ahead(1).start : self.ahead(1).end] == "ℝ":  # Lean's types
            self.take()
            self.take()
        self.expect(closing)
        self._is_in_bars = outside
        return found

    def _number(self, token: Token) -> Poly:
        if token.text.isdigit() and len(token.text) < 100:
            return Poly.constant(int(token.text))
        if held := re.search("[eE][0-9]*", token.text):
            rest = self.token.text if self.token.kind == "name" and self.is_glued() and held[0][1:] else ""
            for name in (held[0], held[0] + rest):
                self.names.exponent_letters.setdefault(name, (self.source, token))
        return Poly.constant(decimal_value(token.text))

    def _function(self, token: Token) -> Poly:
        name = {"√": "sqrt", "∛": "cbrt"}.get(token.kind) or token.text.lower().rpartition(".")[2]
        if name not in FUNCTIONS:
            raise self.fail(f"{quoted(token.text)} is not a polynomial, quotient, root or piece; replace it by a "
                            "polynomial approximation, or by a new variable with constraints", token)
        if name in ("min", "max"):
            if self.token.kind not in OPENING or len(operands := self._bracketed(self.sum)) < 2:
                raise self.fail(f"`{name}` needs two or more operands in brackets: `{name}(a, b)`", token)
            return self.terms.extreme(name, operands)
        is_bracketed = self.token.kind in OPENING
        if not is_bracketed and self.token.kind not in ("name", "number", "fraction", "|"):
            raise self.unexpected("`(`")
        operand = self._bracketed(self.sum, most=1)[0] if is_bracketed else self._lone_operand()
        is_certain = token.text == "Real.sqrt" or (is_bracketed and token.kind == "function")
        if not is_certain and (self.token.kind in ("^", "raised") or (not is_bracketed and self._starts_factor())):
            raise self.fail(f"ambiguous: how far does {quoted(token.text)} reach? Write `{name}(...)`", token)
        return self.terms.absolute(operand) if name == "abs" else self.terms.cbrt(operand) if name == "cbrt" else \
            self._raised(operand, fmpq(1, 2), token)

    def _lone_operand(self) -> Poly:
        if self.token.kind != "name":
            return self.atom()
        token = self.take()
        return self.mentioned(token) if self._starts_factor() else self.variable(token)

    def _latex_operand(self) -> Poly:
        """A group in braces, or else one character."""
        kind, text, start, end = self.token
        if kind == "number" and len(text) > 1 and text.isdigit():
            self.token = self.tokens[self.position] = Token(kind, text[1:], start + 1, end)
            return Poly.constant(int(text[0]))
        if kind != "{" and not (kind in ("name", "number") and len(text) == 1):
            raise self.unexpected("`{`")
        return self._lone_operand()

    def _latex_root(self, token: Token) -> Poly:
        index = self._bracketed(self.sum, most=1)[0] if self.token.kind == "[" else Poly.constant(2)
        if not index.is_constant() or index[()].q != 1 or index[()] < 2:
            raise self.fail("the index of a root must be a whole number, 2 or more", token)
        operand, k = self._latex_operand(), int(index[()].p)
        if k % 2 == 0:
            return self._raised(operand, fmpq(1, k), token)
        return self.terms.odd_root(operand, k)

    def _chebyshev(self) -> Poly:
        first, (degree, *argument) = self.ahead(1), self._bracketed(self.sum, most=2)
        if not argument or not degree.is_constant() or degree[()].q != 1 or degree[()] < 0:
            raise self.fail("T(k, e) needs a whole number k >= 0 and a polynomial e; for a product write `T*(`", first)
        return self._counted(chebyshev_of(argument[0], int(degree[()].p)))

    def variable(self, token: Token) -> Poly:
        return Poly.variable(self.names.variable(self.source, token))

    def _factor_name(self, token: Token) -> Poly:
        """A name in a product without a sign may be a stray word."""
        names, before = self.names, self.ahead(-2)
        if self.token.kind == "(":
            return Poly.variable(names.call(self.source, token))
        is_after, is_before = self._implied_at == self.position - 1, self._starts_factor() or self._is_sign()
        has_coefficient = is_after and before.kind == "number"
        if has_coefficient and _FORTRAN_EXPONENT.match(self.source.text, token.start - 1):
            return Poly.variable(names.doubt(self.source, token))
        if not (is_after or is_before) or is_letter(token.text):
            return self.variable(token)
        if has_coefficient and not is_before:
            names.with_coefficient[token.text] += 1
            if self.token.kind in ("+", "-", "^", "raised", *RELATIONS):
                names.in_terms.add(token.text)
        return Poly.variable(names.doubt(self.source, token))

    def mentioned(self, token: Token) -> Poly:
        """The name, in a list where a stray word could stand too."""
        return self.variable(token) if is_letter(token.text) else Poly.variable(self.names.doubt(self.source, token))


def read_number(value: Number, where: str) -> fmpq:
    """A float stands for the decimal that it prints as."""
    if isinstance(value, Fraction | int):
        return fmpq(value.numerator, value.denominator)
    source, names = Source(where, str(value)), Names()
    reader = Reader(source, tokenize(source), names, Terms())
    number = reader.whole(reader.side)
    if names.index or not number.is_constant():
        raise InputError(f"{where} must be a number such as 1e-9 or -7/4, not {quoted(str(value))}")
    return number[()]
