"""What a strategy is.

A strategy is a function from its subject to ladders of attempts. The subject is a `Goal` for `prove`, and an
`Enclosure` for `bound`. Where it does not apply, it returns no ladder; it must return at once, and leave all work to
its attempts. An attempt is a generator that yields a forecast of each step's seconds, and returns a `Finding` or None.
`race` lets the attempts take turns, and `schedule` lists the strategies. Nothing that a strategy finds is believed:
the main loop hands it to `certify`.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

from flint import fmpq

from ..check.points import Point
from ..check.polynomial import Poly
from ..core.argument import Argument
from ..core.work import Work

Outcome = TypeVar("Outcome", covariant=True)
Subject = TypeVar("Subject")


class Bounded(NamedTuple):
    """The argument refutes that the objective, as one to minimize, is under the level."""

    level: fmpq
    argument: Argument
    upper: fmpq | None = None  # proved to be at least the optimum of the cone that gave the bound


class Curve(NamedTuple):
    """Along it the objective improves without end."""

    coordinates: Sequence[Poly]


# An argument refutes the goal's case, or shows the enclosure's domain empty. A point is a counterexample or a witness.
Finding = Argument | Point | Bounded | Curve


class Attempt(NamedTuple, Generic[Outcome]):
    name: str
    forecast: float  # seconds
    work: Work[Outcome | None]
    essential: bool = False  # may run past the default budget


class Ladder(NamedTuple, Generic[Outcome]):
    """Attempts of rising cost."""

    reluctance: float  # a factor on the use of its attempts
    attempts: Iterable[Attempt[Outcome]]
    delay: float = 0.02  # before the first is even planned


Strategy = Callable[[Subject], Iterable[Ladder[Finding]]]
