"""Damaged input gives a result or an InputError, never anything else; and what is read is what was meant."""

import random
import re
from contextlib import suppress
from fractions import Fraction

import pytest
from flint import fmpq
from support import CERTIFICATES, IS_LONG, SAMPLES, parse
from test_poema import poema

import wsoscert
from wsoscert.certify.compare import difference
from wsoscert.core.polynomials import value_at
from wsoscert.formats.printing import problem_text

HEAD = "(set-logic QF_NRA)(set-info :status sat)(declare-fun x () Real)(declare-const y Real)"
ROUNDS = 60_000 if IS_LONG else 1_500
PIECES = [*"()[]{},;:+-*/^=<>.#|\"\\\n\r\t 019eTxz$√", "²", "⁻", "½", "∈", "\0", "\x1b", "\ud800", "٣", "α", "**",
          "T(", "in", "1e9", "minimize", "prove", "variables", "subject to", "inf", "let", "not", "and", "(assert",
          "()", "null", "true", "[]", '""', "-1", "999999999999999999999", " or ", "if", "then", "integer", "for all",
          "sqrt", "\\frac", "\\left"]
SEEDS = {"text": [path.read_text() for path in sorted(SAMPLES.glob("*.txt"))],
         "language": ["prove for all x > 0: if |x| < 1, y != 0 then max(x, 1/y) >= √x\ninteger n, m\nn in {0, 2}",
                      r"assume $a, b \ge 0$, prove $\frac{a}{b} \le \sqrt[3]{ab}$ or not if(a > b, a, Abs[b]) = 1"],
         "smtlib": [(SAMPLES / "hong.smt2").read_text(), HEAD + "(define-fun f ((a Real)) Bool (> a 0.5))"
                    "(assert (let ((b (/ x 2))) (not (=> (f b) (! (distinct b y) :named n)))))"],
         "poema": [poema()]}


def damaged(text, rng):
    for _ in range(rng.randint(1, 3)):
        pieces = re.findall(r"\w+|\W", text) or [""]
        start, other = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        pieces[start : start + rng.choice([0, 1, 1, 4])] = rng.choice([[], [rng.choice(PIECES)], [rng.choice(PIECES)],
                                                                      pieces[other : other + 5]])
        text = "".join(pieces)
    return text


@pytest.mark.parametrize("kind", SEEDS)
def test_problem_readers(kind):
    rng, read = random.Random(kind), 0
    for _ in range(ROUNDS):
        try:
            problem = parse(damaged(re.sub("(?m)^[#;].*\n", "", rng.choice(SEEDS[kind])), rng))
        except wsoscert.InputError:
            continue
        read += 1
        assert difference(parse(problem_text(problem)), problem) is None
    assert 0 < read < ROUNDS


def test_the_certificate_reader():
    rng, statuses = random.Random(0), set()
    texts = [text for path in CERTIFICATES.values() if len(text := path.read_text()) < 1000]
    for _ in range(ROUNDS):
        with suppress(wsoscert.InputError):
            statuses.add(wsoscert.verify("{" + damaged(rng.choice(texts)[1:], rng)).status)
    assert statuses == {"valid", "invalid"}


def expression(rng, depth, x):
    """The same random expression in our grammar and in SMT-LIB, with its value at x."""
    if not depth:
        n = rng.randint(0, 30)
        return rng.choice([("x", "x", x), (str(n), str(n), Fraction(n)), (f"{n}.25", f"{n}.25", n + Fraction(1, 4))])
    (a, p, u), (b, q, v) = (expression(rng, rng.randrange(depth), x) for _ in range(2))
    return rng.choice([(f"{a} + {b}", f"(+ {p} {q})", u + v), (f"{a} - ({b})", f"(- {p} {q})", u - v),
                       (f"({a})*({b})", f"(* {p} {q})", u * v), (f"({a}) ({b})", f"(* {p} {q})", u * v),
                       (f"-({a})^2", f"(- (* {p} {p}))", -u * u), (f"({a})/4/3", f"(/ {p} 4 3)", u / 12),
                       (f"T(2, {a})", f"(let ((x {p})) (- (* 2 x x) 1))", 2 * u * u - 1)])


def test_random_expressions_have_their_values():
    rng = random.Random(0)
    for _ in range(ROUNDS // 5):
        text, term, value = expression(rng, 4, Fraction(-2, 3))
        for p in (parse(f"variables x\n{text}").polynomial,
                  parse(f"{HEAD}(assert (> {term} y))").constraints[0].left):
            assert value_at(p, [fmpq(-2, 3), fmpq(0)]) == fmpq(value.numerator, value.denominator)
