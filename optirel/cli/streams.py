"""Standard output and error that cannot cost a result: narrow code pages, closed pipes."""

import codecs
import os
import re
import sys
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TextIO

_STAND_INS = {"★": "*", "−": "-", "–": "-", "×": "x", "…": "...", "→": "->", "≤": "<=", "≥": ">="}


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    name = unicodedata.name(character, "")
    spelt = name.split()[-1].lower() if name.startswith("GREEK") else "?"
    return _STAND_INS.get(character, spelt), error.start + 1


def allow_any_text() -> None:
    codecs.register_error("optirel", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="optirel")


@contextmanager
def surviving(stream: TextIO) -> Iterator[None]:
    """If the stream fails, says so and discards whatever else is sent to it."""
    try:
        yield
        stream.flush()
    except OSError as error:
        with suppress(OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        with suppress(OSError):
            print(f"The output could not be printed ({error.strerror}).", file=sys.stderr)


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "?", text)


def warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        with surviving(sys.stderr):
            print(f"Warning: {printable(warning)}", file=sys.stderr)
