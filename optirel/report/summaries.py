"""Any result as the few tables and sentences that a terminal or a notebook shows."""

from typing import Any

from optirel.base.prose import digits, joined, percent, plural, with_unit
from optirel.report import design_tables, fault_tree, review_tables, sweep_tables, ties, what_ifs
from optirel.report.decision import MOST_REVERSALS, Decision
from optirel.report.display import Item, Table
from optirel.report.sources import sources
from optirel.report.standby_tables import split_table
from optirel.result_types.check import BlockOffer, CheckResult
from optirel.result_types.fit import FitResult
from optirel.result_types.kinds import AnyResult, is_sweep, recommended_point
from optirel.result_types.review import Review
from optirel.result_types.sweep import SECTIONS
from optirel.result_types.terms import Terms, is_ceiling


def summary(
    result: AnyResult | CheckResult, count: int = 4, review: Review | None = None
) -> tuple[str, list[Item], str]:
    """The decision; the details, with `count` digits in the main figures; and a last word."""
    if result["kind"] == "fit":
        if "groups" in result:
            return "", [*sources(result), _groups(result)], _verdict(result)
        return "", [*sources(result), *_fit(result)], f"For a study:  {result['study_line']}"
    if result["kind"] == "check":
        items = [*_understood(result), *sources(result), *result["assumptions"]]
        return "", items, "The study has no mistakes."
    decision = Decision(result, review or {}, for_its_author=True)
    changes = [f"- {one}" for one in decision.reversals[:MOST_REVERSALS]]
    heading = "What would change it" if is_sweep(result) else "What it depends on"
    items = [" ".join(decision.grounds), decision.table if is_sweep(result) else ""]
    items.append("\n".join(changes and [heading, *changes]))
    if is_sweep(result):
        items += sweep_tables.summary(result, count)
    elif result["kind"] == "compare":
        items += review_tables.next_spare(result, result["blocks"], count)
        items += split_table(result, result.get("split"))
    else:
        items += fault_tree.tables(result["fault_tree"]) if "fault_tree" in result else []
        items += design_tables.evaluation(result, count)
    found: Any = (recommended_point(result) or {}) if is_sweep(result) else result
    items += ties.tables(result, found, review or result)
    items += [what_ifs.variations_table(result), what_ifs.turning_table(result)]
    items += [what_ifs.spread_table(result, found), what_ifs.worth_table(result, found)]
    return decision.headline, [*filter(None, items)], ""


def _fit(result: FitResult) -> list[Item]:
    level, unit = percent(result["confidence"]), result["time_unit"]
    estimates = (
        {
            "Parameter": name,
            "Estimate": digits(value, 6),
            f"{level} from": _end(low),
            "to": _end(high),
        }
        for name, value in result["parameters"].items()
        for low, high in [result["intervals"][name]]
    )
    test, duration = result["bartlett"], result["expected_duration_times_rate"]
    verdict = test and (
        "is rejected" if test["p"] < 1 - result["confidence"] else "is not rejected"
    )
    facts = {
        "Data": plural(result["failures"], "failure")
        + (f" among {plural(result['units'], 'unit')}" if result["units"] else ""),
        "Total time on test": with_unit(result["total_time_on_test"], unit, 6),
        "Mean life": with_unit(result["mean"], unit, 6),
        "Median life": with_unit(result["median"], unit, 6),
        "B10 life": with_unit(result["b10"], unit, 6),
        "Bartlett's statistic": test
        and (
            f"{digits(test['statistic'], 6)}, p = "
            f"{digits(test['p'], 5)}: a constant hazard {verdict}"
        ),
        "Expected test duration": f"{digits(duration, 6)}/rate, if the hazard is constant"
        if duration
        else None,
    }
    ranking = (
        {
            "Life": fit["dist"],
            "AIC": f"{fit['aic']:.2f}",
            "Parameters": ", ".join(f"{k} {digits(v, 5)}" for k, v in fit["parameters"].items()),
        }
        for fit in result["ranking"]
    )
    table = (
        {
            key.replace("_", " ").capitalize(): digits(value, 6 if key in ("start", "end") else 4)
            for key, value in row.items()
        }
        for row in result["life_table"][:200]
    )
    return [
        Table.of(
            f"The fitted {result['dist']} life",
            estimates,
            f"Intervals are by {result['interval_method']}.",
        ),
        Table.of_facts("What the data say", facts),
        *(
            [Table.of("Lives ranked by AIC, best first", ranking)]
            if len(result["ranking"]) > 1
            else []
        ),
        Table.of("Life table", table, "Reliability is at each interval's start."),
    ]


