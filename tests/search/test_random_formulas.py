"""Random claims with connectives, quotients, roots, pieces and integers, against z3 and against direct evaluation.

Each piece of a claim is made three times over: as text, as a function of a point, and for z3. Both of the latter follow
the manual's words on undefined terms, and share no code with the package.
"""

import operator
import random
from fractions import Fraction
from functools import partial
from math import isqrt
from typing import NamedTuple

import pytest
import z3
from support import IS_LONG

import wsoscert
from wsoscert.formats.files import Source
from wsoscert.run.jobs import Job, run_job
from wsoscert.search.session import Options

UNKNOWNS = {"x": z3.Real("x"), "y": z3.Real("y"), "n": z3.ToReal(z3.Int("n"))}
RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq,
             "!=": operator.ne}
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}


class Irrational(Exception):
    pass


class Piece(NamedTuple):
    """For z3, a term is (where it is defined, its value), and a formula (where it is true, where it is false)."""

    text: str
    at: object  # gives None where a term is undefined, and where a formula is neither true nor false
    first: object
    second: object


def root(value):
    found = Fraction(isqrt(max(value.numerator, 0)), isqrt(value.denominator))
    if value >= 0 and found**2 != value:
        raise Irrational
    return found if value >= 0 else None


def strictly(function, parts, point):
    values = [part.at(point) for part in parts]
    return None if None in values else function(*values)


def negation(a):
    return Piece(f"(not {a.text})", partial(strictly, operator.not_, [a]), a.second, a.first)


def conjunction(a, b):
    def at(point):
        return False if False in (a.at(point), b.at(point)) else strictly(operator.and_, [a, b], point)

    return Piece(f"({a.text} and {b.text})", at, z3.And(a.first, b.first), z3.Or(a.second, b.second))


def implication(a, b):
    return negation(conjunction(a, negation(b)))


class Maker:
    def __init__(self, rng):
        self.rng, self.roots = rng, []

    def term(self, depth):
        word = self.rng.choice([*ARITHMETIC, "/", "sqrt", "abs", "min", "max", "", ""]) if depth else ""
        if not word:
            if (name := self.rng.choice([*UNKNOWNS, "x", ""])):
                return Piece(name, operator.itemgetter(name), True, UNKNOWNS[name])
            c = Fraction(self.rng.choice([-2, 1, 2, 3, 8]), 2)
            return Piece(f"({c})", lambda _: c, True, z3.RealVal(c))
        parts = [self.term(depth - 1) for _ in range(1 if word in ("sqrt", "abs") else 2)]
        a, b, defined = parts[0].second, parts[-1].second, z3.And([part.first for part in parts])
        text = f"({f' {word} '.join(p.text for p in parts)})" if word in "+-*/" else \
            f"{word}({', '.join(p.text for p in parts)})"
        if word == "sqrt":
            r = z3.FreshReal()
            self.roots.append(z3.Implies(a >= 0, z3.And(r >= 0, r * r == a)))
            return Piece(text, partial(strictly, root, parts), z3.And(defined, a >= 0), r)
        if word == "/":
            quotient = partial(strictly, lambda n, d: n / d if d else None, parts)
            return Piece(text, quotient, z3.And(defined, b != 0), a / b)
        function, value = {"abs": (abs, z3.If(a < 0, -a, a)), "min": (min, z3.If(a < b, a, b)),
                           "max": (max, z3.If(a < b, b, a))}.get(word) or (ARITHMETIC[word], ARITHMETIC[word](a, b))
        return Piece(text, partial(strictly, function, parts), defined, value)

    def formula(self, depth):
        word = self.rng.choice(["not", "and", "or", "or", "implies", "iff", "", ""]) if depth else ""
        if not word:
            (sign, relation), a, b = self.rng.choice(list(RELATIONS.items())), self.term(2), self.term(1)
            defined, holds = z3.And(a.first, b.first), relation(a.second, b.second)
            return Piece(f"({a.text} {sign} {b.text})", partial(strictly, relation, [a, b]), z3.And(defined, holds),
                         z3.And(defined, z3.Not(holds)))
        if word == "not":
            return negation(self.formula(depth - 1))
        a, b = self.formula(depth - 1), self.formula(depth - 1)
        both = {"and": conjunction(a, b), "or": implication(negation(a), b), "implies": implication(a, b),
                "iff": conjunction(implication(a, b), implication(b, a))}
        return both[word]._replace(text=f"({a.text} {word} {b.text})")

    def point(self):
        values = [Fraction(k, 4) for k in (-8, -4, -1, 0, 0, 1, 4, 4, 9, 16)]
        return {"x": self.rng.choice(values), "y": self.rng.choice(values), "n": Fraction(self.rng.randint(-2, 4))}


def is_counterexample(claim, constraints, point):
    """None where that takes an irrational number."""
    try:
        return claim.at(point) is False and all(constraint.at(point) for constraint in constraints)
    except Irrational:
        return None


def verdict(text, seconds=1):
    try:
        return run_job(Job("prove", Source("claim", text), None, Options(timeout=seconds)))
    except wsoscert.InputError as error:
        assert "division by zero" in str(error) or "negative" in str(error), text
        return wsoscert.Result("error")


@pytest.mark.parametrize("seed", range(100 if IS_LONG else 2))
def test_verdicts_on_random_formulas(seed):
    rng, agreed = random.Random(seed), []
    for _ in range(12):
        maker = Maker(rng)
        claim, constraints = maker.formula(2), [maker.formula(1) for _ in range(rng.randint(0, 4))]
        text = "\n;".join(["variables x y n", f"prove {claim.text}", "integer n", *(c.text for c in constraints)])
        ours, solver = verdict(text), z3.Solver()
        solver.set("timeout", 500)
        solver.add(claim.second, *(constraint.first for constraint in constraints), *maker.roots)
        theirs = {"unsat": "proved", "sat": "refuted"}.get(str(solver.check()))
        assert {ours.status, theirs} != {"proved", "refuted"}, text
        agreed += [theirs] * (ours.status == theirs)
        if ours.status == "proved":
            assert not any(is_counterexample(claim, constraints, maker.point()) for _ in range(50)), text
            assert wsoscert.verify(ours.certificate, text).status == "valid", text
        elif ours.status == "refuted" and not ours.counterexample.approximate:
            point = ours.counterexample.point
            assert point["n"].denominator == 1 and is_counterexample(claim, constraints, point) is not False, text
        point = maker.point()
        if ours.status != "error" and (fails := is_counterexample(claim, constraints, point)) is not None:
            pinned = text + "".join(f"\n;{name} = {value}" for name, value in point.items())
            assert verdict(pinned, 30).status == ("refuted" if fails else "proved"), pinned
    assert len(agreed) >= 7 and "refuted" in agreed
