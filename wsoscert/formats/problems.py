"""Read a problem in whichever format it comes."""

import gc
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ..check.statement import Problem
from .files import Source
from .problem_text import add_domains, read_problem_text

_SMTLIB_START = re.compile(r"(?:[\s\ufeff]|;[^\r\n]*+)*+\(\s*(?:set-|declare-|define-|assert\b|check-sat)")


def is_smtlib(source: Source) -> bool:
    return source.name.lower().endswith(".smt2") or bool(_SMTLIB_START.match(source.text))


def is_problem_text(source: Source) -> bool:
    return not is_smtlib(source) and not re.match(r"[\s\ufeff]*\{", source.text)


@contextmanager
def _without_collection() -> Iterator[None]:
    """Tokens form no cycles, so searching a million of them for one is wasted time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def read_problem(source: Source, domain: Source | Sequence[Source] | None = None) -> Problem:
    """The constraints of every domain file are added."""
    domains = [domain] if isinstance(domain, Source) else list(domain or ())
    if is_problem_text(source):
        with _without_collection():
            return read_problem_text(source, domains)
    if is_smtlib(source):
        from .smtlib import read_smtlib

        problem = read_smtlib(source)
    else:
        from .poema import read_poema

        problem = read_poema(source)
    return add_domains(problem, domains) if domains else problem
