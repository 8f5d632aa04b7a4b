"""`report.html`: one file that reads from the decision down, and needs nothing else."""

import base64
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import jinja2
import yaml

from optirel.report import design_tables, sweep_tables
from optirel.report.display import Item, Table
from optirel.report.figures.frontier import scales
from optirel.report.gallery import Picture, pictures
from optirel.report.sources import sources
from optirel.report.summaries import conclusion_of, summary
from optirel.result_types.common import StudyData
from optirel.result_types.kinds import (
    AnyResult,
    StudyResult,
    is_frontiers,
    is_sweep,
    recommended_point,
)
from optirel.result_types.review import Review
from optirel.result_types.sweep import AnySweep, points_of
from optirel.wording import Terms, digits, percent

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("optirel.report"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
_MOST_LINES = 6000  # of designs, over all the points that the page holds
_DESCRIPTIONS = {
    "frontier": "The objective against the budget or target",
    "variables": "The best value of each variable at each point",
    "spend": "What each block takes at each point",
    "diagram": "The block diagram of the design",
    "reliability": "Reliability against time",
    "hazard": "Hazard against time",
    "causes": "Each block's share of system failures",
    "gains": "The gain from one more warm or cold unit in each block",
    "tornado": "The objective with each part's life shorter and longer",
    "robustness": "Robustness and opportuneness against time",
    "probability": "The data and the fitted life on probability paper",
}


@dataclass(frozen=True)
class Image:
    name: str
    picture: Picture

    @property
    def source(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.picture.render("svg")).decode()

    @property
    def description(self) -> str:
        return _DESCRIPTIONS[self.name]

    @property
    def pixels(self) -> int:
        return round(96 * self.picture.size[0])


def _images(gallery: Mapping[str, Picture], *names: str) -> list[Image]:
    """A list within a section stands for figures side by side."""
    return [Image(name, gallery[name]) for name in names if name in gallery]


def page(result: StudyResult, review: Review, gallery: Mapping[str, Picture]) -> str:
    sections: dict[str, list[Any]] = {}
    if is_sweep(result):
        sections["The frontier"] = _frontier(result, gallery)
    if "design" in review:
        sections |= _design(result, review, gallery)
        sections["How far to trust it"] = _trust(result, review, gallery)
    sections["Assumptions and inputs"] = _inputs(result, review)
    return _TEMPLATES.get_template("report.html").render(
        name=result["name"],
        version=result["version"],
        heading="Summary" if result["kind"] == "evaluate" else "Recommendation",
        sentences=[conclusion_of(result), *_how_sure(result)],
        tiles=_tiles(result, review),
        warnings=result["warnings"],
        sections={title: kept for title, items in sections.items() if (kept := _filled(items))},
        study=_listing(result["study"]),
    )


def notebook_view(result: AnyResult) -> str:
    items, conclusion = summary(result)
    images = _images(pictures(result, {}), "frontier", "probability")
    return _TEMPLATES.get_template("notebook.html").render(
        name=result["name"],
        conclusion=conclusion,
        items=_filled([*result["warnings"], images, *items]),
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
        return ["These figures are computed from the stated lives, not simulated."]
    return [result["best_design"]] if result["recommended"] else []


def _tiles(result: StudyResult, review: Review) -> dict[str, str]:
    """The few numbers that a reviewer will repeat."""
    if "design" not in review:
        return {}
    terms, measure = Terms(result), result["measure"]
    point = recommended_point(result)
    used = point["used"] if point else {} if is_sweep(result) else result["used"]
    now = ", as it is" * ("baseline" in result)
    tiles = {measure: terms.amount(measure, review["value"], review["unreliability"])}
    tiles |= {
        name: terms.amount(name, life)
        for name, life in review.get("life", {}).items()
        if name != measure
    }
    tiles |= {name: terms.amount(name, amount) for name, amount in list(used.items())[:3] if amount}
    found = {
        terms.name(name)[0].upper() + terms.name(name)[1:] + now: text
        for name, text in tiles.items()
    }
    if point:
        gap = "Not proved" if point["gap"] is None else f"Within {percent(point['gap'], 2)}"
        found["Optimality"] = {"optimal": "Proved", "local": "Local optimum"}.get(
            point["status"], gap
        )
    return found


def _frontier(result: AnySweep, gallery: Mapping[str, Picture]) -> list[Any]:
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
        explorer,
        sweep_tables.points_table(result, shown),
        *sweep_tables.remarks(result),
        _images(gallery, "variables", "spend"),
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
        terms.title(k): terms.figure(k, v, point["unreliability"])
        for k, v in point["measures"].items()
    }
    card["facts"] |= {terms.title(k): terms.figure(k, v) for k, v in point["used"].items() if v}
    card["design"] = terms.choices(design)
    others = [axis for axis in result["swept"] if axis["name"] not in (resource, result["measure"])]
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
        f"{terms.amount(objective, rival['value'], rival['unreliability'], 5)} with "
        f"{sweep_tables.changes(result, rival['design'], design, 4)}"
        for rival in point["runners_up"]
    ]
    return card


