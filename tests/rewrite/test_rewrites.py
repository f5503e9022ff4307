"""Each rewrite gives the case that one would get by hand, and its way back gives a proof that the checker accepts."""

import pytest
from support import found_by, outcome, parse, proof_of

from wsoscert.cells.subdivision import Subdivision
from wsoscert.core.case import Case
from wsoscert.rewrite.elimination import eliminate_linear
from wsoscert.rewrite.factoring import divide_out
from wsoscert.rewrite.knowledge import Knowledge
from wsoscert.rewrite.symmetry import Orders, symmetries
from wsoscert.search.algebra import by_algebra
from wsoscert.search.cones import by_cones


def case_of(text):
    return Case.of(parse(text))


def refuted(case):
    return outcome(Subdivision(case).refute())


@pytest.mark.parametrize(("claim", "order"), [
    ("a^2 + b^2 + c^2 >= a*b*c; a, b, c in [0, 1]", 6), ("a^2*b + b^2*c + c^2*a >= 3*a*b*c; a, b, c >= 0", 3),
    ("a^2 + b^2 + c^2 >= a*b*c; a, b in [0, 1]", 2), ("a + 2*b + 3*c >= 0; a, b, c >= 0", 1),
    ("a + b >= 0; a > 0; b >= 0", 1)])
def test_the_size_of_the_symmetry_group(claim, order):
    assert len(symmetries(case_of(f"prove {claim}"))) == order


@pytest.mark.parametrize(("claim", "count"), [
    ("a^3 + b^3 + c^3 >= 3*a*b*c", 1), ("a^2*b + b^2*c + c^2*a >= 3*a*b*c", 2)])
def test_one_proof_serves_each_orbit_of_orders(claim, count):
    text = f"prove {claim}; a, b, c >= 0"
    orders = Orders(case_of(text), symmetries(case_of(text)))
    assert len(orders.cases) == count
    assert proof_of(text, orders.back([refuted(case) for case in orders.cases])).cases >= 6


def test_a_linear_equality_removes_a_variable():
    text = "prove a*b <= 1/4; a + b = 1"
    known = Knowledge(case_of(text))
    eliminate_linear(known)
    assert len(known.case.claim.polynomial.variables()) == 1
    assert proof_of(text, known.back(refuted(known.case))).status == "proved"


@pytest.mark.parametrize(("domain", "degree"), [("a > 0", 1), ("a <= 5", 2)])
def test_only_a_factor_of_known_sign_is_divided_out(domain, degree):
    known = Knowledge(case_of(f"prove a*(b - 1) >= 0; {domain}"))
    divide_out(known)
    assert known.case.claim.polynomial.degree() == degree


@pytest.mark.parametrize("claim", [
    "x + 1/x >= 2; x > 0", "x + 1/x <= -2; x < 0", "x^2 + 1/x^2 >= 2", "x/(x^2 - x + 1) <= 1", "1/(1 + 1/x) < 1; x > 0",
    "z >= 2; z*x = x^2 + 1; x > 0"])
def test_denominators_of_either_sign_or_of_none_are_cleared(claim):
    text = f"prove {claim}"
    assert not proof_of(text, found_by(text, by_algebra, by_cones)).vacuous
