"""One variable at a high degree, against minima that are known in closed form or from Arb's roots."""

import json
import random
from fractions import Fraction

import pytest
import second_checker
from flint import arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz_poly
from support import assert_encloses, parse

from wsoscert.certify.evidence import counterexample
from wsoscert.certify.seal import sealed
from wsoscert.core.case import Case
from wsoscert.core.chebyshev import chebyshev_times, from_chebyshev, to_chebyshev
from wsoscert.core.cholesky import exact
from wsoscert.core.polynomials import to_dense
from wsoscert.search import spectral
from wsoscert.search.enclosure import Enclosure
from wsoscert.search.goal import Goal
from wsoscert.search.race import race
from wsoscert.search.session import Session, read_options
from wsoscert.search.spectral import by_spectral_bound, by_spectral_proof


def bound_of(text, **options):
    session = Session(read_options(**options), lambda _: None)
    enclosure = Enclosure(parse(text), session)
    for found in filter(None, race(by_spectral_bound(enclosure), session)):
        enclosure.accept(found)
    return enclosure.result()


def series(element, degree):
    rng = random.Random(degree)
    return " ".join(f"{rng.randint(-9, 9) if k < degree else 4:+}*{element.format(k)}" for k in range(degree + 1))


def minimum_of(text, low, high):
    f = to_dense(parse(f"minimize {text}").polynomial)
    with ctx.workprec(400):
        points = [root.real for root, _ in f.derivative().complex_roots() if root.imag.is_zero()]
        points = [x for x in points if (low is None or x > low) and (high is None or x < high)]
        least = min(exact(arb_poly(f)(x)) for x in [*points, *(arb(end) for end in (low, high) if end is not None)])
    return Fraction(int(least.p), int(least.q))


@pytest.mark.parametrize("element", ["T({}, x)", "x^{}"])
@pytest.mark.parametrize(("degree", "domain", "low", "high"), [
    (41, "-1 <= x <= 1", -1, 1), (40, "4*x^2 < 1", fmpq(-1, 2), fmpq(1, 2)), (43, "x in [-2, 3]", -2, 3),
    (41, "x >= 0", 0, None), (42, "3*x <= 1", None, fmpq(1, 3)), (44, "", None, None), (46, "", None, None)])
def test_random_series_on_every_kind_of_range(element, degree, domain, low, high, monkeypatch):
    monkeypatch.setattr(spectral, "_PAYS_FROM", degree)
    text = series(element, degree)
    assert_encloses(bound_of(f"minimize {text}\n{domain}"), minimum_of(text, low, high), known_to=Fraction(1, 10**30))


@pytest.mark.parametrize(("text", "optimum"), [
    ("maximize T(150, x)\n-1 <= x <= 1", 1), ("minimize (x/3)^100 - 100*x/3", -99),
    ("minimize (x - 5)^100 - 100*(x - 5)", -99), ("minimize x^101 + x\nx > 1", 2)])
def test_many_minima_other_scales_and_an_open_end(text, optimum):
    assert_encloses(bound_of(text), optimum)


def test_a_tolerance_that_floats_cannot_see():
    text = series("T({}, x)", 90)
    result = bound_of(f"minimize {text}\n-1 <= x <= 1", tol="1e-19")
    assert result.status == "bounded" and 0 < minimum_of(text, -1, 1) - result.bound <= Fraction(1, 10**19)


def test_the_second_checker_reads_the_series():
    text = bound_of(f"maximize {series('T({}, x)', 80)}\n0 <= x + 1 <= 2").certificate.text
    assert "*T(79, x)" in text and second_checker.verdict(text) == "valid"


def test_the_certificate_grows_about_as_the_degree():
    text = bound_of(f"minimize {series('T({}, x)', 400)}\n-1 <= x <= 1").certificate.text
    assert len(text) < 60_000 and max(len(block["basis"]) for block in json.loads(text)["proof"]["blocks"]) < 45


@pytest.mark.parametrize(("text", "holds"), [
    ("x^300 - x + 1 > 0", True), ("x^300 - x + 1 >= 0\n-2 <= x <= 2", True), ("x^301 > x - 1\nx >= 0", True),
    ("x^300 - x + 9/10 > 0", False), ("(x^50 - 2)^2 >= 0", None), ("x^301 > x - 1", None)])
def test_claims(text, holds):
    """None: a claim with no room, or with no minimum, is left to other strategies."""
    problem, session = parse(f"prove {text}"), Session(read_options(), lambda _: None)
    found = next(race(by_spectral_proof(Goal(Case.of(problem), session, [], problem)), session), None)
    assert found is None if holds is None else \
        sealed("proved", problem, None, found).certificate if holds else counterexample(problem, found).point


@pytest.mark.parametrize("length", [0, 1, 2, 7, 32])
def test_chebyshev_series(length):
    rng = random.Random(length)
    a, b = (fmpq_poly([fmpq(rng.randint(1, 9), rng.randint(1, 9)) for _ in range(n)]) for n in (length, 4))
    expanded = sum((fmpq_poly(fmpz_poly.chebyshev_t(k)) * c for k, c in enumerate(a.coeffs())), fmpq_poly())
    assert from_chebyshev(a) == expanded and to_chebyshev(expanded) == a
    assert from_chebyshev(chebyshev_times(a, b)) == expanded * from_chebyshev(b)
