"""The stated limits that the checker does not need, beside those that it does. docs/trust.md lists them all."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

from ..check.limits import Limit

FILE_SIZE = Limit("file size in bytes", 256 * 2**20)
NESTING = Limit("nesting depth", 2_000)
EQUALITY_ROWS = Limit("cone size, multiples of the equalities", 100_000)
CONE_SIZE = Limit("cone size, entries of the dual vector", 1_000_000)
_FRAMES_PER_LEVEL = 8  # the most that a reader calls on its way one level down
_changing = Lock()


@contextmanager
def room_to_nest() -> Iterator[None]:
    """Let a recursive reader reach the nesting limit before it reaches Python's, which all threads share."""
    _raise_recursion_limit(_FRAMES_PER_LEVEL * NESTING.most)
    try:
        yield
    finally:
        _raise_recursion_limit(-_FRAMES_PER_LEVEL * NESTING.most)


def _raise_recursion_limit(frames: int) -> None:
    with _changing:
        sys.setrecursionlimit(sys.getrecursionlimit() + frames)
