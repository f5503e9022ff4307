"""Counterexamples in the whole language, judged by Python's own arithmetic."""

import random
from fractions import Fraction
from itertools import combinations
from math import isclose, sqrt

import pytest
from flint import fmpq
from support import IS_LONG, outcome, parse, random_polynomial

from wsoscert.certify.evidence import counterexample
from wsoscert.check.limits import InvalidProof
from wsoscert.check.points import check_point
from wsoscert.points.fields import minimal_polynomial
from wsoscert.points.models import Models
from wsoscert.points.towers import completed


def refuted(text, seconds=3):
    problem = parse(text.replace(";", "\n"))
    point = outcome(Models(problem).search(), seconds)
    return point and counterexample(problem, point)


@pytest.mark.parametrize(("text", "fails"), [
    ("prove x > 0 and sqrt(x) >= 0", lambda x: x <= 0),
    ("prove sqrt(x) >= x; x >= 2", lambda x: 2 <= x <= 4),
    ("prove m < 0; n < 0 or n >= 1; m > n*(n - 1)/2", lambda m, n: (n < 0 or n >= 1) and 2 * m > n * (n - 1)),
    ("prove a/(b + c) + b/(c + a) + c/(a + b) >= 1.5000001; a, b, c > 0",
     lambda a, b, c: min(a, b, c) > 0 and a / (b + c) + b / (c + a) + c / (a + b) < Fraction("1.5000001")),
    ("prove |x - y| + |x + y| > 2*max(x, y); x > 1", lambda x, y: x > 1 and abs(x - y) + abs(x + y) <= 2 * max(x, y)),
    ("prove a*b != 391; integer a, b; a, b > 1", lambda a, b: {a, b} == {17, 23}),
    ("prove 1/(x - 1e-30) < 1e50", lambda x: 0 < x - Fraction(1, 10**30) <= Fraction(1, 10**50)),
    ("prove (x*y - 1)^2 + x^2 >= 1e-20", lambda x, y: (x * y - 1) ** 2 + x * x < Fraction(1, 10**20)),
    ("prove x*y != 1e200; x > y", lambda x, y: x * y == 10**200 and x > y),
    ("prove sqrt(2)*sqrt(3) > sqrt(6)", lambda: True),
    ("prove sqrt(x) + sqrt(y) != sqrt(8); x = y; x >= 1", lambda x, y: x == y == 2),
    ("prove x^2 + y^2 + z^2 != 1; x, y, z > 0.5", lambda x, y, z: x * x + y * y + z * z == 1 and min(x, y, z) > 0.5),
    ("prove a*x^9 + b^2*x^18 + 1 + a >= 9*a*b*x^9*y; a, b, x, y > 0; y*x^4 < 1; b*x^9 < 1e4",
     lambda a, b, x, y: a * x**9 + b * b * x**18 + 1 + a < 9 * a * b * x**9 * y)])
def test_rational_counterexamples(text, fails):
    found = refuted(text)
    assert not found.approximate and fails(*(found.point[name] for name in sorted(found.point)))


@pytest.mark.parametrize(("text", "expected"), [
    ("prove u < v; u > 0; u^2 + v^2 = 1; u^3 = v", {"u": 0.826031357654187, "v": 0.826031357654187**3}),
    ("prove (x^2 - 2)^2 + (y - x)^2 > 0; x > 0", {"x": sqrt(2), "y": sqrt(2)}),
    ("prove x*y < 1/2; x^2 + y^2 <= 1; x > 0", {"x": sqrt(0.5), "y": sqrt(0.5)}),
    ("prove x*y != z; x^2 = 2; y^2 = 3; z^2 = 6; x, y > 0", {"x": sqrt(2), "y": sqrt(3), "z": sqrt(6)}),
    ("prove |x - sqrt(2)| + |y - x^3| > 0", {"x": sqrt(2), "y": sqrt(8)}),
    ("prove a + b + c > 3*cbrt(a*b*c); a, b, c > 0; a*b*c = 2", dict.fromkeys("abc", 2 ** (1 / 3)))])
def test_claims_that_fail_at_one_irrational_point(text, expected):
    found = refuted(text)
    assert found.approximate and all(isclose(found.point[name], x, rel_tol=1e-13) for name, x in expected.items())


@pytest.mark.parametrize("text", [
    "prove x < 0 or sqrt(x) >= 0", "prove 1/x > 0; x >= 0", "prove x^2 != 2*y^2; integer x, y; y != 0",
    "prove sqrt(2)*sqrt(3) >= sqrt(6)", "prove (x^2 - 2)^2 + (y - x)^2 > -1e-40", "prove |1e150*z - x| >= 0",
    "prove x^2 >= 0; |y/1e-400| = 1e150 or y = sqrt(1e400)*x"])
