"""The next spare for a design, and its review, in tables."""

from dataclasses import replace
from typing import Any

from optirel.base.prose import digits, joined, percent, probability
from optirel.report.design_tables import with_unit_title
from optirel.report.display import Item, Table
from optirel.result_types.common import OfStudy
from optirel.result_types.names import name_of
from optirel.result_types.review import BillLine, InfoGap, ModeValue, Review
from optirel.result_types.spares import SPARE_MODES, BlockSpares
from optirel.result_types.terms import Terms

_OTHER_STEPS = {
    "spare_in_store": "a spare in store",
    "faster_repair": "repair in half the time",
    "another_crew": "another crew",
}


def next_spare(result: OfStudy, spares: dict[str, BlockSpares], count: int = 4) -> list[Item]:
    terms, rows, refusals = Terms(result), [], []
    for name, entry in spares.items():
        options = {f"a {entry[mode].get('mode', mode)} spare": entry[mode] for mode in SPARE_MODES}
        if entry["warm"] == entry["cold"]:
            options = {"a spare, warm or cold": entry["warm"]}
        stated: Any = entry
        options |= {words: stated[key] for key, words in _OTHER_STEPS.items() if key in stated}
        for step, option in options.items():
            if option["value"] is None:
                if "mode" not in entry["warm"] or "hot" in step:
                    refusals.append(f"{name}, {step}: {option.get('reason')}")
                continue
            rows.append(
                {
                    "Block": name,
                    "With": step,
                    **terms.cells(option, count),
                    "Gain": digits(option.get("gain")),
                    terms.title("cost", "added"): digits(option["added"].get("cost") or None, 6),
                    "Gain per cost": digits(option.get("gain_per_cost"), 3),
                    "Or parts that last longer by": (
                        (f := option.get("equivalent_life_factor")) and f"× {digits(f)}"
                    )
                    or "",
                    with_unit_title("Or a failure rate of", terms.per_time): digits(
                        option.get("equivalent_rate"), 5
                    ),
                    "Or a part reliability of": probability(option.get("equivalent_reliability")),
                    "Break-even switch": probability(entry["break_even_switch"])
                    if step == "a cold spare"
                    else "",
                }
            )
    table = Table.of("One more unit, best gain first", rows)
    notes = []
    if any(column.startswith("Or ") for column in table.columns):
        notes.append("“Or” is the better part that would do as well with no extra unit.")
    if "Break-even switch" in table.columns:
        notes.append("Below the break-even switch success, cold is worse than warm.")
    if any(row["Gain"].startswith("-") for row in rows):
        notes.append("A gain can be negative, since the block's other spares change mode too.")
    return [replace(table, note=" ".join(notes)), *refusals[:6]]


def modes_table(result: OfStudy, modes: dict[str, ModeValue]) -> Table:
    terms = Terms(result)
    rows = (
        {
            "Spares": f"{name} (estimated)" if "method" in one else name,
            **terms.cells(one),
            **{terms.title(key): digits(amount or None, 6) for key, amount in one["used"].items()},
        }
        for name, one in modes.items()
    )
    note = (
        "These go beyond the study's choices. A block with no switch is given a free, perfect one, "
        "and one with only one mode on offer keeps it."
    )
    return Table.of("The same units, warm and cold", rows, note)


def bill_table(result: OfStudy, bill: list[BillLine]) -> Table:
    terms = Terms(result)

    def amounts(lines: list[BillLine]) -> dict[str, str]:
        return {
            terms.title(key): digits(sum(line["uses"][key] for line in lines) or None, 6)
            for key in result["resources"]
        }

    rows = [
        {
            "Block": line["block"],
            "Part": line["part"] or "switch",
            "Count": f"{line['count']:,}",
            **amounts([line]),
        }
        for line in bill
    ]
    nested = any(
        "assemblies" in one
        for one in [result["system"], *result["system"].get("options", {}).values()]
    )
    note = (
        "Counts are over all copies. An assembly's own line leaves out its contents."
        if nested
        else ""
    )
    return Table.of("Bill of materials", [*rows, {"Block": "Total", **amounts(bill)}], note)


def ranges_table(result: OfStudy, review: Review) -> Table:
    terms, rows = Terms(result), []
    for part, edges in (review["ranges"] or {}).items():
        row = {"Part": part}
        for edge, side, beyond in zip(
            edges, ("Down to", "Up to"), ("Just below, the best is", "Just above, the best is")
        ):
            row[side] = f"× {digits(edge['factor'], 3)}" + (
                " or beyond" if not edge["ends"] else ""
            )
            row[beyond] = name_of(terms, edge["rival"], [review["design"]]) if edge["ends"] else ""
        rows.append(row)
    note = (
        f"Each life is scaled alone, by up to {review['reach']:g} "
        "either way, and the study solved again."
    )
    if len(rows) < review["parts_offered"]:
        left = joined(review.get("parts_left", []), 12) or "some parts"
        note += f" There was no time for {left}."
    return Table.of("How wrong a life may be before the best design changes", rows, note)


def info_gap_table(result: OfStudy, gap: InfoGap) -> Table:
    rows = (
        {
            "Design": name,
            "Failure may be likelier by": percent(one["robustness"] or None),
            "Failure must be rarer by": percent(one["opportuneness"] or None),
        }
        for name, one in gap["table"].items()
    )
    title = (
        "A failure probability of at most "
        f"{digits(gap['probability'])} by "
        f"{Terms(result).time(gap['at'])}"
    )
    return Table.of(title, rows)
