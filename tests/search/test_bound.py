"""`bound` on known minima: the classic problems, and each kind of domain."""

import json
import re
from fractions import Fraction

import families
import numpy as np
import pytest
from support import DISK, DISK_MINIMUM, ROOT, assert_encloses, parse

import wsoscert
from wsoscert.check.points import check_unbounded

MOTZKIN = "x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1"


@pytest.mark.parametrize("path", sorted((ROOT / "bench/problems/classic").iterdir()), ids=lambda path: path.stem)
def test_the_classic_problems(path):
    result = wsoscert.bound(path)
    assert_encloses(result, Fraction(re.search(r"expect: minimum (\S+)", path.read_text())[1]), 1e-13)
    assert result.tight and result.gap <= max(1, abs(result.bound)) / 10**9
    assert wsoscert.verify(result.certificate, path).bound == result.bound
    assert "dual" in json.loads(result.certificate.text)["proof"]


@pytest.mark.parametrize(("text", "minimum"), [
    ("maximize x*(1 - x); x in [0, 1]", "1/4"), ("x^4 - 2*x^2", -1), ("x^3 - 3*x; x >= 0", -2),
    ("x + y; x*y >= 1; x >= 0", 2), ("-x*y; x, y >= 0; x + 2*y <= 4", -2), ("3*x + 4*y; x^2 + y^2 = 1", -5),
    ("x*y + y*z + x*z; x^2 = 1; y^2 = 1; z^2 = 1", -1), ("x + y; x^3 = y; x in [-1, 2]", -2),
    ("x*y; x = 2; y in [-1, 1]", -2), ("x; x >= 1; x >= 1; 2*x >= 0; x <= 5", 1), ("x^2 + y; y >= x; y <= x", "-1/4"),
    ("x + y; x^2 + y^2 <= 0", 0), ("x; y^2 <= x^3", 0), ("x; 0 < x < 1", 0), ("7; x^2 <= 1", 7), ("7", 7),
    ("x; x^2 + y^2 <= 1", -1), ("x + (y - 1)^2; x in [0, 1]", 0), ("x^2 + (x*y - 1)^2", 0), (MOTZKIN, 0),
    ("x^4*y^2 + x^2*y^4 - 3*x^2*y^2*z^2 + z^6; x^2 + y^2 + z^2 <= 1", 0), ("x*y; x*y = 0", 0),
    ("(x^2 + y^2 - 1)^2", 0), ("(x - 1e6)^2 - 1; 999999 <= x <= 1000001", -1), ("1e9*x; 0 <= x <= 1e-9", 0)])
def test_kinds_of_domain(text, minimum):
    assert_encloses(wsoscert.bound(text), Fraction(minimum))


def test_the_witness_is_exactly_feasible():
    witness = wsoscert.bound("x + 2*y + z; x^2 + y^2 + z^2 = 1").witness
    x, y, z = witness.point.values()
    assert x * x + y * y + z * z == 1 and x + 2 * y + z == witness.value


def test_a_witness_in_a_sliver():
    assert wsoscert.bound("x + y; 0.999999999 <= x^2 + y^2 <= 1").tight


def test_an_enclosed_witness_where_no_point_is_rational():
    result = wsoscert.bound("x; x^2 = 2")
    assert (result.status, result.tight, result.witness.approximate) == ("bounded", True, True)
    assert result.witness.value**2 < 2 < result.bound**2 < 2 + Fraction(1, 10**8)


@pytest.mark.parametrize(("text", "extreme"), [("x^2 - x", "-1/4"), ("maximize x*y; x, y >= 0; x + 2*y <= 4", 2),
                                               ("x + 1/x; x > 0", 2), ("x; 0 < x < 1", 0)])
def test_a_short_extreme_is_proved_itself(text, extreme):
    assert wsoscert.bound(text).bound == Fraction(extreme)


@pytest.mark.parametrize("options", [{"dual_only": True}, {"degree": 2}, {"basis": "chebyshev"}])
def test_flags_about_the_cone_keep_the_whole_cones_vector(options):
    proof = json.loads(wsoscert.bound("x^2 - x; x in [-1, 1]", **options).certificate.text)["proof"]
    assert len(proof["dual"]["vector"]) == 3


