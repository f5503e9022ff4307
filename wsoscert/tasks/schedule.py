"""Share the time among attempts, so that a hopeless one cannot starve the next.

Attempts come in ladders of rising cost. The one that runs next is the one that has used the least, where a new
attempt counts as having used a part of its forecast. Use is measured in forecasts, not on the clock, so the same
input takes the same course; the clock only ends the run. Each rung of a ladder is less likely to work than the last,
so it is more reluctant.
"""

import heapq
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any, Generic, NamedTuple, TypeVar

from ..core.errors import LimitError
from ..solve.arithmetic import Stalled
from ..solve.finish import Work
from .session import Session

Outcome = TypeVar("Outcome", covariant=True)


class Attempt(NamedTuple, Generic[Outcome]):
    name: str
    forecast: float  # seconds
    work: Work[Outcome | None]
    essential: bool = False  # may run past the default budget


class Ladder(NamedTuple, Generic[Outcome]):
    reluctance: float  # a factor on the use of its attempts
    attempts: Iterable[Attempt[Outcome]]
    delay: float = 0.02  # before the first is even planned


def race(ladders: Iterable[Ladder[Outcome]], session: Session) -> Iterator[Outcome]:
    """The outcome of each attempt that succeeds, until the attempts or the time run out."""
    order = count()
    queue: list[tuple[float, int, Ladder[Outcome], Any, float]] = []

    def push(use: float, ladder: Ladder[Outcome], entry: Any, used: float = 0.0) -> None:
        heapq.heappush(queue, (use, next(order), ladder, entry, used))

    for ladder in ladders:
        push(ladder.delay * ladder.reluctance, ladder, iter(ladder.attempts))
    current = None
    while queue:
        use, _, ladder, entry, used = heapq.heappop(queue)
        if not isinstance(entry, Attempt):
            attempt = next(entry, None) if session.left() > 0 or current is None else None
            if attempt and (attempt.essential or attempt.forecast < 1.5 * session.left()):
                use = max(use, ladder.reluctance * attempt.forecast / 3)
                push(use, ladder, attempt)
                higher = ladder._replace(reluctance=ladder.reluctance * (2 if ladder.reluctance < 1 else 1.25))
                push(1.3 * use + 0.05 * ladder.reluctance, higher, entry)
            continue
        if session.left(essential=entry.essential) <= 0:
            continue
        if entry is not current:
            session.report(entry.name)
            current = entry
        try:
            seconds = next(entry.work)
        except StopIteration as end:
            if end.value is not None:
                yield end.value
        except (Stalled, MemoryError):
            pass
        except LimitError as error:
            session.obstacle = session.obstacle or str(error)
        else:
            if seconds < 2 * session.left(essential=entry.essential):
                push(max(use, ladder.reluctance * (used + seconds)), ladder, entry, used + seconds)
