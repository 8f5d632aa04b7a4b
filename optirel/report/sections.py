"""The report past its first page: what bears on the question, and an appendix for the rest."""

from collections.abc import Mapping
from typing import Any, cast

from optirel.base.prose import joined
from optirel.report import design_tables, fault_tree, review_tables, sweep_tables, ties, what_ifs
from optirel.report.display import Table
from optirel.report.images import images
from optirel.report.picture import Picture
from optirel.report.reviewers import caution, without_advice
from optirel.report.sources import sources
from optirel.report.standby_tables import intervals_table, split_table
from optirel.report.verification import verification
from optirel.result_types.kinds import (
    StudyResult,
    is_frontiers,
    is_spares,
    is_sweep,
    recommended_point,
)
from optirel.result_types.review import Review
from optirel.result_types.sweep import AnySweep, points_of
from optirel.result_types.terms import Terms

_MOST_POINTS = 13  # in the body
_MOST_ROWS = 16  # of a table in the body; a longer one goes to the appendix


def risk_figure(result: StudyResult, review: Review, gallery: Mapping[str, Picture]) -> str | None:
    """The one that shares out what the study's measure loses, if that is among several causes."""
    name, terms = "downtime" if review.get("shown_by") == "downtime" else "causes", Terms(result)
    name = terms.measure.shares.figure if terms.measure.shares.figure in gallery else name
    shares, shocks = (cast(Any, review).get(key, {}) for key in terms.shares(name).in_review)
    return name if name in gallery and (len(shares) > 1 or shocks) else None


