"""Tell the words of the grammar from the names of variables.

A word is a variable where a `variables` line lists it, or where it somewhere stands as an operand between operators.
"""

import re
from collections.abc import Sequence

from . import latex
from .files import Source
from .printing import quoted
from .tokens import CLOSING, CONNECTIVES, OPENING, OPERAND_STARTS, RELATIONS, Token, error_at, outside_brackets
from .vocabulary import FUNCTIONS, GOALS, INFINITY, KEYWORDS, OTHER_FUNCTIONS, PHRASES

_CALLS = (*FUNCTIONS, *OTHER_FUNCTIONS, "binomial", "cuberoot", "erf", "factorial", "mod", "power", "rational", "round",
          "surd")  # of Mathematica, with a capital
_WORDS = {*KEYWORDS, *_CALLS, *(phrase[0] for phrase in PHRASES), "variables", "prove"}
_ARITHMETIC = {"+", "-", "*", "/", "^", *RELATIONS}
_AFTER_OPERAND = {"*", "/", "^", "raised", ")", *RELATIONS}
_NOT_PRODUCTS = ("variables", "numbers", *INFINITY, *latex.GREEK)
_SHORTEST_WORD = 4  # letters; fewer may well be a product of letters that occur nowhere else
_LONGEST_LOOK_BACK = 200  # tokens, so that a long line is not scanned for each word
_NOTHING = Token("newline", "", 0, 0)


def marked(texts: Sequence[tuple[Source, list[Token]]], declared: Sequence[str] = ()) -> list[list[Token]]:
    """The tokens of one problem's files, with each word of the grammar as a kind of its own."""
    places, listed, operands = list[list[int]](), set(declared), set[str]()
    for _, tokens in texts:
        own = _places_of_words(tokens)
        in_lists = {j for i in own if tokens[i].text.lower() == "variables" for j in _listed(tokens, i)}
        places.append([i for i in own if i not in in_lists])
        listed.update(tokens[i].text for i in in_lists)
        operands.update(tokens[i].text for i in own if _is_operand(tokens, i))
    listed, operands = listed - {"and"}, operands - {"and"}
    found = []
    for (source, tokens), own in zip(texts, places, strict=True):
        found.append(result := list[Token]())
        done = 0
        for i in own:
            if i >= done:
                replacement, length = _word(source, tokens, i, listed, operands)
                result += tokens[done:i] + replacement
                done = i + length
        result += tokens[done:]
    if not any(latex.is_in(source.text) for source, _ in texts):
        return found
    alone = listed | {token.text for tokens in found for token in tokens if token.kind == "name"}
    return [_with_latex_products(source, own, listed, alone) for (source, _), own in zip(texts, found, strict=True)]


def _with_latex_products(source: Source, tokens: list[Token], listed: set[str], alone: set[str]) -> list[Token]:
    """In LaTeX, `ab` is a product. That is taken for granted only where a and b occur on their own too."""
    found, is_latex = [], latex.places_in(source.text)
    for token in tokens:
        factors = list(re.finditer("[a-zA-Z](?:_[a-zA-Z0-9])?", token.text)) if token.kind == "name" else []
        if len(factors) < 2 or "".join(factor[0] for factor in factors) != source.text[token.start : token.end] \
                or token.text in listed or token.text.lower() in (*GOALS, *_NOT_PRODUCTS) or not is_latex(token.start):
            found.append(token)
        elif all(factor[0] in alone for factor in factors):
            found += [Token("name", f[0], token.start + f.start(), token.start + f.end()) for f in factors]
        elif len(factors) >= _SHORTEST_WORD and 2 * sum(factor[0] in alone for factor in factors) < len(factors):
            found.append(token)
        else:
            raise error_at(source, token.start, f"ambiguous: in LaTeX, {quoted(token.text)} may be one variable or a "
                           "product; put spaces between its factors, or list the variables in a `variables` line")
    return found


def _places_of_words(tokens: list[Token]) -> list[int]:
    words = {text for text in {token[1] for token in tokens} if text.lower().partition("[")[0] in _WORDS}
    return [i for i, token in enumerate(tokens) if token[1] in words and token.kind == "name"] if words else []


def _at(tokens: list[Token], i: int) -> Token:
    return tokens[i] if 0 <= i < len(tokens) else _NOTHING


def _listed(tokens: list[Token], i: int) -> list[int]:
    """The places of the names after the word `variables`."""
    found: list[int] = []
    while _at(tokens, i + 1) is not _NOTHING and tokens[i + 1].kind in ("name", ",", *(":", "newline") * (not found)):
        i += 1
        if _phrase(tokens, i)[0] == "subject to":
            break
        found += [i] * (tokens[i].kind == "name")
    return found


def _phrase(tokens: list[Token], i: int) -> tuple[str, tuple[str, ...]]:
    """The kind and the words of the phrase that starts here, if one does."""
    words = tuple(token.text.lower() for token in tokens[i : i + 4])
    return next(((kind, phrase) for phrase, kind in PHRASES.items() if words[: len(phrase)] == phrase), ("", ()))


