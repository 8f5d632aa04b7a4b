"""The evaluation of one design, in tables."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from optirel.base.prose import capitalised, digits, downtime, joined, percent, probability
from optirel.report.display import Item, Table
from optirel.report.standby_tables import intervals_table
from optirel.result_types.common import OfStudy, PartSummary, Real
from optirel.result_types.evaluation import Estimate, Evaluation, LongRun, Simulation
from optirel.result_types.readings import Unit
from optirel.result_types.sweep import Found
from optirel.result_types.terms import COST_KINDS, Terms

_MOST_SETS = 30
_MOST_LEVELS = 25
_OF_THE_LONG_RUN = "unavailability", "failure_frequency", "lost_output", "spurious_trip_rate"
_NOT_PLAIN = Unit.DOWNTIME, Unit.SHARE  # whose titles would not suit a bare number
_OWN = "unavailability", "spurious_trip_rate"  # that a block has apart from the system
_CAUSES = {
    "repair": "Repair",
    "waiting_for_a_crew": "Waiting for a crew",
    "waiting_for_a_spare": "Waiting for a spare",
    "planned": "Planned work",
}
_AGEING = {
    "IFR": "IFR: the hazard rises",
    "DFR": "DFR: the hazard falls",
    "constant": "constant hazard",
    "bathtub": "bathtub: the hazard falls, then rises",
    "neither": "neither IFR nor DFR",
}


def with_unit_title(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def facts(result: OfStudy, found: Found, count: int) -> dict[str, str]:
    """Every reading of a design, with its unit."""
    readings = Terms(result).readings(found, details=True)
    return {capitalised(one.label): one.amount(count) for one in readings}


def maintenance_tables(result: OfStudy, found: Found, count: int = 4) -> list[Table]:
    """Of a design's stores and crews, and of what its downtime is spent on."""
    terms, stock = Terms(result), (found.get("design") or {}).get("stock", {})
    if "method" in found:  # a simulation knows no more digits
        count = 2
    stores = (
        {
            "Part": part,
            "In store": str(stock.get(part, 0)),
            "Failures that find a spare": percent(one["fill_rate"], count),
            "Mean wait for one": terms.time(one["mean_wait"], 3),
        }
        for part, one in found.get("stores", {}).items()
    )
    causes = (
        {"Cause": _CAUSES[cause], "Share": percent(share, 3)}
        for cause, share in found.get("downtime_by_cause", {}).items()
        if share
    )
    crews = (
        {
            "Crews": name,
            "Count": str(found["design"]["crews"][name]),
            "Utilisation": percent(one["utilisation"], count),
            "Mean wait for one": terms.time(one["mean_wait"], 3),
        }
        for name, one in found.get("crews", {}).items()
    )
    tables = [Table.of("Spares in store", stores), Table.of("Shared crews", crews)]
    tables.append(Table.of("The downtime, by cause", causes))
    return [table for table in tables if table.rows]


def levels_table(found: LongRun, count: int) -> Table:
    levels = found.get("output_levels", [])
    rows = (
        {
            "Output": percent(one["level"], 4),
            "Share of the time": percent(one["chance"], count),
            "That is": downtime(one["chance"]),
        }
        for one in levels[:_MOST_LEVELS]
    )
    rest = sum(one["chance"] for one in levels[_MOST_LEVELS:])
    note = f"Lower levels take {percent(rest)} of the time; result.json has all." if rest else ""
    return Table.of("Each level of output", rows, note)


def costs_table(result: OfStudy, costs: Mapping[str, float]) -> Table:
    terms = Terms(result)
    kinds = {COST_KINDS[kind]: amount for kind, amount in costs.items() if amount}
    kinds |= {"Total": sum(costs.values())} if kinds else {}
    rows = (
        {"Kind": kind, terms.title("cost"): digits(amount, 6)} for kind, amount in kinds.items()
    )
    return Table.of("Total cost, by kind", rows)


