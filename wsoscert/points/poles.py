"""Curves along which an objective with quotients, roots, pieces, integers or choices falls without end.

The checker takes a curve on which every name is a Laurent polynomial. So a denominator must divide its numerator, as
one power of s does, and a radicand must be a power. The candidates are made to suit that, and run into poles too.
"""

import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from math import lcm

from flint import fmpq, fmpq_poly

from ..check.limits import LimitError
from ..check.points import holds, leading_term, powers_of_s
from ..check.polynomial import ONE, ZERO, Poly
from ..check.statement import NOUGHT, Definition, Problem, hypothesis_groups, translated
from ..core.formulas import atoms
from ..core.polynomials import to_dense
from ..core.work import Work
from .curves import Curve, power_of_s, solved_for_one
from .simplify import is_escape
from .towers import whole_root

_HIGHEST_STRIDE = 60  # the power of s that stands for s, so that its roots are powers too
_MOST_SOLVED = 20  # hypotheses and operands that one candidate is fitted to


def _split(p: Poly) -> tuple[int, fmpq_poly]:
    """(k, q) with p = s^k * q(s), and q(0) nonzero unless p is zero."""
    powers = powers_of_s(p)
    low = min(powers, default=0)
    return low, fmpq_poly([powers.get(k, ZERO) for k in range(low, max(powers, default=0) + 1)])


def _joined(low: int, q: fmpq_poly) -> Poly:
    return Poly.sum(power_of_s(c, k) for k, c in enumerate(q.coeffs(), low) if c)


def _root(e: Poly, index: int) -> Poly | None:
    low, q = _split(e)
    if not q or (lead := whole_root(q.leading_coefficient(), index)) is None:
        return None if q else NOUGHT
    root = fmpq_poly([lead])
    for factor, k in q.factor_squarefree()[1]:
        root *= (factor / factor.leading_coefficient()) ** (k // index)
    return _joined(low // index, root) if low % index == 0 and root**index == q else None


def _along(definition: Definition, curve: Curve) -> Poly | None:
    def sign(p: Poly) -> fmpq:
        return _split(p)[1].leading_coefficient()

    _, operation, operands, index, test = definition
    e, *others = (p.compose(curve) for p in operands)
    if operation == "quotient":
        (low, n), (shift, d) = _split(e), _split(others[0])
        return NOUGHT if not d else None if n % d else _joined(low - shift, n // d)
    if operation in ("root", "cbrt"):
        return NOUGHT if index and sign(e) < 0 else _root(e, index or 3)
    if test is not None:
        return e if holds(translated(test), lambda g: sign(g.compose(curve))) else others[0]
    for other in [-e] if operation == "abs" else others:
        if sign(e - other if operation == "min" else other - e) > 0:
            e = other
    return e


def _completed(problem: Problem, curve: Curve) -> Curve:
    """With the definitions, as far as they are Laurent polynomials."""
    curve = {v: curve[v] for v in range(len(problem.variables))}
    for v, definition in enumerate(problem.definitions, len(curve)):
        if (value := _along(definition, curve)) is None:
            break
        curve[v] = value
    return curve


def _candidates(problem: Problem) -> Iterator[Curve]:
    rng, variables = random.Random(0), range(len(problem.variables))
    stated = [h for group in hypothesis_groups(problem)[:-1] for h in group]
    stride = min(lcm(*(d.degree or (3 if d.operation == "cbrt" else 1) for d in problem.definitions)), _HIGHEST_STRIDE)
    bases = {v: [ZERO, ONE] for v in variables}
    for g, _ in atoms(stated):
        if len(g.variables()) == 1 and (v := min(g.variables())) in bases and g.degree() <= _HIGHEST_STRIDE:
            bases[v] += [root + step for root, _ in to_dense(g).roots() for step in (0, 0, 1, -1)]
    operands = [d.operands[-1] for d in problem.definitions if d.operation in ("quotient", "root", "cbrt")]
    while True:
        scale, share = stride ** rng.choice([1, 1, 2]) if stride < 8 else stride, rng.choice([0, 0.3, 1])
        curve = {v: Poly.constant(rng.choice(bases[v])) for v in variables}
        for v in [rng.choice(variables), *(v for v in variables if rng.random() < share)]:
            k = rng.choice([1, 1, 2] if v in problem.integers else [1, 1, 2, -1, -1, -2])
            b = rng.choice([1, -1]) * rng.choice([ONE, ONE, fmpq(2), fmpq(1, 2)]) ** stride
            curve[v] = power_of_s(b, k * scale, rng.choice([ZERO, rng.choice(bases[v])]) if k > 0 else curve[v][()])
        wishes = [(p, power_of_s(fmpq(rng.choice([1, 1, -1])), scale * rng.choice([-1, -1, 0, 1]))) for p in operands
                  if rng.random() < 0.5]
        wishes += [(g, Poly.constant(0 if relation == "=" else rng.choice([0, 1]))) for g, relation in atoms(stated)
                   if rng.random() < (0.9 if relation == "=" else 0.2 * (len(g.variables()) > 1))]
        for g, target in wishes[:_MOST_SOLVED]:
            curve = _completed(problem, curve)
            if g.variables() <= curve.keys():
                curve = solved_for_one(g, target, curve, [v for v in sorted(g.variables()) if v in bases], rng)
        yield _completed(problem, curve)


def find_escape(problem: Problem, tries: int, is_wanted: Callable[[], bool] = lambda: True) -> Work[list[Poly] | None]:
    """A curve for all the names, which the checker accepts."""
    hypotheses = [h for group in hypothesis_groups(problem) for h in group]
    cost = 3e-4 + 2e-5 * sum(len(p.terms) for p in (problem.polynomial, *(g for g, _ in atoms(hypotheses))))
    candidates, sign = _candidates(problem), 1 if problem.goal == "minimize" else -1
    with suppress(LimitError):
        for _ in range(tries if problem.variables else 0):
            if not is_wanted():
                break
            yield cost
            if len(curve := next(candidates)) < len(problem.names()):
                continue
            power, c = leading_term(problem.polynomial, along := [curve[v] for v in range(len(curve))])
            if power > 0 > sign * c and is_escape(problem, along):
                return along
    return None
