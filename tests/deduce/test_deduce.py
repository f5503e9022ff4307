"""Each way of reasoning alone: the checker accepts what it proves, and it decides what it should."""

import random
from itertools import combinations, product

import pytest
import z3
from flint import fmpq
from scripts import z3_hypotheses
from support import IS_LONG, parse, random_polynomial

from wsoscert.certify.seal import sealed
from wsoscert.check.polynomial import Poly
from wsoscert.core.argument import Argument
from wsoscert.core.case import Case
from wsoscert.core.formulas import as_formula
from wsoscert.deduce.cubes import Cubes
from wsoscert.deduce.deduction import Deduction
from wsoscert.deduce.products import single
from wsoscert.deduce.projection import projected
from wsoscert.deduce.ranges import End, Explanation, fact_of
from wsoscert.deduce.selection import likely_cores
from wsoscert.search.goal import Goal
from wsoscert.search.race import first_of
from wsoscert.search.schedule import PROVING
from wsoscert.search.session import Options, Session
from wsoscert.search.splitting import by_cases, by_disequalities

ROUNDS = 20 if IS_LONG else 1


def outcome(work):
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value


def by_deduction(case):
    return Deduction(case).refute()


def by_cubes(case):
    return Cubes(case).advance()


def by_projection(case):
    return projected(case, by_deduction)


def leaves(problem, way):
    """Of the checked proof, or None."""
    found = outcome(way(Case.of(problem)))
    return sealed("proved", problem, None, found).cases if isinstance(found, Argument) else None


def system(*constraints):
    return parse("\n;".join(["prove 0 >= 1", *constraints]))


def z3_refutes(problem):
    solver = z3.Solver()
    solver.add(z3_hypotheses(problem))
    return solver.check() == z3.unsat


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_the_ends_of_monomials_are_exact_and_proved(seed):
    """The corners and zero hold each extreme. A tiny step inside an open end, and 10^6 for infinity, come near it."""
    rng = random.Random(seed)
    for _ in range(150):
        ends, samples = {}, []
        for v in range(3):
            low, high = sorted(rng.choices([-10**6, -2, -1, 0, 0, 1, 3, 10**6], k=2))
            if low == high and abs(low) == 10**6:
                low = high = 0
            values = {fmpq(0)} if low < 0 < high else set()
            for side, value in ((1, low), (-1, high)):
                end = End(fmpq(side * value), low < high and rng.random() < 0.4)
                values.add(value + fmpq(side * end.is_open, 10**30))
                if abs(value) < 10**6:
                    ends[v, side] = end, single(fact_of(((v, 1),), side, end))
            samples.append(values)
        m, side = tuple((v, rng.randint(1, 4)) for v in range(rng.randint(1, 3))), rng.choice([1, -1])
        least = min(side * Poly({m: fmpq(1)}).to_flint([0, 1, 2])(*point) for point in product(*samples))
        explanation = Explanation(ends)
        if (end := explanation.low(m, side)) is None:
            assert least < 0
            continue
        assert 0 <= least - end.value < 1 and (least > end.value) == end.is_open
        negation = fact_of(m, -side, End(-end.value, not end.is_open))
        facts = [negation, *(why.factors[0] for _, why in ends.values())]
        problem = parse("variables x y z\nprove 0 >= 1")._replace(constraints=tuple(map(as_formula, facts)))
        sealed("proved", problem, None, explanation.refuted(single(negation), negation.polynomial))


@pytest.mark.parametrize(("way", "constraints"), [
    (by_deduction, ["*".join(f"x{i}" for i in range(25)) + " > 1", "+".join(f"x{i}^2" for i in range(25)) + " < 1"]),
    (by_deduction, ["y >= 0", "y^90 = x", "x >= 1", "y < 1"]),
    (by_deduction, ["x*y > 0", "x >= 0", "y*z < 0", "z >= 0"]),
    (by_deduction, ["r^2 = 3", "r^4*x - 9*x > 0"]), (by_deduction, ["x >= y", "y >= x", "x^3 > y^3"]),
    (by_deduction, ["integer n", "n^2 = 2", "n >= 0"]), (by_deduction, ["(x^2 + 1)*(y - z) > 0", "y <= z"]),
    (by_cubes, ["x*y > 0", "y*z > 0", "x*z < 0"]), (by_cubes, ["(x - y)^2 > 0", "x >= z", "z >= y", "y >= x"]),
    (by_cubes, ["a*s + b*t = 0", "s, t > 0", "c + a > 0", "d + b > 0", "c*s + d*t < 0"]),
    (by_cubes, ["integer m, n", "3*m + 6*n = 2"]), (by_cubes, ["integer m, n", "0 < m - n < 1"]),
    (by_projection, ["x^2 + b*x + c < 0", "b^2 <= 4*c"]),
    (by_projection, ["a > 0", "d > 0", "a*x >= b^3", "d*x <= c", "b^3*d > a*c"]),
    (by_projection, ["x^2 = 2", "y^2 = 2", "x > 0", "y < 0", "x^3 + y^3 > 0"]),
    (by_projection, ["(x^2 - y^3)^2 <= 0", "x^4 > y^6"]),
    (by_projection, ["a*x^2 + b*x + c = 0", "b^2 < 4*a*c"])])
