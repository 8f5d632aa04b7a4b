"""A safety function's verification sheet, for the report's pages and for the workbook."""

from typing import Any

from optirel.base.prose import digits, joined, percent
from optirel.claims.safety import limits
from optirel.report.display import Item, Table
from optirel.result_types.common import OfStudy
from optirel.result_types.safety import BlockSheet, Verification
from optirel.result_types.terms import Terms

_NOT_CERTIFIED = (
    "optirel is not a certified tool. Check its tables against your edition of IEC 61508, and the "
    "rates against the certificates."
)


def _share(value: float | None, count: int = 3) -> str:
    return "" if value is None else percent(value, count)


def _time(terms: Terms, value: float | None) -> str:
    """In months or years, where it is a whole number of those."""
    months = (value or 0.0) * 12 / (terms.year or float("inf"))
    if not value or abs(months - round(months)) > 1e-6 or months < 1:
        return terms.time(value) if value else ""
    count, unit = (months / 12, "year") if round(months) % 12 == 0 else (months, "month")
    return f"{count:.0f} {unit}{'s' * (round(count) > 1)}"


def _verdict(terms: Terms, sheet: Verification, name: str, trips: float | None) -> Table:
    level, edge = sheet["sil_achieved"], sheet["edge"]
    margin = (
        edge and sheet["figure"] and f"{digits(edge / sheet['figure'], 3)} times below {edge:g}"
    )
    facts = {
        "Mode of demand": "High or continuous" if sheet["is_high_demand"] else "Low",
        name: digits(sheet["figure"], 3),
        "By the formulas of IEC 61508-6": digits(sheet["simplified"], 3),
        "SIL band": f"SIL {sheet['sil']}" if sheet["sil"] else "None",
        "Architectural constraints": f"Route {sheet['route']}"
        if sheet["route"]
        else "Not assessed",
        "Architecture and parts allow": None
        if sheet["sil_allowed"] is None
        else f"SIL {sheet['sil_allowed']}",
        "SIL achieved": f"SIL {level}" if level else "None",
        "Limited by": joined(limits(sheet["sil_limited_by"])) if level < 4 else None,
        "Margin to the band's edge": margin or None,
        "Mean time between spurious trips": next(
            (one.amount() for one in terms.readings({"spurious_trip_rate": trips})), None
        ),
    }
    return Table.of_facts("The verdict", facts, _NOT_CERTIFIED)


def _devices(terms: Terms, sheet: Verification) -> Table:
    in_fit = terms.year and 1e9 * terms.year / 8760
    unit = "FIT" if in_fit else terms.per_time

    def rate(value: float | None) -> str:
        return "" if value is None else digits(value * (in_fit or 1), 4)

    rows = (
        {
            "Block": block["block"],
            "Device": f"{one['count']} × {one['part']}",
            "Type": one["device_type"],
            "SC": digits(one["systematic_capability"]),
            "λDU": rate(one["lambda_du"]),
            "λDD": rate(one["lambda_dd"]),
            "λS": rate(one["lambda_s"]),
            "SFF": _share(one["safe_failure_fraction"]),
            "MTTR": terms.time(one["repair_time"]) if one["repair_time"] else "",
            "MRT": terms.time(one["mrt"]) if block["test_interval"] else "",
        }
        for block in sheet["blocks"]
        for one in block["devices"]
    )
    note = "SC is the systematic capability, and SFF the safe failure fraction."
    return Table.of(
        "Devices", rows, f"Rates are {'in ' * bool(in_fit)}{unit}. {note}" if unit else note
    )


def _tests(terms: Terms, block: BlockSheet) -> dict[str, str | None]:
    partial = block["partial_interval"]
    return {
        "Block": block["block"],
        "Vote": block["vote"],
        "β": _share(block["beta"]),
        "βD": _share(block["beta_detected"]),
        "Proof test": _time(terms, block["test_interval"]) + ", staggered" * block["staggered"],
        "Its coverage": _share(block["test_coverage"]),
        "Partial test": f"{_time(terms, partial)}, {_share(block['partial_coverage'])}"
        if partial
        else "",
        "Overhaul": _time(terms, block["overhaul_interval"]),
    }


def _figures(terms: Terms, block: BlockSheet, name: str) -> dict[str, str | None]:
    longest = _time(terms, block["longest_interval"])
    return {
        "Block": block["block"] + " (inner)" * block["is_inner"],
        "Fault tolerance": str(block["fault_tolerance"]),
        "Architecture allows": None
        if block["sil_allowed"] is None
        else f"SIL {block['sil_allowed']}",
        name: digits(block["figure"], 3),
        "IEC 61508-6": digits(block["simplified"], 3),
        "Share": _share(block["share"]),
        "Longest proof test": longest
        + " or more" * bool(longest and block["is_the_longest_tried"]),
    }


def verification(result: OfStudy, sheet: Verification, trips: float | None) -> list[Item]:
    terms, name = Terms(result), "PFH (per hour)" if sheet["is_high_demand"] else "PFDavg"
    note = (
        "The standard's formula takes the MRT to be the MTTR, and scales β for the vote, unless "
        "the study settles those. The longest proof test is the last usual interval at which the "
        "SIL still holds, with every other block as it is."
    )
    return [
        _verdict(terms, sheet, name, trips),
        _devices(terms, sheet),
        Table.of("Votes and tests", (_tests(terms, block) for block in sheet["blocks"])),
        Table.of("Each block", (_figures(terms, block, name) for block in sheet["blocks"]), note),
    ]


def sheets(result: OfStudy, sheet: Verification, trips: float | None) -> dict[str, list[Any]]:
    """At full precision, with a row for each device of each block."""
    name, rows = "pfh" if sheet["is_high_demand"] else "pfd", list[dict[str, Any]]()
    for block in sheet["blocks"]:
        own: dict[str, Any] = {
            (name if k == "figure" else k): v for k, v in block.items() if k != "devices"
        }
        own = {k: ("yes" if v else "") if isinstance(v, bool) else v for k, v in own.items()}
        rows += [
            {"block": block["block"], **device, **own, **device} for device in block["devices"]
        ]
    facts = _verdict(Terms(result), sheet, name.upper(), trips).rows
    facts += [["Assumption", one] for one in result["assumptions"]] + [["Note", _NOT_CERTIFIED]]
    return {"verification": rows, "verdict": [{"about": k, "finding": v} for k, v in facts]}
