"""Search for a curve inside the domain along which the objective falls without end.

Each coordinate is a + b * s^k, for s going to infinity. In a curve's polynomials, variable 0 is s and 1 is 1/s.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from math import log

from flint import fmpq

from ..check.points import leading_term
from ..check.polynomial import ZERO, Poly
from ..core.formulas import allows
from ..core.polynomials import derivative_of, value_at
from ..core.rationals import from_float, simplest_near
from ..core.work import Work
from .witness import Explorer

Curve = dict[int, Poly]
_FACTORS = [fmpq(1), fmpq(1), fmpq(1), fmpq(2), fmpq(1, 2), fmpq(3), fmpq(10), fmpq(1, 10)]


def find_curve(explorer: Explorer, tries: int, is_wanted: Callable[[], bool] = lambda: True, *,
               ends_negative: bool = False) -> Work[list[Poly] | None]:
    """The curve in the user's coordinates. With `ends_negative`, the objective need only end below zero."""
    count = len(explorer.domain.change)
    cost = 4e-4 + 2e-6 * explorer.landscape.terms * (10 + explorer.objective.degree())
    for _, curve in zip(range(tries), _candidates(explorer), strict=False):
        yield cost
        if not is_wanted():
            break
        along = [curve.get(v, Poly({})) for v in range(count)]
        far, farther = ([value_at(p, [s, 1 / s]) for p in along] for s in (fmpq(2**100), fmpq(2**200)))
        if value_at(explorer.objective, farther) >= (0 if ends_negative else value_at(explorer.objective, far)) \
                or not all(allows(g, value_at(g.polynomial, farther)) for g in explorer.constraints):
            continue
        power, c = leading_term(explorer.objective, along)
        if (power > 0 or ends_negative) and c < 0 \
                and all(allows(g, leading_term(g.polynomial, along)[1]) for g in explorer.constraints):
            return explorer.domain.coordinates(curve)
    return None


def power_of_s(b: fmpq, k: int, a: fmpq = ZERO) -> Poly:
    return Poly.constant(a) + Poly({((int(k < 0), abs(k)),) if k else (): b})


def _candidates(explorer: Explorer) -> Iterator[Curve]:
    rng, variables = random.Random(0), explorer.variables
    if not variables:
        return
    for number in range(10**9):
        bases = [dict.fromkeys(variables, ZERO), explorer.best[1] if explorer.best else dict.fromkeys(variables, ZERO)]
        if number % 200 == 60:
            for far in explorer.escapes[-3:]:
                yield from _toward(dict(zip(variables, far.tolist(), strict=True)), bases[1])
        base = rng.choice(bases)
        moving = rng.sample(variables, min(len(variables), rng.choice([1, 1, 2, 3, len(variables), len(variables)])))
        top = rng.choice([1, 1, 2, 3, 4])
        curve = {v: Poly.constant(base[v] + rng.choice([0, 0, 0, 1, -1])) for v in variables}
        for v in moving:
            k = rng.choice([top, rng.randint(-top, top), rng.randint(1, top)])
            curve[v] = power_of_s(rng.choice(_FACTORS) * rng.choice([1, -1]), k, base[v])
        yield _along_constraints(explorer, curve, base, rng)


def _toward(far: dict[int, float], base: dict[int, fmpq]) -> Iterator[Curve]:
    """Curves that imitate a point at which a descent ran off."""
    size = max(map(abs, far.values()))
    for radius in (fmpq(1, 8), fmpq(1, 1000), fmpq(1, 10**6)):
        for top in (1, 2, 3, 4):
            powers = {v: round(top * log(abs(x)) / log(size)) if abs(x) > 1 / size else 0 for v, x in far.items()}
            factors = {v: from_float(x / size ** (powers[v] / top)) for v, x in far.items()}
            simple = {v: simplest_near(b, radius * (abs(b) if powers[v] else 1)) for v, b in factors.items()}
            yield {v: power_of_s(simple[v], powers[v]) for v in far}
            yield {v: power_of_s(simple[v], powers[v], base[v]) if powers[v] else Poly.constant(base[v])
                   for v in far}


def _along_constraints(explorer: Explorer, curve: Curve, base: dict[int, fmpq], rng: random.Random) -> Curve:
    """Keep equalities at zero, and some inequalities at their value, by solving for a variable that allows it."""
    for g, relation in explorer.constraints[:20]:
        if relation != "=" and rng.random() < 0.6:
            continue
        if len(g.variables()) > 1:
            kept = Poly.constant(0 if relation == "=" else max(value_at(g, base), ZERO))
            curve = solved_for_one(g, kept, curve, sorted(g.variables()), rng)
    return curve


def solved_for_one(g: Poly, target: Poly, curve: Curve, variables: Sequence[int], rng: random.Random) -> Curve:
    """With one of the variables changed so that g follows the target, if its slope is a single power of s."""
    slopes = {v: derivative_of(g, v) for v in variables}
    solvable = [v for v, slope in slopes.items() if v not in slope.variables() and len(slope.compose(curve).terms) == 1]
    if not solvable:
        return curve
    v = rng.choice(solvable)
    ((monomial, c),) = slopes[v].compose(curve).terms.items()
    excess = g.compose(curve | {v: Poly({})}) - target
    return curve | {v: -excess * Poly({tuple(sorted((1 - u, e) for u, e in monomial)): 1 / c})}
