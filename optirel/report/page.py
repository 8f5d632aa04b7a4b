"""`report.html`: one file that reads from the decision down, and needs nothing else."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, cast

import jinja2
import yaml
from markupsafe import Markup, escape

from optirel.claims.rivals import runners_up
from optirel.report import sweep_tables
from optirel.report.decision import MOST_REVERSALS, Decision
from optirel.report.display import Table
from optirel.report.figures import frontier
from optirel.report.figures.scales import is_map, scales
from optirel.report.gallery import pictures
from optirel.report.images import Image, images
from optirel.report.picture import Picture
from optirel.report.reviewers import without_advice
from optirel.report.sections import Sections, risk_figure
from optirel.report.summaries import summary
from optirel.report.tradeoff import TradeOff, caption
from optirel.result_types.common import StudyData
from optirel.result_types.frontier import is_decided
from optirel.result_types.kinds import (
    AnyResult,
    StudyResult,
    is_sweep,
)
from optirel.result_types.names import name_of
from optirel.result_types.review import Review
from optirel.result_types.sweep import AnySweep, judged, points_of
from optirel.result_types.terms import Terms, is_ceiling

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("optirel.report"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["prose"] = lambda text: Markup(
    re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text)))
)
_MOST_LINES = 6000  # of designs, over all the points that the page holds

_NEAR = "Near designs (not proved to be the next best)"


def compile_templates() -> None:
    for name in _TEMPLATES.list_templates():
        _TEMPLATES.get_template(name)


def main_figure(result: StudyResult, review: Review, gallery: Mapping[str, Picture]) -> str | None:
    """The one that the first page shows."""
    wanted = [
        "frontier",
        "gains" if result["kind"] == "compare" else risk_figure(result, review, gallery),
    ]
    if is_sweep(result) and not result["recommended"]:
        return None
    if is_sweep(result) and len(points_of(result)) == 1 and "frontier" not in review:
        wanted.insert(0, "total_cost")  # since its frontier would be one dot
    return next((name for name in (*wanted, "reliability", "diagram") if name in gallery), None)


def page(result: StudyResult, review: Review, gallery: Mapping[str, Picture]) -> Callable[[], str]:
    """A function that gives its text. Only that needs the pictures to be drawn."""
    name, decision = main_figure(result, review, gallery), Decision(result, review)
    changes, table = decision.reversals, decision.table
    sections = Sections(result, review, gallery, name or "frontier")
    if changes[MOST_REVERSALS:]:
        sections.body["What if, and how sure"][:0] = changes[MOST_REVERSALS:]
    figure: Any = images(gallery, *filter(None, [name]))
    if name and is_sweep(result) and len(points_of(result)) > 1:
        figure = _explorer(result, review, gallery[name])
    origins = [*result.get("studies", {}).values()] or [cast(Any, result)]
    headline, grounds = decision.headline, " ".join(decision.grounds)
    return partial(
        _TEMPLATES.get_template("report.html").render,
        room=_room([result["name"], headline], [grounds, *changes[:MOST_REVERSALS]], table),
        name=result["name"],
        version=result["version"],
        stamp=_stamp(result, review),
        headline=headline,
        grounds=grounds,
        first=_filled([table, figure]),
        caption=caption(TradeOff(result, review))
        if name == "frontier" and is_sweep(result) and not is_map(result)
        else "",
        changes=changes[:MOST_REVERSALS],
        asks="What would change the decision" if is_sweep(result) else "What it depends on",
        sections={
            title: kept for title, items in sections.body.items() if (kept := _filled(items))
        },
        appendix=_filled(sections.appendix),
        studies=[*dict.fromkeys(_listing(one["study"]) for one in origins)],
    )


def _room(titles: Sequence[str], paragraphs: Sequence[str], table: Table) -> int:
    """The height in mm that the text leaves for the figure on the first page, Letter or A4."""
    in_cell = 85 / len(table.columns)  # letters
    lines = sum(math.ceil(max(map(len, row)) / in_cell) for row in [table.columns, *table.rows])
    lines += sum(math.ceil(len(text) / 95) for text in paragraphs)
    large = sum(math.ceil(len(text) / 55) for text in titles)
    return round(min(140, max(50, 214 - 4.4 * lines - 7 * large)))


def notebook_view(result: AnyResult) -> str:
    headline, items, conclusion = summary(result)
    shown = images(pictures(result, {}), "frontier", "probability")
    return _TEMPLATES.get_template("notebook.html").render(
        name=result["name"],
        conclusion=headline or conclusion,
        items=_filled([*result["warnings"], shown, *items]),
    )


def _filled(items: Sequence[Any]) -> list[Any]:
    return [item for item in items if item and (not isinstance(item, Table) or item.rows)]


def _listing(study: StudyData) -> str:
    """As YAML, with each part and block on a line of its own."""
    tree = yaml.representer.SafeRepresenter(sort_keys=False).represent_data(_tidy(study))
    for _, section in tree.value:
        if isinstance(section, yaml.MappingNode):
            for _, entry in section.value:
                entry.flow_style = True
    return str(yaml.serialize(tree, allow_unicode=True, width=100))


def _tidy(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _tidy(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_tidy(value) for value in data]
    return int(data) if isinstance(data, float) and data.is_integer() and abs(data) < 1e15 else data


def _stamp(result: StudyResult, review: Review) -> str:
    study = result["study"]
    revision = study.get("revision") and f"Revision {study['revision']}"
    return " · ".join(
        filter(None, ["Design review", review.get("date"), study.get("author"), revision])
    )


def _explorer(result: AnySweep, review: Review, picture: Picture) -> dict[str, Any]:
    """The frontier, with a card for each point."""
    points = points_of(result)
    shown = sweep_tables.shown_points(
        result, max(10, min(200, _MOST_LINES // len(result["system"]["required"])))
    )
    where = (
        [s.of(points) for s in scales(result)]
        if is_map(result)
        else frontier.places(TradeOff(result, review))
    )
    places = picture.place(*(side[shown] for side in where))
    return {
        "image": Image("frontier", picture),
        "is_decided": is_decided(result),
        "chosen": (result["recommended"]["point"] if result["recommended"] else shown[0]) + 1,
        "points": [
            _card(result, i)
            | {"place": [round(100 * x, 2) for x in place] if math.isfinite(sum(place)) else None}
            for i, place in zip(shown, places.tolist())
        ],
    }


def _card(result: AnySweep, index: int) -> dict[str, Any]:
    terms, points, resource = Terms(result), points_of(result), result["along"]
    point = points[index]
    card: dict[str, Any] = {
        "number": index + 1,
        "status": point["status"],
        "reason": point["reason"] and without_advice(point["reason"]),
    }
    card["facts"] = sweep_tables.asked(result, point, everything=True)
    if not (design := point["design"]):
        return card
    card["facts"] |= {terms.title(k): terms.figure(k, v) for k, v in point["used"].items() if v}
    card["facts"] |= terms.cells(judged(point))
    card["design"] = sweep_tables.listed(terms, design)
    others = [
        axis
        for axis in result["swept"]
        if axis["name"] not in (resource, result["measure"]) and not is_ceiling(axis["name"])
    ]
    cheaper = [
        (other["used"][resource], i)
        for i, other in enumerate(points)
        if other["design"] and other["used"][resource] < point["used"][resource] * (1 - 1e-9)
        if all(
            other[axis["section"]][axis["name"]] == point[axis["section"]][axis["name"]]
            for axis in others
        )
    ]
    if cheaper:
        spent, i = max(cheaper)
        extra = terms.phrase(resource, point["used"][resource] - spent).partition(" ")[2]
        card["step"] = f"Changed from point {i + 1}, for an extra {extra}"
        card["changes"] = sweep_tables.listed(terms, design, points[i]["design"])
    card["runners_up"] = [
        f"{terms.outcome(rival).amount(5)} with {name_of(terms, rival['design'], [design])}"
        for rival in runners_up(terms, point)
    ]
    card["rivals"] = "Runners-up" if point.get("runners_up_proved") else _NEAR
    return card
