"""Pay for a form's few negative coefficients with squares.

Cutting alone never ends at an irrational zero on a wall, nor at a vertex where the form is like x^2 - x y^2 + y^4.
The first needs the square that divides the form on that wall, and the second the square of a binomial.
"""

from functools import cache
from itertools import product
from operator import add, sub

from flint import fmpq, fmpq_mpoly

from ..core.rationals import log2, simplest_between, sqrt_below
from .polya import Squares, is_plain_to_see

Exponents = tuple[int, ...]
_MOST_NEGATIVE, _NEGATIVE_SHARE = 60, 0.3  # of the coefficients; with more, a cut is the better buy
_LEEWAY = fmpq(33, 32)  # within which a number is made short
_MOST_STEPS = 200  # directions in which to look for a pair of positive neighbours


def with_squares(form: fmpq_mpoly) -> list[Squares]:
    """Parts that add up to the form, the first with no root; or none."""
    negative = sum(c < 0 for c in form.coeffs())
    if negative > min(_MOST_NEGATIVE, 2 + _NEGATIVE_SHARE * len(form)):
        return []
    parts, coefficients = list[Squares](), {tuple(map(int, m)): c for m, c in form.terms()}
    for k in range(form.context().nvars()):
        if part := _on_wall(coefficients, k, form):
            parts.append(part)
    for m in sorted((m for m, c in coefficients.items() if c < 0), key=lambda m: -max(m)):
        if not _absorb(m, coefficients, parts, form):
            return []
    return [Squares(form.context().from_dict({m: c for m, c in coefficients.items() if c})), *parts]


def _on_wall(coefficients: dict[Exponents, fmpq], k: int, form: fmpq_mpoly) -> Squares | None:
    """Take out the terms without y_k, if they are a square times what has no negative coefficient."""
    wall = {m: c for m, c in coefficients.items() if not m[k]}
    if min(wall.values(), default=0) >= 0:
        return None
    part, root = form.context().from_dict(wall), form.context().constant(1)
    for factor, power in part.factor_squarefree()[1]:
        root *= factor ** (int(power) // 2 * (len(factor) > 1))
    if not is_plain_to_see(weights := part // root**2):
        return None
    for m in wall:
        del coefficients[m]
    return Squares(weights, root)


@cache
def _steps(size: int) -> list[Exponents]:
    reach = next(r for r in (4, 3, 2, 1) if r == 1 or (2 * r + 1) ** (size - 1) <= 2 * _MOST_STEPS)
    steps = [(*step, -sum(step)) for step in product(range(-reach, reach + 1), repeat=size - 1) if step > (0,) * size]
    return sorted(steps, key=lambda step: sum(map(abs, step)))[:_MOST_STEPS]


def _absorb(m: Exponents, coefficients: dict[Exponents, fmpq], parts: list[Squares], form: fmpq_mpoly) -> bool:
    """a y^(m + d) + b y^(m - d) can pay for up to 2 sqrt(a b) y^m. The strongest pairs share the cost."""
    pairs = [(a * b, up, down) for step in _steps(len(m))
             if (a := coefficients.get(up := tuple(map(add, m, step)), 0)) > 0
             and (b := coefficients.get(down := tuple(map(sub, m, step)), 0)) > 0]
    pairs.sort(key=lambda pair: -log2(pair[0]))
    owed, chosen, means = -coefficients[m], [], fmpq(0)
    for strength, up, down in pairs:
        if means < 4 * owed:
            exact = fmpq(strength.p.isqrt(), strength.q.isqrt())
            mean = exact if exact * exact == strength else sqrt_below(strength, 10)
            chosen.append((2 * mean, up, down))
            means += 2 * mean
    if means < owed:
        return False
    for number, (mean, up, down) in enumerate(chosen):
        share = owed * mean / means
        if number < len(chosen) - 1 and means > owed:
            share = simplest_between(share, min(share * _LEEWAY, mean, owed))
        owed, means, a, b = owed - share, means - mean, coefficients[up], coefficients[down]
        if share:  # w (y^up - ρ y^down)^2 over a common monomial, with 2 w ρ = share, w <= a and w ρ^2 <= b
            middle = mean / (2 * a)
            rho = simplest_between(max(share / (2 * a), middle / _LEEWAY), min(2 * b / share, middle * _LEEWAY))
            w, low = share / (2 * rho), tuple(map(min, up, down))
            coefficients[up], coefficients[down] = a - w, b - w * rho * rho
            halves = [tuple((e - k) // 2 for e, k in zip(end, low, strict=True)) for end in (up, down)]
            parts.append(Squares(form.context().from_dict({low: w}),
                                 form.context().from_dict({halves[0]: 1, halves[1]: -rho})))
    coefficients[m] = fmpq(0)
    return True
