"""The HTTP interface. docs/service.md describes it."""

import base64
import errno
import math
import re
import sqlite3
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import quote

import anyio
from fastapi import FastAPI, HTTPException, Query, Request
from fastapi import Path as Place
from fastapi.responses import FileResponse, JSONResponse, Response
from pydantic import BaseModel

from optirel import limits
from optirel.base import examples
from optirel.base.progress import Step
from optirel.errors import InputError, Mistake, OptirelError
from optirel.report.folder import DECK
from optirel.result_types.kinds import json_schema
from optirel.results import load_result
from optirel.service import jobs
from optirel.service.errands import Errands, TooMuch
from optirel.service.guard import PAGE_ROUTES, STATIC, Guard
from optirel.service.settings import Settings
from optirel.service.shelf import Shelf
from optirel.service.store import QueueFull, Store
from optirel.service.studies import add_studies
from optirel.service.supervisor import Supervisor
from optirel.service.uploads import DESCRIPTION, read_upload
from optirel.service.workbench import add_workbench
from optirel.version import __version__

# Stated, since the system's own table often maps `.js` to plain text on Windows.
_MEDIA = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".json": "application/json",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".pptx": "application/vnd.openxmlformats-officedocument.presentationml.presentation",
}
_POLICY = "Content-Security-Policy"
_PAGE = {
    _POLICY: "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Cache-Control": "no-cache",
}
# The report runs its own script, but in an origin of its own that can reach nothing.
_REPORT = {
    _POLICY: "sandbox allow-scripts allow-modals; default-src 'none'; img-src data:; "
    "style-src 'unsafe-inline'; script-src 'unsafe-inline'"
}

_RESULT = {"$ref": "#/components/schemas/Result"}

Command = Literal["sweep", "compare", "evaluate"]


class Progress(BaseModel):
    done: int
    total: int | None
    gap: float | None = None
    phase: str | None = None
    best: float | None = None


def _download(study: str, file: str) -> str:
    """Such as `pump-line-review.pptx`, so that the files of two studies can be told apart."""
    return "-".join([*re.findall(r"\w+", study.lower()[:60]), file])


class Job(BaseModel):
    id: str
    name: str
    command: Command
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    progress: Progress
    error: str | None
    created: str
    started: str | None
    finished: str | None


class Page(BaseModel):
    jobs: list[Job]
    total: int


class Accepted(BaseModel):
    id: str


def create_app(store: Store, supervisor: Supervisor, settings: Settings) -> FastAPI:
    # The interactive documentation pages would load scripts from outside.
    app = FastAPI(title="optirel", version=__version__, docs_url=None, redoc_url=None)
    app.add_middleware(Guard, settings=settings)

    @app.exception_handler(OptirelError)
    def refuse(request: Request, error: OptirelError) -> JSONResponse:
        mistakes = error.mistakes if isinstance(error, InputError) else [Mistake(str(error))]
        # A browser logs each 422 as an error, and the page checks at every keystroke.
        status = 200 if request.headers.get("optirel-mistakes") == "inline" else 422
        return JSONResponse({"detail": str(error), "mistakes": [*map(asdict, mistakes)]}, status)

    @app.exception_handler(OSError)
    @app.exception_handler(sqlite3.Error)
    def cannot_store(request: Request, error: Exception) -> JSONResponse:
        is_full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        if is_full or getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL:
            message = "The server's disk is full, so this was not done. Free some space"
            return JSONResponse({"detail": f"{message}, and try again."}, 507)
        why = getattr(error, "strerror", None) or error
        message = f"The server cannot use its files ({why}), so this was not done. Check its disk."
        return JSONResponse({"detail": message}, 503, {"Retry-After": "10"})

    @app.get("/health")
    async def health() -> JSONResponse:
        """Whether jobs are being run."""
        well = supervisor.is_well
        state = {
            "status": "ok" if well else "stopped",
            "version": __version__,
            "running": len(supervisor.workers),
        }
        return JSONResponse(state, 200 if well else 503)

    errands = Errands(settings)
    _add_submission(app, store, supervisor, errands, settings)
    _add_jobs(app, store, supervisor, errands)
    add_workbench(app, errands)
    add_studies(app, Shelf(store))
    _add_page(app)
    _describe_results(app)
    return app


def _describe_results(app: FastAPI) -> None:
    """Results are sent as files, so FastAPI cannot see their shape by itself."""
    plain = app.openapi

    def with_results() -> dict[str, Any]:
        description, schema = plain(), json_schema("#/components/schemas/{model}")
        description["components"]["schemas"] |= {**schema.pop("$defs"), "Result": schema}
        return description

    app.openapi = with_results  # type: ignore[method-assign]


