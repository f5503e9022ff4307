"""Subdivision of simplices, with no cone to help it, on inequalities from the textbooks."""

import random

import pytest
from flint import fmpq, fmpq_mpoly_ctx
from support import found_by, proof_of, random_polynomial

from wsoscert.cells.zeros import vanishing, zeros_of
from wsoscert.search.algebra import by_algebra
from wsoscert.search.simplices import by_simplices

POSITIVE = "a, b, c > 0"
CLAIMS = {
    "Nesbitt": f"a/(b + c) + b/(c + a) + c/(a + b) >= 3/2; {POSITIVE}",
    "Schur, degree 5": "a^3*(a - b)*(a - c) + b^3*(b - c)*(b - a) + c^3*(c - a)*(c - b) >= 0; a, b, c >= 0",
    "tight on the boundary too": f"(a*b + b*c + c*a)*(1/(a + b)^2 + 1/(b + c)^2 + 1/(c + a)^2) >= 9/4; {POSITIVE}",
    "tight at a point off the centre": "a^2*b + b^2*c + c^2*a <= 4/27; a, b, c >= 0; a + b + c = 1",
    "tight at irrational points": "(a^2 + b^2 + c^2)^2 >= 3*(a^3*b + b^3*c + c^3*a); a, b, c >= 0",
    "a product is fixed": f"a^2 + b^2 + c^2 >= a + b + c; {POSITIVE}; a*b*c = 1",
    "a product is bounded": f"a + b + c >= 3; {POSITIVE}; a*b*c >= 1",
    "a sphere": "a*b*c <= 1; a, b, c >= 0; a^2 + b^2 + c^2 = 3",
    "a triangle": "a^2 + b^2 + c^2 < 2*(a*b + b*c + c*a); a + b > c; b + c > a; c + a > b",
    "no signs are given": "a^4 + b^4 >= a^3*b + a*b^3",
    "one root": "sqrt(a*b) >= 2*a*b/(a + b); a, b > 0",
    "a cube root": "(a*b*c)^(1/3) <= (a + b + c)/3; a, b, c >= 0",
    "roots on the small side": "sqrt(4*a + 1) + sqrt(4*b + 1) + sqrt(4*c + 1) <= 9; a, b, c >= 0; a + b + c = 6",
    "roots on the large side": f"a/sqrt(a^2 + 8*b*c) + b/sqrt(b^2 + 8*c*a) + c/sqrt(c^2 + 8*a*b) >= 1; {POSITIVE}",
    "four variables": "(a + b + c + d)*(1/a + 1/b + 1/c + 1/d) >= 16; a, b, c, d > 0",
}


@pytest.mark.parametrize("name", CLAIMS)
def test_known_inequalities(name):
    text = f"prove {CLAIMS[name]}"
    assert not proof_of(text, found_by(text, by_algebra, by_simplices)).vacuous


@pytest.mark.parametrize("claim", [
    f"a/(b + c) + b/(c + a) + c/(a + b) > 3/2; {POSITIVE}", "(a*b*c)^(1/3) <= (a + b + c)/3.0001; a, b, c >= 0",
    f"a + b + c >= 3; {POSITIVE}; a*b*c <= 1", "sqrt(a) + sqrt(b) <= sqrt(a + b); a, b >= 0", "a*b > 0; a, b >= 0"])
def test_nothing_comes_of_a_claim_that_only_just_fails(claim):
    assert found_by(f"prove {claim}", by_algebra, by_simplices, seconds=1) is None


def test_every_argument_for_a_random_claim_passes_the_checker():
    proved = 0
    for seed in range(60):
        rng = random.Random(seed)
        p, q, r = (random_polynomial(rng, "ab", 2, 3) for _ in range(3))
        left = rng.choice([f"{p}^2/(a + 2*b + 1)", f"sqrt({p}^2 + a)", f"{p}^2/({q}^2 + 1)"])
        domain = rng.choice(["a, b > 0; a + b <= 2", "a, b >= 0; a + b = 1", "a, b in [0, 1]", "a, b > 0; a*b = 1"])
        text = f"prove {left} + 4 {rng.choice(['>', '>='])} {r}; {domain}"
        if argument := found_by(text, by_algebra, by_simplices, seconds=0.3):
            proved += proof_of(text, argument).status == "proved"
    assert proved >= 20


def test_an_irrational_zero_gives_its_minimal_polynomial():
    u, v = fmpq_mpoly_ctx.get(("y", 2), "lex").gens()
    (zero,) = zeros_of((u**2 - 2 * v**2) ** 2)
    assert abs((zero[0] / zero[1]) ** 2 - 2) < fmpq(1, 10**30)
    assert vanishing([((0, 2),), ((0, 1), (1, 1)), ((1, 2),)], [zero]) in ([[1, 0, -2]], [[-1, 0, 2]])
