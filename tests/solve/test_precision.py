"""Any tolerance, the three bases, dual-only certificates, --from, and the sizes that the paper promises."""

import json
from fractions import Fraction

import families
import pytest
from flint import fmpq
from support import DISK, DISK_MINIMUM, SAMPLES, accepted, plain_cone
from test_paper import gradient_certificate

import wsoscert
from wsoscert.certify.recovery import stored_dual
from wsoscert.certify.verify import dual_bits
from wsoscert.check.polynomial import Poly
from wsoscert.cone.barrier import Barrier, column
from wsoscert.core.cholesky import has_no_negative_eigenvalue
from wsoscert.explain.bit_bound import a_priori_bound, denominator, hilbert_condition
from wsoscert.formats.certificate_json import BASES

PROBLEMS = {1: ("x^4 - 2*x^2; x in [-1/2, 2]", -1), 2: (DISK, DISK_MINIMUM),
            4: ("a*b^2 + a*c^2 + a*d^2 - 1.1*a + 1; a, b, c, d in [-2, 2]", Fraction("-20.8"))}


def test_a_hundred_digits():
    result = wsoscert.bound("x^3 - 6*x; x in [0, 2]", tol="1e-100")  # the minimum is -sqrt(32)
    assert (-result.bound - Fraction(1, 10**100)) ** 2 < 32 < result.bound**2


@pytest.mark.parametrize(("text", "tol", "minimum"), [
    ("1e400*(x^2 - x); x in [0, 1]", "1e391", Fraction(-10**400, 4)),
    ("1e-400*(x^2 - x + y^2); x^2 + y^2 <= 1", "1e-409", Fraction(-1, 4 * 10**400)),
    ("1e40*x^2 + 1e-40*y; x, y in [-1, 1]", "1e-45", Fraction(-1, 10**40))])
def test_huge_and_tiny_coefficients(text, tol, minimum):
    result = wsoscert.bound(text, tol=tol)
    assert result.status == "bounded" and 0 <= minimum - result.bound <= Fraction(tol)


@pytest.mark.parametrize("dual_only", [False, True])
@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize(("variables", "method"), [(1, "auto"), (2, "auto"), (4, "auto"), (1, "exact"), (2, "exact")])
def test_the_three_bases_agree(variables, method, basis, dual_only):
    text, minimum = PROBLEMS[variables]
    result = wsoscert.bound(text, tol="1e-7", method=method, basis=basis, dual_only=dual_only)
    proof = json.loads(result.certificate.text)["proof"]
    assert 0 <= minimum - result.bound <= Fraction(1, 10**7)
    assert proof["dual"]["basis"] == basis and ("gram" in proof["blocks"][0]) != dual_only
    assert wsoscert.verify(result.certificate).bound == result.bound


def test_an_ill_conditioned_basis_keeps_its_dual_vector():
    result = wsoscert.bound(families.chebyshev(16), tol="1e-18", basis="monomial", dual_only=True)
    assert result.status == "bounded" and '"gram"' not in result.certificate.text


def test_the_heart_dipoles_dual_vector_is_small():
    result = wsoscert.bound(SAMPLES / "heart-dipole.txt", dual_only=True)
    assert result.dual_bits <= 56 and len(result.certificate.text) <= 12_000


def test_bits_grow_linearly_in_the_digits():
    for digits in (5, 10, 20, 40, 80):
        assert abs(wsoscert.bound(DISK, tol=f"1e-{digits}").dual_bits - 3.32 * digits) < 8


def with_vector(bound, vector):
    document = json.loads(wsoscert.bound(DISK, dual_only=True).certificate.text)
    document["bound"], document["proof"]["dual"]["vector"] = bound, [str(entry) for entry in vector]
    return json.dumps(document)


def test_any_valid_dual_vector_verifies():
    """The moments of the paper's start, in the order 1, y, x, y^2, x y, x^2, are far from the central path."""
    cone, t = plain_cone(DISK, 2)
    barrier, x = Barrier(cone), cone.vector({(): fmpq(3), ((0, 2),): fmpq(1), ((1, 2),): fmpq(1)})
    verdicts = set()
    for c in [-1, -2, -3, -4, -5, -6, -8, -39, -1000]:
        grams = barrier.gram(column(x), barrier.polynomial((t - Poly.constant(c)).terms))
        certifies = all(has_no_negative_eigenvalue(S) for S in grams)
        assert wsoscert.verify(with_vector(str(c), [3, 0, 0, 1, 0, 1])).status == ("valid" if certifies else "invalid")
        verdicts.add(certifies)
    assert verdicts == {True, False}


