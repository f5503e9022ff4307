"""What a statement means, against direct evaluation at rational points in Kleene's logic. None is `undefined`."""

import operator
import random
import re
from collections import Counter
from fractions import Fraction
from math import prod

import pytest
from flint import fmpq
from support import IS_LONG

from wsoscert.check.points import holds
from wsoscert.check.polynomial import Poly
from wsoscert.check.printer import Printer
from wsoscert.check.statement import Comparison, Compound, Definition, Problem, hypotheses_of

PROBLEMS = 1_000 if IS_LONG else 130  # for each goal
POINTS = 8
COORDINATES = [Fraction(value) for value in (0, 0, 0, 1, 1, -1, -1, 4, -8, "1/4")]  # so that many roots are rational
RELATIONS = {">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt, "=": operator.eq,
             "!=": operator.ne}


class Irrational(Exception):
    pass


def random_polynomial(rng, names):
    weights = [2**v for v in range(names)]  # so that definitions nest, and few go unused

    def term():
        factors = Counter(rng.choices(range(names), weights=weights, k=rng.choice([0, 1, 1, 1, 1, 2])))
        return tuple(sorted(factors.items())), rng.choice([fmpq(1)] * 4 + [fmpq(-1)] * 2 + [fmpq(4), fmpq(1, 4)])

    return Poly.collect(term() for _ in range(rng.choice([1, 1, 1, 2])))


def random_formula(rng, names, depth):
    if not depth or rng.random() < 0.3:
        names = rng.choice([names, names, 2])  # a part that is always defined can decide for one that is not
        left, other = random_polynomial(rng, names), random_polynomial(rng, names)
        right = rng.choice([Poly({}), other, left + Poly.variable(0)])  # a term on both sides must still be defined
        return Comparison(left, rng.choice(list(RELATIONS)), right)
    word = rng.choice(["not", "and", "or", "implies", "iff"])
    count = 1 if word == "not" else rng.randint(2, 3) if word in ("and", "or") else 2
    return Compound(word, tuple(random_formula(rng, names, depth - 1) for _ in range(count)))


def random_definition(rng, names):
    operation = rng.choice(["quotient", "root", "if"] * 2 + ["cbrt", "abs", "min", "max"])
    count = rng.randint(2, 3) if operation in ("min", "max") else 2 if operation in ("quotient", "if") else 1
    operands, test = tuple(random_polynomial(rng, names) for _ in range(count)), None
    if operation == "if":  # a test that guards a root or a quotient is often that term's very condition
        guard = Comparison(Poly.variable(rng.randrange(names)), rng.choice([">=", "!="]))
        test = rng.choice([guard, random_formula(rng, names, 0), random_formula(rng, names, 1)])
    return Definition(f"t{names}", operation, operands, rng.randint(2, 4) if operation == "root" else 0, test)


def random_problem(rng, goal):
    names = rng.randint(3, 7)
    definitions = tuple(random_definition(rng, earlier) for earlier in range(2, names))
    constraints = tuple(random_formula(rng, names, 2) for _ in range(rng.choice([0, 1, 1, 2])))
    if goal == "prove":
        return Problem(("x", "y"), goal, Poly({}), constraints, random_formula(rng, names, 2), definitions)
    return Problem(("x", "y"), goal, random_polynomial(rng, names), constraints, None, definitions)


def real_root(value, k):
    root = Fraction(round(abs(value.numerator) ** (1 / k)), round(value.denominator ** (1 / k)))
    if root**k != abs(value):
        raise Irrational
    return -root if value < 0 else root


def value_of(p, values):
    if any(values[v] is None for monomial in p.terms for v, _ in monomial):
        return None
    terms = [prod((values[v] ** e for v, e in m), start=Fraction(int(c.p), int(c.q))) for m, c in p.terms.items()]
    return sum(terms, Fraction(0))


def truth_of(formula, values):
    """0, 1/2 or 1, where 1/2 is neither false nor true."""
    if isinstance(formula, Comparison):
        left, right = value_of(formula.left, values), value_of(formula.right, values)
        return 0.5 if left is None or right is None else int(RELATIONS[formula.relation](left, right))
    parts = [truth_of(part, values) for part in formula.parts]
    a, b = parts[0], parts[-1]
    return {"not": 1 - a, "and": min(parts), "or": max(parts), "implies": max(1 - a, b),
            "iff": 0.5 if 0.5 in parts else int(a == b)}[formula.connective]


def is_wholly_defined(formula, values):
    if isinstance(formula, Comparison):
        return truth_of(formula, values) != 0.5
    return all(is_wholly_defined(part, values) for part in formula.parts)


