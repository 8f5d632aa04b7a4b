"""A sweep, or a comparison of sweeps, in tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from optirel.base.prose import digits, joined, percent
from optirel.report.decision import figures
from optirel.report.design_tables import maintenance_tables
from optirel.report.display import Item, Table
from optirel.report.standby_tables import intervals_table, split_table
from optirel.result_types.common import DesignData
from optirel.result_types.frontier import is_decided, is_settled
from optirel.result_types.kinds import recommended_point
from optirel.result_types.names import choices
from optirel.result_types.sweep import SECTIONS, AnySweep, FrontiersResult, Point, judged, points_of
from optirel.result_types.terms import Terms, is_ceiling

_MOST_ROWS = 200
_MOST_CHANGES = 6
_MOST_OPTIONS = 6
_PROOFS = {
    "log-concave": "The lives are log-concave and the prices convex, so one tangent plane proves "
    "the optimum.",
    "concave in the scales": "The mean life is concave in the parts' time scales and the prices "
    "are convex, so one tangent plane proves the optimum.",
    "planes and boxes": "A tangent plane bounds most of the variables, and the rest were searched "
    "in boxes.",
    "boxes": "The variables' ranges were searched in boxes, each bounded by interval arithmetic.",
}


def shown_points(result: AnySweep, most: int = _MOST_ROWS) -> list[int]:
    """An even spread, with the recommended point among them."""
    count = len(points_of(result))
    chosen = [result["recommended"]["point"]] if result["recommended"] else []
    return sorted({*range(0, count, -(-count // most)), count - 1, *chosen})


def asked(result: AnySweep, point: Point, everything: bool = False) -> dict[str, str]:
    """The point's budgets and targets by their titles: those that are swept, if any is."""
    terms = Terms(result)
    keys = [(axis["section"], axis["name"]) for axis in result["swept"]]
    if everything or not keys:
        keys = [(section, name) for section in SECTIONS for name in point[section]]
    return {
        terms.title(
            name, "max" if section == "budget" or is_ceiling(name) else "min"
        ): terms.figure(name, point[section][name], count=6)
        for section, name in keys
    }


def listed(terms: Terms, design: DesignData, before: DesignData | None = None) -> list[str]:
    """Its choices, one to a line; or given `before`, only those that differ."""
    old = choices(terms, before) if before else {}
    own = (one for one in choices(terms, design).items() if one not in old.items())
    return [f"{key.name}{' =' if key.kind == 'variable' else ':'} {text}" for key, text in own]


def _star(result: AnySweep, index: int) -> str:
    chosen = result["recommended"]
    return "★ " if chosen and chosen["point"] == index and is_decided(result) else ""


def points_table(
    result: AnySweep, shown: Sequence[int], count: int = 4, designs: bool = True
) -> Table:
    terms, points = Terms(result), points_of(result)
    rows, before = [], None
    for i in shown:
        point = points[i]
        row = {"Point": f"{_star(result, i)}{i + 1}", **asked(result, point)}
        if result["every_design"]:
            del row[terms.title(result["along"], "max")]
        if design := point["design"]:
            row |= terms.cells(judged(point), count) | figures(terms, point, count)
            for name, worth in point["marginal"].items():
                row[f"Per unit of {name}"] = digits(worth, 3)
        gap = (
            f", gap {percent(point['gap'], 2)}"
            if point["status"] != "optimal" and point["gap"] is not None
            else ""
        )
        row["Status"] = point["status"] + gap
        if design and designs:
            changed = listed(terms, design, before)
            if len(changed) > _MOST_CHANGES:
                changed[_MOST_CHANGES - 1 :] = [f"and {len(changed) - _MOST_CHANGES + 1} more"]
            row["Design"] = "; ".join(changed) or ("the same" if before else "")
        elif design:
            row["Option"] = design.get("option", "")
        rows.append(row)
        before = design or before
    notes = ["★ is recommended."] if is_decided(result) else []
    if designs and len(rows) > 1 and bool(result["system"]["open"]):
        notes.append("Each design shows what differs from the one above.")
    if any(p.get("marginal") for p in points):
        notes.append("“Per unit” is what one more unit would add to the objective.")
    if len(shown) < len(points):
        notes.append(f"{len(shown)} of {len(points):,} points; frontier.csv has all.")
    return Table.of("The best design at each point", rows, " ".join(notes))


