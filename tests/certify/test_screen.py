"""A false identity is rejected before anything is expanded, and a true one never is."""

import json

import pytest
from support import EVERY_CERTIFICATE

import wsoscert
from wsoscert.certify.screen import screen
from wsoscert.check.limits import InvalidProof
from wsoscert.formats.files import Source


def certificate(polynomial, basis, change=("0", "1"), version=1, **more):
    problem = {"variables": ["x1", "x2", "x3"], "goal": "minimize", "polynomial": polynomial, "constraints": []}
    block = {"weight": [], "basis": [basis], "scale": "1", "gram": [["1"]]} | more
    proof = {"kind": "identity", "change": [change] * 3, "strict": [0], "blocks": [block], "equalities": []}
    if version > 1:
        problem |= {"integers": [], "definitions": []}
        leaf = proof | {"hypotheses": [0], "change": {"z1": change}, "blocks": [["1", basis]]}
        proof = {"kind": "tree", "nodes": [{"kind": "split", "on": "x2 >= 0"}, leaf, leaf]}
    return json.dumps({"format": "wsoscert", "version": version, "problem": problem, "bound": "0", "proof": proof})


@pytest.mark.parametrize("text", [
    certificate("x1", "(1 + z1 + z2 + z3)^23"), certificate("T(9999, x1)", "z1", ["1/3", "1/7"]),
    certificate("x1", "T(9999, z1 + 1/3)"), certificate("(1 + x1 + x2 + x3)^900", "1"),
    certificate("x1", "T(3000, z1)*T(3000, z2)*T(3000, z3)", version=2),
    certificate("x1^9999", "z1", ["1/3", "1/7"], version=2),
    certificate("T(3000, x1)*T(3000, x2)*T(3000, x3)", "z1", version=2)], ids=range(7))
def test_costly_false_identities_never_reach_the_checker(text, monkeypatch):
    monkeypatch.setattr("wsoscert.certify.verify.read_certificate", None)
    result = wsoscert.verify(text)
    assert result.status == "invalid" and "rule identity" in result.message


@pytest.mark.parametrize(("fault", "rule"), [({"weight": [7]}, "index"), ({"gram": [["1"], ["0", "1"]]}, "gram-size"),
                                             ({"change": ["1", "0"]}, "change-invertible")])
def test_nor_does_a_costly_leaf_that_breaks_an_earlier_rule(fault, rule, monkeypatch):
    monkeypatch.setattr("wsoscert.certify.verify.read_certificate", None)
    assert f"rule {rule}" in wsoscert.verify(certificate("x1", "T(9999, z1 + 1/3)", **fault)).message


@pytest.mark.parametrize("name", EVERY_CERTIFICATE)
def test_it_passes_each_valid_certificate_and_catches_a_lost_term(name):
    text = EVERY_CERTIFICATE[name].read_text()
    screen(Source(name, text))
    document = json.loads(text)
    leaf = document["proof"].get("nodes", [document["proof"]])[-1]
    if all(isinstance(block, list) or "gram" in block for block in leaf["blocks"]):
        leaf["blocks"].append({"weight": [], "basis": ["1"], "scale": "1/1000", "gram": [["1"]]})
        with pytest.raises(InvalidProof):
            screen(Source(name, json.dumps(document)))


@pytest.mark.parametrize("version", [1, 2])
def test_chebyshev_polynomials_and_changes_have_their_values(version):
    text = certificate("2*T(2, x1) - 4*x1 + 3", "T(1, z1) + T(3, z2) - 4*z2^3 + 3*z2", ["1/2", "1/2"], version)
    assert wsoscert.verify(text).status == "valid"


@pytest.mark.parametrize("fault", [{"gram": [["1_0"]]}, {"scale": 2.5}, {"colour": "red"}])
def test_a_fault_of_form_is_still_an_error(fault):
    with pytest.raises(wsoscert.InputError):
        wsoscert.verify(certificate("x1", "z1", **fault))
