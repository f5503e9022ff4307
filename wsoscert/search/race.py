"""Share the time among attempts, so that a hopeless one cannot starve the next.

Attempts come in ladders of rising cost. The one that runs next is the one that has used the least, where a new
attempt counts as having used a part of its forecast. Use is measured in forecasts, not on the clock, so the same
input takes the same course; the clock only ends the run. Each rung of a ladder is less likely to work than the last,
so it is more reluctant.
"""

import heapq
from collections.abc import Iterable, Iterator
from itertools import count

from ..check.limits import LimitError
from ..core.work import Work
from ..solve.arithmetic import Stalled
from .session import Session
from .strategy import Attempt, Ladder, Outcome

_ADVANCE = 1 / 3  # of its forecast that a new attempt counts as having used: many end early
_OVERRUN = 1.5  # forecasts are rough, so an attempt may start with this much more than the time that is left
_NEXT_RUNG, _NEXT_RUNG_SECONDS = 1.3, 0.05  # a rung gets this head start on the next, as a factor and in seconds
_WEARINESS, _EAGER_WEARINESS = 1.25, 2  # growth of reluctance per rung; a ladder that starts under 1 loses that fast


def turns(ladders: Iterable[Ladder[Outcome]], session: Session) -> Iterator[float | tuple[Outcome | None]]:
    """The forecast of each step, and in a tuple the outcome of each attempt, until the attempts or the time run out."""
    order = count()
    queue: list[tuple[float, int, Ladder[Outcome], Attempt[Outcome] | Iterator[Attempt[Outcome]], float]] = []

    def push(use: float, ladder: Ladder[Outcome], entry: Attempt[Outcome] | Iterator[Attempt[Outcome]],
             used: float = 0.0) -> None:
        heapq.heappush(queue, (use, next(order), ladder, entry, used))

    for ladder in ladders:
        push(ladder.delay * ladder.reluctance, ladder, iter(ladder.attempts))
    current, due = None, dict[int, float]()
    while queue:
        use, _, ladder, entry, used = heapq.heappop(queue)
        if not isinstance(entry, Attempt):
            attempt = next(entry, None) if session.left() > 0 or current is None else None
            if attempt and (attempt.essential or attempt.forecast < _OVERRUN * session.left()):
                use = max(use, ladder.reluctance * attempt.forecast * _ADVANCE)
                push(use, ladder, attempt)
                weariness = _EAGER_WEARINESS if ladder.reluctance < 1 else _WEARINESS
                push(_NEXT_RUNG * use + _NEXT_RUNG_SECONDS * ladder.reluctance,
                     ladder._replace(reluctance=ladder.reluctance * weariness), entry)
            continue
        if session.left(essential=entry.essential) <= 0:
            continue
        yield due.pop(id(entry), 0.0)
        if entry is not current:
            session.begin(entry.name)
            current = entry
        try:
            seconds = next(entry.work)
        except StopIteration as end:
            yield (end.value,)
        except (Stalled, MemoryError):
            pass
        except LimitError as error:
            session.obstacle = session.obstacle or str(error)
        else:
            if seconds < 2 * session.left(essential=entry.essential):
                due[id(entry)] = seconds
                push(max(use, ladder.reluctance * (used + seconds)), ladder, entry, used + seconds)


def race(ladders: Iterable[Ladder[Outcome]], session: Session) -> Iterator[Outcome | None]:
    """The outcome of each attempt as it ends."""
    return (turn[0] for turn in turns(ladders, session) if isinstance(turn, tuple))


def first_of(ladders: Iterable[Ladder[Outcome]], session: Session) -> Work[Outcome | None]:
    """A race as a part of an attempt: the first success."""
    for turn in turns(ladders, session):
        if not isinstance(turn, tuple):
            yield turn
        elif turn[0] is not None:
            return turn[0]
    return None
