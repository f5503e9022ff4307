"""Witnesses and curves for objectives in the whole language, against optima that are known in closed form."""

from fractions import Fraction
from math import inf, sqrt

import numpy as np
import pytest
from flint import fmpq
from support import outcome, parse

from wsoscert.certify.evidence import unbounded, witness
from wsoscert.points.minima import Minima
from wsoscert.points.poles import find_escape
from wsoscert.points.terrain import Slopes, Terrain


def problem_of(text):
    return parse(text.replace(";", "\n"))


@pytest.mark.parametrize(("text", "optimum"), [
    ("minimize x + 2/x; x > 0", sqrt(8)),
    ("maximize sqrt(x) + sqrt(y); x + y = 3", sqrt(6)),
    ("minimize (x*y)^(-0.3); 1 <= x <= 3; 11 <= y <= 15", 45**-0.3),
    ("minimize |x - 1| + |y - 2| + |x + y|/2", 1.5),
    ("minimize max(x^2, (x - 3)^2/4, y^2 - y)", 1),
    ("minimize x^2 + y^2; x*y >= 3 or x <= -2", 4),
    ("minimize (n - 7/3)^2 + (m - x)^2 + (x - 1/5)^2; integer m, n", 1 / 9 + 1 / 50),
    ("maximize 5*a + 4*b + 3*c; binary a, b, c; 4*a + 3*b + 2*c <= 5", 7),
    ("minimize 1e-23*x + 1e9/x; 1 <= x <= 1e20", 2e-7),
    ("minimize x + y; -1e-9 < x < 1; 0 < y < 1", -1e-9),
    ("minimize sqrt((a + b - c)*a*b*c); a, b, c in [1, 9]; a + b > c + 1e-12", sqrt(2e-12 - 1e-24)),
    ("minimize x + y; x^4 + y^4 = 3", -2 * 1.5**0.25),
    ("minimize x + y; (x^2 - 2)^2 + (y - x)^2 <= 0", -sqrt(8))])
def test_the_witness_is_just_on_the_safe_side_of_the_optimum(text, optimum):
    finder = Minima(problem := problem_of(text))
    for _ in range(2):
        outcome(finder.explore())
    sign = 1 if problem.goal == "minimize" else -1
    assert -1e-15 <= sign * (witness(problem, finder.best.point).value - optimum) / abs(optimum) <= 1e-10


def test_a_simple_minimizer_is_exact():
    finder = Minima(problem := problem_of("minimize 9*x + 1/x + (y - x)^2; x > 0"))
    assert outcome(finder.explore())
    found = witness(problem, finder.best.point)
    assert (found.point, found.value, found.root) == ({"x": Fraction(1, 3), "y": Fraction(1, 3)}, 6, None)


def test_a_start_and_a_box_choose_the_valley():
    finder = Minima(problem_of("minimize (x^2 - 9)^2 + x/|x|; x != 5"))
    assert not finder.offer([fmpq(5)]) and finder.offer([fmpq(6)]) and finder.best.value == 730
    assert outcome(finder.descend([4.0])) and finder.best.value == 1
    assert outcome(finder.descend(None, [(-inf, -2.5)])) and finder.best.value == -1
    assert not outcome(finder.descend([4.0]))


def test_derivatives_agree_with_differences():
    terrain = Terrain(problem_of("minimize sqrt(x + y/(1 + x^2))*cbrt(x - 3*y)/y; x*y^0.3 <= 9"))
    X, weights = np.array([[1.3, 0.7]]) + 1e-6 * np.array([[0, 0], [1, 0], [0, 1]]), np.ones((3, terrain.rows))
    slopes, values = Slopes(terrain, terrain.filled(X)), terrain.values(terrain.filled(X))
    gradients = slopes.jacobian.sum(axis=1)
    assert np.allclose(slopes.jacobian[0].T, (values[1:] - values[0]) / 1e-6, atol=1e-4)
    assert np.allclose(slopes.hessian(weights)[0], (gradients[1:] - gradients[0]) / 1e-6, atol=1e-3)


@pytest.mark.parametrize("text", [
    "minimize -1/x; 0 < x <= 1", "minimize 1/(x - y); x, y in [0, 1]", "minimize -sqrt(x + 1)",
    "minimize x - |y|; y <= x^2; x >= 1", "minimize m*n; integer m, n; n >= 3; m != 0", "maximize x; x <= -3 or x >= 2",
    "minimize y; y*sqrt(x) = -1", "minimize 1/x - cbrt(x*y); x, y >= 1"])
def test_curves_through_definitions(text):
    problem = problem_of(text)
    assert unbounded(problem, outcome(find_escape(problem, 200))).status == "unbounded"


@pytest.mark.parametrize("text", ["minimize x + 1/x; x > 0", "minimize -1/n; integer n", "minimize sqrt(x) - |x|/x"])
def test_a_bounded_objective_has_no_curve(text):
    assert outcome(find_escape(problem_of(text), 100)) is None
