"""Check the evidence that goes the other way: feasible points, counterexamples and curves to infinity."""

from collections.abc import Sequence

from flint import fmpq

from ..core.polynomial import ZERO, Poly, powers_of_s
from ..core.problem import Constraint, Problem
from .proof import require


def check_feasible(constraints: Sequence[Constraint], point: Sequence[fmpq]) -> None:
    require("feasible", all(c.allows(c.polynomial(point)) for c in constraints), "the point breaks a constraint")


def _against(problem: Problem) -> list[Constraint]:
    return [*problem.constraints, Constraint.comparing(*problem.claim()).negated()]


def check_counterexample(problem: Problem, point: Sequence[fmpq]) -> None:
    check_feasible(_against(problem), point)


def check_root_counterexample(problem: Problem, coordinates: Sequence[Poly], p: Poly, low: fmpq, high: fmpq) -> None:
    """The claim fails at `coordinates`, polynomials in s, for a root s of p between low and high. s is variable 0."""
    require("root", low < high and p([low]) * p([high]) < 0, "the polynomial does not change sign on the interval")
    around = {0: Poly({(): (low + high) / 2, ((0, 1),): (high - low) / 2})}
    for constraint in _against(problem):
        g = constraint.polynomial.compose(dict(enumerate(coordinates)))
        if g.to_flint([0]) % p.to_flint([0]) == 0:
            value = ZERO
        else:
            g = g.compose(around)  # on [-1, 1], a constant term that outweighs the others decides the sign
            value = g[()]
            require("root-sign", 2 * abs(value) > sum(map(abs, g.terms.values())), "the interval is too wide")
        require("root-feasible", constraint.allows(value), "the root is no counterexample")


def leading_term(polynomial: Poly, curve: Sequence[Poly]) -> tuple[int, fmpq]:
    """(k, c) such that the polynomial grows like c * s^k along the curve."""
    return max(powers_of_s(polynomial.compose(dict(enumerate(curve)))).items(), default=(0, ZERO))


def check_unbounded(problem: Problem, curve: Sequence[Poly]) -> None:
    """For all large s the curve lies in the domain, and along it the objective improves without end."""
    for constraint in problem.constraints:
        require("curve-feasible", constraint.allows(leading_term(constraint.polynomial, curve)[1]),
                "the curve leaves the domain")
    power, c = leading_term(problem.polynomial, curve)
    require("curve-unbounded", power > 0 and (c < 0 if problem.goal == "minimize" else c > 0),
            "the objective stays bounded along the curve")
