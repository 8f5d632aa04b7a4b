"""Writing a file so that a reader, or a crash, never leaves half of it."""

import errno
import json
import os
import uuid
from pathlib import Path
from typing import Any

from optirel.errors import InputError


def write_atomically(path: Path, content: bytes | str) -> Path:
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as stream:
                stream.write(content.encode() if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write it ({error.strerror}). "
            + ("Make room" if error.errno == errno.ENOSPC else "Close it if it is open elsewhere")
            + ", or choose another folder with --out."
        ) from None
    return path


def as_json(document: Any, compact: bool = False) -> str:
    return (
        json.dumps(document, indent=None if compact else 1, ensure_ascii=False, allow_nan=False)
        + "\n"
    )
