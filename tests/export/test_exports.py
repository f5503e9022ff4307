"""The exports of every kind of certificate, each read by its own kind of checker."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import sympy
from support import CERTIFICATES, accepted, parse, run

import wsoscert
from wsoscert.check.polynomial import Poly
from wsoscert.core.formulas import comparing
from wsoscert.export.coq import coq_file, coq_names
from wsoscert.export.identity import sympy_identity
from wsoscert.export.latex import latex_document
from wsoscert.export.python import python_script

needs_coq = pytest.mark.skipif(not shutil.which("coqc"), reason="coqc is not installed")
HUGE = 10**40 + 7


def kind(name):
    return accepted(CERTIFICATES[name].read_text())


def python_run(script):
    Path("proof.py").write_text(script, "utf-8")
    return subprocess.run([sys.executable, "-I", "-S", "-O", "proof.py"], capture_output=True, text=True)


def coq_run(text):
    Path("proof.v").write_text(text, "utf-8")
    return subprocess.run(["coqc", "proof.v"], capture_output=True, text=True, timeout=240)


@pytest.fixture(scope="module")
def huge():
    text = f"minimize {HUGE}*x^2 - x/{HUGE}\n{HUGE}*x >= -{HUGE + 2}"
    return text, accepted(wsoscert.bound(text, tol="1e-130").certificate.text)


@pytest.mark.parametrize("name", CERTIFICATES)
def test_python_accepts_every_kind(name):
    done = python_run(python_script(kind(name)))
    assert (done.returncode, done.stdout[:7]) == (0, "proved:")


@pytest.mark.parametrize(("old", "new"), [(">= -38189/22363", ">= -17/10"), ("+ 1 >= 0", "+ 2 >= 0"),
                                          ("+ 1 >= 0", "+ 1 <= 0"), ("STRICT = [1]", "STRICT = []")])
def test_python_fails_on_a_false_theorem(old, new):
    script = python_script(kind("lower-bound"))
    assert script.count(old) == 1
    done = python_run(script.replace(old, new))
    assert done.returncode == 1 and "NOT proved" in done.stderr


def test_python_states_the_users_theorem(huge):
    text, certificate = huge
    claim, constraint = python_run(python_script(certificate)).stdout.removeprefix("proved:").split("where")
    objective, bound = claim.split(">=")
    assert parse(f"minimize {objective}\n{constraint}") == parse(text)
    assert parse(bound).polynomial == Poly.constant(certificate.bound)


@needs_coq
@pytest.mark.parametrize("name", CERTIFICATES)
def test_coq_accepts_every_kind(name):
    done = coq_run(coq_file(kind(name)))
    assert (done.returncode, done.stderr) == (0, "")


@needs_coq
def test_coq_proves_the_users_theorem_from_the_axioms_of_the_reals(huge):
    _, certificate = huge
    text = coq_file(certificate)
    assert not re.search(r"\b(Admitted|admit|Axiom|Parameter|lra|nra|psatz)\b", text)
    done = coq_run(f"{text}Check (wsoscert : forall x : R, {HUGE} * x + {HUGE + 2} >= 0 ->\n"
                   f"  {HUGE} * x^2 - 1/{HUGE} * x >= {certificate.bound}).\nPrint Assumptions wsoscert.\n")
    assert done.returncode == 0
    axioms = re.findall(r"(?m)^(\w+)\.\w+", done.stdout.partition("Axioms:")[2])
    assert axioms and set(axioms) <= {"ClassicalDedekindReals", "FunctionalExtensionality"}


@needs_coq
@pytest.mark.parametrize("in_the_data_too", [False, True])
def test_coq_fails_on_a_false_bound(in_the_data_too):
    certificate = kind("lower-bound")
    text = coq_file(certificate._replace(bound=certificate.bound + 1)) if in_the_data_too else \
        coq_file(certificate).replace("-38189/22363", "-17/10")
    assert coq_run(text).returncode == 1


@needs_coq
def test_coq_takes_any_name():
    names = ["fun", "lambda", "R", "α", "x[1]", "x_1", "_", "False", "mod", "é", "速", "v0", "IZR", "Checker", "λ", "S"]
    assert coq_names(names)[:6] == ["fun'", "lambda", "R'", "α", "x_1'", "x_1"]
    result = wsoscert.prove(f"variables {' '.join(names)}\nprove {'^2 + '.join(names)}^2 >= 0")
    assert coq_run(coq_file(accepted(result.certificate.text))).returncode == 0


def as_sympy(polynomial, names):
    return sympy.Add(*(sympy.Rational(str(c)) * sympy.Mul(*(sympy.Symbol(names[v]) ** e for v, e in m))
                       for m, c in polynomial.terms.items()))


@pytest.mark.parametrize("name", CERTIFICATES)
def test_sympy_confirms_the_identity(name):
    certificate = kind(name)
    left, right = map(sympy.sympify, sympy_identity(certificate))
    assert sympy.expand(left - right) == 0
    assert right.free_symbols <= set(map(sympy.Symbol, certificate.problem.variables))
    if name == "lower-bound":
        claim = comparing(*certificate.problem.conclusion(certificate.bound))
        assert left == as_sympy(claim.polynomial, ["x", "y"])


def test_large_blocks_stay_over_their_basis():
    certificate = accepted(wsoscert.bound("T(61, x/2 - 1) + x; x in [0, 4]", tol="1e-2").certificate.text)
    left, right = sympy_identity(certificate)
    point = {"x": sympy.Rational(2, 3)}
    assert "chebyshevt(31, 1/2*x - 1)" in right and sympy.sympify(left, point) == sympy.sympify(right, point)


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


def test_latex_states_the_users_theorem(huge):
    text, certificate = huge
    constraint, claim, *_ = latex_formulas(latex_document(certificate))
    objective, bound = claim.split(">=")
    assert parse(f"minimize {objective}\n{constraint.partition(':=')[2]}") == parse(text)
    assert parse(bound).polynomial == Poly.constant(certificate.bound)


@pytest.mark.parametrize("name", CERTIFICATES)
def test_latex_is_balanced_ascii(name):
    document = latex_document(kind(name))
    assert document.isascii() and document.count("{") == document.count("}") and document.count("$") % 2 == 0


def test_latex_keeps_names_apart():
    names = ["g", "σ", "a_b", "x1", "x_1", "x[1]", "lambda", "λ"]
    result = wsoscert.prove(f"variables {' '.join(names)}\nprove {'^2 + '.join(names)}^2 >= 0; g >= 0")
    document = latex_document(accepted(result.certificate.text))
    shown = re.findall(r"\$(.*?)\$", document.partition("real numbers")[2].partition(" with")[0])
    assert len(set(shown)) == len(names) and r"\mathit{a\_b}" in shown and r"\tilde{g}_{1}" in document


@pytest.mark.parametrize("language", ["coq", "python", "latex"])
def test_an_invalid_certificate_is_not_exported(language):
    Path("false.json").write_text(json.dumps(json.loads(CERTIFICATES["lower-bound"].read_text()) | {"bound": "0"}))
    done = run("export", "false.json", "--to", language, "-o", "out")
    assert (done.returncode, done.stdout, Path("out").exists()) == (1, "", False) and "invalid" in done.stderr
    assert run("export", CERTIFICATES["lower-bound"], "--to", language, "-o", "out").returncode == 0
    assert "38189" in Path("out").read_text()
