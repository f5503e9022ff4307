"""The parts of branch and bound, each against the checker or against points of the box."""

import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from flint import fmpq
from support import IS_LONG, parse, random_polynomial

from wsoscert.boxes.box import Box, Closed, unwound
from wsoscert.boxes.conic import Program, solve
from wsoscert.boxes.intervals import is_finite
from wsoscert.boxes.local import Shifter, unpacked
from wsoscert.boxes.model import Model
from wsoscert.boxes.propagation import propagate
from wsoscert.boxes.reach import BUDGETS
from wsoscert.boxes.termwise import crossing
from wsoscert.boxes.tree import Ceiling, Tree
from wsoscert.certify.results import rational
from wsoscert.certify.seal import sealed
from wsoscert.check.limits import InvalidProof
from wsoscert.check.points import holds
from wsoscert.check.statement import NOUGHT
from wsoscert.core.case import Case
from wsoscert.core.formulas import as_formula
from wsoscert.core.polynomials import value_at

RANGES = ["{} >= 0", "{} > 0", "{} <= -1", "-2 <= {} <= 3", "1 <= {} <= 2", "-3 < {} <= 0", "{} = 0", "{} = 2",
          "0 <= 1"]


@pytest.mark.parametrize("seed", range(40 if IS_LONG else 4))
def test_each_propagated_limit_has_a_proof_and_keeps_each_point(seed):
    rng, proved = random.Random(seed), 0
    for _ in range(25):
        rows = [f"{random_polynomial(rng, 'xyz', rng.randint(1, 5), rng.randint(1, 3))} {rng.choice(['>=', '>', '='])} "
                f"{rng.randint(-4, 4)}" for _ in range(2)]
        rows += [*(rng.choice(RANGES).format(v) for v in "xyz"), *rng.choice([[], ["integer x"]])]
        problem = parse("\n".join(["variables x y z", "minimize 0", *rows]))
        case = Case.of(problem)
        box = Box(Model(case, NOUGHT))
        points = [p for p in product(map(fmpq, range(-3, 4)), repeat=3)
                  if holds(case.facts, lambda g, p=p: value_at(g, p))]
        try:
            box.assume(case.facts)
            propagate(box)
        except Closed as closed:
            assert not points and sealed("empty", problem, None, unwound(box.steps, closed.proof())).certificate
            proved += 1
            continue
        assert all(low <= p[v] <= high for p in points for v, (low, high) in enumerate(box.intervals[:3]))
        for limit in (limit for pair in box.limits for limit in pair if is_finite(limit.value)):
            beyond = limit.opposite(is_whole=False)
            clash = crossing(beyond, limit) if limit.is_upper else crossing(limit, beyond)
            outside = problem._replace(constraints=(*problem.constraints, as_formula(beyond.fact)))
            proved += bool(sealed("empty", outside, None, unwound(box.steps, clash)).certificate)
    assert proved > 25


def test_the_shift_to_a_box_keeps_the_values():
    p = parse("variables x y\n(x - 1e9)^3*y - 1e-23*y^4 + x").polynomial
    frame = {0: (fmpq(10**9), fmpq(1, 1000)), 1: (fmpq(-7, 3), fmpq(5))}
    middle, local = Shifter(p).shifted(frame)
    z = [0.25, -0.5]
    exact = value_at(p, [frame[0][0] + frame[0][1] / 4, frame[1][0] - frame[1][1] / 2]) - middle
    found = sum(c * np.prod([z[v] ** e for v, e in unpacked(key)]) for key, c in local.terms.items())
    assert found == pytest.approx(float(exact / local.size), rel=1e-12)


def test_the_solver_finds_the_least_of_a_parabola():
    """Moments (1, z, z^2): z^2 - z is least at z = 1/2, and z = 1/4 gives -3/16."""
    block = np.array([[[[1, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 1]]]], float)
    program = Program(np.array([0.0, -1, 1]), np.array([[1.0, 0, -1]]), np.zeros((0, 3)), [block], np.ones(3))
    for part, least in ((program, -1 / 4), (program._replace(equalities=np.array([[-0.25, 1, 0]])), -3 / 16)):
        assert least - 1e-8 <= solve(part, least - 1e-8).bound <= least


def grown(text, level, budget=BUDGETS[0], steps=60):
    problem = parse(text)
    tree = Tree(Model(Case.of(problem), problem.polynomial), budget, Ceiling.under(problem.polynomial, level))
    while not tree.is_done() and (steps := steps - 1):
        tree.step()
    return problem, tree


@pytest.mark.parametrize(("text", "minimum"), [
    ("x*y + y*z + x*z; x, y, z in [-1, 1]", -1), ("x + 4/x; 1/10 <= x <= 100", 4), ("x + y; x*y = 4; x >= 0", 4),
    ("(2*n - 1)^2 + (3*m - n - 2)^2; integer n, m; -9 <= n <= 9", 1), ("-abs(x - 1) + x/2; x in [0, 4]", -1),
    ("x^2 + y^2; x >= 1 or y <= -2 or x + y <= -2", 1), ("1/(x^2 - x*y + y^2); x, y in [1, 3]", "1/9")])
def test_a_tree_closes_just_under_the_minimum_and_never_over_it(text, minimum):
    minimum, margin = rational(Fraction(minimum)), fmpq(1, 10**7)
    problem, tree = grown(text, minimum - margin)
    assert tree.is_done() and sealed("bounded", problem, minimum - margin, tree.argument(tree.ceiling)).certificate
    _, tree = grown(text, minimum + margin, steps=8)
    assert tree.lower() <= minimum


def test_an_unfinished_tree_proves_its_lowest_bound():
    problem, tree = grown("x*y*z - x*y - y*z + z^3; x, y, z in [-2, 2]; x*y + z >= -1", fmpq(0), steps=3)
    level = tree.lower() - fmpq(1, 1000)
    argument = tree.argument(Ceiling.under(problem.polynomial, level))
    assert not tree.is_done() and sealed("bounded", problem, level, argument).cases > 1
    with pytest.raises(InvalidProof):
        sealed("bounded", problem, level + 1, argument)