class Sections:
    """`body` and `appendix` hold the items.

    Each figure is in one place, and `shown` is on page 1.
    """

    def __init__(
        self, result: StudyResult, review: Review, gallery: Mapping[str, Picture], shown: str | None
    ) -> None:
        self.result, self.review = result, review
        self._left = {name: picture for name, picture in gallery.items() if name != shown}
        self._gallery, self._long = gallery, list[Table]()
        self.found: Any = (recommended_point(result) or {}) if is_sweep(result) else result
        self.body: dict[str, list[Any]] = {}
        if "design" in review:
            self.body = {
                "The design": self._design(),
                "Verification": self._verification(),
                "What drives the risk": self._risk(),
                "Warm or cold": self._spares() if result["kind"] == "compare" else [],
            }
        self.body["What if, and how sure"] = self._what_if()
        self.body["The other points"] = self._points(result) if is_sweep(result) else []
        self.body["Assumptions"] = [
            *result["assumptions"],
            *dict.fromkeys(f"Caution. {caution(result, one)}" for one in result["warnings"]),
        ]
        self.appendix = self._appendix()

    def _figures(self, *names: str | None) -> Any:
        found = images(self._left, *filter(None, names))
        self._left = {name: one for name, one in self._left.items() if name not in names}
        return found

    def _short(self, table: Table) -> Table | str:
        if len(table.rows) <= _MOST_ROWS:
            return table
        self._long.append(table)
        return f"“{table.title}” has {len(table.rows)} rows, and is in the appendix."

    def _design(self) -> list[Any]:
        result, review = self.result, self.review
        drawn = next((name for name in ("fault_tree", "diagram") if name in self._gallery), None)
        return [
            self._figures(drawn) if drawn else "The system is too large to draw legibly.",
            design_tables.single_points(review["single_points"])
            if "single_points" in review
            else "",
            self._short(review_tables.bill_table(result, review["bill"])),
            self._figures("total_cost")
            or design_tables.costs_table(result, self.found.get("costs", {})),
            self._figures("replacement_age", "phases"),
            *ties.tables(result, self.found, review),
            *map(self._short, design_tables.maintenance_tables(result, self.found)),
            *intervals_table(self.found, 4),
        ]

    def _verification(self) -> list[Any]:
        if "verification" not in self.review:
            return []
        trips = self.review.get("long_run", {}).get("spurious_trip_rate")
        tables = verification(self.result, self.review["verification"], trips)
        return [*tables, self._figures("sawtooth")]

    def _risk(self) -> list[Any]:
        result, review, items = self.result, self.review, list[Any]()
        items += fault_tree.tables(review["fault_tree"]) if "fault_tree" in review else []
        items.append(self._figures(risk_figure(result, review, self._gallery), "tornado"))
        items.append(self._figures(*Terms(result).measure.own_figures))
        if result["kind"] == "evaluate" or "band" in review:
            items.append(self._figures("reliability"))
        if "robustness" in result["study"] and (gap := review.get("info_gap")):
            items += [self._figures("robustness"), review_tables.info_gap_table(result, gap)]
        if result["kind"] == "evaluate":
            items.append(self._short(design_tables.times_table(result, 4)))
            if result["simulation"]:
                items.append(design_tables.simulation_table(result, result["simulation"]))
        return items

    def _spares(self) -> list[Any]:
        result, review, items = self.result, self.review, list[Any]()
        if is_frontiers(result):
            items.append(
                sweep_tables.rivals_table(result, sweep_tables.shown_points(result, _MOST_POINTS))
            )
        if review["parts"] and all(p["reliability"] is not None for p in review["parts"].values()):
            items.append(
                "These parts have fixed reliabilities and do not age, so a cold spare gains "
                "nothing."
            )
        items += split_table(result, cast(Any, result).get("split"))
        if is_spares(result):
            table, *refusals = review_tables.next_spare(result, result["blocks"])
            items += [
                self._short(cast(Table, table)),
                *(without_advice(str(one)) for one in refusals),
            ]
        return items

    def _what_if(self) -> list[Any]:
        result, is_mapped = self.result, "decision_map" in self._gallery
        return [
            self._figures("what_if", "decision_map"),
            self._short(what_ifs.turning_table(result)),
            "" if is_mapped else self._short(what_ifs.variations_table(result)),
            what_ifs.spread_table(result, self.found),
            what_ifs.worth_table(result, self.found),
            self._short(review_tables.ranges_table(result, self.review))
            if self.review.get("ranges")
            else "",
        ]

    def _points(self, result: AnySweep) -> list[Any]:
        shown, remarks = (
            sweep_tables.shown_points(result, _MOST_POINTS),
            sweep_tables.remarks(result),
        )
        if len(points_of(result)) == 1:
            return [*map(without_advice, remarks)] if result["recommended"] else []
        return [
            sweep_tables.points_table(result, shown, designs=False)
            if not is_frontiers(result)
            else "",
            *map(without_advice, remarks),
            sweep_tables.options_table(result, shown),
            self._figures("variables"),
        ]

    def _appendix(self) -> list[Any]:
        result, review, items = self.result, self.review, list[Any](self._long)
        if is_sweep(result) and len(points_of(result)) > 1:
            items += sweep_tables.design_matrices(result, sweep_tables.shown_points(result, 48))
        else:
            self._figures("spend", "variables")  # with one point, they say nothing
        if "design" in review:
            items += self._about_the_design()
        if not (review.get("info_gap") or {"named": False})["named"]:
            self._figures("robustness")  # its requirement would be one that nobody stated
        items += [images(self._left, *self._left), *sources(result)]
        if is_sweep(result):
            items.append(f"Solver: {result['solver']['name']}, since {result['solver']['reason']}.")
            items.append(sweep_tables.proof_note(self.found))
        if late := review.get("left_out"):
            items.append(
                f"There was no time for these parts of the review: {joined(late)}. To have them, "
                "run: optirel report result.json --sensitivity 60"
            )
        if review.get("tornado") == [] or review.get("parts_left"):
            items.append(
                "There was no time to vary every part's life. For the tornado plot, run: "
                "optirel report result.json --sensitivity 600"
            )
        return items

    def _about_the_design(self) -> list[Any]:
        result, review, items = self.result, self.review, list[Any]()
        if (modes := review.get("modes")) and len({one["value"] for one in modes.values()}) > 1:
            items.append(review_tables.modes_table(result, modes))
        if review["spares"] and not is_spares(result):
            items += review_tables.next_spare(result, dict([*review["spares"].items()][:5]))
        if "output_levels" in self._gallery:
            items.append(design_tables.levels_table(review["long_run"], 4))
        if "total_cost" in self._gallery:
            items.append(design_tables.costs_table(result, self.found["costs"]))
        if result["kind"] == "evaluate":
            items += [design_tables.life_facts(result, 4), design_tables.blocks_table(result)]
            items += [
                design_tables.duplication_table(result),
                *design_tables.structure_remarks(result),
            ]
        elif "long_run" in review:
            facts = design_tables.facts(result, review["long_run"], 4)
            items.append(Table.of_facts("In the long run", facts))
        return [*items, design_tables.parts_table(result, review["parts"])]