def single_points(names: list[str]) -> str:
    if not names:
        return "There is no single point of failure among the units: each has one to back it up."
    return f"Single points of failure, where one failed unit stops the system: {joined(names, 20)}."


def life_facts(result: Evaluation, count: int) -> Table:
    terms = Terms(result)
    cells = {
        **facts(result, result, count),
        "Standard deviation": terms.time(result["std"], count),
        "Ageing": _AGEING.get(result["ageing"] or ""),
        "The hazard's limit": terms.rate(result["hazard_limit"], count),
        **{
            terms.title(name): digits(amount, 7)
            for name, amount in result["used"].items()
            if amount
        },
    }
    if gap := result["robustness"]:
        need = f"Q({terms.time(gap['time'])}) ≤ {digits(gap['probability'])}"
        cells[f"Robustness of {need}"] = digits(gap["robustness"], count)
        cells[f"Opportuneness of {need}"] = digits(gap["opportuneness"], count)
    return Table.of_facts("The system", cells)


def times_table(result: Evaluation, count: int) -> Table:
    terms = Terms(result)
    bounds = (
        {one["time"]: one["reliability"] for one in result["bounds"]["at"]}
        if result["bounds"]
        else {}
    )
    rows = (
        {
            with_unit_title("Time", terms.time_unit): digits(at["time"], 7),
            "Reliability": probability(at["reliability"], at["unreliability"], count),
            "Unreliability": digits(at["unreliability"], count),
            with_unit_title("Hazard", terms.per_time): digits(at["hazard"], count),
            with_unit_title("Mean residual life", terms.time_unit): digits(
                at["mean_residual_life"], count
            ),
            f"R, given {terms.time(result['given'])}": probability(
                at.get("reliability_given_survival"), None, count
            ),
            "R from means, at least": probability(bounds.get(at["time"])),
            "Robustness": digits(at.get("robustness"), count),
            "Opportuneness": digits(at.get("opportuneness"), count),
        }
        for at in result["at"]
        if at["reliability"] is not None
    )
    return Table.of("At each time", rows)


def blocks_table(result: Evaluation) -> Table:
    terms, time = Terms(result), result["importance_time"]
    rows = (
        {
            "Block": name,
            "Units": terms.filling(name, result["design"]["blocks"][name]),
            terms.title("mttf"): digits(block["mttf"]),
            "Inside": block.get("within"),
            "Failures in the mission": percent(block.get("cause_in_mission"), 4)
            if result["mission_time"]
            else "",
            "Failures, whole life" if time else "Failures": percent(block["cause_of_failure"], 4),
            "By common cause": percent(
                block.get("common_cause_in_mission" if result["mission_time"] else "common_cause"),
                3,
            ),
            "Its assembly's failures": percent(block.get("cause_in_assembly"), 4),
            **{
                f"{one.title}, its own": one.figure(3)
                for one in terms.readings({key: block.get(key) for key in _OWN})
                if one.unit in (Unit.PFD, Unit.LONG_TIME) and one.value < math.inf
            },
            **{
                f"Share of {shares.noun}": percent(block.get(shares.in_blocks), 4)
                for shares in terms.long_run_shares
            },
            "Structural": digits(block["structural"]),
            "Standardised": digits(block["standardised_structural"]),
            "Birnbaum": digits(block["birnbaum"]),
            "Criticality": digits(block["criticality"]),
        }
        for name, block in result["blocks"].items()
    )
    note = "Percentages are shares of the system's. " if len(result["blocks"]) > 1 else ""
    if time:
        note += f"Birnbaum and criticality importance are at t = {terms.time(time)}. "
    if "life_reason" in result:
        note += "Birnbaum and criticality importance are by availability. "
    if any("within" in block for block in result["blocks"].values()):
        note += "Inside an assembly, importances are for one copy of it."
    return Table.of("Importance of each block", rows, note.strip())


