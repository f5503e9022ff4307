"""The SMT-LIB reader, against twins in the problem grammar and against z3's reading of the same scripts."""

import random

import pytest
import z3
from scripts import DECLARATIONS, RandomScript, z3_hypotheses
from support import CERTIFICATES, IS_LONG, SAMPLES, parse

import wsoscert
from wsoscert.certify.compare import difference
from wsoscert.check.statement import Conditions, hypotheses_of, sides
from wsoscert.core.formulas import atoms, is_plain

HEAD = "(set-logic QF_NRA)(set-info :status sat)(declare-fun x () Real)(declare-const y Real)"


@pytest.mark.parametrize(("script", "twin"), [
    ("(assert (and (< x 1) (not (<= y 2.5))))", "x < 1; y > 5/2"), ("(assert (< 0 x y 1))", "0 < x < y < 1"),
    ("(assert (not (= x y)))", "(x - y)^2 > 0"), ("(assert (distinct x y 0))", "(x - y)^2 > 0; x^2 > 0; y^2 > 0"),
    ("(assert (= (- x y 1) (/ x 2 3) (- y)))", "x - y - 1 = x/6; x/6 = -y"),
    ("(assert (> (^ (+ x 1) 3) (pow y 2.0)))", "(x + 1)^3 > y^2"),
    ("(assert (let ((x y) (y x)) (> x (* 2 y))))", "y > 2*x"),
    ("(assert (> (let ((x 1)) (let ((x (+ x 1))) x)) x))", "2 > x"),
    ("(define-fun f ((y Real)) Real (* y y x))(assert (>= (f (+ x 1)) y))", "(x + 1)^2*x >= y"),
    ("(define-fun g () Real y)(assert (let ((y 1)) (> g y)))", "y > 1"),
    ("(define-sort R () Real)(define-fun abs ((a R)) R (* 2 a))(assert (> (abs x) y))", "2*x > y"),
    ("(assert (not (or (> x 0) (> y 0))))", "x <= 0; y <= 0"), ("(assert (not (=> (> x 0) (> y 0))))", "x > 0; y <= 0"),
    ("(assert (or (> x 0) (> 0 1)))(check-sat-assuming ((> y 0)))", "x > 0; y > 0"),
    ("(assert (! (> |x| 0) :named a)) ; (assert false)\n(check-sat)(exit)(assert false)", "x > 0")])
def test_a_conjunction_is_a_plain_problem(script, twin):
    problem = parse(HEAD + script)
    assert is_plain(problem) and difference(problem, parse(f"variables x y\nprove 0 >= 1\n{twin}")) is None


@pytest.mark.parametrize(("script", "words"), [
    ("(push 1)", "wsoscert smt"), ("(assert (forall ((z Real)) (> z x)))", "quantifier `forall`"),
    ("(assert (> (sin x) 0))", "`sin`.*transcendental"), ("(assert (> x real.pi))", "transcendental"),
    ("(assert (> (^ x 0) 0))", "exponent"), ("(assert (> (^ 2 x) 0))", "exponent"),
    ("(declare-const b (_ BitVec 8))", "BitVec"), ("(declare-fun f (Real) Real)", "with arguments"),
    ("(assert (> (mod x 2) 0))", "sort Int"), ("(define-fun n () Int 1.5)", "sort Int"),
    ("(assert (and x true))", "expected a formula"), ("(assert (= x true))", "expected a number"),
    ("(assert (ite true true))", "3 arguments"), ("(assert x)", "expected a formula"),
    ("(define-fun f ((a Real)) Real (f a))(assert (> (f x) 0))", "`f` is not declared"),
    ("(define-fun f ((a Real)) Real w)(declare-const w Real)(assert (> (f x) 0))", "`w` is not declared"),
    ("(check-sat)(assert (> x 0))", "after `check-sat`"), ("(assert (> w 0))", "`w`"), ("(assert (> x 0)", "closed")])
