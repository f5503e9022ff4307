"""Random problems with a planted minimum, on each kind of domain."""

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
