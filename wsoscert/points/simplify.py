"""Make a counterexample or a curve easy to read, one number at a time, for as long as the checker accepts it."""

from collections.abc import Callable, Sequence
from math import gcd

from flint import fmpq

from ..check.limits import InvalidProof
from ..check.points import check_unbounded
from ..check.polynomial import Poly
from ..check.statement import Problem, hypotheses_of
from ..core.formulas import atoms
from ..core.rationals import simpler_than

_SMALL = (fmpq(2), fmpq(1, 2), fmpq(3), fmpq(4), fmpq(10))
_MOST_WORK = 40_000  # terms evaluated


def simplified(numbers: Sequence[fmpq], passes: Callable[[list[fmpq]], bool], terms: int) -> list[fmpq]:
    """`terms` is the work of one call to `passes`."""
    best, work = list(numbers), 0
    for i in [*range(len(best))] * 2 if len(best) * terms < _MOST_WORK else ():
        small = [c * (1 if best[i] > 0 else -1) for c in _SMALL if c.height_bits() < best[i].height_bits()]
        for value in sorted(dict.fromkeys([*simpler_than(best[i]), *small]), key=fmpq.height_bits):
            if (work := work + terms) > _MOST_WORK:
                return best
            if passes(trial := [*best[:i], value, *best[i + 1 :]]):
                best = trial
                break
    return best


def is_escape(problem: Problem, curve: Sequence[Poly]) -> bool:
    try:
        check_unbounded(problem, curve)
    except InvalidProof:
        return False
    return True


def simplified_curve(problem: Problem, curve: Sequence[Poly]) -> list[Poly]:
    def rebuilt(numbers: list[fmpq]) -> list[Poly]:
        values = iter(numbers)
        return [Poly({tuple((v, e // step) for v, e in m): next(values) for m in p.terms}) for p in curve]

    step = gcd(*(e for p in curve for m in p.terms for _, e in m))
    polynomials = [problem.polynomial, *(g for g, _ in atoms(hypotheses_of(problem)))]
    terms = sum(len(p.terms) * (4 + p.degree()) for p in polynomials)
    return rebuilt(simplified([c for p in curve for c in p.terms.values()],
                              lambda numbers: is_escape(problem, rebuilt(numbers)), terms))
