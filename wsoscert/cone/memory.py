"""Refuse work that cannot fit in this machine's memory, before it starts."""

import os
from contextlib import suppress

from ..core.errors import TooLarge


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
