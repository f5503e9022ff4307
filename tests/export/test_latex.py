"""The LaTeX export, read back as mathematics."""

import re

import pytest
import specimens
from specimens import kind
from support import EVERY_CERTIFICATE, accepted, parse

import wsoscert
from wsoscert.check.polynomial import Poly
from wsoscert.export.latex import latex_document


def latex_formulas(document):
    def plain(formula):
        formula = re.sub(r"\\frac\{(\d+)\}\{(\d+)\}", r"(\1/\2)", formula.replace("\n", " "))
        formula = re.sub(r"\\bigl|\\bigr|[\\{}]", "", formula.replace(r"\,", "*").replace(r"\ge", ">="))
        return formula.removesuffix(".")

    return [plain(formula) for formula in re.findall(r"(?s)\\begin\{formula\}\n\$(.*?)\$", document)]


@pytest.mark.parametrize("name", ["lower-bound", "upper-bound", "equalities", "multiplier", "strict-constraints",
                                  "empty", "dual-only-lagrange"])
def test_the_latex_identity_is_true(name):
    formulas = latex_formulas(latex_document(kind(name)))
    defined = dict(re.findall(r"^(\w+_\d+) :?= (.*?)(?: >?=? 0)?$", "\n".join(formulas), re.MULTILINE))
    (identity,) = (f for f in formulas if " = " in f and not re.match(r"\w+_\d+ :?=", f))
    left, right = re.sub(r"\w+_\d+", lambda symbol: f"({defined[symbol[0]]})", identity).split(" = ")
    assert not parse(f"{left} - ({right})").polynomial


def test_latex_states_the_users_theorem():
    text, certificate = specimens.HUGE_PROBLEM, specimens.huge()
    constraint, claim, *_ = latex_formulas(latex_document(certificate))
    objective, bound = claim.split(">=")
    assert parse(f"minimize {objective}\n{constraint.partition(':=')[2]}") == parse(text)
    assert parse(bound).polynomial == Poly.constant(certificate.bound)


@pytest.mark.parametrize("name", EVERY_CERTIFICATE)
def test_latex_is_balanced_ascii(name):
    document = latex_document(kind(name))
    assert document.isascii() and document.count("{") == document.count("}") and document.count("$") % 2 == 0


def test_latex_keeps_names_apart():
    names = ["g", "σ", "a_b", "x1", "x_1", "x[1]", "lambda", "λ"]
    result = wsoscert.prove(f"variables {' '.join(names)}\nprove {'^2 + '.join(names)}^2 >= 0; g >= 0")
    document = latex_document(accepted(result.certificate.text))
    shown = re.findall(r"\$(.*?)\$", document.partition("real numbers")[2].partition(" with")[0])
    assert len(set(shown)) == len(names) and r"\mathit{a\_b}" in shown and r"\tilde{g}_{1}" in document


@pytest.mark.parametrize(("name", "parts"), [
    ("v2-quotient", [r"x + \frac{1}{x} \ge 2", r"x \ne 0"]),
    ("v2-roots", [r"\sqrt{x} \le", r"\land \sqrt[4]{x} \le 1 \land \sqrt[3]{y} \le -1"]),
    ("v2-pieces", [r"\left\lvert x - y \right\rvert + \max(x - y, x, -\frac{1}{2})"]),
    ("v2-if", [r"\sqrt{x} & \text{if } x > \frac{1}{2}", "Kleene"]),
    ("v2-empty", ["No real numbers $x$ and integers $n$ satisfy"])])
def test_latex_states_the_users_terms(name, parts):
    theorem = " ".join(latex_document(kind(name)).partition(r"\end{theorem}")[0].split())
    assert all(part in theorem for part in parts)


@pytest.mark.parametrize("name", ["v2-bound", "v2-dual-only", "v2-integers", "v2-lemmas", "v2-equation"])
def test_each_identity_of_a_latex_outline_is_true(name):
    proof = latex_document(kind(name)).partition(r"\begin{proof}")[2]
    formulas = latex_formulas("".join(f"\\begin{{formula}}\n${text}$" for text in re.findall(r"(?s)\$(.*?)\$", proof)))
    defined = dict(re.findall(r"(?m)^(g_\d+) := (.*?) >?=? 0$", "\n".join(formulas)))
    identities = [f.removesuffix(" = 0") for f in formulas if re.fullmatch(r"[^:]*g_\d[^:]* = 0", f)]
    assert len(identities) == sum(not hasattr(node, "on") for node in kind(name).nodes)
    for identity in identities:
        assert not parse(re.sub(r"g_\d+", lambda label: f"({defined[label[0]]})", identity)).polynomial


def test_latex_of_long_terms_and_long_proofs():
    assert len(latex_document(specimens.shared_terms(30))) < 200_000
    assert set(re.findall(r"begin\{step\}\{(\d+)", latex_document(specimens.chain_of_lemmas(1200)))) == {"0", "1"}
