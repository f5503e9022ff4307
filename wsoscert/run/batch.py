"""Many files, each with its own goal, on local processes or on a Dask cluster."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import PurePath
from typing import NamedTuple

from ..certify.results import Result
from ..check.limits import InputError
from ..formats import files
from ..formats.certificate_json import check_replaceable
from ..search.session import Options
from .jobs import Job
from .supervise import GoesOn, side_by_side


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


def run_batch(paths: Sequence[str], folder: str, domains: Sequence[files.Source], options: Options, *, jobs: int,
              scheduler: str | None, goes_on: GoesOn) -> Iterator[Done]:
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
            waiting.append((path, target, Job("any", files.read(path), domains, options, check_replaceable(target))))
        except InputError as error:
            yield Done(path, Result("error", message=str(error)))
    work = [job for _, _, job in waiting]
    if scheduler:
        from .cluster import on_cluster

        runs = on_cluster(work, scheduler, goes_on)
    else:
        runs = side_by_side(work, jobs, lambda _: goes_on(""))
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
