"""`report.html`: one file that reads from the decision down, and needs nothing else."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, cast

import jinja2
import yaml
from markupsafe import Markup, escape

from optirel.base.prose import digits, downtime, joined, percent
from optirel.report import design_tables, review_tables, sweep_tables, what_ifs
from optirel.report.design_sections import about_the_design, how_far_to_trust
from optirel.report.display import Item, Table
from optirel.report.figures.scales import scales
from optirel.report.gallery import Picture, pictures
from optirel.report.images import Image, images
from optirel.report.sources import sources
from optirel.report.summaries import conclusion_of, summary
from optirel.result_types.common import StudyData
from optirel.result_types.evaluation import LongRun
from optirel.result_types.kinds import (
    AnyResult,
    StudyResult,
    is_sweep,
    recommended_point,
)
from optirel.result_types.review import Review
from optirel.result_types.sweep import AnySweep, points_of
from optirel.result_types.terms import Terms, is_ceiling, sil_name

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


def page(result: StudyResult, review: Review, gallery: Mapping[str, Picture]) -> str:
    sections: dict[str, list[Any]] = {}
    if is_sweep(result):
        sections["The frontier"] = _frontier(result, review, gallery)
    if "design" in review:
        sections |= about_the_design(result, review, gallery)
        sections["How far to trust it"] = how_far_to_trust(result, review, gallery)
    found: Any = (recommended_point(result) or {}) if is_sweep(result) else result
    sections["What if, and how sure"] = [
        images(gallery, "what_if", "decision_map"),
        what_ifs.turning_table(result),
        what_ifs.variations_table(result),
        what_ifs.spread_table(result, found),
        what_ifs.worth_table(result, found),
    ]
    sections["Assumptions and inputs"] = _inputs(result, review)
    return _TEMPLATES.get_template("report.html").render(
        name=result["name"],
        version=result["version"],
        heading="Summary" if result["kind"] == "evaluate" else "Recommendation",
        stamp=_stamp(result, review),
        sentences=[conclusion_of(result), *_how_sure(result)],
        cautions=_cautions(result, review),
        tiles=_tiles(result, review),
        warnings=result["warnings"],
        sections={title: kept for title, items in sections.items() if (kept := _filled(items))},
        studies=[
            *dict.fromkeys(
                _listing(one["study"])
                for one in [*result.get("studies", {}).values()] or [cast(Any, result)]
            )
        ],
    )


def notebook_view(result: AnyResult) -> str:
    items, conclusion = summary(result)
    shown = images(pictures(result, {}), "frontier", "probability")
    return _TEMPLATES.get_template("notebook.html").render(
        name=result["name"],
        conclusion=conclusion,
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


def _how_sure(result: StudyResult) -> list[str]:
    if result["kind"] == "sweep":
        return []
    if not is_sweep(result):
        given = joined(result.get("rests_on", ["the stated lives"]))
        return [f"These figures are computed, not simulated. They assume {given}."]
    return [result["best_design"]] if result["recommended"] else []


def _stamp(result: StudyResult, review: Review) -> str:
    study = result["study"]
    revision = study.get("revision") and f"Revision {study['revision']}"
    return " · ".join(
        filter(None, ["Design review", review.get("date"), study.get("author"), revision])
    )


def _cautions(result: StudyResult, review: Review) -> list[str]:
    """What the chair of a review would ask next."""
    found = ["Nothing in this study is repaired: the figures are for the first failure."]
    found *= "nothing is repaired" in result["assumptions"][0]
    if "single_points" in review:
        found.append(design_tables.single_points(review["single_points"]))
    return [*filter(None, [*found, review_tables.independence(result, review)])]


def _tiles(result: StudyResult, review: Review) -> dict[str, str]:
    """The few numbers that a reviewer will repeat."""
    if "design" not in review:
        return {}
    terms, measure = Terms(result), result["measure"]
    point = recommended_point(result)
    used = point["used"] if point else {} if is_sweep(result) else result["used"]
    now = ", as it is" if "baseline" in result else ""
    tiles = {measure: terms.amount(measure, review["value"], review)}
    tiles |= {
        name: terms.amount(name, life)
        for name, life in review.get("life", {}).items()
        if name != measure
    }
    tiles |= {name: terms.amount(name, amount) for name, amount in list(used.items())[:3] if amount}
    priced: Any = point or result
    if "total_cost" in priced:
        tiles["total_cost"] = terms.amount("total_cost", priced["total_cost"])
    found = {
        terms.name(name)[0].upper() + terms.name(name)[1:] + now: text
        for name, text in tiles.items()
    }
    if (steady := review.get("long_run")) and terms.is_safety:
        del found["Availability" + now]
        found = _safety_tiles(terms, steady) | found
    elif steady:
        found["Downtime"] = downtime(steady["unavailability"])
    if point:
        gap = "Not proved" if point["gap"] is None else f"Within {percent(point['gap'], 2)}"
        found["Optimality"] = {"optimal": "Proved", "local": "Local optimum"}.get(
            point["status"], gap
        )
    return found


def _safety_tiles(terms: Terms, steady: LongRun) -> dict[str, str]:
    tiles = {
        "PFDavg": digits(steady["unavailability"], 3),
        "Risk reduction": digits(steady.get("risk_reduction"), 3),
        "SIL band": sil_name(steady["unavailability"]),
    }
    if rate := steady.get("spurious_trip_rate"):
        tiles["Between spurious trips"] = terms.between_trips(rate)
    return tiles


def _frontier(result: AnySweep, review: Review, gallery: Mapping[str, Picture]) -> list[Any]:
    points, picture = points_of(result), gallery["frontier"]
    shown = sweep_tables.shown_points(
        result, max(10, min(200, _MOST_LINES // len(result["system"]["required"])))
    )
    places = picture.place(*(scale.of([points[i] for i in shown]) for scale in scales(result)))
    explorer = {
        "image": Image("frontier", picture),
        "chosen": (result["recommended"]["point"] if result["recommended"] else shown[0]) + 1,
        "points": [
            _card(result, i)
            | {"place": [round(100 * x, 2) for x in place] if math.isfinite(sum(place)) else None}
            for i, place in zip(shown, places.tolist())
        ],
    }
    return [
        explorer if len(points) > 1 else "",
        sweep_tables.points_table(result, shown, designs=False),
        *sweep_tables.remarks(result),
        sweep_tables.options_table(result, shown),
        *sweep_tables.design_matrices(
            result, (sweep_tables.shown_points(result, 48) if len(points) > 1 else [])
        ),
        images(gallery, "total_cost", *(["variables", "spend"] if len(points) > 1 else [])),
        review_tables.price_range(result, review),
    ]


def _card(result: AnySweep, index: int) -> dict[str, Any]:
    terms, points, resource = Terms(result), points_of(result), result["along"]
    point = points[index]
    card: dict[str, Any] = {
        "number": index + 1,
        "status": point["status"],
        "reason": point["reason"],
    }
    card["facts"] = sweep_tables.asked(result, point, everything=True)
    if not (design := point["design"]):
        return card
    card["facts"] |= {
        terms.title(k): terms.figure(k, v, point) for k, v in point["measures"].items()
    }
    card["facts"] |= {terms.title(k): terms.figure(k, v) for k, v in point["used"].items() if v}
    if "total_cost" in point:
        card["facts"][terms.title("total_cost")] = terms.figure("total_cost", point["total_cost"])
    card["design"] = terms.choices(design)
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
        card["changes"] = terms.choices(design, points[i]["design"])
    objective = result["objective"]["name"]
    card["runners_up"] = [
        f"{terms.amount(objective, rival['value'], rival, 5)} with "
        f"{sweep_tables.changes(result, rival['design'], design, 4)}"
        for rival in point["runners_up"]
    ]
    card["rivals"] = "Runners-up" if point.get("runners_up_proved") else _NEAR
    return card


def _inputs(result: StudyResult, review: Review) -> list[Item]:
    solver = result["solver"] if is_sweep(result) else None
    return [
        *result["assumptions"],
        *sources(result),
        design_tables.parts_table(result, review.get("parts", {})),
        f"Solver: {solver['name']}, since {solver['reason']}." if solver else "",
    ]
