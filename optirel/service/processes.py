"""Where the server's child processes come from, and what each does first."""

import functools
import gc
import multiprocessing
import os
import signal
import threading
from typing import Any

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
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    forking = multiprocessing.get_context("forkserver")
    forking.set_forkserver_preload(_PRELOADED)
    return forking


def settle_in() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server to act on
    threading.Thread(target=_die_with_the_server, daemon=True).start()
    reuse_freed_memory()
    gc.freeze()  # a collection would copy every page that it shares with its parent


def _die_with_the_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)