def test_what_each_way_refutes(way, constraints):
    assert leaves(system(*constraints), way)


@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.parametrize("way", [by_deduction, by_cubes, by_projection])
def test_random_systems_give_only_valid_proofs(way, seed):
    rng = random.Random(seed)

    def constraint():
        g = "*".join(random_polynomial(rng, ["x", "y", "z"], rng.randint(1, 2), rng.randint(1, 3))
                     for _ in range(rng.choice([1, 1, 2])))
        return f"{g} {rng.choice(['>=', '>=', '>', '>', '='])} 0"

    assert sum(bool(leaves(system(*(constraint() for _ in range(5))), way)) for _ in range(40)) >= 10


@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.parametrize("sort", ["", "integer x, y, z"])
def test_linear_formulas_are_decided(sort, seed):
    rng, verdicts = random.Random(seed), set()

    def formula(depth):
        if not depth:
            return f"{random_polynomial(rng, ['x', 'y', 'z'], 1, 3)} {rng.choice(['<', '<=', '=', '!='])} 0"
        return f"({formula(depth - 1)} {rng.choice(['or', 'or', 'and', 'iff'])} {formula(rng.randrange(depth))})"

    for _ in range(15):
        problem = system("x, y, z in [-5, 5]", sort, *(formula(rng.randint(1, 2)) for _ in range(rng.randint(4, 9))))
        verdicts.add(verdict := bool(leaves(problem, by_cubes)))
        assert verdict == z3_refutes(problem)
    assert verdicts == {True, False}


def test_learned_clauses_keep_a_proof_small():
    """Each link can be passed in two ways, so a tree without lemmas has 2^30 leaves."""
    links = [line for i in range(30) for line in (
        f"p{i} > 0 implies q{i} > 0 or r{i} > 0", f"q{i} > 0 implies p{i + 1} > 0", f"r{i} > 0 implies p{i + 1} > 0")]
    assert leaves(system("p0 > 0 or s > 0", "s > 0 implies p0 > 0", *links, "p30 <= 0 or t > 0",
                         "t > 0 implies p30 <= 0"), by_cubes) < 2000


def test_idle_choices_are_not_in_the_proof():
    idle = [f"x{i} >= 1 or x{i} <= -1" for i in range(30)]
    assert leaves(system(*idle, "y > 0 or y < -1", "-1 <= y <= 0"), by_cubes) == 2


def test_pigeons():
    holes = [f"p{i}_{k} <= 0 or p{j}_{k} <= 0" for k in range(4) for i, j in combinations(range(5), 2)]
    pigeons = [" or ".join(f"p{i}_{k} > 0" for k in range(4)) for i in range(5)]
    assert leaves(system(*holes, *pigeons), by_cubes) and not leaves(system(*holes, *pigeons[1:]), by_cubes)


def test_idle_hypotheses_are_left_out():
    problem = system("x, y, z in [0, 2]", "x*y*z > x - y", "x^2 - 2*x*y + y^2 + 1/10 < 0", "z^3 > x*y")
    deduction = Deduction(Case.of(problem))
    assert outcome(deduction.refute()) is None
    first, *_, last = likely_cores(facts := deduction.comparisons(), deduction.box)
    assert set().union(*(g.variables() for g, _ in first)) == {0, 1} and last == facts
    assert likely_cores([fact for fact in facts if fact.polynomial.degree() != 2], deduction.box) == []


@pytest.mark.parametrize(("strategy", "text"), [
    (by_cases, "prove max(x^2, y^2) >= x*y"), (by_cases, "prove 3*n^2 - 3*n + 1/10 > 0; integer n"),
    (by_cases, "prove (m - n)^2 >= m - n; integer m, n"),
    (by_disequalities, "prove x^2 + x*y + y^2 + z^2 - x^3 > 0; x^2 <= 1/4; x != 0 or y != 0 or z != 0")])
def test_strategies_that_hand_cases_on(strategy, text):
    def way(case):
        goal = Goal(case, Session(Options(timeout=20), lambda _: None), PROVING)
        return first_of(strategy(goal), goal.session)

    assert leaves(parse(text), way)