def applied(definition, values):
    operands, operation = [value_of(p, values) for p in definition.operands], definition.operation
    if operation == "if":
        return operands[1 - truth_of(definition.test, values)] if is_wholly_defined(definition.test, values) else None
    if None in operands:
        return None
    e = operands[0]
    if operation == "quotient":
        return e / operands[1] if operands[1] else None
    if operation == "root":
        return real_root(e, definition.degree) if e >= 0 else None
    if operation == "cbrt":
        return real_root(e, 3)
    return {"abs": abs(e), "min": min(operands), "max": max(operands)}[operation]


def values_at(problem, point, stand_in=lambda: None):
    values = list(point)
    for definition in problem.definitions:
        value = applied(definition, values)
        values.append(stand_in() if value is None else value)
    return values


def is_counterexample(problem, bound, values):
    if any(truth_of(constraint, values) != 1 for constraint in problem.constraints):
        return False
    if problem.goal == "prove":
        return truth_of(problem.claim, values) == 0
    objective = value_of(problem.polynomial, values)
    return objective is not None and \
        (bound is None or (objective < bound if problem.goal == "minimize" else objective > bound))


def all_hold(hypotheses, values):
    return holds(hypotheses, lambda p: value_of(p, values))


@pytest.mark.parametrize(("goal", "bound"), [("prove", None), ("minimize", 1), ("maximize", 0), ("minimize", None)])
def test_the_hypotheses_hold_exactly_at_counterexamples(goal, bound):
    """Whatever stands in for the undefined terms; and no other value of a defined term meets them."""
    rng, seen = random.Random(f"{goal} {bound}"), Counter()
    for _ in range(PROBLEMS):
        problem = random_problem(rng, goal)
        hypotheses = hypotheses_of(problem, None if bound is None else fmpq(bound))
        for _ in range(POINTS):
            point = rng.choices(COORDINATES, k=2)
            try:
                partial = values_at(problem, point)
                total = values_at(problem, point, lambda: abs(rng.choice(COORDINATES)))
            except Irrational:
                continue
            expected = is_counterexample(problem, bound, partial)
            assert all_hold(hypotheses, total) == expected, (problem, point)
            seen[expected, None in partial] += 1
            seen["only the conditions decide"] += expected != is_counterexample(problem, bound, total)
            for v in range(2, len(total)):
                if expected and partial[v] is not None:
                    for wrong in {-total[v], total[v] + 1, total[v] - 1, Fraction(0)} - {total[v]}:
                        assert not all_hold(hypotheses, [*total[:v], wrong, *total[v + 1 :]]), (problem, point, v)
    assert len(seen) == 5 and min(seen.values()) > PROBLEMS // 30, seen


class RootOf:
    """As an exponent."""

    def __init__(self, k):
        self.k = k

    def __rpow__(self, base):
        return real_root(Fraction(base).limit_denominator(10**9), self.k)


def in_python(text):
    """Python's own precedence reads the text. Brackets are doubled, so that a connective can cut one in two."""
    text = re.sub(r"\^\(1/(\d)\)", r"**root_\1", text).replace("^", "**").replace(" = ", " == ")
    text = re.sub(r"\b\d+", r"F(\g<0>)", text).replace("if(", "choose(").replace("(", "((").replace(")", "))")
    return "(" + text.replace(", ", "), (").replace(" implies ", ") <= (").replace(" iff ", ") == (") + ")"


def test_the_printed_formula_has_the_same_value():
    rng, compared = random.Random("printer"), 0
    words = {"F": Fraction, "sqrt": lambda e: real_root(e, 2), "cbrt": lambda e: real_root(e, 3),
             "root_3": RootOf(3), "root_4": RootOf(4), "choose": lambda test, e, f: e if test else f}
    for _ in range(2 * PROBLEMS):
        problem = random_problem(rng, "prove")
        printer, p = Printer(problem), random_polynomial(rng, len(problem.names())) ** 2
        if printer.apart:
            continue
        code = compile(f"{in_python(printer.formula(problem.claim))}, {in_python(printer.polynomial(p))}", "", "eval")
        for x, y in (rng.choices(COORDINATES, k=2) for _ in range(POINTS)):
            try:
                values = values_at(problem, [x, y])
            except Irrational:
                continue
            if None not in values:
                assert eval(code, words | {"x": x, "y": y}) == (truth_of(problem.claim, values), value_of(p, values))
                compared += 1
    assert compared > PROBLEMS
