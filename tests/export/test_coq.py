"""The Coq export. The part that every export shares is compiled once, and each test is one run over many theorems."""

import re
import shutil
import subprocess

import pytest
import specimens
from specimens import HUGE, kind
from support import EVERY_CERTIFICATE, IS_LONG

from wsoscert.export import coq_proof, coq_statement
from wsoscert.export.coq import coq_file, coq_preamble, coq_theorem
from wsoscert.export.coq_statement import coq_names

needs_coq = pytest.mark.skipif(not shutil.which("coqc"), reason="coqc is not installed")
AXIOMS_OF_THE_REALS = {"ClassicalDedekindReals", "FunctionalExtensionality"}
STATEMENTS = {
    "v2-quotient": "forall x, x >= 0 -> x <> 0 -> x + 1 / x >= 2",
    "v2-roots": "forall x y, x <= 1 -> y <= -1 -> (x >= 0 -> sqrt x <= 1/2 * x + 1/2) /\\ (x >= 0 -> root 4 x <= 1) "
                "/\\ cbrt y <= -1",
    "v2-pieces": "forall x y, Rabs (x - y) + Rmax (x - y) (Rmax x (-1/2)) >= 0 "
                 "/\\ Rmin (x - y) (Rmin 2 y) <= Rabs (x - y)",
    "v2-if": "forall x, x < 0 \\/ x >= 1 -> (x > 1/2 -> x >= 0) /\\ (~ x > 1/2 -> x <> 0) -> "
             "(if x >? 1/2 then sqrt x else -1 / x) >= 0",
    "v2-kleene": "forall x y, (y = 1 -> 1 / y > 0 /\\ y <> 0) /\\ ((y <> 0 -> 1 / y > 0) -> y = 1) -> "
                 "x < 0 \\/ ~ (sqrt x < 0 /\\ x >= 0)",
    "v2-connectives": "forall x y, ~ (x > 5 /\\ y > 5) -> (x > 1 -> y <= 3) -> (x <> 0 \\/ y <> 0 <-> x^2 + y^2 > 0)",
    "v2-empty": "forall (n : Z) x, 2 * IZR n + x = 1 -> x <= 0 -> x >= 0 -> False"}


def coqc(folder, name, text):
    (folder / f"{name}.v").write_text(text, "utf-8")
    done = subprocess.run(["coqc", f"{name}.v"], cwd=folder, capture_output=True, text=True,
                          timeout=1200 if IS_LONG else 120)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """(folder, output) of one whole export."""
    folder, certificate = tmp_path_factory.mktemp("coq"), specimens.huge()
    return folder, coqc(folder, "First", coq_file(certificate) + (
        f"Check (wsoscert : forall x : R, {HUGE} * x + {HUGE + 2} >= 0 ->\n"
        f"  {HUGE} * x^2 - 1/{HUGE} * x >= {certificate.bound}).\nPrint Assumptions wsoscert.\n"))


def assert_compiles(compiled, parts):
    opening = "Require Import Reals ZArith List Bool First.\nImport ListNotations.\nLocal Open Scope R_scope.\n"
    coqc(compiled[0], "Others", opening + "".join(f"Module M{k}.\n{part}\nEnd M{k}.\n" for k, part in enumerate(parts)))


@needs_coq
def test_the_only_axioms_are_those_of_the_reals(compiled):
    assert not re.search(r"\b(Admitted|admit|Axiom|Parameter|lra|nra|psatz)\b", coq_preamble())
    axioms = re.findall(r"(?m)^(\w+)\.\w+", compiled[1].partition("Axioms:")[2])
    assert axioms and set(axioms) <= AXIOMS_OF_THE_REALS


@needs_coq
def test_every_kind_proves_the_users_theorem(compiled):
    assert_compiles(compiled, [coq_theorem(kind(name)) + f"Check (wsoscert : {STATEMENTS.get(name, '_')})."
                               for name in EVERY_CERTIFICATE])


@needs_coq
def test_any_statement_and_any_shape_of_proof(compiled, monkeypatch):
    monkeypatch.setattr(coq_proof, "_DEEPEST", 12)  # so that small proofs come in parts, as large ones do
    monkeypatch.setattr(coq_statement, "_GROUP", 9)
    assert_compiles(compiled, map(coq_theorem, [
        specimens.odd_names(), specimens.shared_terms(18), specimens.chain_of_lemmas(3000 if IS_LONG else 30),
        specimens.products(6), specimens.chebyshev_squares(18),
        *map(specimens.random_statement, range(200 if IS_LONG else 8))]))


@needs_coq
def test_false_theorems_fail(compiled):
    twins = [*map(coq_theorem, specimens.false_twins().values()),
             coq_theorem(kind("v2-integers")).replace("integers : list N := [0]", "integers : list N := []")]
    false_data = [text.partition(" Qed.")[0] + " Fail Qed. Abort.\nEnd Proof_data." for text in twins]
    false_text = []
    for name, old, new in [("lower-bound", ">= -38189/22363.", ">= -17/10."), ("v2-quotient", "x <> 0 -> ", ""),
                           ("v2-roots", "root 4 x", "root 4 y"), ("v2-connectives", "\\/", "/\\")]:
        assert (text := coq_theorem(kind(name))).count(old) == 1
        false_text.append(
            text.replace(old, new).partition("Checker.conclude")[0] + "Fail Checker.conclude H. Abort.")
    assert_compiles(compiled, false_data + false_text)


def test_names_that_coq_or_rocq_reserve_are_respelled():
    assert coq_names(["fun", "lambda", "R", "α", "x[1]", "x_1", "is", "of", "sqrt"]) \
        == ["fun'", "lambda", "R'", "α", "x_1'", "x_1", "is'", "of'", "sqrt'"]
