"""Random problems with a planted minimum, on each kind of domain, and with quotients, roots, pieces and integers."""

import random
from fractions import Fraction

import pytest
from support import IS_LONG, assert_encloses, random_polynomial

import wsoscert

# Inequalities g >= 0 that are tight at the origin, further constraints that hold there, and equalities h = 0.
DOMAINS = {
    "space": ([], [], []), "half-space": (["x + y"], [], []), "orthant": (["x", "y"], [], []),
    "box": (["x"], ["x <= 2", "-1 <= y <= 3"], []), "ball": (["2*x - x^2 - y^2"], [], []),
    "polytope": (["x + y"], ["x - y <= 1", "y - 2*x <= 3"], []), "open": ([], ["x^2 + y^2 < 4", "x > -1"], []),
    "sphere": ([], [], ["(x - 3)^2 + (y + 4)^2 - 25"]), "plane": (["x"], [], ["x + 2*y - z"]),
    "finite": ([], [], ["x*(x - 1)*(x + 2)", "y*(y - 3)"]), "curve": ([], ["x^2 <= 4"], ["y - x^3 + x"]),
    "flat": ([], ["x - y >= 0", "x - y <= 0"], [])}


@pytest.mark.parametrize("seed", range(25 if IS_LONG else 2))
@pytest.mark.parametrize("kind", DOMAINS)
def test_the_bound_and_the_witness_enclose_the_planted_minimum(kind, seed):
    rng, (tight, others, equalities) = random.Random(f"{kind}{seed}"), DOMAINS[kind]
    minimum = Fraction(rng.randint(-99, 99), rng.randint(1, 9))

    def some(degree):
        return random_polynomial(rng, ["x", "y"], degree, 3)

    terms = [f"({minimum})", *(f"(x*{some(1)} + y*{some(1)})^2" for _ in range(3)),
             *(f"({g})*({some(1)}^2 + {rng.randint(0, 2)})" for g in tight), *(f"({h})*{some(1)}" for h in equalities)]
    constraints = [*(f"{g} >= 0" for g in tight), *others, *(f"{h} = 0" for h in equalities)]
    rng.shuffle(constraints)
    text = ";\n".join([" + ".join(terms), *constraints])
    for name in "xy":
        shift = rng.choice(["0", "1/3", "-7/2", "1e6"])
        text = text.replace(name, f"({rng.choice(['1', '1', '1/50', '20'])}*({name} - {shift}))")
    assert_encloses(wsoscert.bound(text), minimum)


def planted_model(rng):
    """Each term is at least 0 on the domain, and is 0 at the planted point."""
    x, y, n = (f"({name} - ({value}))" for name, value in (
        ("x", Fraction(rng.randint(-9, 9), 4)), ("y", Fraction(rng.randint(-6, 6), 3)), ("n", rng.randint(-3, 3))))
    minimum = Fraction(rng.randint(-99, 99), rng.randint(1, 9))

    def line():
        return f"({rng.randint(1, 3)}*{x} + ({rng.randint(-3, 3)})*{y} + ({rng.randint(-1, 1)})*{n})"

    tight = line()
    terms = [f"{line()}^2/(1 + y^2)", f"sqrt({line()}^2 + 9) - 3", f"abs({line()})", f"max({line()}, {y}^2)",
             f"{tight}/(x + 5)", f"sqrt({tight} + 4) - 2", f"cbrt({y}^2 + 8) - 2", f"{y}^2*(x + 5)^(3/2)",
             f"min({y}^2, ({y} - 1)^2 + 1/10)", f"({tight} + 1) + 1/({tight} + 1) - 2"]
    objective = " + ".join([f"({minimum})", f"({n} - 3/10)^2 - 9/100", f"{tight}",
                            *(f"{rng.randint(1, 4)}*({term})" for term in rng.sample(terms, 3))])
    constraints = ["integer n", "x, y in [-4, 4]", "-5 <= n <= 5", f"{tight} >= 0",
                   rng.choice([f"{x}*{y} <= 1", f"{y} >= 0 or {x} <= -1", f"{n} != 1", f"{y}/(x + 5) <= 1/2"])]
    sign, goal = rng.choice([(1, "minimize"), (-1, "maximize")])
    return "\n".join([f"{goal} {sign}*({objective})", "subject to", *constraints]), sign * minimum


@pytest.mark.parametrize("seed", range(60 if IS_LONG else 4))
def test_a_model_with_quotients_roots_and_integers_is_enclosed(seed):
    text, extreme = planted_model(random.Random(seed))
    result = wsoscert.bound(text, tol="1e-6")
    low, high = sorted([result.bound, result.witness.value])
    assert low <= extreme <= high <= low + Fraction(1, 10**6) and result.tight
    assert wsoscert.verify(result.certificate, text).bound == result.bound
