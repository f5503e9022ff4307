"""Read one polynomial or one chain of comparisons from tokens, exactly and without `eval`.

    sum     = product { ("+" | "-") product }
    product = signed { ("*" | "/") signed | power }         a missing `*` is implied
    signed  = { "+" | "-" } power
    power   = atom [ "^" signed | raised digits ]
    atom    = number | name | "(" sum ")" | "T" "(" sum "," sum ")"
"""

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
from .printing import quoted
from .tokens import RELATIONS, Token, decimal_value, error_at, tokenize

Number = str | int | float | Fraction
Value = TypeVar("Value")
_FUNCTIONS = {"sin", "cos", "tan", "cot", "exp", "log", "ln", "log2", "log10", "sqrt", "cbrt", "abs", "min", "max",
              "sinh", "cosh", "tanh", "asin", "acos", "atan", "arcsin", "arccos", "arctan", "floor", "ceil", "sign"}
_OPERANDS = ("name", "(", "number", "fraction")
_TERM_ENDS = {"+", "-", ")", "end", *RELATIONS}


class Names:
    """The variables met so far, and the uses of names that only the whole problem can show to be harmless."""

    def __init__(self, declared: Sequence[str] | None = None) -> None:
        self.index = {name: i for i, name in enumerate(declared or ())}
        self.declared = declared is not None
        self.plain: dict[str, tuple[Source, Token]] = {}  # first use as a plain factor
        self.called: dict[str, tuple[Source, Token]] = {}  # first use right before a bracket
        self.exponent_letters: dict[str, tuple[Source, Token]] = {}  # first `e` in a number like 2e-1
        self.expanded_terms = 0