def _add_submission(
    app: FastAPI, store: Store, supervisor: Supervisor, errands: Errands, settings: Settings
) -> None:
    @app.post("/jobs", status_code=202, openapi_extra=DESCRIPTION)
    async def submit(
        request: Request,
        command: Command = "sweep",
        solver: str | None = None,
        time_limit: Annotated[float | None, Query(gt=0, allow_inf_nan=False)] = None,
        gap: Annotated[float | None, Query(ge=0, lt=1)] = None,
        every_design: Annotated[bool | None, Query(alias="all")] = None,
        at: Annotated[list[str] | None, Query(max_length=100)] = None,
        block: Annotated[list[str] | None, Query()] = None,
        simulate: Annotated[int | None, Query(ge=2, le=limits.SIMULATIONS)] = None,
        set_: Annotated[list[str] | None, Query(alias="set", max_length=100)] = None,
        vary: Annotated[list[str] | None, Query(max_length=10)] = None,
    ) -> Accepted:
        """Check a study and queue it. The options are the command line's."""
        options = {
            "solver": solver,
            "time_limit": time_limit,
            "gap": gap,
            "all": every_design,
            "at": at,
            "block": block,
            "simulate": simulate,
            "set": set_,
            "vary": vary,
        }
        job = jobs.Request(
            command, *await read_upload(request), {k: v for k, v in options.items() if v}
        )
        if not supervisor.is_well:
            message = f"Jobs cannot be run just now ({supervisor.trouble or 'nothing runs them'})."
            raise HTTPException(503, f"{message} See the server's log.", {"Retry-After": "10"})
        try:
            name = await errands.run(request, job.checked)
        except TooMuch:  # its worker has longer, and checks it again
            if await request.is_disconnected():
                raise
            name = Path(job.study_file).stem
        try:
            return Accepted(
                id=await anyio.to_thread.run_sync(store.add, job, name, settings.queue_limit)
            )
        except QueueFull:
            message = f"The queue is at its limit of {settings.queue_limit} jobs. Try again later."
            raise HTTPException(429, message, {"Retry-After": "10"}) from None


def _deck(result: Path) -> bytes:
    """From the review that the job left, so nothing is solved again."""
    with tempfile.TemporaryDirectory() as folder:
        load_result(result).save(folder, formats=(), report=False, deck=True)
        return Path(folder, DECK).read_bytes()


def _add_jobs(app: FastAPI, store: Store, supervisor: Supervisor, errands: Errands) -> None:
    def found(job: str) -> dict[str, Any]:
        if not (row := store.get(job)):
            raise HTTPException(404, "There is no such job. GET /jobs lists them.")
        return row

    def described(row: dict[str, Any]) -> Job:
        worker = supervisor.workers.get(row["id"])
        step = worker.progress if worker else Step(row["done"], row["total"])
        gap, best = (x if x and math.isfinite(x) else None for x in (step.gap, step.best))
        return Job(**row, progress=Progress(**step._replace(gap=gap, best=best)._asdict()))

    def output(job: str, name: str, **how: Any) -> FileResponse:
        row = found(job)
        if row["state"] != "done":
            raise HTTPException(
                409, f"The job is {row['state']}, so it has no result. {row['error'] or ''}".strip()
            )
        if not (path := store.results(row["id"]) / name).is_file():
            raise HTTPException(
                410, "The job's files have been removed from the server. Submit it again."
            )
        return FileResponse(path, media_type=_MEDIA[path.suffix], **how)

    @app.get("/jobs")
    def list_jobs(
        limit: Annotated[int, Query(ge=1, le=1000)] = 50,
        offset: Annotated[int, Query(ge=0, le=10**12)] = 0,
    ) -> Page:
        """Newest first."""
        rows, total = store.page(limit, offset)
        return Page(jobs=[*map(described, rows)], total=total)

    @app.get("/jobs/{id}")
    def job(id: str) -> Job:
        return described(found(id))

    @app.get(
        "/jobs/{id}/result", responses={200: {"content": {"application/json": {"schema": _RESULT}}}}
    )
    def result(id: str) -> Response:
        """What `--json` prints."""
        return output(id, "result.json")

    @app.get("/jobs/{id}/report")
    def report(id: str) -> Response:
        return output(id, "report.html", headers=_REPORT)

    @app.get("/jobs/{id}/tables")
    def tables(id: str) -> Response:
        """The xlsx workbook."""
        return output(id, "tables.xlsx", filename=_download(found(id)["name"], "tables.xlsx"))

    @app.get("/jobs/{id}/deck")
    async def deck(id: str, request: Request) -> Response:
        """The review's slides."""
        saved = await anyio.to_thread.run_sync(output, id, "result.json")
        content = await errands.run(request, _deck, Path(saved.path))
        name = _download((await anyio.to_thread.run_sync(found, id))["name"], DECK)
        attached = {"Content-Disposition": f"attachment; filename*=utf-8''{quote(name)}"}
        return Response(content, headers=attached, media_type=_MEDIA[".pptx"])

    @app.get("/jobs/{id}/study")
    def study(id: str) -> dict[str, Any]:
        """The files as they were sent, in base64."""
        sent = store.request(found(id))
        files = {name: base64.b64encode(content).decode() for name, content in sent.files.items()}
        return {"study": sent.study_file, "files": files}

    @app.get("/jobs/{id}/points/{point}/study")
    def point_study(id: str, point: Annotated[int, Place(ge=1)]) -> dict[str, Any]:
        """One point's design, counted from 1, as a study to evaluate or compare."""
        design = load_result(output(id, "result.json").path).study_at(point - 1).to_dict()  # type: ignore[arg-type]
        return design | {"name": f"{design.get('name', 'Study')[:180]}, point {point}"}

    @app.post("/jobs/{id}/cancel")
    def cancel(id: str) -> Job:
        """A job that has already ended is left as it is."""
        store.end(found(id)["id"], "cancelled")
        return described(found(id))

    @app.delete("/jobs/{id}", status_code=204)
    def delete(id: str) -> None:
        """Stop the job if it is running, and remove it with its files."""
        store.delete(found(id)["id"])


def _add_page(app: FastAPI) -> None:
    @app.get("/examples")
    def example_files() -> dict[str, dict[str, str]]:
        """Each example's files, the study first."""
        return {name: examples.files(name) for name in examples.names()}

    def static(request: Request) -> Response:
        path = STATIC / (request.scope["path"][1:] or "index.html")
        return FileResponse(path, headers=_PAGE, media_type=_MEDIA[path.suffix])

    for route in PAGE_ROUTES:
        app.add_route(route, static, ["GET"], include_in_schema=False)
