"""Proved bounds on polynomials. The names below are the whole public interface; see docs/python-api.md."""

from typing import TYPE_CHECKING

__version__ = "1.1.0"
__all__ = ["Certificate", "Counterexample", "InputError", "Result", "Witness", "bound", "prove", "verify"]

if TYPE_CHECKING:
    from .api import Certificate, Counterexample, InputError, Result, Witness, bound, prove, verify


def __getattr__(name: str) -> object:
    """Load the interface on first use, so that importing one floor does not import the others."""
    if name not in __all__:
        raise AttributeError(f"module 'wsoscert' has no attribute {name!r}")
    from . import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
