"""Problems as people type and save them."""

import random

import pytest
from flint import fmpq
from support import CERTIFICATES, parse, random_polynomial

import wsoscert
from wsoscert.check.polynomial import Poly
from wsoscert.core.polynomials import value_at
from wsoscert.formats import files
from wsoscert.formats.printing import decimal_text, problem_text
from wsoscert.formats.problems import read_problem

CLEAN = "minimize 2*x^2 - 3*x*y + 1/2*y\nsubject to\n  x^2 + y^2 <= 1\n  0 <= y <= 1/2\n"
DOMAIN = "\nx^2 + y^2 <= 1\n0 <= y <= 1/2"
OBJECTIVE = "minimize 2*x^2 - 3*x*y + 1/2*y"


def test_the_clean_file_means_what_it_says():
    problem = parse(CLEAN)
    assert (problem.variables, problem.goal) == (("x", "y"), "minimize")
    point = [fmpq(3), fmpq(10)]
    assert value_at(problem.polynomial, point) == -67
    assert [(value_at(g, point), relation) for g, relation, _ in problem.constraints] == [
        (-108, ">="), (10, ">="), (fmpq(-19, 2), ">=")]


@pytest.mark.parametrize("text", [
    "minimize 2x² − 3 x y + ½y" + DOMAIN, "min 2*x**2 - 3·x·y + .5*y" + DOMAIN, "2.*x^2 - 3×x×y + 5E-1*y" + DOMAIN,
    "Minimize: 2 x^2 - 3x*y + y/2;" + DOMAIN + ";", "f(x, y) = 2*x^2 - 3*x*y + 0.5*y" + DOMAIN,
    "minimize f(x, y) = 2*x^2 - 3*x*y + 0.5*y" + DOMAIN, "f(x,y) = 2*x^2 - 3*x*y + 0.5*y\nminimize f" + DOMAIN,
    "minimize 2*x^2\n  - 3*x*y\n  + 1/2*y" + DOMAIN, "minimize 2*x^2 -\n  3*x*y +\n  1/2*y" + DOMAIN,
    "minimize (2*x^2\n - 3*x*y + 1/2*y)" + DOMAIN, "variables x y\nminimize T(2, x) + 1 - y*(3*x - 2^-1)" + DOMAIN,
    OBJECTIVE + " s.t. x² + y² ≤ 1, y ∈ [0, ½]", OBJECTIVE + "\nSubject to: 1 ≥ x^2 + y^2; y >= 0; y <= 0.5",
    "# note\n\n\t" + OBJECTIVE.replace(" ", "\xa0") + "  # why\n\n" + DOMAIN.replace(" ", "\t"),
    CLEAN.replace("\n", "\r\n"), CLEAN.replace("\n", "\r")])
def test_spellings(text):
    assert parse(text) == parse(CLEAN)


def test_names_and_equalities():
    problem = parse("maximize α*x_1 + x[2]*y₃\nα == 1")
    assert set(problem.variables) == {"α", "x_1", "x[2]", "y_3"}
    assert problem.constraints[0].relation == "="


@pytest.mark.parametrize(("text", "value"), [("-2^2", -4), ("2^3^2", 512), ("6/3/2", 1), ("1 - 2 - 3", -4),
                                             ("2*-3", -6), ("0.1 + 1e-1", fmpq(1, 5)), ("T(3, 1/2)", -1),
                                             ("1/2^2", fmpq(1, 4)), ("(1 + 2)(3 + 4)", 21)])
