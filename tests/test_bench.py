"""The benchmark compares like with like."""

import shutil
import sys

import families
import peers
import pytest
from flint import fmpq
from support import DISK, parse

import wsoscert


@pytest.mark.skipif(not shutil.which("csdp"), reason="csdp is not installed")
@pytest.mark.parametrize("text", [DISK, families.dense(3), families.chebyshev(20)], ids=["disk", "dense", "chebyshev"])
def test_csdp_solves_the_same_relaxation(text, tmp_path):
    ours = wsoscert.bound(text)
    assert peers.solve_with_csdp(parse(text), ours.degree, 60, tmp_path)[1] == pytest.approx(float(ours.bound), 1e-5)


def test_z3_gets_the_same_claim(tmp_path):
    answers = [peers.ask_prover("z3", sys.executable, parse(DISK), fmpq(c, 100), 60, tmp_path).output
               for c in (-171, -170)]
    assert answers == ["true\n", "false\n"]
