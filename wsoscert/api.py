"""The Python interface. It prints nothing and writes no file; bad input raises InputError."""

import os
import re
from collections.abc import Iterable
from fractions import Fraction

from .certify.results import Certificate, Counterexample, Result, Witness
from .check.limits import InputError
from .formats import files
from .formats.expression import Number
from .formats.files import Source
from .formats.from_sympy import SympyWriter
from .formats.names import natural_order
from .formats.problem_text import with_goal
from .formats.problems import is_problem_text
from .run.calls import search, verification
from .run.jobs import Job
from .search.session import read_options

__all__ = ["Certificate", "Counterexample", "InputError", "Result", "Witness", "bound", "prove", "verify"]

Expression = object  # text in the problem grammar, or a SymPy expression
Stored = Certificate | str | os.PathLike[str]  # a certificate, its JSON text, or its path


def bound(problem: Expression, constraints: Expression | Iterable[Expression] = (), *, maximize: bool = False,
          tol: Number | None = None, degree: int | None = None, method: str = "auto", basis: str = "auto",
          dual_only: bool = False, start: Stored | None = None, timeout: float | None = None,
          no_split: bool = False) -> Result:
    """The best certified bound on a term, or on a whole problem's objective."""
    options = read_options(tol, degree, method, basis, dual_only, None if start is None else _stored(start), timeout,
                           no_split)
    return search(Job("bound", *_sources(problem, constraints, "maximize" if maximize else "minimize"), options))


def prove(claim: Expression, constraints: Expression | Iterable[Expression] = (), *, degree: int | None = None,
          method: str = "auto", basis: str = "auto", dual_only: bool = False, start: Stored | None = None,
          timeout: float | None = None, no_split: bool = False) -> Result:
    """Prove or refute a formula, or a whole problem's claim."""
    options = read_options(None, degree, method, basis, dual_only, None if start is None else _stored(start), timeout,
                           no_split)
    return search(Job("prove", *_sources(claim, constraints, "prove"), options))


def verify(certificate: Stored, problem: Expression | None = None, constraints: Expression | Iterable[Expression] = (),
           *, maximize: bool = False, at_least: Number | None = None, at_most: Number | None = None) -> Result:
    """Check a certificate exactly: `valid` or `invalid`. With a problem, it must be about that very problem."""
    if problem is None and (maximize or constraints not in ((), [], "", None)):
        raise InputError("constraints and maximize only apply together with a problem")
    source, domain = (None, None) if problem is None else _sources(problem, constraints, "maximize" if maximize else "")
    return verification(_stored(certificate), source, domain, at_least, at_most)


def _stored(certificate: Stored) -> Source:
    if isinstance(certificate, Certificate):
        return Source("<certificate>", certificate.text)
    if isinstance(certificate, str) and certificate.lstrip("\ufeff \t\r\n").startswith("{"):
        return Source("<certificate>", certificate)
    return files.read(os.fspath(certificate))


def _sources(problem: Expression, constraints: Expression | Iterable[Expression],
             goal: str) -> tuple[Source, Source | None]:
    """The problem and the domain as texts. `goal` is put before a term or a claim that has none."""
    listed = [constraints] if isinstance(constraints, str) or not isinstance(constraints, Iterable) else constraints
    parts = [str(part) if isinstance(part, int | Fraction) and not isinstance(part, bool) else part
             for part in (problem, *listed)]
    if isinstance(problem, str) and re.fullmatch(r"[^\s#]*\.(txt|smt2|json)", problem):
        raise InputError(f"{problem}: text is read as the problem itself; pass a file as pathlib.Path(...)")
    if isinstance(problem, os.PathLike):
        parts[0] = files.read(os.fspath(problem)).text
    writer = SympyWriter(parts)
    first, *rest = (part if isinstance(part, str) else writer.statement(part) for part in parts)
    rest += writer.assumptions()
    if writer.symbols and not any(isinstance(part, str) for part in parts):  # then no name is ambiguous
        first = f"variables {', '.join(sorted(writer.symbols, key=natural_order))};\n{first}"
    source = Source("<problem>", first)
    completed = with_goal(source, goal) if is_problem_text(source) else None
    if goal == "maximize" and not completed:
        raise InputError("maximize=True is for a bare polynomial, but this problem states its own goal")
    return completed or source, Source("<constraints>", "\n;".join(rest)) if rest else None
