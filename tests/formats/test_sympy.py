"""SymPy's objects are read in full, or refused."""

import random
import struct
from fractions import Fraction

import pytest
import sympy
from support import parse
from sympy import Abs, And, Eq, Implies, Max, Min, Ne, Not, Or, Piecewise, Rational, Symbol, sqrt

import wsoscert
from wsoscert.api import _sources
from wsoscert.certify.compare import difference
from wsoscert.formats.problems import read_problem

x, y = sympy.symbols("x y")


def read(expression, constraints=()):
    return read_problem(*_sources(expression, constraints, ""))


@pytest.mark.parametrize(("expression", "twin"), [
    (sqrt(2) * x + 1 / y + x ** Rational(3, 2), "sqrt(2)*x + 1/y + sqrt(x)^3"), (x**0.5, "sqrt(x)"),
    (Abs(x - 1) * Min(x, y) + Max(2, x), "|x - 1|*min(x, y) + max(2, x)"), ((0.1 + 0.2) * x, "0.30000000000000004*x"),
    (Piecewise((1 / x, x > 0), (y, And(x < -1, y > 0)), (2, True)), "if(x > 0, 1/x, if(y > 0 and x < -1, y, 2))"),
    (sympy.Float("0.1", 40) * x, "x/10"), (sympy.Poly(x**2 + 1), "x^2 + 1"),
    (sympy.IndexedBase("a")[1, 2] ** 2, "a[1,2]^2"), (And(x >= 1, x >= 2), "prove x >= 1 and x >= 2"),
    (Implies(Or(Ne(x, 0), y > 1), Not(And(Eq(x, y), y < 0))), "prove x != 0 or y > 1 implies not (x = y and y < 0)"),
    (sympy.Xor(x > 0, y > 0), "prove not (x > 0 iff y > 0)"), (sympy.Equivalent(x > 0, y > 0), "prove x > 0 iff y > 0"),
    (Or(Min(Symbol("min"), x) > 0, sqrt(Symbol("or")) > Symbol("sqrt")),
     "variables x min or sqrt\nprove Min(min, x) > 0 ∨ or^(1/2) > sqrt")])
def test_expressions(expression, twin):
    assert difference(read(expression), parse(twin)) is None


@pytest.mark.parametrize(("assumptions", "twin"), [
    ({"real": True}, ""), ({"finite": True}, ""), ({"positive": True}, "n > 0"), ({"extended_positive": True}, "n > 0"),
    ({"negative": False}, "n >= 0"), ({"extended_nonnegative": False}, "n < 0"), ({"zero": False}, "n != 0"),
    ({"nonzero": True}, "n != 0"), ({"zero": True}, "n = 0"), ({"positive": False, "negative": False}, "n = 0"),
    ({"integer": True}, "integer n"), ({"integer": True, "negative": True}, "integer n; n < 0")])
def test_assumptions_become_constraints(assumptions, twin):
    twin += "; integer n" * bool(assumptions.get("zero"))
    assert difference(read(Symbol("n", **assumptions)), parse(f"minimize n; {twin}")) is None


@pytest.mark.parametrize("expression", [
    *(Symbol("n", **{fact: True}) for fact in ("even", "odd", "prime", "rational", "irrational", "algebraic", "polar",
                                               "noninteger", "imaginary", "infinite")),
    *(Symbol("n", **{fact: False}) for fact in ("integer", "real", "commutative", "prime", "finite")),
    sympy.sin(x), sympy.pi * x, sympy.I * x, 2**x, x < sympy.oo, sympy.floor(x), sympy.Function("Abs")(x), None, True,
    sympy.Poly(x + 3, modulus=2), sympy.MatrixSymbol("A", 1, 1), Symbol("a+b"), x + Symbol("x", real=True),
    And(x, y > 0), Piecewise((1, x > 0)), Piecewise((1, And(x > 0, sqrt(x) > y)), (0, True))], ids=sympy.srepr)
def test_what_is_not_read_in_full_is_refused(expression):
    with pytest.raises(wsoscert.InputError):
        read(expression)


def test_a_float_is_the_shortest_decimal_that_gives_it():
    rng = random.Random(0)
    floats = [struct.unpack("d", struct.pack("Q", rng.randrange(2**52, 2**63 - 2**52)))[0] for _ in range(100)]
    for value in [*floats, 1e23, 2.0**-44, 2.0**70, -0.3, 0.0, 1 / 3, 100.0]:
        found = read(sympy.Float(value)).polynomial[()]
        assert Fraction(int(found.p), int(found.q)) == Fraction(repr(value))
