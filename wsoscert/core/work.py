"""Searches are generators, so that they can take turns."""

from collections.abc import Generator
from typing import TypeVar

Outcome = TypeVar("Outcome")
Work = Generator[float, None, Outcome]  # before each step, yields a forecast of its seconds
