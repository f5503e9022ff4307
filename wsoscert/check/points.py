"""Check the evidence that goes the other way: feasible points, counterexamples and curves to infinity."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from math import prod
from typing import NamedTuple, TypeAlias

from flint import arb, arb_mat, ctx, fmpq

from .limits import require
from .polynomial import ONE, ZERO, Poly
from .statement import Constraint, Hypothesis, Problem, hypotheses_of

Value: TypeAlias = fmpq | arb  # a ball compares as true only where all of it does


class Point(NamedTuple):
    """Each name's value is a polynomial in s, a solution of the equations within `radius` of `centre`."""

    coordinates: Sequence[Poly]
    equations: Sequence[Poly] = ()  # one for each entry of s; a rational point has none
    centre: Sequence[fmpq] = ()
    radius: fmpq = ONE


def holds(hypotheses: Iterable[Hypothesis], value: Callable[[Poly], Value]) -> bool:
    """Certainly yes, or unknown."""
    def meets(g: Value, relation: str) -> bool:
        return bool(g >= 0 if relation == ">=" else g > 0 if relation == ">" else g == 0)

    return all(meets(value(h.polynomial), h.relation) if isinstance(h, Constraint) else
               any(holds(alternative, value) for alternative in h.alternatives) for h in hypotheses)


def _check_shape(problem: Problem, coordinates: Sequence[Poly], parameters: set[int], whole: set[int]) -> None:
    require("coordinates", len(coordinates) == len(problem.names())
            and all(p.variables() <= parameters for p in coordinates)
            and all(coordinates[v].is_whole(whole) for v in problem.integers), "a name has no value of its kind")


def check_point(problem: Problem, point: Point) -> Callable[[Poly], Value]:
    """The point is a counterexample, or a witness if the problem has an objective. Returns the values there."""
    s, images, bits = range(len(point.equations)), dict(enumerate(point.coordinates)), 2 * point.radius.height_bits()
    _check_shape(problem, point.coordinates, set(s), set())
    with ctx.workprec(bits + 128):
        box = [arb(point.centre[v]) + arb(0, point.radius) for v in s]
        require("root", not s or _holds_solution(point, box), "the equations may have no solution there")
    equations = [p.to_flint(s) for p in point.equations]

    @cache
    def value(polynomial: Poly) -> Value:
        g = polynomial.compose(images).to_flint(s)
        if any(g % p == 0 for p in equations):
            return ZERO
        for p in reversed(equations):  # subtracting their multiples changes no value at a solution
            g %= p
        rest = Poly.from_flint(g, s)
        with ctx.workprec(bits + 128):
            return rest[()] if rest.is_constant() else _ball(rest, box)

    require("feasible", holds(hypotheses_of(problem), value), "the point is not shown to meet every hypothesis")
    return value


def _ball(p: Poly, box: Sequence[arb]) -> arb:
    return sum((prod((box[v] for v, e in m for _ in range(e)), start=arb(c)) for m, c in p.terms.items()), arb(0))


def _holds_solution(point: Point, box: list[arb]) -> bool:
    """Krawczyk's test: for any Y, if -Y f(c) + (I - Y f'(box)) (box - c) lies strictly inside box - c, f has a zero."""
    s, centre = range(len(box)), [arb(c) for c in point.centre]
    slopes = [[Poly.from_flint(p.to_flint(s).derivative(v), s) for v in s] for p in point.equations]
    J = arb_mat([[_ball(slope, box) for slope in row] for row in slopes])
    Y = J.mid().inv(nonstop=True).mid()
    f, offsets = arb_mat([[_ball(p, centre)] for p in point.equations]), arb_mat([[arb(0, point.radius)] for _ in s])
    return all(abs(entry) < point.radius for entry in ((J**0 - Y * J) * offsets - Y * f).entries())


def powers_of_s(polynomial: Poly) -> dict[int, fmpq]:
    """The nonzero coefficients of a Laurent polynomial, whose variable 0 is s and whose variable 1 is 1/s."""
    merged = Poly.collect((((0, sum(-e if v else e for v, e in m)),), c) for m, c in polynomial.terms.items())
    return {monomial[0][1]: c for monomial, c in merged.terms.items()}


def leading_term(polynomial: Poly, curve: Sequence[Poly]) -> tuple[int, fmpq]:
    """(k, c) such that the polynomial grows like c * s^k along the curve."""
    return max(powers_of_s(polynomial.compose(dict(enumerate(curve)))).items(), default=(0, ZERO))


def check_unbounded(problem: Problem, curve: Sequence[Poly]) -> None:
    """For all large whole s the curve lies in the domain, and along it the objective improves without end."""
    _check_shape(problem, curve, {0, 1}, {0})
    require("curve-feasible", holds(hypotheses_of(problem), lambda g: leading_term(g, curve)[1]),
            "the curve leaves the domain")
    power, c = leading_term(problem.polynomial, curve)
    require("curve-unbounded", power > 0 and (c < 0 if problem.goal == "minimize" else c > 0),
            "the objective stays bounded along the curve")
