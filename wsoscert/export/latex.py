"""A LaTeX document with the theorem and its proof. Formulas are inline, so that long ones break across lines."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence

from flint import fmpq

from ..check.certificate import Certificate, Identity
from ..check.polynomial import ONE
from ..check.statement import Comparison, Conditions, Constraint, Definition, Problem, hypotheses_of, sides
from ..core.argument import in_x
from ..core.formulas import comparing, is_plain
from .notation import Prose
from .outline import Outline, identity_text

_SIGNS = {">=": r"\ge", "<=": r"\le", "!=": r"\ne", "not": r"\lnot", "and": r"\land", "or": r"\lor",
          "implies": r"\Rightarrow", "iff": r"\Leftrightarrow"}
_LONGEST_IN_PLACE = 250  # characters of a definition, which cannot break across lines
_DEEPEST_INDENT = 12  # levels; the rest of the line is for the text
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"


def _letter(letter: str) -> str:
    if letter in _GREEK:
        word = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
        return "{\\" + (word.lower() if letter.islower() else word.title()) + "}"
    return r"\_" if letter == "_" else letter if letter.isascii() else rf"\mathtt{{U{ord(letter):04X}}}"


class _Latex(Prose):
    times = r" \, "

    def name(self, variable: str) -> str:
        """x1, x_1 and x[1] all get a subscript, and stay apart where a problem has more than one of them."""
        parts = re.fullmatch(r"(.*?[^_0-9])(?:_?([0-9]+)|\[([0-9,]+)\])", variable)
        stem, index = (parts[1], parts[2] or parts[3]) if parts else (variable, "")
        text = self._word(stem) + (f"_{{{index}}}" if index else "")
        text = self._word(variable) if text in self._taken else text
        self._taken.add(text)
        return text

    def __init__(self, problem: Problem) -> None:
        self._taken: set[str] = set()
        self.names = list(map(self.name, problem.names()))
        self._variables, self._letter = len(problem.variables), self.unused("g")
        self.apart = {}
        self._loose = set()  # the terms that need brackets under a power
        for v, definition in enumerate(problem.definitions, len(problem.variables)):
            if len(text := self._result(definition)) > _LONGEST_IN_PLACE:
                self.apart[self.names[v]] = text
            else:
                self.names[v] = text
                self._loose |= {v} if definition.operation in ("quotient", "root", "cbrt") else set()

    def _result(self, definition: Definition) -> str:
        _, operation, operands, k, test = definition
        e, *others = texts = list(map(self.polynomial, operands))
        if test:
            return (rf"\left\{{\begin{{array}}{{ll}} {e} & \text{{if }} {self.formula(test)} \\ {{}}{others[0]} & "
                    r"\text{otherwise} \end{array}\right\}")
        if operation == "quotient":
            return rf"\frac{{{e}}}{{{others[0]}}}"
        if operation in ("root", "cbrt"):
            return rf"\sqrt{{{e}}}" if k == 2 else rf"\sqrt[{k or 3}]{{{e}}}"
        return rf"\left\lvert {e} \right\rvert" if operation == "abs" else f"\\{operation}({', '.join(texts)})"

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

    def factor(self, v: int, exponent: int) -> str:
        return self.names[v] if exponent == 1 else \
            self.power(self.bracket(self.names[v]) if v in self._loose else self.names[v], exponent)

    def term(self, c: fmpq, factors: Sequence[str]) -> str:
        """A number before a fraction would read as a mixed number."""
        is_mixed = c != 1 and factors and factors[0].startswith(r"\frac")
        return rf"{self.number(c)} \cdot {super().term(ONE, factors)}" if is_mixed else super().term(c, factors)

    def sign(self, word: str) -> str:
        return _SIGNS.get(word, word)

    def label(self, number: int) -> str:
        return f"{self._letter}_{{{number}}}"

    def math(self, text: str) -> str:
        return f"${text}$"


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False)


def _formula(text: str) -> str:
    return f"\\begin{{formula}}\n{_wrapped(f'${text}$')}\n\\end{{formula}}"


def latex_document(certificate: Certificate) -> str:
    notation, root = _Latex(certificate.problem), certificate.nodes[0]
    if isinstance(root, Identity) and is_plain(certificate.problem):
        theorem, proof = _theorem(certificate, notation, is_labelled=True), _identity(certificate, root, notation)
    else:
        theorem, proof = _theorem(certificate, notation, is_labelled=False), _outline(certificate, notation)
    chebyshev = [r"Here $\mathrm{T}_k$ is the Chebyshev polynomial of degree $k$."] \
        * any(r"\mathrm{T}" in text for text in proof)
    return "\n".join([
        "% A theorem and its proof, exported by wsoscert.", r"\documentclass{article}", r"\usepackage{amsmath,amsthm}",
        r"\newtheorem{theorem}{Theorem}",
        r"\newenvironment{formula}{\begin{quote}\raggedright\setlength{\lineskip}{4pt}}{\end{quote}}",
        r"\newenvironment{step}[1]{\par\raggedright\setlength{\lineskip}{4pt}\setlength{\leftskip}{#1em}}{\par}",
        r"\begin{document}", "", r"\begin{theorem}", *theorem, r"\end{theorem}", "",
        r"\begin{proof}", *proof, *chebyshev, r"\end{proof}", "", r"\end{document}", ""])


def _theorem(certificate: Certificate, notation: _Latex, *, is_labelled: bool) -> list[str]:
    problem, claim = certificate.problem, certificate.problem.conclusion(certificate.bound)
    constraints = [_formula(f"{notation.label(i + 1)} := " * is_labelled + notation.formula(
        Comparison(*comparing(*c)) if is_labelled and isinstance(c, Comparison) else c))
        for i, c in enumerate(problem.constraints)]
    kinds = {kind: ",\n".join(f"${notation.names[v]}$" for v in range(len(problem.variables))
                              if (v in problem.integers) == is_integer)
             for kind, is_integer in (("real numbers", False), ("integers", True))}
    scope = " and ".join(f"{kind} {names}" for kind, names in kinds.items() if names) or "real numbers"
    lines = [f"No {scope} satisfy", *constraints] if claim is None else \
        [f"For all {scope}" + " with" * bool(constraints), *constraints, "we have",
         _formula(f"{notation.formula(claim)}.")]
    formulas = [*problem.constraints, *filter(None, [claim])]
    if needed := Conditions(problem).of([problem.polynomial, *(side for f in formulas for side in sides(f))]):
        lines += ["This is meant where the terms are defined. They need",
                  *map(_formula, dict.fromkeys(map(notation.formula, needed)))]
        if not all(isinstance(f, Comparison) for f in formulas):
            lines.append("A comparison with an undefined term is neither true nor false, and the connectives are "
                         "Kleene's:\nat no point is every constraint true" + " and the claim false" * bool(claim) + ".")
    return lines + ["Here", *(_formula(f"{name} = {text}") for name, text in notation.apart.items())] \
        * bool(notation.apart)


def _outline(certificate: Certificate, notation: _Latex) -> list[str]:
    lines = Outline(certificate, notation).lines(lambda node, labels: f"${identity_text(node, labels, notation)}$")
    return [f"\\begin{{step}}{{{min(depth, _DEEPEST_INDENT)}}}\n{_wrapped(text)}\n\\end{{step}}"
            for depth, text in lines]


def _identity(certificate: Certificate, proof: Identity, notation: _Latex) -> list[str]:
    """The proof of a polynomial statement without cases."""
    hypotheses, to_x = hypotheses_of(certificate.problem, certificate.bound), in_x(proof.change)
    goal, labels = len(certificate.problem.constraints), [notation.label(i + 1) for i in proof.hypotheses]
    sigma, ell = notation.unused(r"\sigma"), notation.unused(r"\ell")

    def product(indices: Sequence[int], *more: str) -> str:
        return notation.term(ONE, [*notation.product(indices, labels), *more])

    parts = [(block.weight, f"{sigma}_{{{k}}}",
              notation.sum([(False, notation.term(*square)) for square in notation.squares(block, to_x)]))
             for k, block in enumerate(proof.blocks)]
    parts += [((j,), f"{ell}_{{{k + 1}}}", notation.polynomial(multiplier.compose(to_x)))
              for k, (j, multiplier) in enumerate(proof.equalities)]
    right = notation.sum([(False, product(weight, symbol)) for weight, symbol, _ in parts])
    negated = [h for h in hypotheses[goal:] if isinstance(h, Constraint)]
    if [proof.hypotheses[i] for i in proof.strict] == [goal] \
            and not any(proof.hypotheses[i] == goal for weight, _, _ in parts for i in weight):
        opening, left = [], notation.polynomial(-negated[0].polynomial)
        closing = "Wherever the constraints hold, every term on the right is nonnegative, and so is the left side."
    else:
        opening, left = ["Suppose that some point satisfies the constraints."], f"-{product(proof.strict)}"
        closing = "At that point the left side is negative and no term on the right is, a contradiction."
        if negated:
            opening = ["Suppose that the claim fails at a point that satisfies the constraints. There",
                       _formula(f"{notation.label(goal + 1)} := {notation.formula(Comparison(*negated[0]))}.")]
    return [*opening, "Expanding both sides shows the identity", _formula(f"{left} = {right}"),
            *(["where"] if parts else []), *(_formula(f"{symbol} = {text}") for _, symbol, text in parts), closing]
