"""Make a counterexample or a curve easy to read, one number at a time, for as long as the checker accepts it."""

from collections.abc import Callable, Sequence
from math import gcd

from flint import fmpq

from ..check.limits import InvalidProof
from ..check.polynomial import Poly
from ..check.statement import Problem, hypotheses_of
from ..core.formulas import atoms
from ..core.rationals import simpler_than

_MOST_WORK = 20_000  # numbers times the problem's terms


def simplified(problem: Problem, numbers: Sequence[fmpq], check: Callable[[list[fmpq]], None]) -> list[fmpq]:
    """`check` raises InvalidProof, and so does this if the numbers fail as they are."""
    best = list(numbers)
    check(best)
    polynomials = [problem.polynomial, *(g for g, _ in atoms(hypotheses_of(problem)))]
    terms, degree = sum(len(p.terms) for p in polynomials), max(p.degree() for p in polynomials)
    if len(best) * terms * (1 + degree // 8) > _MOST_WORK:
        return best
    for i in [*range(len(best))] * 2:
        for value in simpler_than(best[i]):
            try:
                check(trial := [*best[:i], value, *best[i + 1 :]])
            except InvalidProof:
                continue
            best = trial
            break
    return best


def simplified_curve(problem: Problem, curve: Sequence[Poly], check: Callable[[list[Poly]], None]) -> list[Poly]:
    def rebuilt(numbers: list[fmpq]) -> list[Poly]:
        values = iter(numbers)
        return [Poly({tuple((v, e // step) for v, e in m): next(values) for m in p.terms}) for p in curve]

    step = gcd(*(e for p in curve for m in p.terms for _, e in m))
    numbers = [c for p in curve for c in p.terms.values()]
    return rebuilt(simplified(problem, numbers, lambda numbers: check(rebuilt(numbers))))
