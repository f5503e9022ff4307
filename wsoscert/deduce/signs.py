"""The rule of signs, for a linear program's solution that breaks it. That program takes each monomial as an unknown."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from math import prod
from typing import NamedTuple

from flint import fmpq

from ..check.polynomial import ZERO, Monomial, Poly, monomial_degree
from ..check.statement import Constraint
from ..core.argument import Argument
from ..core.formulas import allows
from .factors import proper_factors, vanishing
from .products import Product, refutation, single
from .ranges import CLOSED_ZERO, OPEN_ZERO, End, Explanation, fact_of

Signs = dict[tuple[int, int], End]


class Breach(NamedTuple):
    """Comparisons that hold at the solution, although the proof refutes them."""

    comparisons: tuple[Constraint, ...]
    proof: Callable[[], Argument]


def _sign(value: fmpq) -> int:
    return 1 if value > 0 else -1 if value < 0 else 0


def breaches(facts: Sequence[Constraint], values: Mapping[Monomial, fmpq]) -> Iterator[Breach]:
    """The facts hold where the monomials have these values."""
    yield from _of_monomials(dict.fromkeys(m for g, _ in facts for m in g.terms if monomial_degree(m) > 1), values)
    for fact in facts:
        if len(fact.polynomial.terms) > 1 and (found := proper_factors(fact.polynomial)):
            yield from _of_factors(fact, *found, values)


def _of_factors(fact: Constraint, scale: fmpq, factors: Sequence[tuple[Poly, int]],
                values: Mapping[Monomial, fmpq]) -> Iterator[Breach]:
    signs = [_sign(sum((c * values.get(m, ZERO) for m, c in f.terms.items() if m), f[()])) for f, _ in factors]
    scale *= prod(sign**k for sign, (_, k) in zip(signs, factors, strict=True))
    if allows(fact, scale):
        return
    if not scale:
        f = factors[signs.index(0)][0]
        yield Breach((Constraint(f, ">="), Constraint(-f, ">="), fact), partial(vanishing, f, fact))
        return
    premises = [Constraint(f.scaled(sign), ">") for sign, (f, _) in zip(signs, factors, strict=True)]
    product = Product(tuple(h for h, (_, k) in zip(premises, factors, strict=True) for _ in range(k)))
    yield Breach((*premises, fact), partial(refutation, [product, single(fact, -1 / scale)]))


def _of_monomials(monomials: Iterable[Monomial], values: Mapping[Monomial, fmpq]) -> Iterator[Breach]:
    for m in monomials:
        signs = {v: _sign(values.get(((v, 1),), ZERO)) for v, _ in m}
        due, found = prod(signs[v] ** e for v, e in m), _sign(values.get(m, ZERO))
        if due == found:
            continue
        ends: Signs
        if not found:
            ends, side, end = dict.fromkeys(signs.items(), OPEN_ZERO), -due, CLOSED_ZERO
        elif due:
            ends, side, end = {(v, signs[v]): CLOSED_ZERO for v, e in m if e % 2}, found, OPEN_ZERO
        else:
            zero = next(v for v, sign in signs.items() if not sign)
            ends, side, end = {(zero, 1): CLOSED_ZERO, (zero, -1): CLOSED_ZERO}, found, OPEN_ZERO
        wrong = fact_of(m, side, end)
        premises = {(v, t): fact_of(((v, 1),), t, least) for (v, t), least in ends.items()}
        yield Breach((*premises.values(), wrong), partial(_proof, ends, premises, wrong))


def _proof(ends: Signs, premises: Mapping[tuple[int, int], Constraint], wrong: Constraint) -> Argument:
    explanation = Explanation({key: (end, single(premises[key])) for key, end in ends.items()})
    return explanation.refuted(single(wrong), wrong.polynomial)
