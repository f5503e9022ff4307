"""Split problem text into tokens, and point at a place in it."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq, fmpz

from ..check import limits
from ..check.limits import InputError, LimitError
from ..core.limits import NESTING
from .files import Source
from .printing import quoted, visible

RELATIONS = ("<=", ">=", "<", ">", "=")
_RAISED, _LOWERED, _FRACTIONS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "₀₁₂₃₄₅₆₇₈₉", "¼-¾⅐-⅞"
_PLAIN_DIGITS = str.maketrans(_RAISED + _LOWERED, "0123456789-0123456789")
_LINE_END = "\r\n?|[\n\x0b\x0c\x85\u2028\u2029]"
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?"
_NOT_IN_NAMES = _RAISED + _LOWERED + _FRACTIONS
_NAME = rf"[^\W\d{_NOT_IN_NAMES}][^\W{_NOT_IN_NAMES}]*"
_TOKEN = re.compile(
    rf"(?P<number>{_NUMBER})|(?P<dotted>[sS]\.[tT]\.?(?!\w))"
    rf"|(?P<name>{_NAME}(?:[{_LOWERED}]+|(?<=_)\{{[0-9]+\}}|(?<!\bin)(?:\[[0-9]+(?:,[0-9]+)*\])+)?)"
    rf"|(?P<newline>{_LINE_END})|(?P<skip>[ \t]+|[\s\ufeff\u200b\x1a]|#[^\r\n\x0b\x0c\x85\u2028\u2029]*)"
    rf"|(?P<raised>[{_RAISED}]+)|(?P<fraction>[{_FRACTIONS}])|(?P<symbol>\*\*|[<>=!:]=|=<|.)"
)
_SPELLINGS = {"**": "^", "·": "*", "×": "*", "⋅": "*", "∙": "*", "∗": "*", "÷": "/", "∕": "/", "⁄": "/", "−": "-",
              "–": "-", "‐": "-", "‑": "-", "≤": "<=", "⩽": "<=", "≦": "<=", "=<": "<=", "≥": ">=", "⩾": ">=",
              "≧": ">=", "==": "=", ":=": "=", "∈": "in", "∞": "inf"}
_SYMBOLS = {*"+-*/^()[],;:", *RELATIONS, "in", "inf"}
_ADVICE = {"!=": "write `(a - b)^2 > 0` to say that a and b differ", "|": "an absolute value is not a polynomial",
           "√": "a root is not a polynomial; add a variable r with `r^2 = ...` and `r >= 0`",
           "{": "use round brackets", "!": "a factorial is not supported; write the number"}
_ADVICE["≠"] = _ADVICE["!="]


class Token(NamedTuple):
    kind: str  # "number", "fraction", "raised", "name", "newline", "end", or the symbol itself
    text: str
    start: int
    end: int


def error_at(source: Source, offset: int, message: str, kind: type[InputError] = InputError) -> InputError:
    """An error with the file, the line, the column, and a caret under the place."""
    before = re.split(_LINE_END, source.text[:offset])
    left, right = before[-1], re.split(_LINE_END, source.text[offset : offset + 40])[0]
    shown = visible((left if len(left) <= 60 else "..." + left[-57:]).replace("\t", " "))
    excerpt = shown + visible(right.replace("\t", " "))
    return kind(f"{source.name}:{len(before)}:{len(left) + 1}: {message}\n  {excerpt}\n  {' ' * len(shown)}^")


def tokenize(source: Source) -> list[Token]:
    """The tokens, with line ends inside brackets left out."""
    tokens: list[Token] = []
    opened: list[int] = []
    for match in _TOKEN.finditer(source.text):
        kind, text = match.lastgroup or "", match[0]
        if kind == "skip" or (kind == "newline" and opened):
            continue
        if kind == "symbol":
            kind = _SPELLINGS.get(text, text)
            if kind not in _SYMBOLS:
                advice = f": {_ADVICE[text]}" if text in _ADVICE else ""
                raise error_at(source, match.start(), f"unexpected character {quoted(text)}{advice}")
            if kind in ("(", "["):
                opened.append(match.start())
                if len(opened) > NESTING.most:
                    raise error_at(source, match.start(), NESTING.message(), LimitError)
            elif kind in (")", "]") and opened:
                opened.pop()
        elif kind == "dotted":
            kind, text = "name", "s.t."
        elif kind == "name":
            kind, text = "in" if text == "in" else kind, _plain_name(text)
        elif kind == "raised":
            text = text.translate(_PLAIN_DIGITS)
        tokens.append(Token(kind, text, match.start(), match.end()))
    if opened:
        raise error_at(source, opened[-1], "this bracket is never closed")
    return tokens


def _plain_name(name: str) -> str:
    """x₁ and x_{1} are x_1, and letters that only differ in style are one letter."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", re.sub(f"_?([{_LOWERED}]+)", r"_\1", name))
    return name.replace("{", "").replace("}", "")


def is_name(text: str) -> bool:
    """Whether the text reads back as this very variable."""
    match = _TOKEN.fullmatch(text)
    return bool(match and match.lastgroup == "name" and text != "in" and _plain_name(text) == text)


def is_reserved(name: str) -> bool:
    """Whether the name would split or start a statement in a problem file."""
    return name == "and" or name.lower() == "variables"


def decimal_value(text: str) -> fmpq:
    """The exact value of an unsigned decimal such as `5E-1`."""
    if not re.fullmatch(_NUMBER, text):
        raise InputError(f"{quoted(text)} is not a number")
    mantissa, _, exponent = text.lower().replace("−", "-").partition("e")
    whole, _, decimals = mantissa.partition(".")
    limits.DIGITS.check(len(mantissa))
    power = int(fmpz(exponent.lstrip("+") or "0"))
    limits.EXPONENT.check(abs(power))
    limits.DIGITS.check(len(mantissa) + abs(power))
    return fmpz(whole + decimals) * fmpq(10) ** (power - len(decimals))


def grammar_names(labels: Sequence[str]) -> tuple[str, ...]:
    """Distinct names that the grammar can spell, for another format's variables. Good names stay as they are."""
    taken = {label for label in labels if is_name(label) and not is_reserved(label)}
    names = []
    for label in labels:
        name = label
        if not is_name(label) or is_reserved(label):
            name = re.sub("[^A-Za-z0-9_]", "_", label)
            while name in taken or not is_name(name) or is_reserved(name):
                name = "v_" + name
            taken.add(name)
        names.append(name)
    return tuple(names)
