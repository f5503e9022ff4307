"""SMT-LIB and POEMA, against their twins in the problem grammar."""

import json

import pytest
from support import parse

import wsoscert
from wsoscert.certify.compare import difference

HEAD = "(set-logic QF_NRA)(set-info :status sat)(declare-fun x () Real)(declare-const y Real)"


@pytest.mark.parametrize(("script", "twin"), [
    ("(assert (and (< x 1) (not (<= y 2.5))))", "x < 1; y > 5/2"), ("(assert (< 0 x y 1))", "0 < x < y < 1"),
    ("(assert (not (= x y)))", "(x - y)^2 > 0"), ("(assert (distinct x y 0))", "(x - y)^2 > 0; x^2 > 0; y^2 > 0"),
    ("(assert (= (- x y 1) (/ x 2 3) (- y)))", "x - y - 1 = x/6; x/6 = -y"),
    ("(assert (> (^ (+ x 1) 3) y))", "(x + 1)^3 > y"),
    ("(assert (let ((x y) (y x)) (> x (* 2 y))))", "y > 2*x"),
    ("(define-fun f ((y Real)) Real (* y y x))(assert (>= (f (+ x 1)) y))", "(x + 1)^2*x >= y"),
    ("(define-fun g () Real y)(assert (let ((y 1)) (> g y)))", "y > 1"),
    ("(assert (not (or (> x 0) (> y 0))))", "x <= 0; y <= 0"), ("(assert (not (=> (> x 0) (> y 0))))", "x > 0; y <= 0"),
    ("(assert (! (> |x| 0) :named a)) ; (assert false)\n(check-sat)(exit)(assert false)", "x > 0")])
def test_smtlib_is_read_as_the_standard_defines_it(script, twin):
    assert difference(parse(HEAD + script), parse(f"variables x y\nprove 0 >= 1\n{twin}")) is None


@pytest.mark.parametrize(("script", "words"), [
    ("(assert (or (> x 0) (> y 0)))", "`or`"), ("(assert (not (and (> x 0) (> y 0))))", "disjunction"),
    ("(assert (not (< 0 x 1)))", "disjunction"), ("(declare-const n Int)", "`Int`"), ("(push 1)", "`push`"),
    ("(assert (> (/ 1 x) 0))", "division by a variable"), ("(assert (> (/ x 0) 0))", "division by zero"),
    ("(assert (> (ite (> x 0) x y) 0))", "`ite`"), ("(assert (forall ((z Real)) (> z x)))", "`forall`"),
    ("(assert (> (^ x 0) 0))", "exponent"), ("(assert (> (^ 2 x) 0))", "exponent"),
    ("(check-sat)(assert (> x 0))", "after `check-sat`"), ("(assert (> w 0))", "`w`"), ("(assert (> x 0)", "closed")])
def test_smtlib_that_cannot_be_expressed_is_named(script, words):
    with pytest.raises(wsoscert.InputError, match=words):
        parse(HEAD + script)


def test_a_model_uses_the_scripts_own_names():
    result = wsoscert.prove("(declare-const |a b| Real)(assert (= (* 2 |a b|) 3))")
    assert (result.status, 2 * result.counterexample.point["a b"]) == ("refuted", 3)


def test_words_of_the_grammar_are_respelled():
    assert parse("(declare-const variables Real)(declare-const in Real)").variables == ("v_variables", "v_in")


def poema(**changes):
    return json.dumps({
        "type": "polynomial", "variables": ["x", "y"], "nvar": 2,
        "objective": {"set": "sup", "polynomial": {"terms": [[0.1, [2, 1], [2, 1]], [-3, [1, 0]], [7]]}},
        "constraints": [{"set": relation, "polynomial": {"terms": [[1, [power], [1]], [-1e-2]]}}
                        for power, relation in enumerate([">=0", "<=0", "=0", [-1, 2.5]], 1)]} | changes)


def test_poema_is_read_exactly():
    assert difference(parse(poema()), parse("maximize y^2*x/10 - 3*x + 7\nx >= 1/100; x^2 <= 1/100; x^3 = 1/100\n"
                                           "-1 <= x^4 - 1/100 <= 5/2")) is None


@pytest.mark.parametrize(("changes", "words"), [
    ({"type": "sdp"}, "type `sdp`"), ({"objective": None}, "no objective"), ({"nvar": 3}, "nvar"),
    ({"objective": {"set": "inf", "polynomial": {"terms": [[1, [1], [3]]]}}}, r"terms\[0\]")])
def test_poema_errors(changes, words):
    with pytest.raises(wsoscert.InputError, match=words):
        parse(poema(**changes))
