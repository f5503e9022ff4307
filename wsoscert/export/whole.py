"""A leaf's identity in whole numbers, which is how the exported checkers compute.

They make the change of variables in each hypothesis, and then divide it by its content.
"""

from collections import Counter
from collections.abc import Sequence
from math import prod
from typing import NamedTuple

from flint import fmpq, fmpz

from ..check.certificate import Block, Identity, substitution
from ..check.polynomial import ONE, Poly
from ..check.statement import Constraint
from ..core.argument import named_in
from ..core.polynomials import content
from .squares import Square, squares_of


class Term(NamedTuple):
    """c * (the product of the hypotheses in `weight`) * (the sum of the squares, which are over the basis)."""

    c: fmpq
    weight: tuple[int, ...]  # sorted, so that similar products begin alike
    basis: list[Poly]
    squares: list[Square]


class WholeIdentity(NamedTuple):
    """0 = c * (the product of the `strict` hypotheses) + (the terms) + (each equality times its multiplier)."""

    change: dict[int, tuple[fmpz, fmpz, fmpz]]  # (a, b, d) for x = (a + b * z) / d
    hypotheses: list[int]  # those of its node that it uses; the numbers below count in this list
    c: fmpq
    strict: list[int]
    terms: list[Term]
    equalities: list[tuple[int, Poly]]


def whole_identity(identity: Identity, hypotheses: Sequence[Constraint]) -> WholeIdentity:
    images, used = substitution(identity.change), sorted(named_in(identity))
    place = {i: k for k, i in enumerate(used)}
    contents = {i: content(hypotheses[i].polynomial.compose(images).terms.values()) for i in used}

    def content_of(indices: Sequence[int]) -> fmpq:
        return prod((contents[i] ** k for i, k in Counter(indices).items()), start=ONE)

    terms = [term._replace(c=term.c * content_of(term.weight), weight=tuple(sorted([place[i] for i in term.weight])))
             for term in map(_term, identity.blocks) if term.squares]
    equalities = [(place[j], multiplier.scaled(contents[j])) for j, multiplier in identity.equalities]
    unit = content([content_of(identity.strict), *(term.c for term in terms),
                    *(c for _, multiplier in equalities for c in multiplier.terms.values())])
    return WholeIdentity({v: _move(*identity.change[v]) for v in sorted(images)},
                         [identity.hypotheses[i] for i in used], content_of(identity.strict) / unit,
                         [place[i] for i in identity.strict], [term._replace(c=term.c / unit) for term in terms],
                         [(j, multiplier.scaled(1 / unit)) for j, multiplier in equalities])


def _move(shift: fmpq, scale: fmpq) -> tuple[fmpz, fmpz, fmpz]:
    d = shift.q.lcm(scale.q)
    return (shift * d).p, (scale * d).p, d


def _term(block: Block) -> Term:
    squares = squares_of(block)
    common, unit = content(c for c, _ in squares), content(c for p in block.basis for c in p.terms.values())
    return Term(common * unit**2, block.weight, [p if unit == 1 else p.scaled(1 / unit) for p in block.basis],
                [Square(c / common, combination) for c, combination in squares])