@pytest.mark.parametrize("domain", ["x >= 1; x <= 0", "x > 0; x < 0", "x = 1; x = 2", "x^2 + y^2 <= 1; x*y >= 1",
                                    "x^2 + 1 = 0", "0 >= 1", "x^2 + y^2 <= 1; (x - 2.000000001)^2 + y^2 <= 1"])
def test_an_empty_domain_has_a_certificate(domain):
    result = wsoscert.bound("x", domain)
    assert (result.status, result.bound) == ("empty", None)
    assert wsoscert.verify(result.certificate).statement.startswith("no real")


@pytest.mark.parametrize("text", ["x^3", "x*y", "maximize x; y >= x^2", "(y - x^2)^2 - x", "x; x*y = 1",
                                  "x^2*y^2 - x; y > 0"])
def test_an_unbounded_objective_has_its_curve(text):
    result = wsoscert.bound(text)
    assert (result.status, result.certificate) == ("unbounded", None)
    curve = [parse(f"variables s u\n{c.replace('(1/s)', 'u')}").polynomial for c in result.curve.values()]
    assert check_unbounded(parse(text), curve) is None


def test_a_fixed_degree_gives_that_cones_optimum():
    triangle = "x*y + y*z + x*z; x^2 = 1; y^2 = 1; z^2 = 1"
    low, high = (wsoscert.bound(triangle, degree=degree) for degree in (2, 4))
    assert (low.status, low.tight, round(low.bound, 6), low.degree) == ("bounded", False, Fraction(-3, 2), 2)
    assert (high.tight, round(high.bound, 6)) == (True, -1)
    assert low.best_at_degree and not wsoscert.bound(DISK, method="exact", tol="1e-2").best_at_degree


def test_no_bound_at_a_fixed_degree_is_undecided():
    result = wsoscert.bound(MOTZKIN, degree=6)
    assert (result.status, result.bound) == ("undecided", None) and "--degree" in result.message


@pytest.mark.parametrize("text", [
    "3*b^2 - 6*b*a + a^2 + 2*b - a; a^2 + b^2 <= 1", "variables y x\n" + DISK, DISK + "x <= 2; y >= -1",
    "3*(x - 1e6)^2 - 6*(x - 1e6)*y + y^2 + 2*(x - 1e6) - y; (x - 1e6)^2 + y^2 <= 1",
    DISK.replace("x^2 + y^2 <= 1", "1e-9*(x^2 + y^2 - 1) <= 0"),
    DISK.replace("x^2 + y^2 <= 1", "1e9*(1 - x^2) >= 1e9*y^2")])
def test_the_form_of_a_problem_does_not_matter(text):
    assert_encloses(wsoscert.bound(text), DISK_MINIMUM)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_chebyshev_series_against_a_grid(seed):
    text = families.chebyshev(120, seed)
    series = np.polynomial.Chebyshev([int(c) for c in re.findall(r"\((-?\d)\)\*T", text)])
    angles = np.linspace(0, np.pi, 50_001)
    best = angles[series(np.cos(angles)).argmin()]
    grid = series(np.cos(best + np.linspace(-1e-4, 1e-4, 20_001))).min()
    assert 0 < grid - wsoscert.bound(text).bound < 1e-6


def test_a_chain_gets_a_sparse_proof():
    result = wsoscert.bound(families.chain(150), tol="1e-5")
    assert result.status == "bounded" and -Fraction(1, 10**5) <= result.bound <= 0
    assert len(result.certificate.text) < 200_000


def test_a_loose_sparse_bound_falls_back_to_the_dense_cone():
    n = 9  # an odd cycle cannot be cut whole
    text = " + ".join(f"x{i}*x{(i + 1) % n}" for i in range(n)) + "".join(f"; x{i}^2 = 1" for i in range(n))
    assert_encloses(wsoscert.bound(text), 2 - n)


def test_a_kept_bound_of_another_degree_is_not_called_the_best_of_its_own():
    text = "x*y + y*z + x*z; x^2 = 1; y^2 = 1; z^2 = 1"
    kept = wsoscert.bound(text, degree=4, tol="1/4")
    result = wsoscert.bound(text, degree=2, start=kept.certificate)
    assert result.bound == kept.bound > Fraction(-3, 2) and not result.best_at_degree
