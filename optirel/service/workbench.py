"""The routes with which the page builds a study. They keep nothing."""

from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import FastAPI, Query, Request
from pydantic import BaseModel, Field, JsonValue, NonNegativeInt, ValidationError

from optirel import limits
from optirel.errors import InputError, suggest
from optirel.lifedata.reading import Hints, read_life_data
from optirel.service import canvas, form, jobs
from optirel.service.errands import Errands
from optirel.service.lives import mean_lives
from optirel.service.sketch import sketch
from optirel.service.uploads import DESCRIPTION, read_body, read_table, read_upload
from optirel.study import editing
from optirel.study.describing import Kind, describe_table
from optirel.study.drafting import draft
from optirel.study.drawing.renaming import renamed
from optirel.study.drawing.steps import STEPS, Drawing, blank_parts_left
from optirel.study.tree_drafts import draft_from_tree


class Edit(BaseModel):
    """A `step` is one of the diagram's, on the `blocks` of the system at `path`."""

    path: Annotated[list[str | NonNegativeInt], Field(min_length=1, max_length=10)]
    value: JsonValue = None
    rename: bool = False
    step: str | None = None
    blocks: list[str] = []


class Edits(BaseModel):
    text: str
    edits: Annotated[list[Edit], Field(max_length=200)] = []


def _applied(text: str, edit: Edit) -> tuple[str, dict[str, Any]]:
    """The new text, with what a step leaves chosen, or what an alias carried the edit to."""
    data = editing.read(text)
    if edit.step:
        if edit.step not in STEPS:
            raise InputError(f"there is no step `{edit.step}`. {suggest(edit.step, STEPS)}")
        STEPS[edit.step](drawing := Drawing(data, tuple(edit.path), edit.blocks, edit.value))
        shown = {"place": drawing.place, "chosen": drawing.chosen}
        return editing.rewritten(text, drawing.data), shown
    if edit.rename:
        return editing.rewritten(
            text, renamed(data or {}, tuple(edit.path), str(edit.value or ""))
        ), {}
    text = editing.edited(text, path := [*map(str, edit.path)], edit.value)
    also = editing.changed_beside(data, after := editing.read(text), path)
    for part in blank_parts_left(data, after):
        text = editing.edited(text, ["parts", part], None)
    return text, {"also": also}


def _edited(body: bytes, with_lives: bool) -> dict[str, Any]:
    try:
        asked = Edits.model_validate_json(body)
    except ValidationError:
        raise InputError(
            'send JSON such as {"text": ..., "edits": [{"path": [...], "value": ...}]}.'
        ) from None
    text, shown = asked.text, dict[str, Any](also=[])
    for edit in asked.edits:
        text, own = _applied(text, edit)
        shown |= own
    data = editing.read(text)
    lives = mean_lives(data) if with_lives else {}
    return {
        "text": text,
        "data": data,
        "mean_lives": lives,
        "diagrams": canvas.diagrams(data),
        **shown,
    }


def _checked(job: jobs.Request) -> dict[str, Any]:
    study = job.study()
    return {
        "name": study.name,
        "has_choices": study.has_choices,
        "warnings": study.warnings,
        "diagrams": [one for one in canvas.diagrams(study.data) if "boxes" in one],
        "mean_lives": mean_lives(study.data),
        "listed_parts": study.data.get("parts", {}) if study.tables else {},
    }


class Merge(BaseModel):
    base: str
    mine: str
    theirs: str
    prefer_mine: bool = True


def _merged(body: bytes) -> dict[str, Any]:
    try:
        asked = Merge.model_validate_json(body)
    except ValidationError:
        raise InputError('send JSON such as {"base": ..., "mine": ..., "theirs": ...}.') from None
    text, clashes = editing.merged(asked.base, asked.mine, asked.theirs, asked.prefer_mine)
    return {"text": text, "clashes": clashes}


class Reading(BaseModel):
    """How a table is to be read. Each `column` is ROLE=TITLE."""

    sheet: str | None = None
    kind: Kind | None = None
    column: list[str] = []
    failed: list[str] = []
    until: str | None = None
    time_unit: Annotated[str | None, Field(max_length=40)] = None

    @property
    def columns(self) -> dict[str, str]:
        return dict(one.partition("=")[::2] for one in self.column)

    @property
    def hints(self) -> Hints:
        return Hints(
            failed=self.failed, time_unit=self.time_unit, until=self.until, columns=self.columns
        )

    def of(self, name: str) -> str:
        return f"{name}#{self.sheet}" if self.sheet else name


def _described(name: str, content: bytes, how: Reading) -> dict[str, Any]:
    with jobs.in_a_folder({name: content}) as folder:
        return {**describe_table(folder, how.of(name), how.kind, how.hints)}


def _drafted(name: str, content: bytes, how: Reading) -> dict[str, Any]:
    with jobs.in_a_folder({name: content}) as folder:
        if name.lower().endswith(".xml"):
            text, notes = draft_from_tree(folder / name, folder, is_confined=True)
        else:
            text, notes = draft(how.of(name), folder, how.columns)
    return {"text": text, "notes": notes}


def _fitted(name: str, content: bytes, how: Reading) -> dict[str, Any]:
    from optirel.analysis.fit import fit

    with jobs.in_a_folder({name: content}) as folder:
        data = read_life_data(folder / name, name, how.sheet, how.hints)
    return dict(fit(data, Path(name).stem, None, 0.95))


def add_workbench(app: FastAPI, errands: Errands) -> None:
    @app.get("/form")
    def fields() -> dict[str, Any]:
        """Every key of a study, as the page shows it."""
        return form.sections()

    @app.post("/check", openapi_extra=DESCRIPTION)
    async def check(request: Request) -> dict[str, Any]:
        """Check a study."""
        job = jobs.Request("sweep", *await read_upload(request), {})
        return await errands.run(request, _checked, job)

    @app.post("/preview", openapi_extra=DESCRIPTION)
    async def preview(
        request: Request, command: Literal["sweep", "compare"] = "sweep"
    ) -> dict[str, Any]:
        """A quick run, as the page draws it. It ends if the client leaves."""
        return await errands.run(
            request, sketch, jobs.Request(command, *await read_upload(request), {})
        )

    @app.post("/edit")
    async def edit(request: Request, lives: bool = True) -> dict[str, Any]:
        """Change a study's text, and keep its comments."""
        return await errands.run(
            request, _edited, await read_body(request, 2 * limits.STUDY_BYTES), lives
        )

    @app.post("/merge")
    async def merge(request: Request) -> dict[str, Any]:
        """Two sets of changes to one study as one, and the keys at which they clash."""
        return await errands.run(request, _merged, await read_body(request, 6 * limits.STUDY_BYTES))

    @app.post("/table")
    async def table(request: Request, how: Annotated[Reading, Query()]) -> dict[str, Any]:
        """One table, sent in a form, as it is read: its sheets, first rows, columns and doubts."""
        return await errands.run(request, _described, *await read_table(request), how)

    @app.post("/draft")
    async def draft_study(request: Request, how: Annotated[Reading, Query()]) -> dict[str, Any]:
        """A first study from one table of parts, or a fault tree, sent in a form."""
        return await errands.run(request, _drafted, *await read_table(request), how)

    @app.post("/fit")
    async def fit_life(request: Request, how: Annotated[Reading, Query()]) -> dict[str, Any]:
        """The best life by AIC for one table of life data, sent in a form."""
        return await errands.run(request, _fitted, *await read_table(request), how)
