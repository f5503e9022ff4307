"""`wsoscert smt`, as programs drive it. z3 checks the models and the cores."""

import random
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest
import z3
from scripts import DECLARATIONS, RandomScript
from support import IS_LONG, WSOSCERT, run

import wsoscert
from wsoscert.formats.smtlib_syntax import commands

HEAD = "(declare-const x Real)(declare-const y Real)"


def answers(script, *flags):
    done = run("smt", *flags, stdin=script)
    assert (done.returncode, done.stderr) == (0, "")
    return [node.written() for node in commands("output", [done.stdout])]


def converse(*exchanges):
    """Each command with its answer, or with words of its error."""
    found = answers("(set-option :print-success true)\n" + "\n".join(command for command, _ in exchanges))
    assert len(found) == 1 + len(exchanges)
    for line, ((command, expected), answer) in enumerate(zip(exchanges, found[1:], strict=True), 2):
        if expected.startswith("!"):
            assert answer.startswith(f'(error "<stdin>:{line}:') and expected[1:] in answer, command
        else:
            assert answer == expected, command


def z3_answer(script):
    solver = z3.Solver()
    solver.from_string(script)
    return str(solver.check())


def test_pysmt_drives_it():
    from pysmt import shortcuts as s
    from pysmt.logics import QF_NRA

    s.get_env().factory.add_generic_solver("wsoscert", [*WSOSCERT, "smt"], [QF_NRA])
    x, y, b = s.Symbol("x", s.REAL), s.Symbol("y", s.REAL), s.Symbol("b")
    first = s.And(s.LE(s.Pow(x, s.Real(2)) + y * y, s.Real(1)), s.Iff(b, s.GT(x * y, s.Real(Fraction(1, 3)))), b)
    with s.Solver("wsoscert", logic=QF_NRA) as solver:
        solver.add_assertion(first)
        assert solver.solve()
        model = solver.get_model()
        u, v = (model.get_py_value(name) for name in (x, y))
        assert u * u + v * v <= 1 and u * v > Fraction(1, 3) and model.get_py_value(b)
        solver.push()
        solver.add_assertion(s.GT(x + y, s.Real(Fraction(3, 2))))
        assert not solver.solve()
        solver.pop()
        assert solver.solve()


