"""The rule of signs, for a linear program's solution that breaks it. That program takes each monomial as an unknown."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from math import prod
from typing import NamedTuple

from flint import fmpq

from ..check.polynomial import ZERO, Monomial
from ..check.statement import Constraint
from ..core.argument import Argument
from .products import single
from .ranges import CLOSED_ZERO, OPEN_ZERO, End, Explanation, fact_of

Signs = dict[tuple[int, int], End]


class Breach(NamedTuple):
    """Comparisons that hold at the solution, although the proof refutes them."""

    comparisons: tuple[Constraint, ...]
    proof: Callable[[], Argument]


def _sign(value: fmpq) -> int:
    return 1 if value > 0 else -1 if value < 0 else 0


def breaches(values: Mapping[Monomial, fmpq]) -> Iterator[Breach]:
    for m, value in values.items():
        signs = {v: _sign(values.get(((v, 1),), ZERO)) for v, _ in m}
        due, found = prod(signs[v] ** e for v, e in m), _sign(value)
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
