"""Which figures a result has."""

from collections.abc import Callable
from functools import partial

from optirel.report.figures import (
    block_diagram,
    budget_map,
    by_point,
    design,
    fault_tree,
    frontier,
    life_data,
    lifetime,
    maintenance,
    mission,
    safety,
    style,
    what_if,
)
from optirel.report.figures.scales import is_map
from optirel.report.picture import Picture
from optirel.report.tradeoff import TradeOff
from optirel.result_types.kinds import AnyResult, is_sweep, recommended_point
from optirel.result_types.review import Review
from optirel.result_types.sweep import design_of

# By the key of a review that holds its data: a figure's name, and what draws it.
_OF_FEATURES: dict[str, tuple[str, Callable[..., None]]] = {
    "sawtooth": ("sawtooth", lifetime.sawtooth),
    "by_age": ("replacement_age", maintenance.replacement_age),
    "mission": ("phases", mission.phases),
}


def without_a_review(result: AnyResult) -> dict[str, Picture]:
    """Those of a sweep's figures to which a review adds nothing."""
    found = {}
    if is_sweep(result) and (point := recommended_point(result)):
        if design_of(point)["variables"]:
            found["variables"] = Picture(partial(by_point.variables, result=result))
        found["spend"] = Picture(partial(by_point.spend, result=result))
    return found


def pictures(result: AnyResult, review: Review) -> dict[str, Picture]:
    """Every figure that the result, and as much of its review as is given, can show."""
    if result["kind"] == "fit":
        if not result["probability_plot"]:
            return {}
        found = {"probability": Picture(partial(life_data.probability_plot, result=result))}
        if (plot := result["ttt_plot"]) and "groups" not in result:
            found["ttt"] = Picture(partial(life_data.ttt_plot, plot=plot, name=result["name"]))
        return found
    found = {}
    if is_sweep(result):
        found["frontier"] = Picture(
            partial(budget_map.budget_map, result=result)
            if is_map(result)
            else partial(frontier.frontier, trade=TradeOff(result, review))
        )
        found |= without_a_review(result)
        if point := recommended_point(result):
            if len(near := review.get("considered", [])) > 1 and all(near[0].values()):
                found["trips"] = Picture(partial(safety.trips, result=result, review=review))
            if "costs" in point:
                found["total_cost"] = Picture(
                    partial(lifetime.total_cost, result=result, review=review)
                )
    if len(varied := result.get("varied", ())) == 1 or "lines" in review:
        found["what_if"] = Picture(partial(what_if.one_path, result=result, review=review))
    elif len(varied) == 2:
        found["decision_map"] = Picture(partial(what_if.two_paths, result=result))
    for key, (name, draw) in _OF_FEATURES.items():
        if key in review:
            found[name] = Picture(partial(draw, result=result, review=review))
    if "fault_tree" in review:
        draw = partial(fault_tree.fault_tree, result=result, review=review)
        found["fault_tree"] = Picture(draw, fault_tree.size(review))
    if (
        "design" in review
        and block_diagram.box_count(result, review["design"]) <= block_diagram.MOST_BOXES
    ):
        with style.styled():
            drawing = block_diagram.Drawing(result, review)
        found["diagram"] = Picture(
            partial(drawing.draw, fit=False), drawing.inches(), partial(drawing.draw, fit=True)
        )
    wanted: dict[str, tuple[float, float]] = {}
    if "curves" in review:
        wanted["reliability"] = wanted["hazard"] = style.SIZE
    if any(review.get("causes", {}).values()):
        wanted["causes"] = style.bars_height(len(review["causes"]) + len(review.get("shocks", ())))
    if any(review.get("downtime", {}).values()):
        wanted["downtime"] = style.bars_height(
            len(review["downtime"]) + len(review["downtime_shocks"])
        )
    if len(levels := review.get("long_run", {}).get("output_levels", ())) > 2:
        wanted["output_levels"] = style.bars_height(len(levels))
        wanted["lost_output"] = style.bars_height(
            len(review["output_losers"]) + len(review["output_shocks"])
        )
    if spares := review.get("spares"):
        wanted["gains"] = style.bars_height(len(spares), 0.45)
    if review.get("tornado") and review["value"] != "inf":
        wanted["tornado"] = style.bars_height(len(review["tornado"]) + 1)
    if review.get("info_gap"):
        wanted["robustness"] = style.SIZE
    for name, size in wanted.items():
        found[name] = Picture(partial(getattr(design, name), result=result, review=review), size)
    return found
