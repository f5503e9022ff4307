"""Jobs on a Dask cluster. Texts travel both ways, so workers need no shared disk; their answers are checked here."""

import logging
import re
import ssl
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pkgutil import resolve_name
from uuid import uuid4

from .. import __version__
from ..certify.results import Result
from ..check.limits import InputError
from ..core.errors import missing_extra
from ..search.session import DEFAULT_TIMEOUT
from .child import apart
from .jobs import Job
from .recheck import rechecked
from .supervise import INTERRUPTED, GoesOn, Runs, supervised

try:
    from distributed import Client, Future, get_worker
    from distributed.versions import VersionMismatchWarning
except ImportError:
    raise missing_extra("--scheduler", "dask[distributed]", "dask") from None

_ANSWER_SECONDS = 10  # for the scheduler to answer, and for interrupted jobs to hand in what they have
_WORKERLESS_SECONDS = 60  # a queueing system may take a while to replace a worker
_LOOK_SECONDS, _HEADCOUNT_SECONDS = 0.05, 1
_SAME_VERSIONS = "install the same versions of Python, Dask and wsoscert here, on the scheduler and on the workers"
_TLS_WORDS = re.compile(r"\bTLS\b|SSLError|encryption")  # Dask raises plain errors for these
_interrupted: set[str] = set()  # on a worker: the batches whose user has asked to stop


def on_cluster(work: Sequence[Job], address: str, goes_on: GoesOn) -> Runs:
    with _connected(address) as (client, advice):
        batch = uuid4().hex
        futures = {position: client.submit(_on_worker, job, batch, __version__, pure=False)
                   for position, job in enumerate(work)}

        def finished() -> Runs:
            time.sleep(_LOOK_SECONDS)
            for position in [position for position, future in futures.items() if future.done()]:
                yield position, *_collected(futures.pop(position), work[position], advice)

        counted = staffed = time.monotonic()
        while futures and goes_on("") and time.monotonic() < staffed + _WORKERLESS_SECONDS:
            yield from finished()
            if time.monotonic() > counted + _HEADCOUNT_SECONDS:
                counted = time.monotonic()
                staffed = counted if _has_workers(client) else staffed
        unfinished = Result("error", message=f"the cluster has had no worker for {_WORKERLESS_SECONDS} s")
        if futures and not goes_on(""):
            unfinished, patience = INTERRUPTED, time.monotonic() + _ANSWER_SECONDS * _interrupt(client, batch)
            while futures and time.monotonic() < patience:
                yield from finished()
        for position in futures:
            yield position, unfinished, 0.0


@contextmanager
def _connected(address: str) -> Iterator[tuple[Client, str]]:
    """The client, and advice to add to any failure."""
    for name in ("distributed", "distributed.client", "tornado", "asyncio"):  # they log tracebacks for what we report
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", VersionMismatchWarning)
        try:
            client = Client(address, timeout=_ANSWER_SECONDS, set_as_default=False)
        except Exception as error:
            raise InputError(_connection_failure(address, error)) from None
    with client:
        _require_our_version(client, address)
        differs = any(warning.category is VersionMismatchWarning for warning in heard)
        yield client, f"; the cluster's packages differ from this machine's: {_SAME_VERSIONS}" * differs


def _connection_failure(address: str, error: Exception) -> str:
    causes: list[BaseException] = [error]
    while cause := causes[-1].__cause__:
        causes.append(cause)
    if any(isinstance(cause, ssl.SSLError) or _TLS_WORDS.search(str(cause)) for cause in causes):
        return (f"cannot make a TLS connection to {address} ({_brief(causes[-1])}); give the address as tls://..., and "
                "set ca-file, client.cert and client.key under distributed.comm.tls in Dask's configuration")
    if isinstance(error, OSError | ValueError):
        return (f"cannot reach a Dask scheduler at {address} ({_brief(causes[-1])}); start one with `dask scheduler`, "
                "and use tls://... if it asks for TLS")
    return f"cannot work with the Dask scheduler at {address} ({_brief(error)}); {_SAME_VERSIONS}"


def _require_our_version(client: Client, address: str) -> None:
    """The scheduler unpacks the jobs, so it needs wsoscert too. The question uses only the standard library."""
    question = resolve_name, "wsoscert:__version__"
    try:
        versions = client.run(*question, on_error="return", callback_timeout=_ANSWER_SECONDS)
    except Exception:  # a worker that is on its way out; each job asks again
        versions = {}
    try:
        on_scheduler = client.run_on_scheduler(*question, callback_timeout=_ANSWER_SECONDS)
    except Exception as error:
        on_scheduler = error
    places = {f"the scheduler at {address}": on_scheduler} | {
        f"the worker at {worker}": version for worker, version in versions.items() if not isinstance(version, OSError)}
    for place, version in places.items():
        if version != __version__:
            raise InputError(_mismatch(place, version, __version__))


def _mismatch(place: str, found: object, wanted: str) -> str:
    state = f"cannot load wsoscert ({_brief(found)})" if isinstance(found, BaseException) else \
        f"has wsoscert {found}, not {wanted}"
    return f"{place} {state}; {_SAME_VERSIONS}"


def _brief(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"


def _has_workers(client: Client) -> bool:
    with suppress(Exception):  # the scheduler itself may be gone
        return client.status == "running" and bool(client.nthreads())
    return False


def _interrupt(client: Client, batch: str) -> bool:
    """Whether any worker has heard."""
    with suppress(Exception):
        return bool(client.run(_note_interruption, batch, on_error="ignore", callback_timeout=_ANSWER_SECONDS))
    return False


def _note_interruption(batch: str) -> None:
    _interrupted.add(batch)


def _on_worker(job: Job, batch: str, version: str) -> tuple[Result, float]:
    """Dask cannot stop a running task. It only marks it as cancelled, for instance when the client has gone."""
    worker, began = get_worker(), time.monotonic()
    if version != __version__:
        return Result("error", message=_mismatch(f"the worker at {worker.address}", __version__, version)), 0.0
    task = worker.state.tasks[worker.get_current_task()]

    def goes_on(_: str) -> bool:
        return batch not in _interrupted and task.state != "cancelled"

    return supervised(job, goes_on) if goes_on("") else INTERRUPTED, time.monotonic() - began


def _collected(future: Future, job: Job, advice: str) -> tuple[Result, float]:
    try:
        result, seconds = future.result()
        return apart(rechecked, result, job, seconds=DEFAULT_TIMEOUT), float(seconds)
    except InputError as error:
        return Result("error", message=str(error)), 0.0
    except Exception as error:  # whatever befell one job, the others go on
        return Result("error", message=f"the job failed on the cluster ({_brief(error)}){advice}"), 0.0
