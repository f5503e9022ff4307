"""Version-1 certificates verify however loosely they are spelt, and only against their own problem."""

import json

import pytest
from support import CERTIFICATES, DISK, parse

import wsoscert
from wsoscert.certify.compare import difference


def disk(x, y, polynomial, constraint, basis=("1", "z1", "z2")):
    document = json.loads(CERTIFICATES["lower-bound"].read_text())
    document["problem"] |= {"variables": [x, y], "polynomial": polynomial, "constraints": [constraint]}
    document["proof"]["blocks"][0]["basis"] = basis
    return json.dumps(document)


@pytest.mark.parametrize("certificate", [
    disk("x", "y", "3(x - y)² − 2 y**2 + 2x - y/1.", "1 ≥ x·x + ½(T(2, y) + 1)", ["2^0", "(z1+z2)-z2", "--.1e1 z2"]),
    disk("or", "sqrt", "3 or^2 - 6 or sqrt + sqrt^2 + 2or - sqrt", "or^2 + sqrt^2 =< 1"),
    disk("not", "integer", "3*not^2 - 6*not*integer + integer^2 + 2*not - integer", "not^2 + integer^2 <= 1"),
    disk("θ", "x_1", "3ϑ^2 - 6θ x₁ + x_{1}^2 + 2𝜃 - x_1", "θ^2+x_1^2<=1"),
    disk("Sqrt[2]", "y\u1160", "3Sqrt[2]^2 - 6Sqrt[2] y\u1160 + y\u1160^2 + 2Sqrt[2] - y\u1160",
         "Sqrt[2]^2+y\u1160^2<=1")], ids=["operators", "or-sqrt", "not-integer", "styles", "odd-names"])
def test_loose_spellings_verify(certificate):
    assert wsoscert.verify(certificate).status == "valid"
    assert wsoscert.verify(certificate.replace('"bound": "-38189', '"bound": "-38188')).status == "invalid"


@pytest.mark.parametrize("polynomial", ["x/y", "sqrt(x)", "x^0.5", "x # y", "|x|", "x >= 0", "1/2x", "x/0", "x +"])
def test_version_1_has_only_polynomials(polynomial):
    with pytest.raises(wsoscert.InputError, match=r"problem\.polynomial"):
        wsoscert.verify(disk("x", "y", polynomial, "x >= 0"))


def test_a_certificate_with_keywords_for_names_fits_its_problem_file():
    certificate = disk("or", "sqrt", "3*or^2 - 6*or*sqrt + sqrt^2 + 2*or - sqrt", "-or^2 - sqrt^2 + 1 >= 0")
    problem = "minimize 3*or^2 - 6*or*sqrt + sqrt^2 + 2*or - sqrt\nor^2 + sqrt^2 <= 1"
    assert wsoscert.verify(certificate, problem).status == "valid"
    assert wsoscert.verify(certificate, DISK).status == "invalid"


def test_version_1_states_a_disequality_by_a_square():
    script = "(declare-const x Real)(declare-const y Real)(assert (not (or (= x y) (> x 1))))"
    assert difference(parse("prove 0 >= 1; (x - y)^2 > 0; x <= 1"), parse(script)) is None


def test_different_problems_differ():
    terms = ["x", "x + 0/y", "x + 0*sqrt(y)", "-x", "2*x", "|x|", "x/y", "y/x", "sqrt(x)", "x^(1/3)", "cbrt(x)",
             "min(x, y)", "max(x, y)", "if(y > 0, x, y)", "if(y >= 0, x, y)", "if(y > 0, y, x)", "sqrt(x)^2"]
    formulas = ["x > 0", "x >= 0", "x < 0", "x = 0", "x != 0", "x > 0 and y > 0", "x > 0 or y > 0", "1/x > 0",
                "x > 0 implies y > 0", "y > 0 implies x > 0", "x > 0 iff y > 0", "x > 0 or y > 0 and z > 0",
                "(x > 0 or y > 0) and z > 0", "x > 0 or 1/y > 0", "not (x > 0 or 1/y > 0)", "x/x + y > 1"]
    texts = [*(f"minimize {term}" for term in terms), "maximize x", "minimize x; integer x", "minimize x; integer y",
             *(f"{goal} {formula}" for goal in ("prove", "minimize x;") for formula in formulas)]
    problems = [parse(text) for text in texts]
    assert [(texts[i], texts[j]) for i, a in enumerate(problems) for j, b in enumerate(problems[: i + 1])
            if (difference(a, b) is None) != (i == j)] == []