def test_true_claims_have_none(text):
    assert refuted(text, 0.15) is None


def test_a_point_with_many_equalities_and_inequalities():
    """Eight unit balls that touch a ninth, and do not overlap."""
    balls = [[f"x{i}_{k}" for k in range(3)] for i in range(8)]
    lines = [" + ".join(f"{x}^2" for x in ball) + " = 1" for ball in balls]
    pairs = [list(zip(a, b, strict=True)) for a, b in combinations(balls, 2)]
    lines += [" + ".join(f"({x} - {y})^2" for x, y in pair) + " >= 1" for pair in pairs]
    point = refuted(";".join(["prove 0 > 1", *lines])).point
    assert all(sum(point[x] ** 2 for x in ball) == 1 for ball in balls)
    assert all(sum((point[x] - point[y]) ** 2 for x, y in pair) >= 1 for pair in pairs)


def test_one_negative_term_among_many_wins_far_away():
    rng, names = random.Random(0), [f"x{i}" for i in range(10)]
    positive = " + ".join("*".join(rng.sample(names, 4) + rng.choices(names, k=4)) for _ in range(200))
    point = refuted(f"prove {positive} >= 1e-9*x0**5*x1**3; {', '.join(names)} > 0").point
    assert min(point.values()) > 0 and 10**9 * eval(positive, {}, point) < point["x0"] ** 5 * point["x1"] ** 3


def test_a_rigid_figure():
    """Six unit discs around a seventh all touch, and no rational point is left."""
    lines = [f"x{i}^2 + y{i}^2 = 1" for i in range(6)]
    lines += [f"(x{i} - x{j})^2 + (y{i} - y{j})^2 >= 1" for i, j in combinations(range(6), 2)]
    found = refuted(";".join(["prove 0 > 1", *lines]))
    assert found.approximate and abs(sum(found.point[f"x{i}"] for i in range(6))) < 1e-13


def test_a_template_with_multipliers():
    """An invariant a*x + b*y + c >= 0 of (x, y) -> (x + 1, y + 2) from (0, 0), which excludes y >= 2*x + 1."""
    problem = parse("\n".join(["prove 0 > 1", "c >= 0", "k, m, n >= 0", "a = k*a", "b = k*b", "a + 2*b + c >= k*c",
                               "m*a = 2*n", "m*b + n = 0", "m*c - n < 0"]))
    x = counterexample(problem, outcome(Models(problem).with_small_values())).point
    assert x["a"] == -2 * x["b"] > 0 and 0 <= x["c"] < -x["b"]


@pytest.mark.parametrize("seed", range(200 if IS_LONG else 8))
def test_a_planted_point_is_matched(seed):
    rng, names = random.Random(seed), ["x", "y", "z"]
    planted = {name: Fraction(rng.randint(-9, 9), rng.randint(1, 3)) for name in names}
    terms = [f"{random_polynomial(rng, names, 2)}/(1 + {rng.choice(names)}**2) + abs({rng.choice(names)} - 1)"
             for _ in range(3)]
    facts = [(term, relation, eval(term, {}, planted)) for term, relation in zip(terms, ("=", ">=", "<="), strict=True)]
    found = refuted(";".join(["prove 0 > 1", "variables x, y, z", *(f"{t} {r} {c}" for t, r, c in facts)]))
    (equal, above, below), room = (eval(t, {}, found.point) - c for t, _, c in facts), 1e-6 * found.approximate
    assert abs(equal) <= room and above >= -room and below <= room


def test_a_tower_of_roots_and_quotients():
    problem = parse("minimize sqrt(1 + sqrt(x))/(1 + cbrt(x - 5)) + max(sqrt(x), 1)\nx >= 0")
    value = check_point(problem, completed(problem, [fmpq(2)]))(problem.polynomial)
    assert isclose(float(value), sqrt(1 + sqrt(2)) / (1 - 3 ** (1 / 3)) + sqrt(2), rel_tol=1e-14)
    with pytest.raises(InvalidProof):  # the denominator is zero
        check_point(problem, completed(problem, [fmpq(4)]))


def test_the_minimal_polynomial_of_a_value():
    point = refuted("prove 0 > 1; x^2 = 2; y^2 = 3; x > 0; y < 0").exact
    polynomial, place = minimal_polynomial(point, point.coordinates[0] + point.coordinates[1])
    assert (polynomial.coeffs(), place) == ([1, 0, -10, 0, 1], 2)
