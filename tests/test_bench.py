"""The benchmark compares like with like."""

import shutil
import sys

import families
import peers
import pytest
import sets
from flint import fmpq
from support import DISK, parse

import wsoscert


@pytest.mark.skipif(not shutil.which("csdp"), reason="csdp is not installed")
@pytest.mark.parametrize("text", [DISK, families.dense(3), families.chebyshev(20)], ids=["disk", "dense", "chebyshev"])
def test_csdp_solves_the_same_relaxation(text, tmp_path):
    ours = wsoscert.bound(text)
    assert peers.solve_with_csdp(parse(text), ours.degree, 60, tmp_path)[1] == pytest.approx(float(ours.bound), 1e-5)


def test_z3_gets_the_same_claim(tmp_path):
    answers = [peers.ask("z3", sys.executable, parse(DISK), fmpq(c, 100), 60, tmp_path).output
               for c in (-171, -170)]
    assert answers == ["true\n", "false\n"]


@pytest.mark.parametrize(("claim", "answer"), [
    ("x + 1/x >= 2; x >= 0", "true"), ("x + 1/x >= 2", "false"), ("sqrt(x^2) = abs(x)", "true"),
    ("n^2 >= n; integer n", "true"), ("x < 0 or x > 0", "false")])
def test_z3_gets_quotients_roots_and_cases(claim, answer, tmp_path):
    assert peers.ask("z3", sys.executable, parse(f"prove {claim}"), None, 60, tmp_path).output == f"{answer}\n"


@pytest.mark.parametrize(("answer", "truth", "outcome"), [
    ("true", "true", "settled"), ("true", "false", "wrong"), ("unknown", "true", "open"), ("", 2.0, "open"),
    ("1999999/1000000", 2.0, "settled"), ("1.99", 2.0, "open"), ("2.001", 2.0, "wrong"), ("-1.999", -2.0, "wrong")])
def test_answers_are_judged(answer, truth, outcome):
    assert sets.judged(answer, truth, 1e-6) == outcome
