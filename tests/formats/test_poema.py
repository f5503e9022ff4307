"""POEMA, against its twins in the problem grammar."""

import json

import pytest
from support import parse

import wsoscert
from wsoscert.certify.compare import difference


def poema(**changes):
    return json.dumps({
        "type": "polynomial", "variables": ["x", "y"], "nvar": 2,
        "objective": {"set": "sup", "polynomial": {"terms": [[0.1, [2, 1], [2, 1]], [-3, [1, 0]], [7]]}},
        "constraints": [{"set": relation, "polynomial": {"terms": [[1, [power], [1]], [-1e-2]]}}
                        for power, relation in enumerate([">=0", "<=0", "=0", [-1, 2.5]], 1)]} | changes)


def objective(terms, **more):
    return {"objective": {"set": "inf", "polynomial": {"terms": terms, **more}}}


def test_types_of_variables_and_coefficients():
    text = poema(vartypes=["Int", "binary"], constraints=[], doc="",
                 **objective([[{"num": 1, "den": 3}, [1, 1]]], coeftype="Rational{Int64}", nterm=1))
    assert difference(parse(text), parse("minimize x*y/3; integer x; binary y")) is None


def test_poema_is_read_exactly():
    assert difference(parse(poema()), parse("maximize y^2*x/10 - 3*x + 7\nx >= 1/100; x^2 <= 1/100; x^3 = 1/100\n"
                                           "-1 <= x^4 - 1/100 <= 5/2")) is None


@pytest.mark.parametrize(("changes", "words"), [
    ({"type": "sdp"}, "type `sdp`"), ({"objective": None}, "no objective"), ({"nvar": 3}, "nvar"),
    (objective([[1, [1], [3]]]), r"terms\[0\]"), ({"constraint": []}, "did you mean `constraints`"),
    ({"constraints": {}}, "must be a list"), (objective([], shift=1), "unknown field `shift`"),
    ({"constraints": [{"set": "=0", "polynomial": {"terms": []}, "rhs": 1}]}, "unknown field `rhs`"),
    ({"vartypes": ["real", "complex"]}, r"vartypes\[1\]"), ({"vartypes": ["real"]}, "one entry for each"),
    (objective([[1]], coeftype="Mod{7}"), "coeftype `Mod"), ({"coeftype": "ComplexF64"}, "coeftype `Complex"),
    (objective([[0.5]], coeftype="Int64"), "must be whole"), (objective([[1]], nterm=2), "nterm")])
def test_poema_errors(changes, words):
    with pytest.raises(wsoscert.InputError, match=words):
        parse(poema(**changes))
