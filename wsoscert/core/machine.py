"""What this machine has: cores to use, and memory that work must fit in before it starts."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from flint import ctx

from .errors import TooLarge

_TOLD = {"OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"}
_blas_is_held_back = False


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads() -> int:
    """As many as BLAS was told to use, and at most four: beyond that, memory is the limit."""
    told = os.environ.get("OPENBLAS_NUM_THREADS") or os.environ.get("OMP_NUM_THREADS") or ""
    return max(1, min(int(told) if told.isdigit() else cores(), 4))


@contextmanager
def blas_held_back() -> Iterator[None]:
    """Load numpy with one BLAS thread. Idle ones spin, which slows the start and every small problem."""
    global _blas_is_held_back
    if threads() == 1 or _TOLD & os.environ.keys():
        yield
        return
    os.environ["OPENBLAS_NUM_THREADS"], _blas_is_held_back = "1", True
    yield
    del os.environ["OPENBLAS_NUM_THREADS"]


def is_blas_held_back() -> bool:
    return _blas_is_held_back


def use_flint_threads() -> None:
    """For a process of our own that will not fork."""
    ctx.threads = threads()


def available_memory() -> int:
    """The least of the physical memory, the container's limit and the process's limit, in bytes."""
    sizes = [2**40]
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError), open(path) as file:
            sizes.append(int(file.read()))
    with suppress(ImportError):
        import resource

        sizes.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(size for size in sizes if size > 0)


def require_memory(needed: int, what: str) -> None:
    if needed > 2**27 and needed > available_memory() * 3 // 4:
        amount = f"about {needed / 2**30:,.1f} GiB" if needed < 2**70 else "an astronomical amount"
        raise TooLarge(f"over the limit on cone size: {what} would need {amount} of memory, and there are "
                       f"{available_memory() / 2**30:,.1f} GiB; try a lower --degree, fewer variables, or "
                       "constraints and terms that each couple only a few variables")
