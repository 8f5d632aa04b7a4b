"""Where the server's child processes come from, and what each does first."""

import functools
import importlib
import multiprocessing
from typing import Any

from optirel.base import processes
from optirel.optimize.allocator import reuse_freed_memory

# Imported once by the process that the others are forked from.
_PRELOADED = [
    "optirel.service.routes",
    "optirel.report.page",
    "scipy.optimize",
    "xlsxwriter",
    "matplotlib.backends.backend_svg",
]


@functools.cache
def context() -> Any:
    """A program that has set the start method to `spawn` gets that, as Windows does."""
    is_chosen = multiprocessing.get_start_method(allow_none=True) == "spawn"
    if is_chosen or "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    forking = multiprocessing.get_context("forkserver")
    forking.set_forkserver_preload(_PRELOADED)
    return forking


def settle_in() -> None:
    processes.settle_in()
    reuse_freed_memory()
    for module in _PRELOADED:  # where there is no fork, a warm worker has them before it is needed
        importlib.import_module(module)
