"""The stated limits that the checker does not need, beside those that it does. docs/trust.md lists them all."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..check.limits import Limit

FILE_SIZE = Limit("file size in bytes", 256 * 2**20)
NESTING = Limit("nesting depth", 2_000)
EQUALITY_ROWS = Limit("cone size, multiples of the equalities", 100_000)
CONE_SIZE = Limit("cone size, entries of the dual vector", 1_000_000)


@contextmanager
def room_to_nest() -> Iterator[None]:
    """Let a recursive reader reach the nesting limit before it reaches Python's."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(before + 8 * NESTING.most)
    try:
        yield
    finally:
        sys.setrecursionlimit(before)
