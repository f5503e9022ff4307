"""What the commands of pasted LaTeX stand for."""

import re
from bisect import bisect_right
from collections.abc import Callable

COMMAND = (r"\\(?:mathbb *\{? *[A-Z](?: *\})?(?<=[A-Z}])(?<!\{[A-Z])|(?:text|textrm|mathrm|operatorname)\{[a-zA-Z. ]*\}"
           r"|[a-zA-Z]+(?:_[a-zA-Z0-9]|_\{[a-zA-Z0-9]+\})?|.|)|\$")
_LETTER_NAMES = ("alpha beta gamma delta varepsilon epsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi rho "
                 "varrho sigma tau upsilon varphi phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega "
                 "ell")
GREEK = dict(zip(_LETTER_NAMES.split(), "αβγδεϵζηθϑικλμνξπρϱστυφϕχψωΓΔΘΛΞΠΣΦΨΩℓ", strict=True))
_KINDS = {command: kind for kind, commands in {
    "size": "left right big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr",
    "skip": "displaystyle textstyle quad qquad , ; : ! ( ) [ ]",
    "*": "cdot times ast", "/": "div", "<=": "le leq leqslant leqq", ">=": "ge geq geqslant geqq", "<": "lt", ">": "gt",
    "!=": "ne neq", "in": "in", "not in": "notin", "inf": "infty", "not": "neg lnot", "and": "land wedge",
    "or": "lor vee", "implies": "implies to rightarrow Rightarrow Longrightarrow", "for all": "forall",
    "iff": "iff leftrightarrow Leftrightarrow Longleftrightarrow", "\\frac": "frac dfrac tfrac cfrac", "\\sqrt": "sqrt",
    "|": "lvert rvert vert", "{": "{ lbrace", "}": "} rbrace", "newline": "\\"}.items() for command in commands.split()}
_TEXTS = ("and", "or", "not", "implies", "iff", "if", "then", "for", "where", "with", "given", "s.t.", "abs", "min",
          "max", "minimize", "maximize")


def is_in(text: str) -> bool:
    return "$" in text or "\\" in text


def places_in(text: str) -> Callable[[int], bool]:
    """Whether a place is in LaTeX: between dollar signs, or else on a line that has a command."""
    if not is_in(text):
        return lambda _: False
    text = re.sub("#[^\r\n]*", lambda comment: " " * len(comment[0]), text)
    formulas = r"\$[^$]+\$|(?<![^\r\n])(?=[^\r\n]*\\[a-zA-Z(\[])[^\r\n$]++(?![^\r\n])"
    edges = [edge for match in re.finditer(formulas, text) for edge in match.span()]
    return lambda place: bisect_right(edges, place) % 2 == 1


def meaning(command: str) -> tuple[str, str] | None:
    """The kind and the text of its token."""
    word, bar, index = command[1:].partition("_")
    if command in ("$", "\\ ") or (word in _KINDS and not bar):
        return _KINDS.get(word, "skip"), command
    if word in GREEK:
        return "name", GREEK[word] + bar + index
    if not bar and word in ("min", "max"):
        return "name", word
    if match := re.fullmatch(r"mathbb\W*([RZ])\W*", word):
        return "name", match[1]
    text = word.partition("{")[2].strip("} ")
    return ("name", text) if text in _TEXTS else \
        {"for all": ("for all", text), "subject to": ("name", "s.t."), "such that": ("name", "s.t.")}.get(text)
