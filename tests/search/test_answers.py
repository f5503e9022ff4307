"""What `prove` says beside its verdict, and what its flags do to a proof with cases."""

import json

import pytest
from support import SAMPLES, run

import wsoscert

NESBITT = (SAMPLES / "nesbitt.txt").read_text()
WITH_CASES = "abs(x) + abs(y) >= sqrt(x^2 + y^2)"


@pytest.mark.parametrize(("claim", "is_vacuous"), [
    ("x >= 5; x <= 0; x >= 1", True), ("x^2 >= 0; x^2 + y^2 <= -1", True), ("sqrt(-1 - x^2) >= 5", True),
    ("n >= 7; 0 < n < 1; integer n", True), ("x^2 >= 0; x^2 + y^2 <= 0", False), ("1/x > 0; x >= 0", False)])
def test_a_claim_about_no_point_is_marked(claim, is_vacuous):
    result = wsoscert.prove(claim)
    assert (result.status, bool(result.vacuous)) == ("proved", is_vacuous)
    assert bool(wsoscert.verify(result.certificate).vacuous) == is_vacuous


def test_undecided_says_what_was_tried_and_what_may_help():
    result = wsoscert.prove("x^4*y^2 + x^2*y^4 + 1 >= 3*x^2*y^2", degree=2, timeout=1)
    assert result.status == "undecided"
    assert "tried: " in result.message and "a higher --degree" in result.message


def test_no_split_gives_one_identity():
    claim = "x^3 + y^3 >= x^2*y + x*y^2; x, y >= 0"
    assert json.loads(wsoscert.prove(claim, no_split=True).certificate.text)["version"] == 1


@pytest.mark.parametrize("claim", [NESBITT, WITH_CASES])
def test_dual_only_on_a_tree(claim):
    result = wsoscert.prove(claim, dual_only=True)
    assert result.cases > 1 and wsoscert.verify(result.certificate, claim).status == "valid"


@pytest.mark.parametrize("claim", [NESBITT, WITH_CASES])
def test_the_same_input_gives_the_same_certificate(claim):
    assert wsoscert.prove(claim).certificate.text == wsoscert.prove(claim).certificate.text


def test_a_condition_under_a_connective_is_not_said_to_hold_everywhere(tmp_path):
    report = run("bound", "-", stdin="minimize x; x = 0 or 1/x > 2", cwd=tmp_path).stdout
    assert "counts only where x != 0" in report and report.count("where x != 0") == 1
