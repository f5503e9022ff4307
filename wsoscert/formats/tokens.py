"""Split problem text into tokens, and point at a place in it."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import fmpq, fmpz

from ..check import limits
from ..check.limits import InputError, LimitError
from ..core.limits import NESTING
from . import latex
from .files import Source
from .printing import quoted, visible

RELATIONS = ("<=", ">=", "<", ">", "=", "!=")
CONNECTIVES = ("and", "or", "implies", "iff")
OPENING, CLOSING = ("(", "[", "{"), (")", "]", "}")
OPERAND_STARTS = frozenset({"name", "number", "fraction", "function", "√", "∛", "\\frac", "\\sqrt", "(", "{"})
RAISED, LOWERED, FRACTIONS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "₀₁₂₃₄₅₆₇₈₉", "¼-¾⅐-⅞"
PLAIN_DIGITS = str.maketrans(RAISED + LOWERED, "0123456789-0123456789")
LINE_END = "\r\n?|[\n\x0b\x0c\x85\u2028\u2029]"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?"
NAME = (rf"[^\W\d{RAISED}{LOWERED}{FRACTIONS}][^\W{RAISED}{LOWERED}{FRACTIONS}]*"
        rf"(?:[{LOWERED}]+|(?<=_)\{{[a-zA-Z0-9]+\}}|(?<!\bin)(?:\[[0-9]+(?:,[0-9]+)*\])+)?")
ARITHMETIC = {"**": "^", "·": "*", "×": "*", "⋅": "*", "∙": "*", "∗": "*", "÷": "/", "∕": "/", "⁄": "/", "−": "-",
              "–": "-", "‐": "-", "‑": "-", "≤": "<=", "⩽": "<=", "≦": "<=", "=<": "<=", "≥": ">=", "⩾": ">=",
              "≧": ">=", "==": "=", ":=": "="}
_TOKEN = re.compile(
    rf"[ \t]*+(?:(?P<number>{NUMBER})|(?P<dotted>[sS]\.[tT]\.?(?!\w)|(?:Real|math|np|numpy|sympy)\.(?:sqrt|abs)\b)"
    rf"|(?P<name>{NAME})|(?P<newline>{LINE_END})|(?P<skip>[\s\ufeff\u200b\x1a]|#[^\r\n\x0b\x0c\x85\u2028\u2029]*|\Z"
    rf"|(?<![.\s])\.(?=\$*[ \t]*(?:{LINE_END}|\Z)))|(?P<raised>[{RAISED}]+)|(?P<fraction>[{FRACTIONS}])"
    rf"|(?P<symbol>\*\*|<==?>|<->|==>|[-=]>|[<>=!:]=|=<|<>|&&|/\\(?![a-zA-Z])|\\/|[^\\$])|(?P<latex>{latex.COMMAND}))"
)
_KINDS = {symbol: symbol for symbol in (*"+-*/^,;:|√∛", *OPENING, *CLOSING, *RELATIONS)} | ARITHMETIC | {
    "≠": "!=", "<>": "!=", "∈": "in", "∉": "not in", "∞": "inf", "¬": "not", "∧": "and", "&&": "and", "/\\": "and",
    "∨": "or", "\\/": "or", "∀": "for all", **dict.fromkeys(["→", "⇒", "⟹", "->", "=>", "==>"], "implies"),
    **dict.fromkeys(["↔", "⇔", "⟺", "<=>", "<==>", "<->"], "iff")}
_ADVICE = {"!": "write a factorial as its number, and a negation as `not`", "&": "write `and`", "~": "write `not`",
           "%": "a comment starts with `#`, and a remainder is not supported",
           "∃": "every variable is universal; `there exists` is not supported"}


class Token(NamedTuple):
    kind: str  # "number", "fraction", "raised", "name", "function", "newline", "end", or a symbol or keyword
    text: str
    start: int
    end: int


def error_at(source: Source, offset: int, message: str, kind: type[InputError] = InputError) -> InputError:
    """An error with the file, the line, the column, and a caret under the place."""
    before = re.split(LINE_END, source.text[:offset])
    left, right = before[-1], re.split(LINE_END, source.text[offset : offset + 40])[0]
    shown = visible((left if len(left) <= 60 else "..." + left[-57:]).replace("\t", " "))
    excerpt = shown + visible(right.replace("\t", " "))
    return kind(f"{source.name}:{len(before)}:{len(left) + 1}: {message}\n  {excerpt}\n  {' ' * len(shown)}^")


def tokenize(source: Source) -> list[Token]:
    """The tokens, with line ends inside brackets left out. All words are still names."""
    tokens: list[Token] = []
    opened: list[int] = []
    sized = None  # where LaTeX's `\left` stands, which is a part of the next token
    for match in _TOKEN.finditer(source.text):
        kind = match.lastgroup or ""
        text, (start, end) = match[kind], match.span(kind)
        if kind == "symbol":
            if not (kind := _KINDS.get(text, "")):
                advice = f": {_ADVICE[text]}" if text in _ADVICE else ""
                raise error_at(source, start, f"unexpected character {quoted(text)}{advice}")
        elif kind == "name":
            if text == "in":
                kind = text
            elif not text.isascii() or text[-1] == "}":
                text = plain_name(text)
        elif kind == "latex":
            if (meaning := latex.meaning(text)) is None:
                raise error_at(source, start, f"the LaTeX command {quoted(text)} is not supported")
            kind, text = meaning
            if kind == "size":
                sized = start
                continue
            text = plain_name(text) if kind == "name" else text
        elif kind == "dotted":
            kind = "name" if text[1] == "." else "function"
            text = "s.t." if kind == "name" else text
        elif kind == "raised":
            text = text.translate(PLAIN_DIGITS)
        if kind in OPENING:
            opened.append(start)
            if len(opened) > NESTING.most:
                raise error_at(source, start, NESTING.message(), LimitError)
        elif kind in CLOSING:
            del opened[-1:]
        elif kind == "skip" or (kind == "newline" and opened):
            continue
        if sized is not None:
            start, sized = sized, None
        tokens.append(tuple.__new__(Token, (kind, text, start, end)))  # twice as fast as Token(...)
    if opened:
        raise error_at(source, opened[-1], "this bracket is never closed")
    return tokens


def closing_places(tokens: Sequence[Token]) -> dict[int, int]:
    """For the place of each opening bracket, that of its closing one."""
    opened, found = [], {}
    for i, token in enumerate(tokens):
        if token.kind in OPENING:
            opened.append(i)
        elif token.kind in CLOSING and opened:
            found[opened.pop()] = i
    return found


def outside_brackets(tokens: Sequence[Token], start: int = 0) -> Iterator[int]:
    """The places from `start` on that no later bracket encloses, up to the end of the bracket around `start`."""
    depth = 0
    for i in range(start, len(tokens)):
        kind = tokens[i].kind
        if kind in OPENING:
            depth += 1
        elif kind in CLOSING:
            if not depth:
                return
            depth -= 1
        elif not depth:
            yield i


def subscripted(name: str) -> str:
    """x₁ and x_{1} are x_1."""
    return re.sub(f"_?([{LOWERED}]+)", lambda match: "_" + match[1].translate(PLAIN_DIGITS), name) \
        .replace("{", "").replace("}", "")


def plain_name(name: str) -> str:
    """The name without the style of its letters."""
    return unicodedata.normalize("NFKC", subscripted(name))


def is_name(text: str) -> bool:
    """Whether the text reads back as this very variable."""
    return bool(re.fullmatch(NAME, text)) and text != "in" and plain_name(text) == text and not letter_fault(text)


def letter_fault(name: str) -> str:
    """Why a reader could not tell what this name is, if there is a reason."""
    for letter in "" if name.isascii() else subscripted(name):
        if "FILLER" in unicodedata.name(letter, ""):
            return f"this name holds the invisible letter U+{ord(letter):04X}; remove it"
        if unicodedata.decomposition(letter).startswith("<super>"):
            return "an exponent must be a number, and a name cannot hold a raised letter"
        if unicodedata.category(letter) == "No" or not re.fullmatch(r"\w+|[][,]", plain_name(letter)):
            return f"a name cannot hold {quoted(letter)}"
    return ""


def is_reserved(name: str) -> bool:
    """Whether the name would split or start a statement in a problem file."""
    return name == "and" or name.lower() == "variables"


def decimal_value(text: str) -> fmpq:
    """The exact value of an unsigned decimal such as `5E-1`."""
    if not re.fullmatch(NUMBER, text):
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
