"""Writing a result's tables, figures and report."""

from collections.abc import Sequence
from pathlib import Path

from optirel.errors import InputError, suggest
from optirel.files import write_atomically
from optirel.report.records import as_csv, as_workbook, records
from optirel.result_types.kinds import AnyResult
from optirel.result_types.review import Review

FORMATS = ("png", "svg", "pdf")
# A sweep saves these as files. Its report holds the others, and `optirel.plots` draws any.
_OF_A_SWEEP = ("frontier", "variables", "spend", "diagram")


def check_formats(formats: Sequence[str]) -> list[str]:
    wanted = [kind.strip().lower() for given in formats for kind in given.split(",")]
    for kind in wanted:
        if kind not in FORMATS:
            raise InputError(f"figures cannot be saved as `{kind}`. {suggest(kind, FORMATS)}")
    return list(dict.fromkeys(wanted))


def write_folder(
    folder: Path, result: AnyResult, review: Review, formats: Sequence[str], report: bool
) -> list[Path]:
    from optirel.report.gallery import pictures, render_ahead

    tables = records(result, review)
    written = [
        write_atomically(folder / f"{name}.csv", as_csv(rows)) for name, rows in tables.items()
    ]
    written.append(write_atomically(folder / "tables.xlsx", as_workbook(tables)))
    gallery = pictures(result, review)
    report &= result["kind"] != "fit"
    saved = {
        name: formats if result["kind"] != "sweep" or name in _OF_A_SWEEP else ()
        for name in gallery
    }
    render_ahead([(gallery[name], [*kinds, *["svg"] * report]) for name, kinds in saved.items()])
    for name, kinds in saved.items():
        written += [
            write_atomically(folder / f"{name}.{kind}", gallery[name].render(kind))
            for kind in kinds
        ]
    if report and result["kind"] != "fit":
        from optirel.report.page import page

        written.append(write_atomically(folder / "report.html", page(result, review, gallery)))
    return written
