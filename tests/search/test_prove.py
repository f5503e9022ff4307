"""`prove` on claims whose truth is known."""

from fractions import Fraction
from itertools import combinations

import pytest
from flint import fmpz_poly

import wsoscert
from wsoscert.core.clusters import isolate


@pytest.mark.parametrize("claim", [
    "1 >= 1", "2 > 1", "x^2 + y^2 >= 2*x*y", "x^3 + y^3 + z^3 >= 3*x*y*z; x, y, z >= 0",
    "(a^2 + b^2)*(x^2 + y^2) >= (a*x + b*y)^2", "x^4*y^2 + x^2*y^4 + z^6 >= 3*x^2*y^2*z^2",
    "x^6 + y^6 + 1 + 3*x^2*y^2 >= x^4*y^2 + x^2*y^4 + x^4 + x^2 + y^4 + y^2",
    "(x^2 - 2)^2 + (y^2 - 3)^2*(1 + x^2) >= 0",
    "x^4*y^2 + x^2*y^4 + z^6 >= 3*x^2*y^2*z^2; x^2 + y^2 + z^2 <= 1", "x^2 + (x*y - 1)^2 > 0", "x*y > 0; x > 0; y > 0",
    "x*y*z <= 1; x, y, z in [0, 1]", "x + y < 2; x < 1; y <= 1", "x^2 < x; 0 < x < 1", "x >= 0; x^3 >= 0",
    "x*y <= 1/2; x^2 + y^2 = 1", "x + y >= 0; x^2 + y^2 <= 0", "0 > 1; x^2 < 0", "x > 1; x^2 = 2; x >= 0",
    "(x^2 - 2)^4*(x^3 - 3)^2 >= 0", "(x - 1)^3*(x^2 - 5)^2 >= 0; x >= 1", "x^40 + 2*(1000*x - 1)^2 > 0",
    "1e400*(x^2 - 2)^2 + 1e-400*x > 0; x >= 0", "x^60 + 2*(1e20*x - 1)^2 > 0", "0 > 1; x < y; x^3 >= y^3",
    "2*x*(y - x^3) - 2*y*(x + y^5) < 0; x^2 + y^2 > 0", "0 > 1; x^2 + y^2 <= 1; (x - 2.000000001)^2 + y^2 <= 1",
    "(x - 3)^4*(y - 1)^2 + (x - 3)^2*(y - 1)^4 + 1 >= 3*(x - 3)^2*(y - 1)^2",
    "1e300*x^2 - x + 1e-300 > 0", "T(30, x) <= 1; x in [-1, 1]", "x*(1 - x)^3*(3*x - 1)^2 >= 0; x in [0, 1]"])
def test_true_claims_are_proved(claim):
    result = wsoscert.prove(claim)
    assert result.status == "proved"
    assert wsoscert.verify(result.certificate, claim).status == "valid"


@pytest.mark.parametrize(("claim", "fails"), [
    ("y >= 0; x^2*y >= 0", lambda x, y: x == 0 and y < 0), ("x*y > 0; x >= 0; y > 0", lambda x, y: x == 0 < y),
    ("x^2 > 0", lambda x: x == 0), ("1 > 1", lambda: True), ("(3*x - 1)^2 + (y - x)^2 > 0", lambda x, y: 3 * y == 1),
    ("(x^2 - 2)^2 >= 1e-30", lambda x: (x * x - 2) ** 2 < Fraction(1, 10**30)),
    ("(x^2 - 2)^2 + (y^3 - x)^2 >= 1e-30", lambda x, y: (x * x - 2) ** 2 + (y**3 - x) ** 2 < Fraction(1, 10**30)),
    ("x + y <= 1.414; x^2 + y^2 = 1", lambda x, y: x * x + y * y == 1 and x + y > Fraction("1.414")),
    ("(x*y - 1)^2 + x^2 >= 1e-20", lambda x, y: (x * y - 1) ** 2 + x * x < Fraction(1, 10**20)),
    ("x^2 + y^2 >= 1e-20*x^3", lambda x, y: 10**20 * (x * x + y * y) < x**3)])
def test_false_claims_get_an_exact_counterexample(claim, fails):
    result = wsoscert.prove(claim)
    assert (result.status, result.certificate) == ("refuted", None)
    assert fails(*result.counterexample.point.values())


def test_both_sides_are_given():
    found = wsoscert.prove("x^2 >= 2*x + 1; x in [0, 1]").counterexample
    assert (found.left, found.right) == (found.point["x"] ** 2, 2 * found.point["x"] + 1)


def test_a_claim_that_fails_only_at_an_irrational_point():
    result = wsoscert.prove("(x^2 - 2)^2 > 0")
    assert result.status == "refuted" and "root of x^2 - 2" in result.counterexample.root
    found = wsoscert.prove("(x^2 - 2)^2 + (y - x)^2 > 0").counterexample
    assert found.approximate and abs(found.point["x"]) == abs(found.point["y"]) == Fraction("1.41421356237310")


@pytest.mark.parametrize(("sign", "real"), [(1, 0), (-1, 4)])
def test_clustered_roots_are_told_apart(sign, real):
    """Mignotte's polynomial has two roots within 1e-300 of each other, on the real line or beside it."""
    x = fmpz_poly([0, 1])
    roots = isolate(x**30 + sign * 2 * (10**20 * x - 1) ** 2, 64)
    assert len(roots) == 30 and sum(root.imag.is_zero() for root in roots) == real
    assert not any(a.overlaps(b) for a, b in combinations(roots, 2))


def test_the_command_must_fit_the_goal():
    with pytest.raises(wsoscert.InputError, match="wsoscert prove"):
        wsoscert.bound("prove x^2 >= 0")
