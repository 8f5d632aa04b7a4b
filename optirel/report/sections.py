"""The sections of the report that are about one design."""

from collections.abc import Mapping
from typing import Any, cast

from optirel.base.prose import digits, joined
from optirel.report import design_tables, review_tables, sweep_tables
from optirel.report.display import Table
from optirel.report.gallery import Picture
from optirel.report.images import images
from optirel.report.standby_tables import intervals_table, split_table
from optirel.result_types.kinds import StudyResult, is_frontiers, recommended_point
from optirel.result_types.review import Review
from optirel.result_types.terms import Terms


def about_the_design(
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
    elif (modes := review.get("modes")) and len({one["value"] for one in modes.values()}) > 1:
        standby.append(review_tables.modes_table(result, modes))
    standby += split_table(result, cast(Any, result).get("split"))
    standby.append(images(gallery, "gains"))
    if review["spares"]:
        standby += review_tables.next_spare(
            result,
            review["spares"] if "baseline" in result else dict(list(review["spares"].items())[:5]),
        )
    life: list[Any] = [images(gallery, "reliability", "hazard")]
    split = {"causes": "shocks", "downtime": "downtime_shocks"}
    telling = [
        name
        for name, shocks in split.items()
        if len({**cast(Any, review).get(name, {})}) > 1 or review.get(shocks)
    ]
    causes: list[Any] = [images(gallery, *telling)]
    upkeep: list[Any] = [images(gallery, "sawtooth", "trips")]
    if "long_run" in review and result["kind"] != "evaluate":
        upkeep.append(
            Table.of_facts(
                "In the long run", design_tables.long_run_facts(result, review["long_run"], 4)
            )
        )
    priced: Any = recommended_point(result) or result
    life += intervals_table(priced, 4)
    if result["kind"] == "evaluate":
        life += [design_tables.life_facts(result, 4), design_tables.times_table(result, 4)]
        standby.append(design_tables.duplication_table(result))
        causes += [design_tables.blocks_table(result), *design_tables.structure_remarks(result)]
    drawn = (
        images(gallery, "diagram")
        or "The system is too large to draw legibly. The bill of materials lists its blocks."
    )
    return {
        "The design": [drawn],
        "Output": _output(review, gallery),
        "The safety function" if Terms(result).is_safety else "Life": [*upkeep, *life],
        "Spares, warm and cold": standby,
        "What causes failure": causes,
        "What to buy": [
            review_tables.bill_table(result, review["bill"]),
            design_tables.costs_table(result, priced.get("costs", {})),
        ],
    }


def _output(review: Review, gallery: Mapping[str, Picture]) -> list[Any]:
    if "output_levels" not in gallery:
        return []
    several = len(review["output_losers"]) > 1 or review["output_shocks"]
    shown = images(gallery, "output_levels", *(["lost_output"] if several else []))
    return [shown, design_tables.levels_table(review["long_run"], 4)]


def how_far_to_trust(
    result: StudyResult, review: Review, gallery: Mapping[str, Picture]
) -> list[Any]:
    terms, items = Terms(result), list[Any]()
    if "tornado" in gallery:
        bar, measure = review["tornado"][0], result["measure"]
        low, high = (
            terms.amount(measure, *pair) for pair in zip(bar["values"], bar["unreliabilities"])
        )
        text = (
            f"The result leans most on {bar['part']}. If its "
            f"{'repair time' if bar.get('repair') else 'life'} is out by a factor of "
            f"{review['swing']:g} either way, the "
            f"{terms.name(measure)} lies between {low} and {high}."
        )
        if any(part["reliability"] is not None for part in review["parts"].values()):
            text += " For a fixed reliability r, a life k times as long means r to the power 1/k."
        items += [text, images(gallery, "tornado")]
    elif review.get("tornado") == []:
        items.append(
            "There are too many parts to vary each one's life in the time allowed. "
            "For the tornado plot, run: optirel report result.json --sensitivity 600"
        )
    if review["ranges"]:
        items.append(review_tables.ranges_table(result, review))
    elif left := review.get("parts_left"):
        items.append(
            f"There was no time to find how wrong the life of {joined(left, 12)} may be before the "
            "best design changes: --sensitivity SECONDS allows more."
        )
    elif (
        recommended_point(result) and result["system"]["open"] and not review["design"]["variables"]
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
            f"Take as the requirement a failure probability of at most "
            f"{digits(gap['probability'])}. "
            "The margin is how much likelier failure may be than the lives say, with that still "
            "met. "
            "Below 0 the design misses it, and failure would have to be that much rarer. (Info-gap "
            "theory calls these robustness and opportuneness.)"
        )
        items += [
            text
            + (" The study's “robustness” key sets the requirement." if not gap["named"] else ""),
            images(gallery, "robustness"),
        ]
        items.append(review_tables.info_gap_table(result, gap))
    if result["kind"] == "evaluate" and result["simulation"]:
        items.append(design_tables.simulation_table(result, result["simulation"]))
    return items