def design_matrices(result: AnySweep, shown: Sequence[int], width: int = 6) -> Iterator[Table]:
    """Blocks down and points across, so that any point can be read whole."""
    terms, points, columns, before = Terms(result), points_of(result), {}, None
    for i in shown:
        if design := points[i]["design"]:
            cells = choices(terms, design)
            marked = {
                key: ("▸ " if before and before.get(key) != text else "") + text
                for key, text in cells.items()
            }
            columns[f"{_star(result, i)}Point {i + 1}"], before = marked, cells
    keys = dict.fromkeys(key for cells in columns.values() for key in cells)
    titles, note = list(columns), "▸ marks what differs from the point before."
    if len(shown) < len(points):
        note += " frontier.csv has every point."
    width = -(-len(titles) // (-(-len(titles) // width) or 1)) or 1
    for start in range(0, len(titles) if keys else 0, width):
        some = titles[start : start + width]
        rows = [[key[1], *(columns[title].get(key, "–") for title in some)] for key in keys]
        yield Table(
            "The designs" + (", continued" if start else ""),
            ["Block", *some],
            rows,
            (note if len(titles) > 1 else ""),
        )


def whole_design(result: AnySweep) -> Table:
    point, terms = recommended_point(result), Terms(result)
    design = (point and point["design"]) or DesignData(blocks={}, variables={})
    rows = [["Option", design["option"]]] if "option" in design else []
    rows += [[name, terms.filling(name, filled)] for name, filled in design["blocks"].items()]
    rows += [[name, terms.variable(value, 7)] for name, value in design["variables"].items()]
    return Table("The whole design", ["", ""], rows)


def options_table(result: AnySweep, shown: Sequence[int]) -> Table:
    terms, objective, rows = Terms(result), result["objective"]["name"], []
    rivals = (
        result.get("options", {})
        if result["kind"] == "sweep" and not result["every_design"]
        else {}
    )
    won = {p["design"].get("option") for p in points_of(result) if p["design"]}
    names = sorted(rivals, key=lambda name: name not in won)[:_MOST_OPTIONS]
    for i in shown if len(rivals) > 1 else ():
        best = points_of(result)[i]
        row = {"Point": str(i + 1), **asked(result, best)}
        for name in names:
            point = rivals[name][i]
            unproved = "" if is_settled(point) else " (unproved)"
            row[f"“{name}”"] = (
                terms.figure(objective, judged(point)["value"], judged(point)) + unproved
            )
        rows.append(row | {"Best": best["design"].get("option", "") if best["design"] else ""})
    note = (
        f"{len(names)} of {len(rivals)} options; options.csv has all."
        if len(names) < len(rivals)
        else ""
    )
    return Table.of(f"{terms.title(objective)}, by option", rows, note)


def rivals_table(result: FrontiersResult, shown: Sequence[int]) -> Table:
    terms, objective, rows = Terms(result), result["objective"]["name"], []
    for i in shown:
        row = {"Point": str(i + 1), **asked(result, result["frontiers"]["free"][i])}
        for title, kind in (
            ("All warm", "warm"),
            ("All cold", "cold"),
            ("Best for each block", "free"),
        ):
            point = result["frontiers"][kind][i]
            unproved = "" if is_settled(point) else " (unproved)"
            row[title] = terms.figure(objective, judged(point)["value"], judged(point)) + unproved
        rows.append(row | {"Better": result["better"][i] or ""})
    return Table.of(f"{terms.title(objective)}, warm against cold", rows)


def remarks(result: AnySweep) -> Iterator[str]:
    """What a table cannot say: why a point has no design, and which variables hit a bound."""
    points_by_remark: dict[str, list[str]] = {}
    for i, point in enumerate(points_of(result), 1):
        ends = [f"`{name}` is at its {end}" for name, end in point.get("on_bound", {}).items()]
        for remark in filter(
            None, [point["reason"], ends and f"{joined(ends)}; a wider range may do better."]
        ):
            points_by_remark.setdefault(str(remark), []).append(str(i))
    for remark, numbers in list(points_by_remark.items())[:20]:
        yield f"Point{'s' if len(numbers) > 1 else ''} {joined(numbers)}: {remark}"
    if result["stopped"]:
        why = "at the time limit" if result["stopped"] == "time limit" else "by an interrupt"
        yield f"The run was stopped {why}. Points that are not `optimal` may have better designs."


def proof_note(point: Mapping[str, Any]) -> str:
    """Which argument proved an optimum over continuous variables."""
    return _PROOFS.get(point.get("proved_by", ""), "")


def summary(result: AnySweep, count: int = 4) -> list[Item]:
    shown, items = shown_points(result), list[Item]()
    if "frontiers" in result:
        items += [rivals_table(result, shown), *split_table(result, result.get("split"))]
    elif len(result["points"]) > 1 or not result["recommended"]:
        items += [points_table(result, shown, count), options_table(result, shown)]
    if len(result["system"]["open"]) > _MOST_CHANGES:
        items.append(whole_design(result))
    point: Any = recommended_point(result) or {}
    items += maintenance_tables(result, point, count)
    return [*items, *intervals_table(point, count), *remarks(result)]
