"""The variables of a problem, and the uses of names that only the whole problem can show to be harmless."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from ..check import limits
from ..check.limits import InputError
from . import latex
from .files import Source
from .printing import quoted
from .tokens import Token, error_at, is_reserved, letter_fault, subscripted
from .vocabulary import unclear_names

Place = tuple[Source, Token]
_DECLARE = "or list it in a `variables` line"
_LETTER = re.compile(rf"(?:[^\W\d_ΣΠ\u0400-\U0010ffff]|(?i:{'|'.join(latex.GREEK)}))(?:[0-9]*|_\w+)(?:\[.*\])?")
_SAME_LETTER = re.compile("MATHEMATICAL ITALIC (?:SMALL|CAPITAL)|FULLWIDTH|MICRO SIGN|PLANCK CONSTANT$")


class Names:
    def __init__(self, declared: Sequence[str] | None = None) -> None:
        self.index = {name: i for i, name in enumerate(declared or ())}
        self.declared = declared is not None
        self.plain: dict[str, Place] = {}  # first use as a plain factor
        self.called: dict[str, Place] = {}  # first use right before a bracket
        self.certain = set[str]()  # those that some use shows to be variables, and no stray words
        self.doubtful: dict[str, Place] = {}  # first use of the others
        self.with_coefficient = Counter[str]()  # how often a doubtful name follows a number
        self.in_terms = set[str]()  # those of them that an operator follows
        self.exponent_letters: dict[str, Place] = {}  # for each number like 2e-1 or 4e1, the name that it may hold
        self.expanded_terms = 0
        self._latex_places: dict[Source, Callable[[int], bool]] = {}

    def variable(self, source: Source, token: Token) -> int:
        """The number of a name that its place shows to be a variable."""
        self.plain.setdefault(token.text, (source, token))
        self.certain.add(token.text)
        return self._number(source, token)

    def doubt(self, source: Source, token: Token) -> int:
        self.plain.setdefault(token.text, (source, token))
        self.doubtful.setdefault(token.text, (source, token))
        return self._number(source, token)

    def call(self, source: Source, token: Token) -> int:
        self.called.setdefault(token.text, (source, token))
        return self._number(source, token)

    def is_latex(self, source: Source, token: Token) -> bool:
        if source not in self._latex_places:
            self._latex_places[source] = latex.places_in(source.text)
        return self._latex_places[source](token.start)

    def _number(self, source: Source, token: Token) -> int:
        if token.text not in self.index:
            if self.declared:
                raise error_at(source, token.start, f"{quoted(token.text)} is not among the declared variables; "
                               "declare it, or write a product with `*`")
            self.index[token.text] = len(self.index)
            limits.VARIABLES.check(len(self.index))
        return self.index[token.text]


def is_letter(name: str) -> bool:
    """Whether it is one Latin or Greek letter, perhaps spelt out or with an index, which nobody takes for a word."""
    return bool(_LETTER.fullmatch(name))


def natural_order(name: str) -> list[tuple[int, str]]:
    """x2 comes before x10."""
    return [(len(part), part) if i % 2 else (0, part) for i, part in enumerate(re.split("([0-9]+)", name))]


def refuse_unclear_letters(texts: Sequence[tuple[Source, Iterable[Token]]]) -> None:
    """Names lose the style of their letters, which must not make one variable of two."""
    if all(source.text.isascii() and "\\" not in source.text for source, _ in texts):
        return
    spellings: dict[str, str] = {}
    for source, tokens in texts:
        if hidden := re.search("(?<=\\w)[\u200b\ufeff\x1a]+(?=\\w)", source.text):
            raise error_at(source, hidden.start(), "an invisible character splits this word; remove it")
        for written, token in {source.text[t.start : t.end]: t for t in reversed(list(tokens))
                               if t.kind == "name" and t.text != "s.t."}.items():
            written = (latex.meaning(written) or ("", written))[1] if written[0] == "\\" else written
            if fault := letter_fault(written):
                raise error_at(source, token.start, fault)
            styled = "".join(unicodedata.normalize("NFKC" if _SAME_LETTER.match(unicodedata.name(letter, "")) else
                                                   "NFC", letter) for letter in subscripted(written))
            if (other := spellings.setdefault(token.text, styled)) != styled:
                raise error_at(source, token.start, f"ambiguous: {quoted(styled)} and {quoted(other)} may be one "
                               "variable or two; spell it one way, or give one of them another letter")


def refuse_ambiguous_names(names: Names) -> None:
    for name in filter(is_reserved, names.plain):
        raise _error(names.plain[name], f"{quoted(name)} is a word of the grammar; give this variable another name")
    _refuse_numbers_that_hold_names(names)
    if names.declared:
        return
    for name, place in names.called.items():
        if name not in names.plain:
            raise _error(place, f"{quoted(name)} is not a known function; write `*` before the bracket for a product")
    for name, advice in unclear_names(names.index):
        raise _error(names.plain[name], f"ambiguous: {quoted(name)} {advice}, {_DECLARE}")
    for name, place in names.doubtful.items():
        if name not in names.certain and not (names.with_coefficient[name] > 1 and name in names.in_terms):
            raise _error(place, f"ambiguous: {quoted(name)} may be a stray word or a variable; remove it, or write its "
                         f"operators such as `*`, {_DECLARE}")


def _error(place: Place, message: str) -> InputError:
    return error_at(place[0], place[1].start, message)


def _refuse_numbers_that_hold_names(names: Names) -> None:
    families = {name[0] for name in names.index if re.fullmatch("[eE][0-9]+", name)} if names.exponent_letters else ()
    for name, (source, token) in names.exponent_letters.items():
        if name in names.index or (name[1:] and name[0] in families and not token.text.startswith("1" + name[0])):
            raise error_at(source, token.start, f"ambiguous: {quoted(token.text)} may be one number, or hold the "
                           f"variable `{name}`; write `*{name}` for the variable, or `*10^` for the power of ten")
