"""The door for evidence that goes the other way: a point or a curve becomes a result only once it is checked."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import count

from flint import arb, fmpq

from ..check.points import Point, Value, check_point, check_unbounded
from ..check.polynomial import ONE, Poly
from ..check.printer import polynomial_text
from ..check.statement import Comparison, Constraint, Problem, sides
from ..core.cholesky import exact
from ..core.formulas import normalized
from ..core.polynomials import value_at
from ..core.rationals import simplest_between
from ..formats.printing import curve_text, decimal_exponent, decimal_text, problem_text
from .results import Counterexample, Result, Witness, fraction

DECIMAL_DIGITS = 15  # of an irrational coordinate


def rational_point(values: Sequence[fmpq]) -> Point:
    return Point([Poly.constant(value) for value in values])


def _is_irrational(problem: Problem, point: Point) -> bool:
    return not all(p.is_constant() for p in point.coordinates[: len(problem.variables)])


def _coordinates(problem: Problem, point: Point) -> dict[str, Fraction]:
    def near(p: Poly) -> Fraction:
        if p.is_constant():
            return fraction(p[()])
        value = value_at(p, point.centre)
        unit = fmpq(10) ** (decimal_exponent(value) + 1 - DECIMAL_DIGITS) if value else ONE
        return fraction((value / unit).round() * unit)

    return dict(zip(problem.labels or problem.variables, map(near, point.coordinates), strict=False))


def _number_text(value: fmpq) -> str:
    """Exact: a decimal, if that is shorter than the fraction."""
    below, above = (decimal_text(value, up=up, digits=len(str(value))) for up in (False, True))
    return below if below == above and value.q > 1 else str(value)


def _description(problem: Problem, point: Point) -> str | None:
    """The equations, in the names of the variables that are parameters, and the box in which they have one solution."""
    if not _is_irrational(problem, point):
        return None
    labels, radius = problem.labels or problem.variables, point.radius
    values = dict(zip(labels, point.coordinates, strict=False))
    own = {p: name for name, p in reversed(values.items())}
    fresh = (name for k in count(1) if (name := f"s{k}") not in values)
    names = [own.get(Poly.variable(v)) or next(fresh) for v in range(len(point.equations))]
    used = set().union(*(p.variables() for p in values.values()))
    equations = _needed(point.equations, used)
    used = used.union(*(p.variables() for p in equations))
    places = sorted(used, reverse=True)
    others = "".join(f", {name} = {polynomial_text(p, names)}" for name, p in values.items() if name not in names)
    if len(equations) == 1:
        (v,), (p,) = used, equations
        return (f"{names[v]} = a root of {polynomial_text(normalized(Constraint(p, '=')).polynomial, names)} in "
                f"[{_number_text(point.centre[v] - radius)}, {_number_text(point.centre[v] + radius)}]{others}")
    return (f"({', '.join(names[v] for v in places)}) = the solution of "
            f"{' and '.join(f'{polynomial_text(p, names)} = 0' for p in equations)} within "
            f"{_number_text(radius)} of ({', '.join(_number_text(point.centre[v]) for v in places)}){others}")


def _needed(equations: Sequence[Poly], used: set[int]) -> list[Poly]:
    """Without the last equations, for as long as each only fixes one more parameter that is not used."""
    kept = list(equations)
    while len(kept) > 1:
        own = kept[-1].variables().difference(used, *(p.variables() for p in kept[:-1]))
        if len(own) != 1:
            break
        kept.pop()
    return kept


def _exactly(value: Value) -> Fraction | None:
    return None if isinstance(value, arb) else fraction(value)


def counterexample(problem: Problem, point: Point) -> Counterexample:
    """Raises InvalidProof."""
    value, claim = check_point(problem, point), problem.claim
    left, right = (_exactly(value(side)) for side in sides(claim)) if isinstance(claim, Comparison) else (None, None)
    return Counterexample(_coordinates(problem, point), left, right, _description(problem, point), point)


def witness_value(problem: Problem, point: Point) -> fmpq:
    """The objective's value there, or a short rational that is a little worse. Raises InvalidProof."""
    value = check_point(problem, point)(problem.polynomial)
    if not isinstance(value, arb):
        return value
    outward = exact(value.rad()) * (1 if problem.goal == "minimize" else -1)
    return simplest_between(*sorted([exact(value) + outward, exact(value) + 2 * outward]))


def witness(problem: Problem, point: Point) -> Witness:
    """Raises InvalidProof."""
    value = witness_value(problem, point)
    return Witness(_coordinates(problem, point), fraction(value), _description(problem, point), point)


def unbounded(problem: Problem, curve: Sequence[Poly]) -> Result:
    """Raises InvalidProof."""
    check_unbounded(problem, curve)
    return Result("unbounded", goal=problem.goal, statement=problem_text(problem), exact_curve=tuple(curve),
                  curve=dict(zip(problem.labels or problem.variables, map(curve_text, curve), strict=False)))
