"""Stated limits. Each is checked before the work that it guards; docs/trust.md lists them."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from .errors import LimitError


class Limit(NamedTuple):
    name: str
    most: int

    def message(self) -> str:
        return f"over the limit on {self.name} ({self.most:,})"

    def check(self, amount: int) -> None:
        if amount > self.most:
            raise LimitError(self.message())

    def check_bits(self, bits: int) -> None:
        """Check a limit on decimal digits against a length in bits."""
        self.check(bits * 30103 // 100000)


FILE_SIZE = Limit("file size in bytes", 256 * 2**20)
NESTING = Limit("nesting depth", 2_000)
VARIABLES = Limit("variables", 100_000)
EXPONENT = Limit("exponent size", 100_000)
DIGITS = Limit("digits in a number", 100_000)
DEGREE = Limit("degree", 10_000)
TERMS = Limit("expanded terms", 2_000_000)
EXPANDED_DIGITS = Limit("expanded digits", 500_000_000)
PRODUCT_WORK = Limit("term pairs in a product", 1_000_000_000)
BLOCK_SIZE = Limit("cone size, rows of one Gram matrix", 2_000)
BLOCK_TERMS = Limit("cone size, monomials in one basis", 5_000)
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