class Reader:
    """A cursor over the tokens of one statement."""

    def __init__(self, source: Source, tokens: Sequence[Token], names: Names) -> None:
        end = tokens[-1].end if tokens else 0
        self.source, self.names = source, names
        self.tokens = [*tokens, Token("end", "", end, end)]
        self.position = 0
        self.depth = 0
        self.token = self.tokens[0]

    @staticmethod
    def of(text: str, where: str, names: Names) -> "Reader":
        source = Source(where, text)
        return Reader(source, tokenize(source), names)

    def fail(self, message: str, token: Token | None = None) -> InputError:
        return error_at(self.source, (token or self.token).start, message)

    def take(self) -> Token:
        taken = self.token
        self.position += 1
        self.token = self.tokens[self.position]
        return taken

    def expect(self, *kinds: str) -> Token:
        if self.token.kind not in kinds:
            raise self.unexpected(" or ".join(f"`{kind}`" for kind in kinds))
        return self.take()

    def unexpected(self, wanted: str) -> InputError:
        token = self.token
        around = self.source.text[max(token.start - 1, 0) : token.end + 1]
        if token.kind == "," and around[0].isdigit() and around[-1].isdigit():
            return self.fail(DECIMAL_COMMA)
        found = {"end": "nothing", "newline": "a line break"}.get(token.kind) or quoted(token.text)
        return self.fail(f"expected {wanted}, but found {found}")

    def whole(self, read: Callable[["Reader"], Value]) -> Value:
        """Read all of the statement with `read`."""
        try:
            with room_to_nest():
                value = read(self)
        except LimitError as error:
            raise error_at(self.source, self.tokens[max(self.position - 1, 0)].start, str(error), LimitError) from None
        if self.token.kind != "end":
            raise self.unexpected("an operator or the end of the statement")
        return value

    def comparisons(self) -> list[tuple[Poly, str, Poly]]:
        """`a <= b < c` as [(a, "<=", b), (b, "<", c)]."""
        chain = []
        left = self.sum()
        while self.token.kind in RELATIONS:
            relation, right = self.take().kind, self.sum()
            chain.append((left, relation, right))
            left = right
        if not chain:
            raise self.unexpected("a comparison such as `>= 0`")
        return chain

    def sum(self) -> Poly:
        summands = [self._product()]
        while self.token.kind in ("+", "-"):
            summands.append(self._product())
        if len(summands) == 1:
            return summands[0]
        total = Poly.sum(summands)
        limits.TERMS.check(len(total.terms))
        limits.DIGITS.check_bits(total.height_bits())
        return total

    def _product(self) -> Poly:
        value, divided = self._plain_term() or self._signed(), False
        while self.token.kind in ("*", "/", *_OPERANDS):
            operator = self.token
            if operator.kind in ("*", "/"):
                self.take()
            else:
                self._check_implied_product(divided)
            factor, divided = self._signed(), operator.kind == "/"
            value = self._counted(value * (self._reciprocal(factor, operator) if divided else factor))
        return value

    def _plain_term(self) -> Poly | None:
        """A shortcut for a whole term like `- 3/4*x^2*y`, in variables that were met before. Most text is that."""
        tokens, i, known = self.tokens, self.position, self.names
        sign = -1 if tokens[i].kind == "-" else 1
        i += tokens[i].kind in ("+", "-")
        c, exponents, operator = fmpq(sign), dict[int, int](), "*"
        while True:
            kind, text, _, _ = tokens[i]
            if kind == "name" and operator == "*" and text in known.plain:
                v, e = known.index[text], 1
                if tokens[i + 1].kind == "^" and (e := _short_whole(tokens[i + 2], 4)):
                    i += 2
                exponents[v] = exponents.get(v, 0) + e
            elif n := _short_whole(tokens[i], 100):
                c = c * n if operator == "*" else c / n
            else:
                return None
            operator = tokens[i + 1].kind
            if operator not in ("*", "/") or i > self.position + 50:
                break
            i += 2
        if operator not in _TERM_ENDS:
            return None
        limits.DEGREE.check(sum(exponents.values()))
        self.position, self.token = i + 1, tokens[i + 1]
        return Poly({tuple(sorted(exponents.items())): c})

    def _check_implied_product(self, after_division: bool) -> None:
        if self.token.kind in ("number", "fraction"):
            raise self.fail("an operator is missing before this number; write `*`, `^` or `+`")
        if after_division and self.tokens[self.position - 1].end == self.token.start:
            raise self.fail("ambiguous: `1/2x` may mean (1/2)*x or 1/(2*x); write `*` for a product")

    def _reciprocal(self, divisor: Poly, operator: Token) -> Poly:
        if not divisor.is_constant():
            raise self.fail("division by a variable is not a polynomial; multiply through by the denominator, "
                            "or add a variable for the quotient", operator)
        if not divisor:
            raise self.fail("division by zero", operator)
        return Poly.constant(1 / divisor[()])

    def _signed(self) -> Poly:
        negative = False
        while self.token.kind in ("+", "-"):
            negative ^= self.take().kind == "-"
        self.depth += 1
        NESTING.check(self.depth - 1)
        value = self._power()
        self.depth -= 1
        return -value if negative else value

    def _power(self) -> Poly:
        base = self._atom()
        if self.token.kind not in ("^", "raised"):
            return base
        operator = self.take()
        if operator.kind == "^":
            exponent = self._signed()
        elif operator.text.removeprefix("-").isdigit():
            exponent = Poly.constant(fmpq(fmpz(operator.text)))
        else:
            raise self.fail("this exponent is not a number", operator)
        if not exponent.is_constant() or exponent[()].q != 1:
            raise self.fail("an exponent must be a whole number, or this is not a polynomial; "
                            "for a root, add a variable r with `r^2 = ...` and `r >= 0`", operator)
        k = int(exponent[()].p)
        if k < 0 and not base.is_constant():
            raise self.fail("a negative exponent is division by a variable, which is not a polynomial; "
                            "multiply through by the denominator", operator)
        return self._counted((self._reciprocal(base, operator) if k < 0 else base) ** abs(k))

    def _counted(self, value: Poly) -> Poly:
        """Many expansions, each within the limit, must not add up to far more."""
        if len(value.terms) > 100:
            self.names.expanded_terms += len(value.terms)
            limits.TERMS.check(self.names.expanded_terms // 10)
        return value

    def _atom(self) -> Poly:
        if self.token.kind not in _OPERANDS:
            raise self.unexpected("a number, a variable or `(`")
        token = self.take()
        if token.kind == "(":
            value = self.sum()
            self.expect(")")
            return value
        if token.kind == "fraction":
            return Poly.constant(fmpq(*map(int, unicodedata.normalize("NFKD", token.text).split("⁄"))))
        if token.kind == "number":
            if token.text.isdigit() and len(token.text) < 100:
                return Poly.constant(int(token.text))
            for letter in "eE":
                if any(letter + sign in token.text for sign in "+-−"):
                    self.names.exponent_letters.setdefault(letter, (self.source, token))
            return Poly.constant(decimal_value(token.text))
        if token.text == "T" and self.token.kind == "(":
            return self._chebyshev()
        return self._variable(token)

    def _chebyshev(self) -> Poly:
        self.take()
        first, degree = self.token, self.sum()
        if self.token.kind != "," or not degree.is_constant() or degree[()].q != 1 or degree[()] < 0:
            raise self.fail("T(k, e) needs a whole number k >= 0 and a polynomial e; for a product write `T*(`", first)
        self.take()
        argument = self.sum()
        self.expect(")")
        return self._counted(chebyshev_of(argument, int(degree[()].p)))

    def _variable(self, token: Token) -> Poly:
        names, name = self.names, token.text
        if name.lower() in _FUNCTIONS and self.token.kind in _OPERANDS:
            raise self.fail(f"{quoted(name)} is not a polynomial; replace it by a polynomial approximation, "
                            "or by a new variable with constraints", token)
        if name not in names.index:
            if names.declared:
                raise self.fail(f"{quoted(name)} is not among the declared variables; declare it, "
                                "or write a product with `*`", token)
            names.index[name] = len(names.index)
            limits.VARIABLES.check(len(names.index))
        (names.called if self.token.kind == "(" else names.plain).setdefault(name, (self.source, token))
        return Poly.variable(names.index[name])


def _short_whole(token: Token, digits: int) -> int:
    """Its value if it is a whole number of at most so many digits, or else 0."""
    return int(token.text) if token.kind == "number" and len(token.text) <= digits and token.text.isdigit() else 0


def read_number(value: Number, where: str) -> fmpq:
    """A float stands for the decimal that it prints as."""
    if isinstance(value, Fraction | int):
        return fmpq(value.numerator, value.denominator)
    names = Names()
    number = Reader.of(str(value), where, names).whole(Reader.sum)
    if names.index:
        raise InputError(f"{where} must be a number such as 1e-9 or -7/4, not {quoted(str(value))}")
    return number[()]


DECIMAL_COMMA = ("ambiguous: a comma between digits may be a decimal comma; write a decimal point, "
                 "or put a space after a comma that separates")