def _is_signed(tokens: list[Token], i: int) -> bool:
    """Whether the word is spaced as in `assume -x`."""
    sign = _at(tokens, i + 1)
    return sign.kind in ("+", "-") and tokens[i].end < sign.start and sign.end == _at(tokens, i + 2).start


def _is_operand(tokens: list[Token], i: int) -> bool:
    before, after = _at(tokens, i - 1), _at(tokens, i + 1)
    goal = GOALS.get(before.text.lower())
    if before.kind in _ARITHMETIC or goal in ("minimize", "maximize"):
        return after.kind not in OPERAND_STARTS and after.kind not in ("|", "[")
    if before.kind in ("number", "fraction"):
        return after.kind in _AFTER_OPERAND
    is_first = goal or before.kind not in ("name", "raised", "in", ":", "|", *CLOSING)
    return bool(is_first) and after.kind in ("+", "in", *_AFTER_OPERAND) and not _is_signed(tokens, i)


def _word(source: Source, tokens: list[Token], i: int, listed: set[str], operands: set[str]) -> tuple[list[Token], int]:
    """What to put for the word at i, and for how many tokens."""
    token, after = tokens[i], _at(tokens, i + 1)
    word, bracket, _ = token.text.lower().partition("[")
    if bracket:
        is_call = word in _CALLS if token.text[0].isupper() else word in ("sqrt", "cbrt", "abs")
        return _call(token) if is_call and token.text not in listed else [token], 1
    if word in FUNCTIONS or word in OTHER_FUNCTIONS:
        ends_operand = after.text in (*CONNECTIVES, "then", "else") and after.text not in listed | operands
        if ends_operand or not _is_call(tokens, i):
            return [token], 1
        if token.text in listed:
            raise error_at(source, token.start, f"ambiguous: {quoted(token.text)} is a variable and a function; "
                           "write `*` for a product, or give the variable another name")
        return [token._replace(kind="function")], 1
    kind, phrase = _phrase(tokens, i)
    if kind == "subject to" or (kind and not {token.text, after.text} & (listed | operands)):
        return [Token(kind, " ".join(phrase), token.start, tokens[i + len(phrase) - 1].end)], len(phrase)
    if word == "prove":
        return [token], 2 if after.text == "that" and "that" not in listed and not _is_operand(tokens, i + 1) else 1
    if word not in KEYWORDS or token.text in listed:
        return [token], 1
    is_signed = _is_signed(tokens, i) and after.kind == "-"
    if token.text in operands and not (word in CONNECTIVES and _follows_comparison(tokens, i)):
        if after.kind in OPERAND_STARTS or after.kind == "|" or is_signed:
            raise error_at(source, token.start, f"ambiguous: {quoted(token.text)} is a variable elsewhere, and may be "
                           "a word here; write `*` for a product, or give the variable another name")
        return [token], 1
    before = _at(tokens, i - 1)
    if after.kind == "-" and not is_signed and (before.kind in ("newline", ";", ",") or before.text.lower() == "prove"):
        raise error_at(source, token.start, f"ambiguous: {quoted(token.text)} may be a word or a variable; write the "
                       "sign after a word as in `-x`, or list the variable in a `variables` line")
    return [token._replace(kind=KEYWORDS[word])], 1


def _follows_comparison(tokens: list[Token], i: int) -> bool:
    """Whether the word stands between a whole comparison of variables and an operand."""
    start = i
    while _at(tokens, start - 1).kind not in ("newline", ";") and start > i - _LONGEST_LOOK_BACK:
        start -= 1
    kinds = [token.kind for token in tokens[start:i] if token.text.lower() not in GOALS]
    return "name" in kinds and not set(RELATIONS).isdisjoint(kinds) and kinds[-1] in ("name", "number", *CLOSING) \
        and _at(tokens, i + 1).kind in OPERAND_STARTS


def _is_call(tokens: list[Token], i: int) -> bool:
    """At the start of a statement, `min` and `max` are goals unless they have several operands."""
    after = _at(tokens, i + 1)
    if tokens[i].text.lower() in GOALS and _at(tokens, i - 1).kind in ("newline", ";"):
        return after.kind in OPENING and any(tokens[j].kind == "," for j in outside_brackets(tokens, i + 2))
    is_power = after.kind in ("^", "raised") and _at(tokens, i + 2 + (after.kind == "^")).kind in OPERAND_STARTS
    return after.kind in OPERAND_STARTS or after.kind == "[" or is_power


def _call(token: Token) -> list[Token]:
    """Mathematica's `Sqrt[2]`, which has the shape of a name with an index."""
    return [Token("function" if not part.start() else "number" if part[0].isdigit() else part[0], part[0],
                  token.start + part.start(), token.start + part.end()) for part in re.finditer(r"\w+|.", token.text)]
