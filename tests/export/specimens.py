"""Certificates for the tests of the exports."""

import random
from functools import cache
from itertools import combinations_with_replacement

from flint import fmpq, fmpq_mat
from support import EVERY_CERTIFICATE, accepted

import wsoscert
from wsoscert.check.certificate import Block, Branch, Certificate, Identity
from wsoscert.check.polynomial import Poly, sum_of_products
from wsoscert.check.proof import sum_of_squares
from wsoscert.check.statement import NOUGHT, Choice, Comparison, Compound, Problem, hypotheses_of
from wsoscert.core.formulas import TRUE
from wsoscert.core.polynomials import UNIT, chebyshev_of
from wsoscert.formats.certificate_json import write_certificate
from wsoscert.formats.terms import Terms

HUGE = 10**40 + 7
HUGE_PROBLEM = f"minimize {HUGE}*x^2 - x/{HUGE}\n{HUGE}*x >= -{HUGE + 2}"
X, Y, N = map(Poly.variable, range(3))
ODD_NAMES = ["fun", "lambda", "R", "α", "x[1]", "x_1", "_", "False", "mod", "é", "速", "v0", "IZR", "Checker", "λ", "S",
             "is", "of", "sqrt", "root", "Z", "H", "not", "or", "t1", "h1", "negb", "Bool"]


@cache
def kind(name):
    return accepted(EVERY_CERTIFICATE[name].read_text())


@cache
def huge():
    return accepted(wsoscert.bound(HUGE_PROBLEM, tol="1e-130").certificate.text)


def checked(problem, nodes):
    return accepted(write_certificate(Certificate(problem, None, tuple(nodes))))


def leaf(hypotheses, strict, *weights, equalities=()):
    blocks = tuple(Block.square(weight, UNIT) for weight in weights)
    return Identity({}, strict, blocks, equalities, hypotheses=hypotheses)


def roll_call(terms, variables, goal, target, constraints, integers=()):
    """The first constraint is absurd, but the proof cites every hypothesis, with its sign and its polynomial.

    So a checker accepts it only if it derives from the statement just what wsoscert's checker does.
    """
    problem = terms.problem(variables, goal, target, [Comparison(-UNIT, ">="), *constraints], integers)

    def nodes(hypotheses, first):
        known = first + len(hypotheses)
        for i, h in enumerate(hypotheses, first):
            if isinstance(h, Choice):
                yield from [Branch("split", TRUE), Branch("cases", i)]
                for alternative in h.alternatives:
                    yield from nodes(alternative, known + 1)
            else:
                yield Branch("split", Comparison(-h.polynomial, ">="))
                yield {">": leaf((i, known), (0,), (1,)), ">=": leaf((i, known, 0), (), (0,), (1,), (2,)),
                       "=": leaf((i, known, 0), (), (1,), (2,), equalities=((0, UNIT),))}[h.relation]
            known += 1
        yield leaf((0,), (), (0,))

    return checked(problem, nodes(hypotheses_of(problem), 0))


def random_statement(seed):
    rng, terms = random.Random(seed), Terms()

    def term(depth):
        if depth <= 0:
            return rng.choice([X, -Y, N, X * Y - UNIT, (X * X).scaled(fmpq(-2, 3)) + N])
        a, b = term(depth - 1), term(depth - 2)
        value = rng.choice([lambda: terms.quotient(a, b), lambda: terms.root(a, rng.choice([2, 2, 3, 5])),
                            lambda: terms.cbrt(a), lambda: terms.absolute(a), lambda: terms.extreme("min", [a, b]),
                            lambda: terms.extreme("max", [a, b, Poly.constant(fmpq(-1, 2))]),
                            lambda: terms.choose(formula(1, depth - 1), a, b)])()
        return rng.choice([value, -value, value * value, value.scaled(fmpq(-3, 2)) * X, X - value, value + UNIT])

    def formula(depth, term_depth):
        if not depth:
            return Comparison(term(term_depth), rng.choice([">=", ">", "<=", "<", "=", "!="]), term(0))
        connective, count = rng.choice([("not", 1), ("and", 2), ("and", 3), ("or", 2), ("or", 3), ("implies", 2),
                                        ("iff", 2)])
        return Compound(connective, tuple(formula(rng.randrange(depth), rng.randint(0, term_depth))
                                          for _ in range(count)))

    goal, target = ("prove", formula(2, 2)) if seed % 4 else ("minimize", term(2))
    return roll_call(terms, ["x", "y", "n"], goal, target, [formula(2, 2)], [2])


def odd_names():
    terms, names = Terms(), list(map(Poly.variable, range(len(ODD_NAMES))))
    piece = terms.choose(Compound("iff", (Comparison(names[22], "!=", names[23]), Comparison(X, ">"))), X, Y)
    piece += terms.choose(Comparison(X, "!="), terms.quotient(Y, X), X)  # its test is its condition
    claim = Comparison(Poly.sum(names), ">", terms.root(X, 2) + terms.root(Y, 4) + piece)
    return roll_call(terms, ODD_NAMES, "prove", claim, [], [1, 2, 5])


