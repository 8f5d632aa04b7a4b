"""A result's tables at full precision, for CSV files and the workbook."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any, TypeAlias

from optirel.report import fault_tree, verification
from optirel.report.decision import Decision
from optirel.result_types.common import DesignData, OfStudy
from optirel.result_types.frontier import is_decided
from optirel.result_types.kinds import AnyResult, is_sweep
from optirel.result_types.review import Review
from optirel.result_types.sweep import Found, Point, Recommended, judged
from optirel.result_types.terms import Terms

Records: TypeAlias = list[dict[str, Any]]

_OVER_THE_LIFE: tuple[str, ...] = (
    "unavailability",
    "lost_output",
    "spurious_trip_rate",
    "total_cost",
    "costs",
)
_OVER_THE_LIFE += ("pfh",)
_OF_THE_UNKNOWNS = "spread", "chance_met", "chance_best", "worth_knowing"
_WIDEST_SHEET, _LONGEST_CELL = 16_384, 32_767  # Excel's limits


def records(result: AnyResult, review: Review) -> dict[str, Records]:
    found: dict[str, Records] = {}
    if result["kind"] == "fit":
        found["fits"] = [_flat(fit) for fit in result["ranking"]]
        found["life_table"] = result["life_table"]
        found["groups"] = [
            {"group": name, "dist": fit["dist"], **fit["parameters"]}
            | {
                "units": fit["units"],
                "failures": fit["failures"],
                "mean": fit["mean"],
                "b10": fit["b10"],
            }
            for name, fit in result.get("groups", {}).items()
        ]
    elif "frontiers" in result:
        rivals, chosen = (
            result["frontiers"].items(),
            result["recommended"] if is_decided(result) else None,
        )
        found["frontier"] = [
            {"spares": kind, **row}
            for kind, points in rivals
            for row in _frontier(result, points, chosen if kind == "free" else None)
        ]
    elif result["kind"] == "sweep":
        points = result["points"]
        found["frontier"] = _frontier(
            result, points, result["recommended"] if is_decided(result) else None
        )
        rivals = result.get("options", {}).items()
        found["options"] = [
            {"option": name, **row} for name, own in rivals for row in _frontier(result, own)
        ]
        found["runners_up"] = [
            {
                "point": i,
                "value": rival["value"],
                **_flat({"used": rival["used"]}),
                **_design(result, rival["design"]),
                "proved_next_best": point.get("runners_up_proved", False),
            }
            for i, point in enumerate(points, 1)
            for rival in point.get("runners_up", ())
        ]
    else:
        name = "spares" if result["kind"] == "compare" else "blocks"
        found[name] = [
            {"block": block, **_flat(entry)} for block, entry in result["blocks"].items()
        ]
        own = _readings(result, {"value": result.get("baseline"), **result})
        found["figures"] = [{"figure": title, "value": value} for title, value in own.items()]
        found["times"] = [_flat(at) for at in result["at"]] if "at" in result else []
    if result["kind"] != "fit":
        found["variations"] = [
            row for one in result.get("variations", ()) for row in _varied(result, one)
        ]
    if result["kind"] != "fit" and "verification" in review:
        trips = review.get("long_run", {}).get("spurious_trip_rate")
        found |= verification.sheets(result, review["verification"], trips)
    if tree := review.get("fault_tree") or (
        result["kind"] == "evaluate" and result.get("fault_tree")
    ):
        found |= fault_tree.sheets(tree)
    found["bill"] = [
        _flat({**line, "part": line["part"] or "switch"}) for line in review.get("bill", ())
    ]
    return {name: rows for name, rows in found.items() if rows}


def _varied(result: OfStudy, variation: Any) -> Records:
    if not variation.get("points"):
        own = {k: v for k, v in variation.items() if k != "set" and not isinstance(v, list)}
        return [variation["set"] | _flat(own)]
    rows = [variation["set"] | row for row in _frontier(result, variation["points"])]
    return [row | {"better": mode} for row, mode in zip(rows, variation.get("better", ()))] or rows


def _flat(nested: Mapping[str, object], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        flat |= (
            _flat(value, f"{prefix}{key}_") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


def _design(result: OfStudy, design: DesignData) -> dict[str, Any]:
    blocks = {
        name: Terms(result).filling(name, filled) for name, filled in design["blocks"].items()
    }
    option = {"option": design["option"]} if "option" in design else {}
    return option | _flat({"variable": design["variables"], "block": blocks})


def _frontier(
    result: OfStudy, points: Iterable[Point], chosen: Recommended | None = None
) -> Records:
    rows = []
    for i, point in enumerate(points, 1):
        row = {
            "point": i,
            **_flat({"budget": point["budget"], "require": point["require"]}),
            "status": point["status"],
            "value": point["value"],
            "bound": point["bound"],
            **_flat({"used": point["used"]}),
        }
        if point["design"]:
            row |= point["measures"] | _flat({"marginal": point["marginal"]})
            row |= {"unreliability": point["unreliability"]} if "reliability" in row else {}
            row |= _flat({key: point.get(key) for key in _OVER_THE_LIFE if key in point})
            row |= _flat({key: point.get(key) for key in _OF_THE_UNKNOWNS if key in point})
            row |= _design(result, point["design"]) | _readings(result, judged(point))
            row |= {"recommended": "yes" if chosen["point"] == i - 1 else ""} if chosen else {}
        rows.append(row | ({"reason": point["reason"]} if point["reason"] else {}))
    return rows


def _columns(rows: Records) -> list[str]:
    """In the order of the fullest row."""
    return list(dict.fromkeys(key for row in (max(rows, key=len), *rows) for key in row))


def as_csv(rows: Records) -> str:
    def inert(value: Any) -> Any:
        """A spreadsheet would run text that starts like a formula."""
        return (
            f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value
        )

    stream, columns = io.StringIO(), _columns(rows)
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(inert, columns))
    writer.writerows([inert(row.get(column)) for column in columns] for row in rows)
    text = stream.getvalue()
    # Excel takes a file without the mark for the local code page, which garbles × and γ.
    return text if text.isascii() else "\ufeff" + text


def about(result: AnyResult) -> Records:
    """The workbook's first sheet: whose figures these are, what they say, and their units."""
    facts: dict[str, Any] = {"Study": result["name"], "Unit of time": result["time_unit"]}
    if result["kind"] != "fit":
        decision, terms = Decision(result, {}), Terms(result)
        facts |= {"Finding": decision.headline, "Grounds": " ".join(decision.grounds)}
        facts |= {f"Unit of {name}": terms.unit(name) for name in result["resources"]}
        if is_sweep(result):
            facts["The column `value`"] = terms.title(result["objective"]["name"])
    return [{"about": name, "": text} for name, text in facts.items() if text]


