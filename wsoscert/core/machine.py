"""What this machine has: cores to use, and memory that work must fit in before it starts."""

import os
import sys
from contextlib import suppress
from functools import cache

from .cgroups import cpu_limit, memory_limit
from .errors import TooLarge

_FITS_ANYWHERE = 2**27  # bytes


@cache
def cores() -> int:
    """As many as the affinity and the container's quota let this process keep busy."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(allowed, int(cpu_limit() or allowed)))


def idle_cores(*, is_waiting: bool = False) -> int:
    """Of those, how many are idle right now beside one piece of work: the caller's, or that which it is waiting for."""
    return max(0, min(cores() - 1, (os.cpu_count() or 1) - _running() + is_waiting))


def _running() -> int:
    """The threads that want a core on the whole machine, with the caller."""
    with suppress(OSError, ValueError, IndexError), open("/proc/loadavg") as file:
        return int(file.read().split()[3].partition("/")[0])
    with suppress(OSError, AttributeError):
        return round(os.getloadavg()[0])
    return 1


def available_memory() -> int:
    """The least of the physical memory, the container's limit and the process's limits, in bytes."""
    sizes = [2**40, _physical_memory(), memory_limit() or 0]
    with suppress(ImportError):
        import resource  # not on Windows

        sizes += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min(size for size in sizes if size > 0)


def _physical_memory() -> int:
    if sys.platform == "win32":
        import ctypes

        kilobytes = ctypes.c_ulonglong()
        ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return 1024 * kilobytes.value
    with suppress(AttributeError, ValueError, OSError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return 0


def require_memory(needed: int, what: str) -> None:
    if needed > _FITS_ANYWHERE and needed > available_memory() * 3 // 4:
        amount = f"about {needed / 2**30:,.1f} GiB" if needed < 2**70 else "an astronomical amount"
        raise TooLarge(f"over the limit on cone size: {what} would need {amount} of memory, and there are "
                       f"{available_memory() / 2**30:,.1f} GiB; try a lower --degree, fewer variables, or "
                       "constraints and terms that each couple only a few variables")