@pytest.mark.parametrize("vector", [[0] * 6, [-3, 0, 0, -1, 0, -1], [1, 0, 0, 1, 0, 1], [3, 0, 0, 1, 0]])
def test_a_vector_outside_the_dual_cone_is_invalid(vector):
    assert wsoscert.verify(with_vector("-39", vector)).status == "invalid"


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("text", ["x^4 - x + 1/3; x in [-1, 1]", "T(6, x) + x/2; x in [-1, 1]"])
def test_rounding_as_in_the_paper_gives_a_certificate_within_its_bound(text, basis):
    certificate = accepted(wsoscert.bound(text, tol="1e-4", basis=basis).certificate.text)
    stored, bound = stored_dual(certificate), a_priori_bound(certificate)
    barrier, U = Barrier(stored.cone, stored.basis.matrix()), stored.cone.U
    t, x = barrier.polynomial(stored.target), column([fmpq(entry) for entry in certificate.nodes[0].dual.vector])
    x *= barrier.nu / (t.transpose() * x)[0, 0]
    for _ in range(8):
        x = column([fmpq((entry * 2**80).round(), 2**80)
                    for entry in ((3 * x - barrier.hessian(x).solve(t)) / 2).entries()])
    cond = {"monomial": hilbert_condition(U), "chebyshev": fmpq(4), "lagrange": fmpq(1)}[basis]
    rounded = [(entry * denominator(U, cond, t.entries())).round()
               for entry in gradient_certificate(barrier, x, t).entries()]
    assert barrier.is_interior(column(rounded))
    assert all(has_no_negative_eigenvalue(S) for S in barrier.gram(column(rounded), t))
    assert dual_bits(certificate.nodes[0].dual) <= max(entry.bit_length() for entry in rounded) <= bound.bits


@pytest.mark.parametrize(("text", "basis", "result", "is_estimate"), [
    ("x^4 - x", "monomial", "thm:monomial-bit-eps-condensed", False),
    ("x^3 - x; x in [0, 3]", "monomial", "thm:univ-bit-eps-condensed", False),
    ("x^3 - x; x in [0, 3]", "chebyshev", "thm:cheb-bit-eps-condensed", False),
    ("x^3 - x; x in [0, 3]", "lagrange", "thm:univ-interp-condensed", True),
    (DISK, "lagrange", "the theorem of sec:multi-interp", True), (DISK, "monomial", "thm:bitsize-grad", True),
    (DISK, "chebyshev", "thm:bitsize-grad", True), ("x + y; x^2 + y^2 = 1", "monomial", None, None)])
def test_each_case_names_its_result(text, basis, result, is_estimate):
    found = wsoscert.bound(text, basis=basis)
    bound = a_priori_bound(accepted(found.certificate.text))
    assert (bound.result, bound.is_estimate) == (result, is_estimate)
    assert found.dual_bits <= bound.bits if result else bound.note.startswith("no result applies")


def test_epsilon_is_the_distance_to_the_minimum():
    found = wsoscert.bound("x^3 - 3*x; x in [0, 3]", tol="1e-20", degree=4)
    epsilon = a_priori_bound(accepted(found.certificate.text)).epsilon
    assert 0.97 < Fraction(int(epsilon.p), int(epsilon.q)) / (-2 - found.bound) <= 1


@pytest.fixture(scope="module")
def coarse():
    return wsoscert.bound(DISK, tol="1e-6", dual_only=True).certificate


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_from_tightens_in_fewer_steps(coarse, method):
    warm, cold = (wsoscert.bound(DISK, tol="1e-12", method=method, start=start) for start in (coarse, None))
    assert 0 < DISK_MINIMUM - warm.bound <= Fraction(1, 10**12)
    assert warm.iterations < cold.iterations


@pytest.mark.parametrize("digits", range(90, 96))
def test_from_resumes_far_beyond_floats(digits):
    start = wsoscert.bound(DISK, tol=f"1e-{digits}").certificate
    result = wsoscert.bound(DISK, tol="1e-100", start=start)
    assert result.status == "bounded" and result.iterations < 20


def test_from_needs_no_step_where_the_vector_suffices(coarse):
    for text in (DISK, DISK.replace("2*x - y", "2*x - y + 1e-9*x*y + 5")):
        result = wsoscert.bound(text, tol="1e-5", start=coarse)
        assert (result.status, result.iterations) == ("bounded", 0)
    claim = wsoscert.prove(DISK.replace("minimize", "prove 2 >").replace("3*x^2 - 6*x*y + y^2 + 2*x - y",
                                                                         "-(3*x^2 - 6*x*y + y^2 + 2*x - y)"),
                           start=coarse)
    assert claim.status == "proved"


def test_from_goes_on_to_a_distant_polynomial(coarse):
    result = wsoscert.bound("3*x - 4*y; x^2 + y^2 <= 1", start=coarse)
    assert result.status == "bounded" and 0 <= -5 - result.bound < 1e-8


def test_from_refuses_another_domain(coarse):
    with pytest.raises(wsoscert.InputError, match="another domain"):
        wsoscert.bound(DISK.replace("<= 1", "<= 2"), start=coarse)
