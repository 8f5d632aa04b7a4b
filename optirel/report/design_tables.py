"""One design in tables: its evaluation, its next spare, and its review."""

from collections.abc import Iterator
from typing import Any

from optirel.report.display import Item, Table
from optirel.result_types.common import OfStudy, PartSummary, Real
from optirel.result_types.evaluation import Estimate, Evaluation, Simulation
from optirel.result_types.review import BillLine, InfoGap, ModeValue, Review
from optirel.result_types.spares import SPARE_MODES, BlockSpares
from optirel.wording import Terms, digits, joined, percent, probability

_MOST_SETS = 30
_AGEING = {
    "IFR": "IFR: the hazard rises",
    "DFR": "DFR: the hazard falls",
    "constant": "constant hazard",
    "bathtub": "bathtub: the hazard falls, then rises",
    "neither": "neither IFR nor DFR",
}


def _with_unit(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def life_facts(result: Evaluation, count: int) -> Table:
    terms = Terms(result)
    facts = {
        "MTTF": terms.time(result["mttf"], count),
        "Standard deviation": terms.time(result["std"], count),
        **{f"B{p} life": terms.time(life, count) for p, life in result["b_lives"].items()},
        terms.title("reliability"): probability(
            result["reliability"], result["unreliability"], count
        ),
        "Unreliability": digits(result["unreliability"], count),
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
        facts[f"Robustness of {need}"] = digits(gap["robustness"], count)
        facts[f"Opportuneness of {need}"] = digits(gap["opportuneness"], count)
    return Table.of_facts("The system", facts)


def times_table(result: Evaluation, count: int) -> Table:
    terms = Terms(result)
    bounds = (
        {one["time"]: one["reliability"] for one in result["bounds"]["at"]}
        if result["bounds"]
        else {}
    )
    rows = (
        {
            _with_unit("Time", terms.time_unit): digits(at["time"], 7),
            "Reliability": probability(at["reliability"], at["unreliability"], count),
            "Unreliability": digits(at["unreliability"], count),
            _with_unit("Hazard", terms.per_time): digits(at["hazard"], count),
            _with_unit("Mean residual life", terms.time_unit): digits(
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
    )
    return Table.of("At each time", rows)


def blocks_table(result: Evaluation) -> Table:
    terms, time = Terms(result), result["importance_time"]
    rows = (
        {
            "Block": name,
            "Units": terms.filling(name, result["design"]["blocks"][name]),
            terms.title("mttf"): digits(block["mttf"]),
            "Causes failure": percent(block["cause_of_failure"], 4),
            "Structural": digits(block["structural"]),
            "Standardised": digits(block["standardised_structural"]),
            "Birnbaum": digits(block["birnbaum"]),
            "Criticality": digits(block["criticality"]),
        }
        for name, block in result["blocks"].items()
    )
    note = (
        "Birnbaum and criticality importance are at t = " + terms.time(time) + "." if time else ""
    )
    return Table.of("Importance of each block", rows, note)


def parts_table(result: OfStudy, parts: dict[str, PartSummary]) -> Table:
    terms = Terms(result)
    rows = (
        {
            "Part": name,
            "Reliability": probability(part["reliability"], None, 7),
            _with_unit("Mean life", terms.time_unit): digits(part["mean"], 5),
            _with_unit("Median life", terms.time_unit): digits(part["median"], 5),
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
        ends = drawn["interval"]
        return {
            "Measure": name,
            "Computed": digits(computed, 6),
            "Simulated": digits(drawn["estimate"], 6),
            "95% interval": " to ".join(digits(end, 6) for end in ends)
            if ends
            else "none: infinite variance",
        }

    rows = (
        [row(terms.title("mttf"), result["mttf"], simulation["mttf"])] if simulation["mttf"] else []
    )
    computed: list[Real] = [at["reliability"] for at in result["at"]] or [result["reliability"]]
    for drawn, works in zip(simulation["reliability"], computed):
        name = "Reliability" if drawn["time"] is None else f"R({terms.time(drawn['time'], 7)})"
        rows.append(row(name, works, drawn))
    title = f"A second opinion: {simulation['runs']:,} simulated lifetimes"
    return Table.of(title, rows, "By chance alone, one interval in twenty misses.")


def evaluation(result: Evaluation, count: int = 4) -> list[Item]:
    return [
        life_facts(result, count),
        times_table(result, count),
        blocks_table(result),
        parts_table(result, result["parts"]),
        duplication_table(result),
        *structure_remarks(result),
        *([simulation_table(result, result["simulation"])] if result["simulation"] else []),
    ]


def next_spare(result: OfStudy, spares: dict[str, BlockSpares], count: int = 4) -> list[Item]:
    terms, measure, rows, refusals = Terms(result), result["measure"], [], []
    for name, entry in spares.items():
        for mode in SPARE_MODES:
            option = entry[mode]
            refusals += [f"{name}, {mode}: {option['reason']}"] if "reason" in option else []
            rows.append(
                {
                    "Block": name,
                    "Spare": mode,
                    terms.title(measure): terms.figure(
                        measure, option["value"], option.get("unreliability"), count
                    ),
                    "Gain": digits(option.get("gain")),
                    terms.title("cost", "added"): digits(option["added"].get("cost") or None, 6),
                    "Gain per cost": digits(option.get("gain_per_cost"), 3),
                    "Like a life ×": digits(option.get("equivalent_life_factor")),
                    _with_unit("Like a rate", terms.per_time): digits(
                        option.get("equivalent_rate"), 5
                    ),
                    "Like a reliability": probability(option.get("equivalent_reliability")),
                    "Break-even switch": probability(entry["break_even_switch"])
                    if mode == "cold"
                    else "",
                }
            )
    notes = [
        "“Like” is the better part that would do as well with no extra unit.",
        "Below the break-even switch success, cold is worse than warm.",
    ] * ("baseline" in result)
    if any(row["Gain"].startswith("-") for row in rows):
        notes.append("A gain can be negative, since the block's other spares change mode too.")
    return [
        Table.of("One more unit, best gain first", rows, " ".join(notes)),
        *refusals[:6],
    ]


def modes_table(result: OfStudy, modes: dict[str, ModeValue]) -> Table:
    terms, measure = Terms(result), result["measure"]
    rows = (
        {
            "Spares": name,
            terms.title(measure): terms.figure(measure, one["value"], one["unreliability"]),
            **{terms.title(key): digits(amount or None, 6) for key, amount in one["used"].items()},
        }
        for name, one in modes.items()
    )
    note = (
        "These go beyond the study's choices. A block with no switch is given a free, perfect one."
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
    total = {"Block": "Total", "Count": f"{sum(line['count'] for line in bill):,}", **amounts(bill)}
    return Table.of("Bill of materials", [*rows, total])


def ranges_table(result: OfStudy, review: Review) -> Table:
    terms, rows = Terms(result), []
    for part, edges in (review["ranges"] or {}).items():
        row = {"Part": part}
        for edge, side, beyond in zip(edges, ("Down to", "Up to"), ("Below that", "Above that")):
            row[side] = f"× {digits(edge['factor'], 3)}" + " or beyond" * (not edge["ends"])
            rival = edge["rival"] and joined(terms.choices(edge["rival"], review["design"]), 3)
            row[beyond] = (rival or "no design will do") if edge["ends"] else ""
        rows.append(row)
    note = (
        f"Each life is scaled alone, by up to {review['reach']:g} "
        "either way, and the study solved again."
    )
    if len(rows) < review["parts_offered"]:
        note += (
            f" Time allowed {len(rows)} of {review['parts_offered']} "
            "parts; --sensitivity SECONDS allows more."
        )
    return Table.of("How wrong a life may be before the best design changes", rows, note)


def info_gap_table(result: OfStudy, gap: InfoGap) -> Table:
    rows = (
        {
            "Design": name,
            "Robustness": digits(one["robustness"], 3),
            "Opportuneness": digits(one["opportuneness"], 3),
        }
        for name, one in gap["table"].items()
    )
    title = (
        "A failure probability of at most "
        f"{digits(gap['probability'])} by "
        f"{Terms(result).time(gap['at'])}"
    )
    return Table.of(title, rows)