def test_each_answer_comes_before_more_input():
    with subprocess.Popen([*WSOSCERT, "smt"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as solver:
        for text, answer in (("(check-sat)(assert fa", "sat"), ("lse)(check-sat)", "unsat"), ('(echo "a""")', '"a"""')):
            solver.stdin.write(text)
            solver.stdin.flush()
            assert solver.stdout.readline().strip() == answer
        solver.stdin.close()
        assert solver.wait() == 0


def test_the_text_may_be_cut_anywhere():
    text = '(a |b\n)| "c"")" ; (d\n (e))\n  ) (f 12.5)'
    for size in range(1, len(text) + 1):
        found = list(commands("t", [text[i : i + size] for i in range(0, len(text), size)]))
        assert [node.written() for node in found] == ['(a |b\n)| "c"")" (e))', ")", "(f 12.5)"]
        assert str(found[2].parts()[1].error("here")).startswith("t:4:8: here")


def test_the_stack():
    converse(("(set-logic QF_NRA)", "success"), ("(set-logic QF_NRA)", "!already"),
             ("(declare-const x Real)", "success"),
             ("(assert (> x 1))", "success"), ("(push 2)", "success"), ("(declare-const z Int)", "success"),
             ("(assert (< (* x x) z 2))", "success"), ("(check-sat)", "unsat"), ("(get-model)", "!no model"),
             ("(get-info :assertion-stack-levels)", "(:assertion-stack-levels 2)"), ("(pop 3)", "!cannot pop"),
             ("(pop 1)", "success"), ("(get-unsat-core)", "!no core"), ("(get-assertions)", "((> x 1))"),
             ("(check-sat)", "sat"), ("(get-value (z))", "!`z` is not declared"), ("(declare-const z Bool)", "success"),
             ("(get-value (x))", "!no model"), ("(reset-assertions)", "success"), ("(declare-const x Int)", "success"),
             ("(set-option :global-declarations true)", "success"), ("(push)", "success"),
             ("(assert (! (< x 0) :named below))", "success"), ("(pop)", "success"),
             ("(assert (not below))", "success"), ("(check-sat)", "sat"), ("(get-assignment)", "((below false))"),
             ("(reset)", "success"))


def test_errors_change_nothing_and_hide_nothing():
    converse(("(declare-const x Real)", "success"), ("(declare-const x Int)", "!already defined"),
             ("(assert (= (* 2 x) 1))", "success"), ("x", "!expected `(`"), (")", "!expected `(`"), ("()", "!command"),
             ("(check-sat)", "sat"), ("(get-value (x (to_int x)))", "((x (/ 1.0 2.0)) ((to_int x) 0))"),
             ("(push 1)", "success"), ("(assert (> (exp x) 9))", "!transcendental"), ("(check-sat)", "unknown"),
             ("(get-info :reason-unknown)", '(:reason-unknown "an assertion could not be read")'),
             ("(pop 1)", "success"), ("(check-sat)", "sat"), ("(get-info :reason-unknown)", "!not `unknown`"),
             ("(get-proof)", "unsupported"), ("(declare-sort U 0)", "unsupported"),
             ("(set-logic QF_BV)", "unsupported"),
             ("(set-option :produce-proofs true)", "unsupported"), ("(set-option :produce-models 1)", "!`true`"),
             ("(get-option :print-success)", "true"), ("(get-info :name)", '(:name "wsoscert")'), ("(exit)", "success"))


def test_a_text_that_ends_inside_a_command():
    done = run("smt", stdin="(check-sat)(assert (> 1")
    assert (done.returncode, done.stdout.split()[:2]) == (2, ["sat", "(error"]) and "never closed" in done.stderr


def test_cores_and_certificates():
    named = {"disk": "(< (+ (* x x) (* y y)) 1)", "idle": "(> z 7)", "far": "(or (> (* x y) 1) (not p))", "again": "r"}
    script = HEAD + "(declare-const z Real)(declare-const p Bool)(declare-const q Bool)(declare-const r Bool)" \
        + "".join(f"(assert (! {formula} :named {name}))" for name, formula in named.items()) + "(assert r)"
    Path("a.smt2").write_text(script + "(check-sat)(check-sat-assuming ((not q) p))(get-unsat-core)"
                              "(get-unsat-assumptions)(check-sat-assuming ((not r)))(get-unsat-core)(check-sat)")
    assert answers("", "a.smt2", "--out-dir", "kept") == ["sat", "unsat", "(disk far)", "(p)", "unsat", "()", "sat"]
    assert sorted(path.name for path in Path("kept").iterdir()) == ["a-2.json", "a-3.json"]
    assert wsoscert.verify(Path("kept/a-2.json"), script + "(check-sat-assuming ((not q) p))").status == "valid"


def test_irrational_values_are_exact():
    script = HEAD + "(assert (= (* x x) 2))(assert (< x 0))(assert (= (* y y y) (+ x 2)))"
    terms = ["x", "y", "(* x x)", "(+ x y)", "(/ y x)", "(abs x)", "(to_int x)", "(> (* 3 y) (* x x))"]
    answer, values, roots = answers(f"{script}(check-sat)(get-value ({' '.join(terms)}))(get-value ((sqrt (* x x))))")
    assert answer == "sat" and values.startswith("((x (root-obj (+ (^ x 2) (- 2)) 1))") and "((* x x) 2.0)" in values
    assert roots == "(((sqrt (* x x)) (root-obj (+ (^ x 2) (- 2)) 2)))"
    equations = [f"(= {pair.written()[1:]}" for pair in next(commands("values", [values])).parts()]
    assert z3_answer(script + "".join(f"(assert {equation})" for equation in equations)) == "sat"


def test_a_question_ends_at_its_timeout():
    balls = [[f"x{i}_{k}" for k in range(3)] for i in range(13)]  # thirteen cannot touch one, which is hard to show
    script = "".join(f"(declare-const {x} Real)" for ball in balls for x in ball)
    for i, a in enumerate(balls):
        script += f"(assert (= 1 (+ {' '.join(f'(* {x} {x})' for x in a)})))"
        script += "".join(f"(assert (>= 0.5 (+ {' '.join(f'(* {x} {y})' for x, y in zip(a, b, strict=True))})))"
                          for b in balls[:i])
    assert answers(f"{script}(check-sat)(get-info :reason-unknown)(reset)(echo \"on\")", "--timeout", 0.2) \
        == ["unknown", "(:reason-unknown incomplete)", '"on"']


@pytest.mark.parametrize("seed", range(20 if IS_LONG else 1))
def test_z3_accepts_the_values_and_the_cores(seed):
    maker = RandomScript(random.Random(seed))
    questions = [([maker.formula(2) for _ in range(5)], [maker.term(sort, 2) for sort in ("Real", "Int", "Bool")])
                 for _ in range(16)]
    found = answers("".join(
        f"(push 1){DECLARATIONS}{''.join(f'(assert (! {f} :named a{i}))' for i, f in enumerate(formulas))}(check-sat)"
        f"(get-value (x y m n p q {' '.join(terms)}))(get-unsat-core)(pop 1)" for formulas, terms in questions),
        "--timeout", 2)
    assert found[::3].count("sat") >= 2 <= found[::3].count("unsat")
    for (formulas, _), answer, values, core in zip(questions, found[::3], found[1::3], found[2::3], strict=True):
        if answer == "sat":
            formulas += [f"(= {pair.written()[1:]}" for pair in next(commands("values", [values])).parts()]
        elif answer == "unsat":
            formulas = [formulas[int(name[1:])] for name in core[1:-1].split()]
        else:
            continue
        assert z3_answer(DECLARATIONS + "".join(f"(assert {f})" for f in formulas)) == answer, formulas
