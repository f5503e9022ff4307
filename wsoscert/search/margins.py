"""What the strategies share that find a minimum first, and then squares for the polynomial less a constant."""

from collections.abc import Sequence

from flint import fmpq

from ..check.certificate import Block
from ..core.case import Case
from ..core.polynomials import UNIT
from ..core.rationals import simplest_between
from .session import Options


def wants_vector(options: Options) -> bool:
    """Whether a flag asks for a dual vector, which these strategies do not give."""
    return options.method != "auto" or options.basis != "auto" or options.dual_only or options.start is not None


def under(value: fmpq, tolerance: fmpq) -> fmpq:
    """A simple number that is well below the value, and still within the tolerance of a witness near it."""
    return simplest_between(value - tolerance * fmpq(9, 10), value - tolerance / 2)


def with_margin(case: Case, squares: Sequence[Block], margin: fmpq) -> tuple[list[int], list[Block]]:
    """The strict factors and the blocks of the identity, for a negated claim -f > 0 or -f >= 0.

    The squares add up to f - margin. The margin is not negative, and is positive for the second kind.
    """
    goal = len(case.facts)
    if case.claim and case.claim.relation == ">":
        return [goal], [*squares, *([Block.square((), UNIT, margin)] if margin else [])]
    return [], [block._replace(scale=block.scale / margin) for block in (*squares, Block.square((goal,), UNIT))]
