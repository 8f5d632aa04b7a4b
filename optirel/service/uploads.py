"""A study and its tables out of a request's body."""

import re
from collections.abc import AsyncGenerator

from fastapi import HTTPException, Request
from starlette.formparsers import MultiPartException, MultiPartParser

from optirel import limits
from optirel.errors import InputError
from optirel.service.settings import UPLOAD_BYTES, UPLOAD_FILES
from optirel.tables.text import as_it_looks

_TEXT = {"schema": {"type": "string"}}
_FILE = {"type": "string", "format": "binary"}
_FORM = {
    "type": "object",
    "properties": {"study": _FILE, "tables": {"type": "array", "items": _FILE}},
}
DESCRIPTION = {
    "requestBody": {
        "required": True,
        "content": {
            "application/yaml": _TEXT,
            "application/json": {"schema": {"type": "object"}},
            "multipart/form-data": {"schema": _FORM},
        },
    }
}


async def _limited(request: Request, most: int) -> AsyncGenerator[bytes, None]:
    """An excess is read and dropped, up to a point, since a client hears nothing while it sends."""
    size, declared = 0, int(request.headers.get("content-length", 0))
    if declared <= most or (declared < 4 * UPLOAD_BYTES and "expect" not in request.headers):
        async for chunk in request.stream():
            size += len(chunk)
            if max(size, declared) <= most:
                yield chunk
            elif size > 4 * UPLOAD_BYTES:
                break
    if max(size, declared) > most:
        raise HTTPException(413, f"The request is over the limit of {most / 1e6:g} MB. Send less.")


def is_form(request: Request) -> bool:
    return request.headers.get("content-type", "").lower().startswith("multipart/form-data")


async def read_upload(request: Request) -> tuple[str, dict[str, bytes]]:
    """The study's file name, and every file's content."""
    if not is_form(request):
        kind = request.headers.get("content-type", "").lower()
        name = "study.json" if "json" in kind else "study.yaml"
        return name, {name: await read_body(request, limits.STUDY_BYTES)}
    files, studies = await _read_form(request)
    studies = studies or [
        name for name in files if name.lower().endswith((".yaml", ".yml", ".json"))
    ]
    if len(studies) != 1:
        raise InputError("the form needs exactly one study. Send it in a field named `study`.")
    return studies[0], files


async def read_body(request: Request, most: int) -> bytes:
    return b"".join([chunk async for chunk in _limited(request, most)])


async def read_table(request: Request) -> tuple[str, bytes]:
    if not is_form(request) or len(files := (await _read_form(request))[0]) != 1:
        raise InputError("send exactly one table, as a file in a form.")
    return next(iter(files.items()))


async def _read_form(request: Request) -> tuple[dict[str, bytes], list[str]]:
    """Every file, and the names of those in a field `study`."""
    stream = _limited(request, UPLOAD_BYTES)
    try:
        form = await MultiPartParser(
            request.headers,
            stream,
            max_files=UPLOAD_FILES,
            max_fields=20,
            max_part_size=UPLOAD_BYTES,
        ).parse()
    except (MultiPartException, ValueError) as error:
        raise InputError(
            f"the form cannot be read ({error}). Send the study in a field `study`."
        ) from None
    files, studies = dict[str, bytes](), []
    try:
        for field, value in form.multi_items():
            if isinstance(value, str) and field != "study":
                raise InputError(
                    f"the form field `{field}` is no file. Give options in "
                    "the URL, as in ?command=sweep."
                )
            name = "study.yaml" if isinstance(value, str) else _plain_name(value.filename or "")
            if as_it_looks(name).casefold() in (as_it_looks(one).casefold() for one in files):
                raise InputError(f"two files are named `{name}`. Rename one.")
            files[name] = value.encode() if isinstance(value, str) else await value.read()
            if field == "study":
                studies.append(name)
    finally:
        await form.close()
    return files, studies


def _plain_name(sent: str) -> str:
    name = re.split(r"[/\\]", sent)[-1]
    if (
        not name.strip(". ")
        or len(name.encode(errors="replace")) > 200
        or re.search(r"[\x00-\x1f:\ud800-\udfff]", name)
    ):
        raise InputError("a file's name is empty, too long, or holds odd characters. Rename it.")
    return name
