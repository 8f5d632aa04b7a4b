"""Writing a result's tables, figures and report."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from optirel.base.arrays import with_usual_errors
from optirel.base.assistant import handed_to_assistant
from optirel.base.immutable import immutable
from optirel.errors import CannotCompute, InputError, listing, suggest
from optirel.report.custody import CHECKPOINT, Custody
from optirel.report.records import about, as_csv, as_workbook, records
from optirel.result_types.kinds import AnyResult
from optirel.result_types.review import Review

if TYPE_CHECKING:
    from optirel.report.picture import Picture

DECK = "review.pptx"
FORMATS = ("png", "svg", "pdf")
# A sweep saves these as files. Its report holds the others, and `optirel.plots` draws any.
_OF_A_SWEEP: tuple[str, ...] = (
    "frontier",
    "variables",
    "spend",
    "diagram",
    "total_cost",
    "sawtooth",
    "trips",
)
_OF_A_SWEEP += ("what_if", "decision_map", "replacement_age", "fault_tree", "phases")
_OF_A_DESIGN: tuple[str, ...] = (
    "diagram",
    "reliability",
    "hazard",
    "causes",
    "gains",
    "tornado",
    "robustness",
)
_OF_A_DESIGN += ("downtime", "sawtooth", "output_levels", "lost_output", "what_if", "decision_map")
_OF_A_DESIGN += ("replacement_age", "fault_tree", "phases")
_OF_FEATURES = ("verification", "verdict", "events", "cut_sets")
# For each kind of result, the tables and the figures that it may have.
_CONTENTS = {
    "sweep": (("frontier", "options", "runners_up", "bill", "variations"), _OF_A_SWEEP),
    "compare": (
        ("frontier", "spares", "figures", "bill", "variations"),
        (*_OF_A_SWEEP, *_OF_A_DESIGN),
    ),
    "evaluate": (("blocks", "figures", "times", "bill", "variations"), _OF_A_DESIGN),
    "fit": (("fits", "life_table", "groups"), ("probability", "ttt")),
}

_drawn_ahead: list[tuple[AnyResult, str, "Picture"]] = []  # only ever in the assistant


@immutable
class Wanted:
    """The files to write beside the result and its tables."""

    formats: Sequence[str] = ()  # of the figures
    report: bool = True
    deck: bool = False
    template: Path | None = None  # for the deck

    @staticmethod
    def checked(
        formats: Sequence[str], report: bool, deck: bool = False, template: str | Path | None = None
    ) -> "Wanted":
        """So that a wrong format or template is refused before any solving."""
        if template:
            from optirel.report.deck.canvas import opened

            opened(Path(template))
        path = Path(template) if template else None
        return Wanted(_check_formats(formats), report, deck or bool(path), path)


def possible_files(kind: str, wanted: Wanted) -> list[str]:
    (tables, figures), formats, report = _CONTENTS[kind], wanted.formats, wanted.report
    if wanted.deck and kind == "fit":
        raise InputError("a fit has no slides. Leave the deck out.")
    names = ["result.json", "tables.xlsx", *(f"{name}.csv" for name in tables)]
    names += [f"{name}.csv" for name in _OF_FEATURES] if kind != "fit" else []
    if report and kind != "fit":
        names += ["report.html", "review.json"]
    if wanted.deck:
        names.append(DECK)
    if kind == "sweep":
        names.append(CHECKPOINT)
    return names + [f"{name}.{ending}" for name in dict.fromkeys(figures) for ending in formats]


def _check_formats(formats: Sequence[str]) -> list[str]:
    wanted = [kind.strip().lower() for given in formats for kind in given.split(",")]
    for kind in wanted:
        if kind not in FORMATS:
            raise InputError(f"figures cannot be saved as `{kind}`. {suggest(kind, FORMATS)}")
    return list(dict.fromkeys(wanted))


def write_folder(
    custody: Custody,
    result: AnyResult,
    review: Review,
    wanted: Wanted,
    meanwhile: Callable[[], object] | None = None,
) -> list[Path]:
    """The tables go first, so that a figure that cannot be drawn costs nothing else.

    `meanwhile` is called while another process may be drawing.
    """
    is_drawn = wanted.formats or wanted.report or wanted.deck
    drawn = handed_to_assistant(_drawn, result, review, wanted) if is_drawn else None
    tables = records(result, review)
    files: dict[str, bytes | str] = {f"{name}.csv": as_csv(rows) for name, rows in tables.items()}
    written = custody.write(
        files | {"tables.xlsx": as_workbook({"about": about(result), **tables})}
    )
    if not drawn:
        return written
    if meanwhile:
        meanwhile()
    files, notes = drawn()
    custody.notes += notes
    return written + custody.write(files)


def _formats_saved(name: str, result: AnyResult, wanted: Wanted) -> Sequence[str]:
    return wanted.formats if result["kind"] != "sweep" or name in _OF_A_SWEEP else ()


def _formats_drawn(name: str, result: AnyResult, wanted: Wanted) -> list[str]:
    for_the_report = ["svg"] if wanted.report and result["kind"] != "fit" else []
    return [*_formats_saved(name, result, wanted), *for_the_report]


def drawing_ahead(result: AnyResult, wanted: Wanted) -> Iterator[None]:
    """Step by step, the figures that can be drawn while the result is being reviewed."""
    from optirel.report.gallery import without_a_review

    for name, picture in without_a_review(result).items():
        _drawn_ahead.append((result, name, picture))
        for kind in _formats_drawn(name, result, wanted):
            picture.render(kind)
            yield


@with_usual_errors
def _drawn(
    result: AnyResult, review: Review, wanted: Wanted
) -> tuple[dict[str, bytes | str], list[str]]:
    """The files that need matplotlib, and any warnings about them."""
    # matplotlib's settings come from files and variables that are not ours.
    try:
        import optirel.report.gallery  # noqa: F401
    except Exception as error:
        raise CannotCompute(
            f"matplotlib cannot start ({error}). Check MPLBACKEND and any matplotlibrc. The result "
            "is saved: `optirel report` draws its figures."
        ) from None
    from optirel.report.figures.style import undrawable
    from optirel.report.gallery import pictures
    from optirel.report.picture import render_ahead

    gallery = pictures(result, review)
    gallery |= {name: picture for of, name, picture in _drawn_ahead if of == result}

    def worded() -> Callable[[], str] | None:
        if not wanted.report or result["kind"] == "fit":
            return None
        from optirel.report.page import page

        return page(result, review, gallery)

    jobs = [(picture, _formats_drawn(name, result, wanted)) for name, picture in gallery.items()]
    page_text = render_ahead(jobs, first=worded)
    files: dict[str, bytes | str] = {
        f"{name}.{kind}": picture.render(kind)
        for name, picture in gallery.items()
        for kind in _formats_saved(name, result, wanted)
    }
    names = [result["name"], *(result.get("groups", ()) if result["kind"] == "fit" else ())]
    if result["kind"] != "fit":
        names += [*result["system"]["required"], *review.get("parts", ()), *result["resources"]]
    notes = []
    if missing := undrawable(names):
        notes.append(
            f"No installed font can draw {listing(missing)}, so PNG and PDF figures show boxes "
            "there. Install Noto Sans CJK, or use the SVG figures."
        )
    if page_text:
        files["report.html"] = page_text()
    if wanted.deck and result["kind"] != "fit":
        from optirel.report.deck.slides import deck

        files[DECK] = deck(result, review, gallery, wanted.template)
    return files, notes
