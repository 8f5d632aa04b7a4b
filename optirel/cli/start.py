"""The start of the program: what is best done before anything large is imported."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import suppress

_DRAWING_COMMANDS = {"sweep", "compare", "evaluate", "report"}
_LARGE_FRAME = 2**16  # words


def main() -> None:
    # The arrays are small, so more BLAS threads only cost time at start and fight over cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make a million lasting objects, which the collector would walk again and again.
    gc.set_threshold(200_000, 20, 20)
    os.environ.pop("MPLBACKEND", None)  # figures go only to files, so a wrong one need not matter
    # pydantic would read the entry points of every installed package, in search of plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # CPython maps and unmaps memory each time that calls cross the end of a 16 KB stack of frames,
    # here thousands of times. Under one large frame, it makes that stack large enough for them all.
    _run.__code__ = _run.__code__.replace(co_stacksize=_LARGE_FRAME)
    exit_codes: list[object] = []
    atexit.register(_leave_at_once, exit_codes)  # before any library's, and so run after them
    try:
        _run()
    except SystemExit as ending:
        exit_codes.append(ending.code)
        raise


def _run() -> None:
    from optirel.base import assistant
    from optirel.optimize.allocator import reuse_freed_memory

    reuse_freed_memory()
    if {*sys.argv[1:2]} & _DRAWING_COMMANDS and "--help" not in sys.argv:
        assistant.hire(_get_ready_to_draw)
    from optirel.cli import app

    app.main()


def _leave_at_once(exit_codes: list[object]) -> None:
    """Without taking a thousand modules apart, once threads have ended and all is tidied up."""
    if exit_codes and isinstance(code := exit_codes[0], int):
        with suppress(OSError, ValueError, AttributeError):  # Python deals with a lost stream
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(code)


def _get_ready_to_draw() -> Iterator[None]:
    """Loading matplotlib and its fonts takes as long as all else before the figures."""
    from optirel.report.undocumented import skip_help_text

    skip_help_text()
    from optirel.report import folder, page, picture  # noqa: F401

    yield
    page.compile_templates()
    yield from picture.getting_ready()
