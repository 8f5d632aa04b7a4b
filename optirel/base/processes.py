"""What a child process does first."""

import gc
import multiprocessing
import os
import signal
import threading


def settle_in() -> None:
    """It leaves Ctrl-C for its parent to act on, and ends if that does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_die_with_the_parent, daemon=True).start()
    gc.freeze()  # a collection would copy every page that it shares with its parent


def _die_with_the_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