def _end(value: object, count: int = 6) -> str:
    return "unbounded" if value in ("inf", "-inf") else digits(value, count)


def _groups(result: FitResult) -> Table:
    rows = (
        {
            "Group": name,
            "Failures": f"{fit['failures']:,}" + (f" of {fit['units']:,}" if fit["units"] else ""),
            **{
                key: f"{digits(value)} ({_end(low, 3)} to {_end(high, 3)})"
                for key, value in fit["parameters"].items()
                for low, high in [fit["intervals"][key]]
            },
            "Mean life": with_unit(fit["mean"], result["time_unit"]),
            "B10 life": with_unit(fit["b10"], result["time_unit"]),
        }
        for name, fit in result["groups"].items()
    )
    note = f"In brackets are {percent(result['confidence'])} intervals."
    return Table.of(f"A {result['dist']} life for each group", rows, note)


def _verdict(result: FitResult) -> str:
    lines = [f"{name}:  {fit['study_line']}" for name, fit in result["groups"].items()]
    if together := result.get("competing_line"):
        lines.append(f"All modes together:  {together}")
    if test := result.get("groups_differ"):
        differ = test["p"] < 1 - result["confidence"]
        claim = "The groups differ" if differ else "The data do not show that the groups differ"
        lines.insert(0, f"{claim} (likelihood ratio, p = {digits(test['p'], 2)}).")
    return "\n".join(lines)


def _understood(result: CheckResult) -> list[Item]:
    terms, objective = Terms(result), result["objective"]
    goal = (
        f"{'the least' if objective['minimised'] else 'the most'} {terms.name(objective['name'])}"
    )
    facts: dict[str, str | None] = {
        "Question": f"{goal}, at {plural(result['point_count'], 'point')}"
        if result["solver"]
        else "one design, to evaluate or compare",
        "Options": joined([*result["system"].get("options", ())]),
        "Time unit": result["time_unit"] or "none",
        "Mission time": terms.time(result["mission_time"], 7),
    }
    for section, word in zip(SECTIONS, ("max", "min")):
        for name, values in result[section].items():
            shown = [terms.figure(name, value, count=7) for value in values]
            facts[terms.title(name, "max" if is_ceiling(name) else word)] = (
                joined(shown)
                if len(shown) < 5
                else f"{len(shown)} values from {shown[0]} to {shown[-1]}"
            )
    for name, ends in result["variables"].items():
        low, high, middle = (
            terms.variable(value, 6) for value in (ends["min"], ends["max"], ends["shown_at"])
        )
        listed = [terms.variable(value, 6) for value in ends.get("values", ())]
        offer = f"one of {joined(listed)}" if listed else f"{low} to {high}"
        facts[f"Variable {name}"] = f"{offer}; parts are shown at {middle}"
    facts["Solver"] = (
        result["solver"] and f"{result['solver']['name']}, since {result['solver']['reason']}"
    )
    required = result["system"]["required"]
    blocks = (_offer(name, block, required[name]) for name, block in result["blocks"].items())
    return [
        Table.of_facts("The study", facts),
        Table.of("Blocks", blocks),
        *(
            f"In {name}, {joined(block['parts'])} are in parallel: any one unit is enough. If each "
            "is needed, join them with `series(...)`, in an assembly if they are spared together."
            for name, block in result["blocks"].items()
            if len(block.get("mix", ())) > 1
            and result["system"]["required"][name] == 1
            and "demand" not in block
        ),
        design_tables.parts_table(result, result["parts"]),
    ]


def _offer(name: str, block: BlockOffer, required: int) -> dict[str, str | None]:
    """One row of the table of blocks."""
    low, high = block["units"]["min"], block["units"]["max"]
    units = f"{low} or more" if high is None else f"{low} to {high}"
    parts = " or ".join(block["parts"])
    if block["mixing"]:
        parts = " and ".join(block["parts"]) + ", mixed"
    votes = " or ".join(map(str, block.get("votes", [required])))
    return {
        "Block": name,
        "Parts": parts,
        "Units": str(low) if low == high else units,
        "Required": f"a capacity of {digits(block['demand'])}" if "demand" in block else votes,
        "Inside": block.get("within"),
        "Spares": " or ".join(block["redundancy"]) if high != required else "",
    }
