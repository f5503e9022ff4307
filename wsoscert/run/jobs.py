"""Do one job in this process: read the problem, and bound it or prove it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from ..certify.results import Result
from ..certify.verify import verify
from ..check.limits import InputError
from ..check.statement import Problem
from ..formats.files import Source
from ..formats.problems import read_problem
from ..search.session import Options, Session

SIDES = ("minimize", "maximize")


class Job(NamedTuple):
    """The command is `bound` or `prove`, `any` for the problem's own goal, `refute` for only a counterexample, or one
    of the SIDES to bound the objective from that side."""

    command: str
    source: Source | Problem
    domain: Source | Sequence[Source] | None = None  # more constraints for a source that is text
    options: Options = Options()
    kept: Source | None = None  # a certificate; if it verifies against the problem, there is nothing to do


def problem_of(job: Job) -> Problem:
    problem = job.source if isinstance(job.source, Problem) else read_problem(job.source, job.domain)
    is_claim = problem.goal == "prove"
    if job.command != "any" and is_claim != (job.command in ("prove", "refute")):
        name = "" if isinstance(job.source, Problem) else f"{job.source.name}: "
        holds = "a claim" if is_claim else "an objective, not a claim such as `prove A >= B`"
        raise InputError(f"{name}this problem has {holds}; use `wsoscert {'prove' if is_claim else 'bound'}`")
    return problem._replace(goal=job.command) if job.command in SIDES else problem


def run_job(job: Job, report: Callable[[str | Result], None] = lambda _: None) -> Result:
    """The searches are imported here, as they load numpy, which the process that waits for them does not need."""
    session = Session(job.options, report)
    problem = problem_of(job)
    with suppress(InputError):
        if job.kept and (kept := verify(job.kept, problem)).status == "valid":
            return kept
    if job.command == "refute":
        from ..search.refute import refute

        return refute(problem, session)
    if problem.goal == "prove":
        from ..search.prove import prove

        return prove(problem, session)
    from ..search.bound import bound

    return bound(problem, session)
