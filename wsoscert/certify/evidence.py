"""The door for evidence that goes the other way: a point or a curve becomes a result only once it is checked."""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb, fmpq

from ..check.points import Point, Value, check_point, check_unbounded
from ..check.polynomial import Poly
from ..check.printer import polynomial_text
from ..check.statement import Comparison, Problem
from ..core.cholesky import exact
from ..formats.printing import curve_text, problem_text
from .results import Counterexample, Result, Witness, fraction


def rational_point(values: Sequence[fmpq]) -> Point:
    return Point([Poly.constant(value) for value in values])


def _coordinates(problem: Problem, point: Point) -> dict[str, Fraction]:
    names = problem.labels or problem.variables
    return {name: fraction(p[()]) for name, p in zip(names, point.coordinates, strict=False)}


def _exactly(value: Value) -> Fraction | None:
    return None if isinstance(value, arb) else fraction(value)


def counterexample(problem: Problem, point: Point) -> Counterexample:
    """Raises InvalidProof."""
    value, claim = check_point(problem, point), problem.claim
    if point.equations:
        (p,), (centre,), s = point.equations, point.centre, Poly.variable(0)
        name = problem.variables[list(point.coordinates).index(s)]
        others = "".join(f", {other} = {polynomial_text(c, [name])}"
                         for other, c in zip(problem.variables, point.coordinates, strict=False) if other != name)
        return Counterexample(root=f"{name} = a root of {polynomial_text(p, [name])} in "
                                   f"[{centre - point.radius}, {centre + point.radius}]{others}")
    if not isinstance(claim, Comparison):
        return Counterexample(_coordinates(problem, point))
    return Counterexample(_coordinates(problem, point), _exactly(value(claim.left)), _exactly(value(claim.right)))


def witness(problem: Problem, point: Point) -> Witness:
    """Raises InvalidProof."""
    value = check_point(problem, point)(problem.polynomial)
    if isinstance(value, arb):
        value = exact(value) + exact(value.rad()) * (1 if problem.goal == "minimize" else -1)
    return Witness(_coordinates(problem, point), fraction(value))


def unbounded(problem: Problem, curve: Sequence[Poly]) -> Result:
    """Raises InvalidProof."""
    check_unbounded(problem, curve)
    return Result("unbounded", goal=problem.goal, statement=problem_text(problem),
                  curve=dict(zip(problem.labels or problem.variables, map(curve_text, curve), strict=False)))
