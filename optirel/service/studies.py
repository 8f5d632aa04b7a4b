"""The routes of saved studies."""

import base64
import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import anyio
from fastapi import FastAPI, Header, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from optirel import limits
from optirel.errors import InputError
from optirel.service.shelf import MOST_STUDIES, Overtaken, Shelf, ShelfFull
from optirel.service.uploads import DESCRIPTION, is_form, read_upload
from optirel.study import editing
from optirel.study.paths import value_at
from optirel.tables.text import decode, within_size


class Saved(BaseModel):
    id: str
    revision: int


class Listed(Saved):
    name: str
    saved: str


class Studies(BaseModel):
    studies: list[Listed]
    total: int


class Revision(BaseModel):
    revision: int
    saved: str


class SavedStudy(Listed):
    text: str
    study_file: str
    tables: dict[str, str]  # in base64
    revisions: list[Revision]


def _text(study_file: str, files: dict[str, bytes]) -> str:
    return decode(within_size(files[study_file], limits.STUDY_BYTES, study_file), study_file)


def _name(study_file: str, files: dict[str, bytes]) -> str:
    """Whatever mistakes it has, a study is kept if it is text."""
    text, name = _text(study_file, files), None
    with suppress(InputError):
        name = value_at(editing.read(text), ("name",))
    name = name if isinstance(name, str) and name.strip() else Path(study_file).stem
    return name[: limits.NAME_LENGTH].encode(errors="replace").decode()


def add_studies(app: FastAPI, shelf: Shelf) -> None:
    def found(study: str, revision: int | None = None) -> dict[str, Any]:
        if not (row := shelf.get(study, revision)):
            raise HTTPException(
                404, "There is no such study, or no such revision. GET /studies lists them."
            )
        return row

    def added(study_file: str, files: dict[str, bytes]) -> Saved:
        return Saved(id=shelf.add(_name(study_file, files), study_file, files), revision=1)

    def revised(
        study: str, after: int, study_file: str, files: dict[str, bytes], has_tables: bool
    ) -> int:
        last = found(study)
        if not has_tables:
            files = {k: v for k, v in last["files"].items() if k != last["study_file"]} | files
        return shelf.revise(study, after, _name(study_file, files), study_file, files)

    @app.exception_handler(ShelfFull)
    def refuse(request: Request, error: ShelfFull) -> Response:
        return JSONResponse({"detail": str(error)}, 507)

    @app.post("/studies", status_code=201, openapi_extra=DESCRIPTION)
    async def save(request: Request, response: Response) -> Saved:
        """Keep a study and its tables, mistakes and all."""
        saved = await anyio.to_thread.run_sync(added, *await read_upload(request))
        response.headers.update({"Location": f"studies/{saved.id}", "ETag": '"1"'})
        return saved

    @app.put("/studies/{id}", openapi_extra=DESCRIPTION)
    async def revise(
        id: str, request: Request, response: Response, if_match: Annotated[str, Header()] = ""
    ) -> Saved:
        """Save the revision after `If-Match`. A study sent with no form keeps its tables."""
        upload = await read_upload(request)
        if not (after := re.fullmatch(r'(?:W/)?"?([0-9]{1,9})"?', if_match.strip())):
            raise HTTPException(428, "Send the revision that you started from, as `If-Match: 3`.")
        try:
            revision = await anyio.to_thread.run_sync(
                revised, id, int(after[1]), *upload, is_form(request)
            )
        except Overtaken as latest:
            message = f"The study is now at revision {latest}. Fetch that, and save again."
            raise HTTPException(412, message, {"ETag": f'"{latest}"'}) from None
        response.headers["ETag"] = f'"{revision}"'
        return Saved(id=id, revision=revision)

    @app.get("/studies")
    def list_studies(
        limit: Annotated[int, Query(ge=1, le=MOST_STUDIES)] = MOST_STUDIES,
        offset: Annotated[int, Query(ge=0, le=10**12)] = 0,
    ) -> Studies:
        """The last saved first."""
        rows, total = shelf.page(limit, offset)
        return Studies(studies=[Listed(**row) for row in rows], total=total)

    @app.get("/studies/{id}")
    def study(id: str, response: Response, revision: int | None = None) -> SavedStudy:
        """By default, its latest revision."""
        row = found(id, revision)
        own, files = row["study_file"], row["files"]
        tables = {k: base64.b64encode(v).decode() for k, v in files.items() if k != own}
        response.headers.update({"ETag": f'"{row["revision"]}"', "Cache-Control": "no-store"})
        return SavedStudy(**row, id=id, text=_text(own, files), tables=tables)

    @app.delete("/studies/{id}", status_code=204)
    def delete(id: str) -> None:
        """Remove it, with every revision."""
        shelf.delete(found(id)["study"])
