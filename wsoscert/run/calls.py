"""Work for a program that calls us, perhaps from several threads.

FLINT has one precision for the whole process, and BLAS one number of threads. So one call at a time runs in the
caller's process, and leaves both as it found them. A call that overlaps it gets a process of its own.
"""

from collections.abc import Callable
from threading import Lock

from flint import ctx

from ..certify.results import Result
from ..certify.verify import verify_against
from ..check.limits import InputError
from ..formats.expression import Number
from ..formats.files import Source
from .child import apart
from .jobs import Job, run_job
from .supervise import supervised

_DEFAULT_PRECISION = 53  # FLINT's own, whatever the caller has set
_in_this_process = Lock()


def search(job: Job) -> Result:
    """Raises InputError for an error. Only another process can keep a hard time limit."""
    result = (job.options.timeout is None and _here(lambda: _with_one_blas_thread(job))) or supervised(job)
    if result.status == "error":
        raise InputError(result.message)
    return result


def verification(certificate: Source, problem: Source | None, domain: Source | None, at_least: Number | None,
                 at_most: Number | None) -> Result:
    verify = verify_against(problem, domain, at_least, at_most)
    return _here(lambda: verify(certificate)) or apart(verify, certificate)


def _here(work: Callable[[], Result]) -> Result | None:
    """None if another call is running in this process."""
    if not _in_this_process.acquire(blocking=False):
        return None
    try:
        with ctx.workprec(_DEFAULT_PRECISION):
            return work()
    finally:
        _in_this_process.release()


def _with_one_blas_thread(job: Job) -> Result:
    import numpy  # noqa: F401  (only a library that is loaded can be limited)
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "blas"):
        return run_job(job)
