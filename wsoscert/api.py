"""The Python interface. It prints nothing and writes no file; bad input raises InputError."""

import os
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from .certify.results import Certificate, Counterexample, Result, Witness
from .certify.verify import verify_against
from .check.limits import InputError
from .formats import files
from .formats.expression import Number
from .formats.files import Source
from .formats.from_sympy import assumed_constraints, sympy_statement
from .formats.names import natural_order
from .formats.problem_text import stated_goal
from .formats.problems import is_problem_text
from .run.child import supervised
from .run.jobs import run_job
from .search.session import Job, read_options

__all__ = ["Certificate", "Counterexample", "InputError", "Result", "Witness", "bound", "prove", "verify"]

Expression = Any  # text in the problem grammar, or a SymPy expression
Stored = Certificate | str | os.PathLike[str]  # a certificate, its JSON text, or its path
_GOAL = re.compile(r"^[^#\n]*?\b(?:(?:min|max)(?:imi[sz]e)?|prove)\b", re.IGNORECASE | re.MULTILINE)


def bound(problem: Expression, constraints: Expression | Iterable[Expression] = (), *, maximize: bool = False,
          tol: Number | None = None, degree: int | None = None, method: str = "auto", basis: str = "auto",
          dual_only: bool = False, start: Stored | None = None, timeout: float | None = None,
          no_split: bool = False) -> Result:
    """The best certified bound on a polynomial, or on a whole problem's objective."""
    options = read_options(tol, degree, method, basis, dual_only, None if start is None else _stored(start), timeout,
                           no_split)
    return _run(Job("bound", *_sources(problem, constraints, "maximize" if maximize else ""), options))


def prove(claim: Expression, constraints: Expression | Iterable[Expression] = (), *, degree: int | None = None,
          method: str = "auto", basis: str = "auto", dual_only: bool = False, start: Stored | None = None,
          timeout: float | None = None, no_split: bool = False) -> Result:
    """Prove or refute an inequality, or a whole problem's claim."""
    options = read_options(None, degree, method, basis, dual_only, None if start is None else _stored(start), timeout,
                           no_split)
    return _run(Job("prove", *_sources(claim, constraints, "prove"), options))


def verify(certificate: Stored, problem: Expression | None = None, constraints: Expression | Iterable[Expression] = (),
           *, maximize: bool = False, at_least: Number | None = None, at_most: Number | None = None) -> Result:
    """Check a certificate exactly: `valid` or `invalid`. With a problem, it must be about that very problem."""
    if problem is None and (constraints or maximize):
        raise InputError("constraints and maximize only apply together with a problem")
    source = domain = None
    if problem is not None:
        compares = getattr(problem, "is_Relational", False) or (
            isinstance(problem, str) and is_problem_text(text := Source("<problem>", problem))
            and stated_goal(text) == "claim")
        source, domain = _sources(problem, constraints, "maximize" if maximize else "prove" if compares else "")
    return verify_against(source, domain, at_least, at_most)(_stored(certificate))


def _run(job: Job) -> Result:
    """Only a second process can keep a hard time limit."""
    result = run_job(job) if job.options.timeout is None else supervised(job, fork=False)
    if result.status == "error":
        raise InputError(result.message)
    return result


def _stored(certificate: Stored) -> Source:
    if isinstance(certificate, Certificate):
        return Source("<certificate>", certificate.text)
    if isinstance(certificate, str) and certificate.lstrip("\ufeff \t\r\n").startswith("{"):
        return Source("<certificate>", certificate)
    return files.read(os.fspath(certificate))


def _sources(problem: Expression, constraints: Expression | Iterable[Expression],
             goal: str) -> tuple[Source, Source | None]:
    """The problem and the domain as texts. `goal` is put before a polynomial or a claim that has none."""
    symbols: dict[str, Any] = {}
    if isinstance(constraints, str) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    parts = [str(part) if isinstance(part, int | Fraction) and not isinstance(part, bool) else part
             for part in (problem, *constraints)]
    if isinstance(problem, str) and re.fullmatch(r"[^\s#]*\.(txt|smt2|json)", problem):
        raise InputError(f"{problem}: text is read as the problem itself; pass a file as pathlib.Path(...)")
    if isinstance(problem, os.PathLike):
        parts[0] = files.read(os.fspath(problem)).text
    first, *rest = (part if isinstance(part, str) else sympy_statement(part, symbols) for part in parts)
    rest += assumed_constraints(symbols)
    stated = _GOAL.search(first) if isinstance(parts[0], str) else None
    if goal == "maximize" and (stated or not is_problem_text(Source("", first))):
        raise InputError("maximize=True is for a bare polynomial, but this problem states its own goal")
    if goal and not stated and is_problem_text(Source("", first)):
        first = f"{goal} {first}"
    if symbols and not any(isinstance(part, str) for part in parts):  # then no name is ambiguous
        first = f"variables {', '.join(sorted(symbols, key=natural_order))};\n{first}"
    return Source("<problem>", first), Source("<constraints>", "\n;".join(rest)) if rest else None