def shared_terms(levels):
    """Written out, its last term would be exponentially long."""
    terms, value = Terms(), X
    for _ in range(levels):
        value = terms.absolute(value * value - value)
    return roll_call(terms, ["x"], "prove", Comparison(value, ">="), [])


def chain_of_lemmas(length):
    """From x >= length, one step at a time, to x > -1."""
    problem = Problem(("x",), "prove", NOUGHT, (Comparison(X, ">=", Poly.constant(length)),), Comparison(X, ">", -UNIT))
    steps = [[Branch("split", Comparison(X, "<", Poly.constant(length - 1 - k))),
              leaf((k and k + 1, k + 2), (1,), (0,), ())] for k in range(length)]
    return checked(problem, [*(node for step in steps for node in step), leaf((length + 1, 1), (), (0,), (1,))])


def bisection(depth):
    """x^2 + y^2 >= 0 on a square, proved in each of 2^depth equal boxes."""
    def nodes(low, high, level):
        if level == depth:
            yield Identity({}, (0,), (Block.square((), X), Block.square((), Y)), hypotheses=(4,))
            return
        v = level % 2
        middle = (low[v] + high[v]) / 2
        yield Branch("split", Comparison(Poly.variable(v), ">=", Poly.constant(middle)))
        yield from nodes(low | {v: middle}, high, level + 1)
        yield from nodes(low, high | {v: middle}, level + 1)

    box = tuple(Comparison(v, relation, end) for v in (X, Y) for relation, end in ((">=", -UNIT), ("<=", UNIT)))
    return checked(Problem(("x", "y"), "prove", NOUGHT, box, Comparison(X * X + Y * Y, ">=")),
                   nodes({0: fmpq(-1), 1: fmpq(-1)}, {0: fmpq(1), 1: fmpq(1)}, 0))


def products(degree):
    """One leaf with every product of this many sides of a triangle."""
    sides, rng = [X - UNIT.scaled(fmpq(1, 8)), Y - X, UNIT - X - Y], random.Random(degree)
    blocks = [Block.square(weight, UNIT, fmpq(rng.randint(1, 10**6), 7))
              for weight in combinations_with_replacement(range(3), degree)]
    total = sum_of_products((block.scale, [sides[i] for i in block.weight]) for block in blocks)
    triangle = tuple(Comparison(side, ">=") for side in sides)
    return checked(Problem(("x", "y"), "prove", NOUGHT, triangle, Comparison(total, ">=")),
                   [Identity({}, (3,), tuple(blocks), hypotheses=(0, 1, 2, 3))])


def chebyshev_squares(degree):
    """One long series squared, and a Gram matrix over Chebyshev polynomials."""
    basis = tuple(chebyshev_of(Y, k) for k in (0, 3, degree - 1, degree))
    blocks = (Block.square((), Poly.sum(chebyshev_of(Y, k).scaled(k - 7) for k in range(degree + 1))),
              Block((), basis, fmpq_mat([[4, 1, 0, -1], [1, 5, 2, 0], [0, 2, 6, 1], [-1, 0, 1, 7]])))
    problem = Problem(("x", "y"), "prove", NOUGHT, (), Comparison(sum_of_products(map(sum_of_squares, blocks)), ">="))
    return checked(problem, [Identity({}, (0,), blocks, hypotheses=(0,))])


def false_twins():
    """Certificates that the checker rejects, by name. Each is a true one with one change."""
    def restated(name, **fields):
        return kind(name)._replace(problem=kind(name).problem._replace(**fields))

    def redefined(name, k, **fields):
        definitions = list(kind(name).problem.definitions)
        definitions[k] = definitions[k]._replace(**fields)
        return restated(name, definitions=tuple(definitions))

    def related(name, relation):
        return restated(name, claim=kind(name).problem.claim._replace(relation=relation))

    (wide, *others), pieces = kind("v2-bound").nodes, kind("v2-if").problem.definitions[2].operands
    return {"a higher bound": kind("lower-bound")._replace(bound=kind("lower-bound").bound + 1),
            "a higher bound on a tree": kind("v2-bound")._replace(bound=fmpq(-1)),
            "a strict claim": related("v2-quotient", ">"),
            "another divisor": redefined("v2-quotient", 0, operands=(UNIT, X + UNIT)),
            "another index": redefined("v2-roots", 0, degree=3),
            "min for max": redefined("v2-pieces", 1, operation="min"),
            "the other piece": redefined("v2-if", 2, operands=tuple(-p for p in pieces)),
            "another split": kind("v2-bound")._replace(nodes=(wide._replace(on=Comparison(X, ">=", UNIT)), *others))}