def parts_table(result: OfStudy, parts: dict[str, PartSummary]) -> Table:
    terms = Terms(result)
    rows = (
        {
            "Part": name,
            "Reliability": probability(part["reliability"], None, 7),
            with_unit_title("Mean life", terms.time_unit): digits(part["mean"], 5),
            with_unit_title("Median life", terms.time_unit): digits(part["median"], 5),
            "Ageing": part["ageing"],
            **{
                terms.title(key): digits(use, 6) for key, use in part.get("uses", {}).items() if use
            },
        }
        for name, part in parts.items()
    )
    return Table.of("What each part's parameters imply", rows)


def structure_remarks(result: Evaluation) -> Iterator[str]:
    for kind, listed, whole in (
        ("path", result["min_path_sets"], result["all_path_sets_listed"]),
        ("cut", result["min_cut_sets"], result["all_cut_sets_listed"]),
    ):
        sets = [f"{{{', '.join(one)}}}" for one in listed]
        count = f"{len(sets):,}" if whole else f"over {len(sets):,}"
        if listed or whole:
            yield f"Minimal {kind} sets ({count}): {joined(sets, _MOST_SETS)}."
    if bounds := result["bounds"]:
        yield (
            "No block's hazard falls, so their mean lives alone give MTTF ≥ "
            f"{Terms(result).time(bounds['mttf'], 6)}."
        )


def duplication_table(result: Evaluation) -> Table:
    terms = Terms(result)
    rows = (
        {
            "A hot twin of": name.replace("_", " ").replace("whole", "the whole"),
            terms.title("mttf"): digits(twin["mttf"]),
            terms.title("reliability"): probability(twin["reliability"], twin["unreliability"]),
        }
        for name, twin in result["duplication"].items()
    )
    return Table.of("Duplication", rows)


def simulation_table(result: Evaluation, simulation: Simulation) -> Table:
    terms = Terms(result)

    def row(name: str, computed: Any, drawn: Estimate) -> dict[str, str]:
        if ends := drawn["interval"]:
            interval = " to ".join(digits(end, 6) for end in ends)
        elif drawn is simulation["mttf"]:
            interval = "none: infinite variance"
        else:
            interval = "none: too few failures"
        return {
            "Measure": name,
            "Computed": digits(computed, 6),
            "Simulated": digits(drawn["estimate"], 6),
            "95% interval": interval,
        }

    rows = (
        [row(terms.title("mttf"), result["mttf"], simulation["mttf"])] if simulation["mttf"] else []
    )
    computed: list[Real] = [at["reliability"] for at in result["at"]] or [result["reliability"]]
    for drawn, works in zip(simulation["reliability"], computed):
        name = "Reliability" if drawn["time"] is None else f"R({terms.time(drawn['time'], 7)})"
        rows.append(row(name, works, drawn))
    runs = [f"{simulation['runs']:,} simulated lifetimes"] if rows else []
    if "unavailability" in simulation:
        estimates: Any = simulation
        for key in (key for key in _OF_THE_LONG_RUN if key in simulation):
            plain = terms.reading(key)
            title = capitalised(key.replace("_", " ")) if plain.unit in _NOT_PLAIN else plain.title
            rows.append(row(title, result.get(key), estimates[key]))
        runs.append(f"one history of {terms.time(simulation['time_played'], 3)}")
    title = f"A second opinion: {joined(runs)}"
    return Table.of(title, rows, "By chance alone, one interval in twenty misses.")


def evaluation(result: Evaluation, count: int = 4) -> list[Item]:
    return [
        life_facts(result, count),
        *intervals_table(result, count),
        levels_table(result, count),
        *maintenance_tables(result, result, count),
        times_table(result, count),
        blocks_table(result),
        parts_table(result, result["parts"]),
        duplication_table(result),
        costs_table(result, result.get("costs", {})),
        *structure_remarks(result),
        *(
            [single_points(result["single_points_of_failure"])]
            if "single_points_of_failure" in result
            else []
        ),
        *([simulation_table(result, result["simulation"])] if result["simulation"] else []),
    ]
