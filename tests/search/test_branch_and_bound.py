"""`bound` and `prove` where one cone is not enough: models with known optima, and runs that are cut short."""

from fractions import Fraction
from itertools import product

import pytest
from support import assert_encloses, parse

import wsoscert
from wsoscert.boxes import tree
from wsoscert.certify.results import Result
from wsoscert.certify.seal import sealed
from wsoscert.core.case import Case
from wsoscert.search.bound import bound
from wsoscert.search.goal import Goal
from wsoscert.search.race import race
from wsoscert.search.session import Options, Session
from wsoscert.search.subdivision import by_subdivision

KNAPSACK = ("maximize 7*a*b + 4*c - 3*a*c + 5*d*b + d; integer a, b, c, d; a, b, c, d in [0, 4]; "
            "2*a + 3*b + c + 2*d <= 13")


@pytest.mark.parametrize(("text", "minimum"), [
    ("(n - 12/5)^2 + (m - n/3)^2 + n*m/5; integer n, m", "136/225"), ("n + m; integer n, m; n*m >= 50; n >= 0", 15),
    ("abs(x - 1) + abs(x + y) + abs(y - 3)", 4), ("1e-23*x + 1e9/x; 1 <= x <= 1e20", "2e-7"),
    ("x; x >= 3 or x <= -2; x >= -1", 3), ("x^(3/2) - 3*x; x <= 9", -4)])
def test_models_with_known_minima(text, minimum):
    result = wsoscert.bound(text)
    assert_encloses(result, Fraction(minimum))
    assert result.tight and wsoscert.verify(result.certificate, text).cases == result.cases


def test_an_integer_optimum_is_exact():
    best = max(7 * a * b + 4 * c - 3 * a * c + 5 * d * b + d for a, b, c, d in product(range(5), repeat=4)
               if 2 * a + 3 * b + c + 2 * d <= 13)
    result = wsoscert.bound(KNAPSACK)
    assert (result.bound, result.witness.value, result.gap) == (best, best, 0)


@pytest.mark.parametrize("domain", ["integer n; 2*n = 1", "integer n; n^2 = 2", "sqrt(n - 2) >= 0; n <= 1"])
def test_a_model_without_a_point_is_empty(domain):
    assert wsoscert.bound(f"n; {domain}").status == "empty"


def test_a_tiny_minimum_gets_its_digits():
    """Heron's formula: the thinnest triangle has the sides 1, 1 and 2 - e, and an area of about sqrt(e)."""
    result = wsoscert.bound("sqrt((a + b + c)*(b + c - a)*(a + c - b)*(a + b - c))/4; a, b, c in [1, 5]; "
                            "a + b >= c + 1e-14; a + c >= b + 1e-14; b + c >= a + 1e-14")
    assert 1 - Fraction(1, 10**6) < result.bound * 10**7 < 1


def test_no_split_keeps_to_one_identity():
    result = wsoscert.bound("(2*n - 1)^2; integer n", no_split=True, degree=2)
    assert (result.cases, result.tight, result.witness.value) == (1, False, 1) and result.bound <= 0


def test_a_full_tree_gives_its_bound_and_says_that_the_gap_is_open(monkeypatch):
    monkeypatch.setattr(tree, "_MOST_BLOCKS", 1)
    monkeypatch.setattr("wsoscert.search.bound.for_bounding",
                        lambda _: [[wsoscert.search.branch_and_bound.by_branch_and_bound]])
    reports = []
    result = bound(parse(KNAPSACK), Session(Options(), reports.append))
    assert (result.status, result.tight) == ("bounded", False) and result.gap >= result.bound - result.witness.value > 0
    assert wsoscert.verify(result.certificate, KNAPSACK).bound == result.bound
    assert any(isinstance(line, str) and "<= maximum <=" in line and "cases open" in line for line in reports)
    assert [report for report in reports if isinstance(report, Result)][-1].bound == result.bound


@pytest.mark.parametrize(("text", "is_true"), [
    ("prove x*y <= 3/10 or sqrt(x) + sqrt(y) > 7/5; x, y in [0, 1]", True),
    ("prove x*y <= 1/5 or sqrt(x) + sqrt(y) > 7/5; x, y in [0, 1]", False),
    ("prove (x + y)/(x^2 - x*y + y^2) < 21/10; x, y in [1, 3]", True),
    ("prove n^2 != 2*m^2; integer n, m; n, m in [1, 12]", True), ("prove x^2 + y^2 + z^2 + w^2 >= x*y*z*w", False)])
def test_subdivision_alone_proves_only_what_is_true(text, is_true):
    problem, session = parse(text), Session(Options(), lambda _: None)
    found = next(filter(None, race(Goal(Case.of(problem), session, [by_subdivision]).ladders(), session)), None)
    assert bool(found and sealed("proved", problem, None, found).certificate) == is_true
