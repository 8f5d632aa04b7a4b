"""The routes with which the page builds a study. They keep nothing."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import anyio
from fastapi import FastAPI, Query, Request
from pydantic import BaseModel, Field, JsonValue, ValidationError

from optirel import limits
from optirel.errors import InputError
from optirel.service import jobs, preview
from optirel.service.uploads import DESCRIPTION, read_body, read_table, read_upload
from optirel.study import editing
from optirel.study.drafting import draft


class Edit(BaseModel):
    path: Annotated[list[str], Field(min_length=1, max_length=10)]
    value: JsonValue = None
    rename: bool = False


class Edits(BaseModel):
    text: str
    edits: Annotated[list[Edit], Field(max_length=200)] = []


def _edited(body: bytes) -> dict[str, Any]:
    try:
        asked = Edits.model_validate_json(body)
    except ValidationError:
        raise InputError(
            'send JSON such as {"text": ..., "edits": [{"path": [...], "value": ...}]}.'
        ) from None
    text = asked.text
    for edit in asked.edits:
        text = editing.edited(text, edit.path, edit.value, edit.rename)
    data = editing.read(text)
    return {"text": text, "data": data, "mean_lives": preview.mean_lives(data)}


def _checked(job: jobs.Request) -> dict[str, Any]:
    study = job.study()
    return {
        "name": study.name,
        "has_choices": study.has_choices,
        "warnings": study.warnings,
        "diagrams": preview.diagrams(study),
        "mean_lives": preview.mean_lives(study.data),
    }


def _drafted(name: str, folder: Path) -> dict[str, Any]:
    text, notes = draft(name, folder)
    return {"text": text, "notes": notes}


def _fitted(name: str, folder: Path, time_unit: str | None) -> dict[str, Any]:
    from optirel.analysis.fit import fit
    from optirel.lifedata.reading import Hints, read_life_data

    data = read_life_data(folder / name, name, None, Hints(time_unit=time_unit))
    return dict(fit(data, Path(name).stem, None, 0.95))


def add_workbench(app: FastAPI, limiter: anyio.CapacityLimiter) -> None:
    async def with_table(
        request: Request, work: Callable[[str, Path], dict[str, Any]]
    ) -> dict[str, Any]:
        name, content = await read_table(request)

        def run() -> dict[str, Any]:
            with tempfile.TemporaryDirectory() as folder:
                Path(folder, name).write_bytes(content)
                return work(name, Path(folder))

        return await anyio.to_thread.run_sync(run, limiter=limiter)

    @app.post("/check", openapi_extra=DESCRIPTION)
    async def check(request: Request) -> dict[str, Any]:
        """Check a study."""
        job = jobs.Request("sweep", *await read_upload(request), {})
        return await anyio.to_thread.run_sync(_checked, job, limiter=limiter)

    @app.post("/edit")
    async def edit(request: Request) -> dict[str, Any]:
        """Change values in a study's text, and keep its comments."""
        body = await read_body(request, 2 * limits.STUDY_BYTES)
        return await anyio.to_thread.run_sync(_edited, body, limiter=limiter)

    @app.post("/draft")
    async def draft_study(request: Request) -> dict[str, Any]:
        """A first study from one table of parts, sent in a form."""
        return await with_table(request, _drafted)

    @app.post("/fit")
    async def fit_life(
        request: Request, time_unit: Annotated[str | None, Query(max_length=40)] = None
    ) -> dict[str, Any]:
        """The best life by AIC for one table of life data, sent in a form."""
        return await with_table(request, lambda name, folder: _fitted(name, folder, time_unit))
