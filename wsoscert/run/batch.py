"""Many files, each with its own goal, on local processes or on a Dask cluster."""

import os
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from pathlib import PurePath
from time import monotonic
from typing import NamedTuple

from ..certify.results import Result
from ..check.limits import InputError
from ..formats import files
from ..formats.certificate_json import check_replaceable
from ..search.session import Job, Options
from .child import Child, attend

Runs = Generator[tuple[int, Result, float], None, None]  # (position in the batch, result, seconds), as jobs end


class Done(NamedTuple):
    file: str
    result: Result
    certificate: str | None = None  # its path
    seconds: float = 0.0


def certificate_names(paths: Sequence[str]) -> dict[str, str]:
    """`<stem>.json`. Inputs that share a stem are numbered in the order of their paths, so that reruns agree."""
    stems = {path: "stdin" if path == "-" else PurePath(path).stem for path in sorted(paths)}
    natural, used, names = {stem.casefold() for stem in stems.values()}, set[str](), {}
    for path, stem in stems.items():
        name, number = stem, 1
        while name.casefold() in used or (number > 1 and name.casefold() in natural):
            number += 1
            name = f"{stem}-{number}"
        used.add(name.casefold())
        names[path] = name + ".json"
    return names


def run_batch(paths: Sequence[str], folder: str, domain: files.Source | None, options: Options, *, jobs: int,
              scheduler: str | None, goes_on: Callable[[], bool]) -> Iterator[Done]:
    """One `Done` for each path, as it ends. Once `goes_on` says no, jobs end with what they have."""
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder: {error.strerror}") from None
    names = certificate_names(paths)
    waiting: list[tuple[str, str, Job]] = []
    for path in paths:
        target = os.path.join(folder, names[path])
        try:
            waiting.append((path, target, Job("any", files.read(path), domain, options, check_replaceable(target))))
        except InputError as error:
            yield Done(path, Result("error", message=str(error)))
    work = [job for _, _, job in waiting]
    if scheduler:
        from .cluster import on_cluster

        runs = on_cluster(work, scheduler, goes_on)
    else:
        runs = _on_processes(work, jobs, goes_on)
    with closing(runs):
        for position, result, seconds in runs:
            path, target, _ = waiting[position]
            try:
                if result.certificate and result.status != "error":
                    files.write(target, result.certificate.text)
                    yield Done(path, result, target, seconds)
                else:
                    yield Done(path, result, target if result.status == "valid" else None, seconds)
            except InputError as error:
                yield Done(path, Result("error", message=str(error)), None, seconds)


def _on_processes(work: Sequence[Job], jobs: int, goes_on: Callable[[], bool]) -> Runs:
    if min(jobs, len(work)) > 1:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from ..search import bound, prove  # noqa: F401  (imported once here, not once in every child)

    waiting = list(enumerate(work))[::-1]
    running: dict[Child, tuple[int, float]] = {}
    try:
        while running or (waiting and goes_on()):
            while waiting and len(running) < jobs and goes_on():
                position, job = waiting.pop()
                running[Child(job, fork=True)] = position, monotonic()
            attend(list(running))
            for child in list(running):
                if not goes_on():
                    child.stop("interrupted")
                if child.result:
                    position, began = running.pop(child)
                    yield position, child.result, monotonic() - began
    finally:
        for child in running:
            child.stop()
    for position, _ in reversed(waiting):
        yield position, Result("undecided", message="interrupted"), 0.0
