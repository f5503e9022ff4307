"""For each rule of the checker, a forgery that only this rule stops."""

import json
import random
import re
from pathlib import Path

import pytest
import sympy
from flint import fmpq, fmpq_mat, fmpz_mat
from support import CERTIFICATES, ROOT, parse

import wsoscert
from wsoscert.check import definite, points, proof, reader
from wsoscert.check.certificate import Block, Branch, Certificate, Identity
from wsoscert.check.limits import InvalidProof
from wsoscert.check.polynomial import ONE, ZERO, Poly
from wsoscert.check.statement import Comparison
from wsoscert.core.cholesky import congruence_hints

one, z = Poly.constant(1), Poly.variable(0)
TRIVIAL = Identity({}, (0,), (Block.square((1,), one),), hypotheses=(0, 1))  # for the hypotheses g > 0 and -g >= 0


def forged(text, strict, blocks=(), equalities=(), change=None):
    problem = parse(text)
    every = tuple(range(len(problem.constraints) + 1))
    return tree(problem, Identity(change or {}, strict, tuple(blocks), equalities, None, every))


def tree(problem, *nodes):
    return lambda: proof.check(Certificate(problem, None, nodes))


def at(problem, *point):
    return lambda: points.check_point(problem, points.Point(*point)) and None


half = Poly.constant(fmpq(1, 2))
whole = parse("prove x >= 1; x >= 0")._replace(integers=frozenset([0]))
# Each of these would show something false.
FORGERIES = {
    "change-invertible": forged("prove x >= 0", (0,), change={0: (ZERO, ZERO)}),
    "strict": forged("prove x^2 > 0", (0,), [Block.square((), z)]),
    "equality": forged("prove x >= 0; x <= 0", (1,), equalities=((0, -one),)),
    "identity": forged("prove x >= 0", (0,), [Block.square((), z)]),
    "scale": forged("prove -x^2 >= 0", (0,), [Block.square((), z, -ONE)]),
    "semidefinite": forged("prove 1 + 6*x + x^2 >= 0", (0,), [Block((), (one, z), fmpq_mat([[1, 3], [3, 1]]))]),
    "tree": tree(parse("prove x > 0; x >= 0"), Branch("split", Comparison(z, ">")),
                 TRIVIAL._replace(hypotheses=(2, 1))),
    "integer": tree(parse("prove x >= 1; x > 0"), Branch("integer", z), TRIVIAL._replace(hypotheses=(0, 2)),
                    TRIVIAL._replace(hypotheses=(1, 2))),
    "feasible": at(parse("prove x >= 0; x >= 1"), [-one]),
    "coordinates": at(whole._replace(constraints=(Comparison(z, ">"),)), [half]),
    "root": at(parse("prove x^2 + 1 > 0"), [z], [z * z + one], [ONE], ONE / 8),
    "curve-feasible": lambda: points.check_unbounded(parse("minimize x; x >= 0"), [-z]),
    "curve-unbounded": lambda: points.check_unbounded(parse("minimize x^2"), [-z]),
}
# These proofs break the format, whatever they state.
MISSHAPEN = {
    "index": forged("prove x >= 0; x >= 0", (1,), [Block.square((-2,), one)]),
    "weight": forged("prove x >= 0; x = 0", (1,), [Block.square((0,), one)]),
    "comparison": tree(parse("prove x >= 0; x >= 0")._replace(constraints=(Comparison(z, ">="), Comparison(z, "!="))),
                       TRIVIAL._replace(hypotheses=(1, 2, 0))),
    "length": lambda: reader.rationals(["1"], "a row", 2) and None,
}
# Without these there would be nothing to go on with.
UNREADABLE = {
    "gram-size": forged("prove x^2 >= 0", (0,), [Block((), (z, one), fmpq_mat([[1]]))]),
    "cases": tree(parse("prove x >= 0"), Branch("cases", 0)),
}
RULES = FORGERIES | MISSHAPEN | UNREADABLE


def test_every_rule_has_its_forgery_and_its_line_in_the_docs():
    source = "".join(path.read_text() for path in Path(proof.__file__).parent.glob("*.py"))
    assert set(re.findall(r'(?:require\(|factors\(\S+ |raise InvalidProof\(.*", )"([a-z-]+)"', source)) == set(RULES)
    docs = (ROOT / "docs/certificate.md").read_text() + (ROOT / "docs/trust.md").read_text()
    assert [rule for rule in RULES if f"`{rule}`" not in docs] == []


@pytest.mark.parametrize("rule", RULES)
def test_the_rule_stops_its_forgery(rule):
    with pytest.raises(InvalidProof) as refusal:
        RULES[rule]()
    assert refusal.value.rule == rule


@pytest.mark.parametrize("rule", FORGERIES | MISSHAPEN)
def test_without_the_rule_nothing_stops_it(rule, monkeypatch):
    require = proof.require
    for module in (proof, points, reader):
        monkeypatch.setattr(module, "require", lambda name, holds, why: require(name, holds or name == rule, why))
    assert RULES[rule]() is None