def _readings(result: OfStudy, found: Found) -> dict[str, float | str]:
    """By their titles, which hold their units."""
    cells: dict[str, float | str] = {}
    for one in Terms(result).readings(found):
        if one.is_level:
            cells[one.title] = one.figure()
        elif math.isfinite(one.value):
            title, value = one.plain
            cells[title] = value
    return cells


def as_workbook(tables: dict[str, Records]) -> bytes:
    from xlsxwriter import Workbook

    stream = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with Workbook(stream, options) as book:
        book.set_properties(
            {"created": datetime(2000, 1, 1)}
        )  # so that equal results give equal files
        bold, wrapped = book.add_format({"bold": True}), book.add_format({"text_wrap": True})
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 1)
            for j, column in enumerate(_columns(rows)[:_WIDEST_SHEET]):
                cells = [row.get(column) for row in rows]
                sheet.set_column(
                    j,
                    j,
                    100
                    if not column
                    else min(
                        3 + max(len(column), *(len(c) if isinstance(c, str) else 9 for c in cells)),
                        50,
                    ),
                )
                sheet.write_string(0, j, column, bold)
                for i, cell in enumerate(cells, 1):
                    if isinstance(cell, str):
                        sheet.write_string(i, j, cell[:_LONGEST_CELL], None if column else wrapped)
                    elif cell is not None:
                        sheet.write_number(i, j, cell)
    return stream.getvalue()
