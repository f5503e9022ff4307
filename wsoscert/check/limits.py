"""The ways to say no, and the stated limits. Each is checked before the work that it guards."""

from typing import NamedTuple


class InputError(ValueError):
    """Bad usage or bad input. The message names the cause and the place."""


class LimitError(InputError):
    """The input exceeds one of the stated limits."""


class InvalidProof(Exception):
    """A well-formed certificate or point does not prove its statement."""

    def __init__(self, message: str, rule: str | None = None) -> None:
        super().__init__(f"{message} (rule {rule})" if rule else message)
        self.rule = rule


def require(rule: str, holds: bool, otherwise: str) -> None:
    if not holds:
        raise InvalidProof(otherwise, rule)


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


VARIABLES = Limit("variables", 100_000)
DEFINITIONS = Limit("definitions", 10_000)
ROOT_INDEX = Limit("a root's index", 10_000)
FORMULA_DEPTH = Limit("nesting depth of a formula", 200)
FORMULA_SIZE = Limit("comparisons in a formula", 200_000)
NODES = Limit("nodes in a proof", 1_000_000)
EXPONENT = Limit("exponent size", 100_000)
DIGITS = Limit("digits in a number", 100_000)
DEGREE = Limit("degree", 10_000)
TERMS = Limit("expanded terms", 2_000_000)
EXPANDED_DIGITS = Limit("expanded digits", 500_000_000)
PRODUCT_WORK = Limit("term pairs in a product", 1_000_000_000)
BLOCK_SIZE = Limit("cone size, rows of one Gram matrix", 2_000)
BLOCK_TERMS = Limit("cone size, monomials in one basis", 5_000)