def _design(
    result: StudyResult, review: Review, gallery: Mapping[str, Picture]
) -> dict[str, list[Any]]:
    standby: list[Any] = []
    if is_frontiers(result):
        standby.append(sweep_tables.rivals_table(result, sweep_tables.shown_points(result)))
    if review["parts"] and all(p["reliability"] is not None for p in review["parts"].values()):
        standby.append(
            "These parts have fixed reliabilities and do not age, so keeping a spare cold gains "
            "nothing. Give them lives to compare warm with cold."
        )
    elif modes := review.get("modes"):
        standby.append(design_tables.modes_table(result, modes))
    standby.append(_images(gallery, "gains"))
    if review["spares"]:
        standby += design_tables.next_spare(
            result,
            review["spares"] if "baseline" in result else dict(list(review["spares"].items())[:5]),
        )
    life: list[Any] = [_images(gallery, "reliability", "hazard")]
    causes: list[Any] = [_images(gallery, "causes")]
    if result["kind"] == "evaluate":
        life += [design_tables.life_facts(result, 4), design_tables.times_table(result, 4)]
        standby.append(design_tables.duplication_table(result))
        causes += [design_tables.blocks_table(result), *design_tables.structure_remarks(result)]
    drawn = (
        _images(gallery, "diagram")
        or "The system is too large to draw legibly. The bill of materials lists its blocks."
    )
    return {
        "The design": [drawn],
        "Warm against cold": standby,
        "Life": life,
        "What causes failure": causes,
        "What to buy": [design_tables.bill_table(result, review["bill"])],
    }


def _trust(result: StudyResult, review: Review, gallery: Mapping[str, Picture]) -> list[Any]:
    terms, items = Terms(result), list[Any]()
    if "tornado" in gallery:
        bar, measure = review["tornado"][0], result["measure"]
        low, high = (
            terms.amount(measure, *pair) for pair in zip(bar["values"], bar["unreliabilities"])
        )
        text = (
            f"The result leans most on {bar['part']}. If its life is out by a factor of "
            f"{review['swing']:g} either way, the "
            f"{terms.name(measure)} lies between {low} and {high}."
        )
        if any(part["reliability"] is not None for part in review["parts"].values()):
            text += " For a fixed reliability r, a life k times as long means r to the power 1/k."
        items += [text, _images(gallery, "tornado")]
    elif review.get("tornado") == []:
        items.append(
            "There are too many parts to vary each one's life in the time allowed. "
            "For the tornado plot, run: optirel report result.json --sensitivity 600"
        )
    if review["ranges"]:
        items.append(design_tables.ranges_table(result, review))
    elif review["ranges"] is not None or (
        recommended_point(result) and not review["design"]["variables"]
    ):
        items.append(
            "The range of each life over which this design stays the best needs a proved "
            "optimum and time to solve again: give --sensitivity SECONDS."
        )
    elif review["design"]["variables"]:
        items.append(
            "The best values of continuous variables move with any change in a life, "
            "so there is no range over which they stay the best."
        )
    if gap := review.get("info_gap"):
        text = (
            "Suppose that the true life density may differ from the "
            "model's by a fraction h. Robustness is the "
            "largest h at which the failure probability by a given time "
            f"stays within {digits(gap['probability'])}. "
            "Where the model itself misses that, opportuneness is the "
            "least h at which it could still be met. "
            "Where two curves cross, the better design depends on the time."
        )
        items += [
            text + " The study's “robustness” key sets the requirement." * (not gap["named"]),
            _images(gallery, "robustness"),
        ]
        items.append(design_tables.info_gap_table(result, gap))
    if result["kind"] == "evaluate" and result["simulation"]:
        items.append(design_tables.simulation_table(result, result["simulation"]))
    return items


def _inputs(result: StudyResult, review: Review) -> list[Item]:
    solver = result["solver"] if is_sweep(result) else None
    return [
        *result["assumptions"],
        *sources(result),
        design_tables.parts_table(result, review.get("parts", {})),
        f"Solver: {solver['name']}, since {solver['reason']}." if solver else "",
    ]
