"""Searches are generators, so that they can take turns."""

from collections.abc import Generator
from typing import TypeVar

Outcome = TypeVar("Outcome")
Work = Generator[float, None, Outcome]  # before each step, yields a forecast of its seconds


def within(seconds: float, work: Work[Outcome | None]) -> Work[Outcome | None]:
    """The work's outcome, or None once its forecasts add up to more than this."""
    try:
        while (seconds := seconds - (step := next(work))) >= 0:
            yield step
    except StopIteration as end:
        return end.value
    return None
