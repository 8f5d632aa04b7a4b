"""Keeping freed arrays for reuse."""

import ctypes
import platform
from functools import cache

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


@cache
def reuse_freed_memory() -> None:
    """Stop glibc from handing each batch's arrays back to the kernel.

    Faulting them in again can take longer than the search itself, most of all in a virtual
    machine or a Dask worker. The values are those that glibc reaches by itself once a process
    has freed one large array, so at most 64 MB is held back. They override the process's own
    settings, so only our own processes call this.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 64 << 20)


@cache
def free_a_large_array() -> None:
    """The same effect in a caller's process, unless it has set the allocator as it wants it."""
    bytes(30 << 20)  # never touched, so it takes no memory