def document(claim, constraints, strict, blocks):
    return json.dumps({
        "format": "wsoscert", "version": 1,
        "problem": {"variables": ["x", "y"], "goal": "prove", "claim": claim, "constraints": constraints},
        "proof": {"kind": "identity", "change": [["0", "1"]] * 2, "strict": strict, "equalities": [], "blocks": [
            {"weight": weight, "basis": [p], "scale": "1", "gram": [["1"]]} for weight, p in blocks]}})


@pytest.mark.parametrize("text", [
    document("y >= 0", ["x^2*y >= 0"], [], [([1], "z1"), ([0], "1")]),  # a multiplier that vanishes
    document("y >= 0", ["x^2*y >= 0"], [1], [([0], "1")]),
    document("x*y > 0", ["x >= 0", "y > 0"], [2], [([0, 1], "1")]),  # a non-strict proof of a strict claim
    document("x*y > 0", ["x >= 0", "y > 0"], [], [([0, 1], "1"), ([2], "1")]),
    document("x*y >= 0", ["x >= 0"], [1], [([0, 2], "1")]),  # a weight that is no product of constraints
])
def test_false_claims_are_invalid(text):
    assert wsoscert.verify(text).status == "invalid"


@pytest.mark.parametrize("name", ["lower-bound", "dual-only-monomial"])
@pytest.mark.parametrize(("old", "new"), [
    ('"bound": "-38189/22363"', '"bound": "-1707686803/1000000000"'), ("3*x^2", "2*x^2"), ("minimize", "maximize"),
    ("+ 1 >= 0", "+ 2 >= 0"), ("+ 1 >= 0", "+ 1 <= 0"), ('["-x^2 - y^2 + 1 >= 0"]', "[]"),
    ('"bound": "-38189/22363"', '"empty": true'), ('[["0","1"],["0","1"]]', '[["0","1"]]')])
def test_an_edit_that_says_something_false_is_invalid(name, old, new):
    text = CERTIFICATES[name].read_text()
    assert old in text
    assert wsoscert.verify(text.replace(old, new)).status == "invalid"


@pytest.mark.parametrize(("old", "new", "message"), [
    ('"version": 1', '"version": 3', "unknown certificate version"), ('"version": 1', '"version": true', "version"),
    ('"bound":', '"bound": "0", "bound":', "repeated"), ('"-38189/22363"', "-1.8", "exact numbers as strings"),
    ('"-38189/22363"', '"-1.8"', "exact number"), ('"-38189/22363"', '"1/0"', "exact number"),
    ('"-38189/22363"', "NaN", "not allowed"), ('"strict": [1]', '"strict": [true]', "whole number"),
    ('"kind"', '"extra": 1, "kind"', "unknown field"), ('["x", "y"]', '["x", "x"]', "distinct"),
    ("3*x^2", "3*w^2", "not among the declared"), ("2*x - y", "2*x # - y", "comment"), ("}}}", "}", "not valid JSON")])
def test_a_malformed_certificate_is_refused(old, new, message):
    text = CERTIFICATES["lower-bound"].read_text()
    assert old in text
    with pytest.raises(wsoscert.InputError, match=message):
        wsoscert.verify(text.replace(old, new))


def test_a_certificate_cannot_hide_a_variable_in_a_number():
    with pytest.raises(wsoscert.InputError, match="ambiguous"):
        wsoscert.verify(document("2e-1 >= 0", [], [0], []).replace('"y"', '"e"'))


@pytest.mark.parametrize("seed", range(24))
def test_definiteness_on_matrices_of_known_inertia(seed):
    rng, size = random.Random(seed), [3, 17, 24][seed % 3]
    B = fmpz_mat([[rng.randint(-9, 9) + 99 * size * (i == j) for j in range(size)] for i in range(size)])
    for last in (1, 0, -1):
        D = [10 ** rng.randint(0, 60) for _ in range(size - 1)] + [last]
        S = B.transpose() * fmpz_mat([[d * (i == j) for j in range(size)] for i, d in enumerate(D)]) * B
        assert definite.is_semidefinite(S, congruence_hints) == (last >= 0)


def test_a_zero_diagonal_does_not_hide_an_indefinite_matrix():
    for size in (2, 20):
        S = fmpz_mat([[int(i != j) for j in range(size)] for i in range(size)])
        assert not definite.is_semidefinite(S, congruence_hints)


def test_an_asymmetric_matrix_is_refused():
    assert not definite.is_semidefinite(fmpz_mat([[1, 6], [0, 1]]), congruence_hints)


@pytest.mark.parametrize("seed", range(6))
def test_no_hint_can_change_the_verdict(seed):
    hints = [sympy.zeros(16), sympy.eye(16), sympy.diag(*[1] * 15, 0), sympy.randMatrix(16, min=-2, max=2, seed=seed)]
    hints += [sympy.eye(16)[:15, :], sympy.eye(15)]  # the first of these would hide the last row
    hints = [fmpz_mat([[int(a) for a in row] for row in hint.tolist()]) for hint in hints]
    for last in (1, -1):
        S = fmpz_mat([[(last if i == 15 else 5) * (i == j) for j in range(16)] for i in range(16)])
        assert definite.is_semidefinite(S, lambda _: hints[seed:]) == (last > 0)
