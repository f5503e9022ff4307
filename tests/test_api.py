"""The Python interface."""

import dataclasses
import os
import subprocess
import sys
from fractions import Fraction

import flint
import pytest
import sympy
from support import DISK, DISK_MINIMUM, assert_encloses

import wsoscert

x, y = sympy.symbols("x y")


def test_sympy_and_text_give_the_same_certificate():
    result = wsoscert.bound(3 * x**2 - 6 * x * y + y**2 + 2 * x - y, [x**2 + y**2 <= 1])
    assert_encloses(result, DISK_MINIMUM)
    assert result == wsoscert.bound(DISK)
    assert {type(value) for value in (result.bound, result.gap, result.witness.value)} == {Fraction}


def test_goals_and_constraints():
    assert_encloses(wsoscert.bound(x * y, [sympy.Eq(x + y, 1)], maximize=True), Fraction(1, 4))
    proved = wsoscert.prove(x**3 >= x, sympy.And(x >= 1, x <= 5))
    assert wsoscert.verify(proved.certificate, x**3 >= x, ["1 <= x <= 5"]).status == "valid"
    assert wsoscert.verify(proved.certificate, x**3 >= x).status == "invalid"


def test_a_conjunction_is_one_claim():
    assert wsoscert.prove(sympy.And(x >= 1, x >= 2)).status == "refuted"
    assert wsoscert.prove(sympy.And(x >= 1, x >= 2), x >= 1).status == "refuted"


@pytest.mark.parametrize(("claim", "constraints"), [
    ("max(x, y) >= x", ()), ("x^3 > 0 for x > 0", ()), ("variables x\nx <= 0 or 1/x > 0", ()),
    ("assume x > 1\nprove x > 0", ()), (sympy.Abs(x) >= y, ["x = y or x = -y"])])
def test_the_whole_language(claim, constraints):
    result = wsoscert.prove(claim, constraints)
    assert result.status == "proved"
    assert wsoscert.verify(result.certificate, claim, constraints).status == "valid"


def test_an_assumed_sign_is_a_constraint():
    p = sympy.Symbol("p", positive=True)
    result = wsoscert.bound(p**3 + p)
    assert_encloses(result, 0)
    assert result.statement.endswith("p > 0")


def test_results_are_frozen_and_certificates_save_and_load():
    result = wsoscert.bound(DISK)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.bound = 0
    result.certificate.save("saved.json")
    assert wsoscert.Certificate.load("saved.json") == result.certificate
    assert wsoscert.verify("saved.json", at_least=result.bound).status == "valid"
    assert wsoscert.verify("saved.json", at_least=-1.7).status == "invalid"


@pytest.mark.parametrize("timeout", [None, 100])
def test_it_leaves_no_trace(timeout, capfd):
    with flint.ctx.workprec(77):
        assert wsoscert.bound(DISK, tol="1e-40", timeout=timeout).status == "bounded"
        assert flint.ctx.prec == 77
    assert capfd.readouterr() == ("", "") and os.listdir() == []


def test_sympy_is_optional():
    script = "import sys; sys.modules['sympy'] = None; import wsoscert; print(wsoscert.prove('x^2 >= 0').status)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "proved\n"
