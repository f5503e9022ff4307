"""A LaTeX document with the theorem and its proof. Formulas are inline, so that long ones break across lines."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence

from flint import fmpq

from ..check.certificate import Certificate
from ..check.polynomial import ONE
from ..check.statement import Comparison
from ..formats.printing import join_terms
from .identity import Notation
from .squares import comparisons_of, only_identity

_RELATIONS = {">=": r"\ge", ">": ">", "<=": r"\le", "<": "<", "=": "="}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"


def _letter(letter: str) -> str:
    if letter in _GREEK:
        word = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
        return "{\\" + (word.lower() if letter.islower() else word.title()) + "}"
    return r"\_" if letter == "_" else letter if letter.isascii() else rf"\mathtt{{U{ord(letter):04X}}}"


class _Latex(Notation):
    times = r" \, "

    def name(self, variable: str) -> str:
        """x1, x_1 and x[1] all get a subscript, and stay apart where a problem has more than one of them."""
        parts = re.fullmatch(r"(.*?[^_0-9])(?:_?([0-9]+)|\[([0-9,]+)\])", variable)
        stem, index = (parts[1], parts[2] or parts[3]) if parts else (variable, "")
        text = self._word(stem) + (f"_{{{index}}}" if index else "")
        text = self._word(variable) if text in self._taken else text
        self._taken.add(text)
        return text

    def __init__(self, certificate: Certificate) -> None:
        self._taken: set[str] = set()
        super().__init__(certificate)

    @staticmethod
    def _word(word: str) -> str:
        letters = "".join(map(_letter, word))
        return letters if len(word) == 1 else rf"\mathit{{{letters}}}"

    def unused(self, symbol: str) -> str:
        """A symbol of ours that is none of the user's."""
        while any(name.strip("{").startswith(symbol) for name in self.names):
            symbol = rf"\tilde{{{symbol}}}"
        return symbol

    def number(self, value: fmpq) -> str:
        return str(value.p) if value.q == 1 else rf"\frac{{{value.p}}}{{{value.q}}}"

    def power(self, base: str, exponent: int) -> str:
        return f"{base}^{{{exponent}}}"

    def bracket(self, text: str) -> str:
        return rf"\bigl({text}\bigr)"

    def chebyshev(self, k: int, argument: str) -> str:
        return rf"\mathrm{{T}}_{{{k}}}({argument})"

    def sum(self, terms: Sequence[tuple[bool, str]]) -> str:
        return join_terms(terms)


def _formula(text: str) -> str:
    wrapped = textwrap.fill(f"${text}$", 100, break_long_words=False, break_on_hyphens=False)
    return f"\\begin{{formula}}\n{wrapped}\n\\end{{formula}}"


def latex_document(certificate: Certificate) -> str:
    notation = _Latex(certificate)
    return "\n".join([
        "% A theorem and its proof, exported by wsoscert.", r"\documentclass{article}", r"\usepackage{amsmath,amsthm}",
        r"\newtheorem{theorem}{Theorem}",
        r"\newenvironment{formula}{\begin{quote}\raggedright\setlength{\lineskip}{4pt}}{\end{quote}}",
        r"\begin{document}", "", r"\begin{theorem}", *_theorem(certificate, notation), r"\end{theorem}", "",
        r"\begin{proof}", *_proof(certificate, notation), r"\end{proof}", "", r"\end{document}", ""])


def _theorem(certificate: Certificate, notation: _Latex) -> list[str]:
    problem, g = certificate.problem, notation.unused("g")
    constraints = [_formula(f"{g}_{{{i + 1}}} := {notation.polynomial(p)} {_RELATIONS[relation]} 0")
                   for i, (p, relation) in enumerate(comparisons_of(certificate)[: len(problem.constraints)])]
    names = ",\n".join(f"${name}$" for name in notation.names)
    if certificate.problem.conclusion(certificate.bound) is None:
        return [f"No real numbers {names} satisfy", *constraints]
    claim = problem.conclusion(certificate.bound)
    assert isinstance(claim, Comparison)
    left, relation, right = claim
    return [f"For all real numbers {names}" + (" with" if constraints else ""), *constraints, "we have",
            _formula(f"{notation.polynomial(left)} {_RELATIONS[relation]} {notation.polynomial(right)}.")]


def _proof(certificate: Certificate, notation: _Latex) -> list[str]:
    proof, hypotheses = only_identity(certificate), comparisons_of(certificate)
    goal = len(certificate.problem.constraints)
    g, sigma, ell = (notation.unused(symbol) for symbol in ("g", r"\sigma", r"\ell"))

    def product(indices: Sequence[int], *more: str) -> str:
        return notation.term(ONE, [*(f"{g}_{{{i + 1}}}" for i in indices), *more])

    parts = [(block.weight, f"{sigma}_{{{k}}}",
              notation.sum([(False, notation.term(*square)) for square in notation.squares(block)]))
             for k, block in enumerate(proof.blocks)]
    parts += [((j,), f"{ell}_{{{k + 1}}}", notation.polynomial(multiplier.compose(notation.to_x)))
              for k, (j, multiplier) in enumerate(proof.equalities)]
    right = notation.sum([(False, product(weight, symbol)) for weight, symbol, _ in parts])
    if proof.strict == (goal,) and not any(goal in weight for weight, _, _ in parts):
        opening, left = [], notation.polynomial(-hypotheses[goal].polynomial)
        closing = "Wherever the constraints hold, every term on the right is nonnegative, and so is the left side."
    else:
        opening, left = ["Suppose that some point satisfies the constraints."], f"-{product(proof.strict)}"
        closing = "At that point the left side is negative and no term on the right is, a contradiction."
        if certificate.problem.conclusion(certificate.bound):
            negated, relation = hypotheses[goal]
            opening = ["Suppose that the claim fails at a point that satisfies the constraints. There",
                       _formula(f"{g}_{{{goal + 1}}} := {notation.polynomial(negated)} {_RELATIONS[relation]} 0.")]
    definitions = [_formula(f"{symbol} = {text}") for _, symbol, text in parts]
    chebyshev = [r"Here $\mathrm{T}_k$ is the Chebyshev polynomial of degree $k$."] \
        * any(r"\mathrm{T}" in text for text in definitions)
    return [*opening, "Expanding both sides shows the identity", _formula(f"{left} = {right}"),
            *(["where"] if parts else []), *definitions, *chebyshev, closing]