def test_precedence(text, value):
    assert parse(text).polynomial == Poly.constant(value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings(encoding, ending, tmp_path):
    path = tmp_path / "saved"
    path.write_bytes(("minimize\xa02x² - 3·x×y + ½y" + DOMAIN).replace("\n", ending).encode(encoding))
    assert read_problem(files.read(str(path))) == parse(CLEAN)
    path.write_bytes(CERTIFICATES["names"].read_text().replace("\n", ending).encode(encoding))
    assert wsoscert.verify(path).status == "valid"


@pytest.mark.parametrize(("text", "place", "words"), [
    ("minimize xy + x + y", "1:10", "`x*y`"), ("minimize 1,5*x", "1:11", "decimal comma"),
    ("minimize x\nx <= 0,5", "2:7", "decimal comma"), ("minimize sin(y)", "1:10", "not a polynomial"),
    ("minimize x/0", "1:11", "division by zero"),
    ("minimize 1/2x", "1:13", "ambiguous"), ("minimize x +", "1:13", "expected"), ("minimize (x", "1:10", "closed"),
    ("minimize x 2", "1:12", "operator is missing"), ("minimize pi*x", "1:10", "not a rational"),
    ("minimize g(x)", "1:10", "not a known function"), ("x >= 0", "1:3", "prove A >= B"),
    ("minimize x\nx + 1", "2:6", "comparison"),
    ("variables x\nminimize y", "2:10", "declared"), ("minimize x1 + x_1", "1:15", "one variable"),
    ("minimize (x*and)", "1:13", "found `and`"), ("minimize x + variables", "1:14", "another name"),
    ("minimize x\n0 <= x, y <= 1", "2:9", "ambiguous"), ("minimize __import__('os')", "1:21", "unexpected")])
def test_errors_name_the_place_and_the_cause(text, place, words):
    with pytest.raises(wsoscert.InputError) as error:
        parse(text)
    message, _, caret = str(error.value).split("\n")
    assert message.startswith(f"problem:{place}: ") and words in message
    assert caret == " " * (1 + int(place.split(":")[1])) + "^"


@pytest.mark.parametrize("text", ["", "# only a comment\n"])
def test_an_empty_file(text):
    with pytest.raises(wsoscert.InputError, match="empty"):
        parse(text)


@pytest.mark.parametrize("term", ["- 3/4*x^2*y", "x^0*y", "x*0", "2^3*x", "x^2^3", "x*y/2/3*x", "-x^2.0", "x (y + 1)",
                                  "x^-0", "007*x", "x*-y", "x²", "1.5*x/2.5", "2/3*T(5, x)*x*y - T(0, y)",
                                  "T(2, x)*T(3, y)", "T(3, x)^2", "w*v^2 - u"])
def test_the_shortcut_for_plain_terms_changes_nothing(term, monkeypatch):
    quick = parse(f"x + y + {term} + 1")
    monkeypatch.setattr("wsoscert.formats.plain_terms.Summands.add_plain", lambda _, start: start)
    assert parse(f"x + y + {term} + 1") == quick


def test_a_sum_of_many_terms():
    problem = parse(" + ".join(f"{i + 1}*x{i % 400}*y{i // 400}" for i in range(100_000)))
    assert len(problem.polynomial.terms) == 100_000
    assert value_at(problem.polynomial, [fmpq(1)] * 650) == 100_000 * 100_001 // 2


@pytest.mark.parametrize("seed", range(20))
def test_printed_problems_read_back(seed):
    rng = random.Random(seed)
    a, b, c = (f"{random_polynomial(rng, ['x', 'α', 'y[1]'], 3)}/{rng.randint(1, 9)}" for _ in range(3))
    problem = parse(f"prove {a} + x^9*α*y[1] < {b}\n{c} {rng.choice(['>', '<=', '='])} 1")
    assert parse(problem_text(problem)) == problem


def test_decimals_are_rounded_to_the_safe_side():
    rng = random.Random(0)
    for _ in range(300):
        value = fmpq(rng.randint(-10**20, 10**20), rng.randint(1, 10**20)) * fmpq(10) ** rng.randint(-30, 30)
        low, high = (parse(decimal_text(value, up=up)).polynomial[()] for up in (False, True))
        assert low <= value <= high and high - low <= abs(value) / 10**10