def test_what_cannot_be_expressed_is_named(script, words):
    with pytest.raises(wsoscert.InputError, match=rf"(?s)problem:1:\d+: .*{words}"):
        parse(HEAD + script)


@pytest.mark.parametrize(("script", "answer"), [
    ("(assert (= (/ 1 0) 5))", "sat"), ("(assert (distinct (/ x 0) (/ x (- y y))))", "unsat"),
    ("(assert (= x 0 y))(assert (< (/ (+ x 1) y) (/ 1 x)))", "unsat"), ("(assert (< (/ 1 0) (/ 2 0)))", "sat"),
    ("(assert (< (sqrt x) 0))", "sat"), ("(assert (< (sqrt x) 0 x))", "unsat"),
    ("(assert (= x y (- 1)))(assert (< (sqrt x) (sqrt y)))", "unsat"),
    ("(assert (= (div (- 7) 2) (div 7 (- 2))))", "unsat"), ("(assert (= (to_int (- 0.5)) (- (mod 7 (- 2)))))", "sat")])
def test_open_values_are_functions_of_their_arguments(script, answer):
    solver = z3.Solver()
    solver.add(z3_hypotheses(parse(HEAD + script)))
    assert str(solver.check()) == answer


@pytest.mark.parametrize("seed", range(100 if IS_LONG else 4))
def test_z3_reads_the_same(seed):
    """At a point, the script and our hypotheses can be satisfied together or not at all."""
    rng, answers = random.Random(seed), []
    for _ in range(10):
        maker = RandomScript(rng)
        script = f"{DECLARATIONS}(assert {maker.formula(3)})"
        for _ in range(3):
            pinned = script + maker.pins()
            problem, ours, theirs = parse(pinned), z3.Solver(), z3.Solver()
            assert not Conditions(problem).of(p for c in problem.constraints for p in sides(c))
            ours.add(z3_hypotheses(problem))
            theirs.from_string(pinned)
            for solver in (ours, theirs):
                solver.set("timeout", 2000)
            answers.append({str(ours.check()), str(theirs.check())})
            assert answers[-1] != {"sat", "unsat"}, pinned
    assert answers.count({"sat"}) >= 4 <= answers.count({"unsat"})


def test_shared_subformulas_do_not_blow_up():
    links = "".join(f"(let ((a (xor a (> x {k})))) " for k in range(60))
    problem = parse(f"{HEAD}(assert (let ((a (> y 0))) {links} a{')' * 62}")
    assert len(list(atoms(hypotheses_of(problem)))) < 3000
    for x, y, answer in ((4.5, 1, z3.unsat), (4.5, 0, z3.sat), (5.5, 1, z3.sat)):  # five or six of them hold
        solver = z3.Solver()
        solver.add(z3_hypotheses(problem), z3.Real("v0") == x, z3.Real("v1") == y)
        assert solver.check() == answer


@pytest.mark.parametrize(("link", "comparisons"), [("(and a (> x {}))", 5001), ("(or a (> x {}))", 5001)])
def test_a_chain_of_lets_may_be_deeper_than_the_nesting_limit(link, comparisons):
    links = "".join(f"(let ((a {link.format(k)})) " for k in range(5000))
    problem = parse(f"{HEAD}(assert (let ((a (> y 0))) {links} a{')' * 5002}")
    assert sum(len(sides(constraint)) for constraint in problem.constraints) == 2 * comparisons


def test_the_first_releases_certificate_fits_its_script():
    assert wsoscert.verify(CERTIFICATES["smtlib"].read_text(), (SAMPLES / "hong.smt2").read_text()).status == "valid"


def test_a_model_uses_the_scripts_own_names():
    result = wsoscert.prove("(declare-const |a b| Real)(assert (= (* 2 |a b|) 3))")
    assert (result.status, 2 * result.counterexample.point["a b"]) == ("refuted", 3)


def test_words_of_the_grammar_are_respelled():
    assert parse("(declare-const variables Real)(declare-const in Real)").variables == ("v_variables", "v_in")
