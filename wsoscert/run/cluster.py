"""Jobs on a Dask cluster. Texts travel both ways, so workers need no shared disk, and they are not trusted."""

import logging
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..certify.results import Result
from ..certify.verify import verify
from ..check.limits import InputError
from ..core.errors import missing_extra
from ..formats.files import Source
from .jobs import Job, problem_of
from .supervise import GoesOn, Runs, supervised

_CONNECT_SECONDS = 10
_WORKERLESS_SECONDS = 60


def on_cluster(work: Sequence[Job], address: str, goes_on: GoesOn) -> Runs:
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("--scheduler", "dask[distributed]", "dask") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"cannot reach a Dask scheduler at {address}; start one with `dask scheduler`") from None
    with client:
        futures = {position: client.submit(_on_worker, job, pure=False) for position, job in enumerate(work)}
        staffed = time.monotonic()
        while futures and goes_on("") and time.monotonic() < staffed + _WORKERLESS_SECONDS:
            for position in [position for position, future in futures.items() if future.done()]:
                yield position, *_collected(futures.pop(position), work[position])
            time.sleep(0.05)
            if time.monotonic() > staffed + 1 and client.status == "running" and client.nthreads():
                staffed = time.monotonic()
        unfinished = Result("error", message=f"the cluster has had no worker for {_WORKERLESS_SECONDS} s") \
            if goes_on("") else Result("undecided", message="interrupted")
        for position in futures:
            yield position, unfinished, 0.0


def _on_worker(job: Job) -> tuple[Result, float]:
    began = time.monotonic()
    return supervised(job), time.monotonic() - began


def _collected(future: Any, job: Job) -> tuple[Result, float]:
    try:
        result, seconds = future.result()
        return rechecked(result, job), seconds
    except Exception as error:  # whatever befell one job, the others go on
        return Result("error", message=f"the job failed on the cluster: {type(error).__name__}: {error}"), 0.0


def rechecked(result: Result, job: Job) -> Result:
    """The worker's result, if this machine's checker accepts its certificate for this very job."""
    if result.status == "error" or not (result.certificate or result.status in ("bounded", "proved", "empty", "valid")):
        return result
    source = Source("the worker's certificate", result.certificate.text) if result.certificate else job.kept
    found = verify(source, problem_of(job)) if source else Result("invalid", message="none came")
    says = "proved" if found.goal == "prove" else "empty" if found.bound is None else "bounded"
    if found.status != "valid" or found.bound != result.bound or result.status not in (says, "undecided", "valid"):
        return Result("error", message=f"the worker's certificate was refused: {found.message or 'it says less'}")
    return replace(result, statement=found.statement)
