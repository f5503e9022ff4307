"""Do one job in this process: read the problem, and bound it or prove it."""

from collections.abc import Callable
from contextlib import suppress

from ..certify.results import Result
from ..certify.verify import verify
from ..check.limits import InputError
from ..formats.problems import read_problem
from ..search.session import Job, Session


def run_job(job: Job, report: Callable[[str | Result], None] = lambda _: None) -> Result:
    session = Session(job.options, report)
    problem = read_problem(job.source, job.domain)
    command = "prove" if problem.goal == "prove" else "bound"
    if job.command not in (command, "any"):
        holds = "a claim" if command == "prove" else "an objective, not a claim such as `prove A >= B`"
        raise InputError(f"{job.source.name}: this problem has {holds}; use `wsoscert {command}`")
    with suppress(InputError):
        if job.kept and (kept := verify(job.kept, problem)).status == "valid":
            return kept
    if command == "prove":
        from ..search.prove import prove

        return prove(problem, session)
    from ..search.bound import bound

    return bound(problem, session)
