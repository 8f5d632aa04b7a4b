"""What the first page, the first slide and the terminal all say: the choice, and what it beats."""

from collections.abc import Mapping
from typing import Any

from optirel.base.prose import digits, downtime, joined, number, percent, shortened
from optirel.report.display import Table
from optirel.report.reviewers import sentences
from optirel.result_types.claims import doubts, spread_amount, spread_key, spread_name
from optirel.result_types.common import DesignData
from optirel.result_types.kinds import StudyResult, is_frontiers, is_sweep, recommended_point
from optirel.result_types.review import Review
from optirel.result_types.sweep import AnySweep, Point, design_of, judged, points_of
from optirel.result_types.terms import Terms, is_chance, sil_name, sil_sentence

Found = Mapping[str, Any]

_LONGEST_CHOICE = 75  # characters, in the headline
_MOST_BLOCK_ROWS, _LONGEST_NAME = 6, 26
_WHY = {
    "knee": "It is the knee of the frontier, a rule of thumb: past it, more buys less than on "
    "average.",
    "no knee": "Returns hardly diminish over this range, so it is the design at the top.",
}


def gives(terms: Terms, found: Found) -> str:
    """Its main figure, as its field says it."""
    measure, own = terms.result["measure"], judged(found)
    if terms.is_safety:
        return f"a PFDavg of {digits(own['unavailability'], 2)}"
    if measure == "availability":
        return f"{downtime(own['unavailability'])} of downtime"
    if measure == "throughput":
        return f"{percent(own['lost_output'], 2)} of the output lost"
    return terms.phrase(measure, own["measures"][measure], own)


def _choice(terms: Terms, design: DesignData) -> str:
    """Empty if it cannot be said in a few words."""
    blocks = {k: v for k, v in design["blocks"].items() if k in terms.result["system"]["open"]}
    chosen = [terms.filling(name, filled) for name, filled in blocks.items() if filled["units"]]
    chosen += [f"{name} = {terms.variable(x, 3)}" for name, x in design["variables"].items()]
    text = joined(chosen) if len(joined(chosen)) <= _LONGEST_CHOICE and len(chosen) <= 3 else ""
    return ", with ".join(filter(None, [design.get("option") and f"“{design['option']}”", text]))


def _in_short(result: AnySweep, point: Point) -> str:
    terms, resource = Terms(result), result["along"]
    price, choice = (
        terms.amount(resource, point["used"][resource]),
        _choice(terms, design_of(point)),
    )
    price = price if terms.unit(resource) else terms.phrase(resource, point["used"][resource])
    given = gives(terms, point) + (" on average" if "on_average" in point else "")
    if not point["used"][resource]:
        return f"Choose {choice or 'the design shown'}: it gives {given}."
    if not choice:
        return f"Choose the design for {price}: it gives {given}."
    return f"Choose {choice}: it gives {given}, for {price}."


def conclusion_of(result: StudyResult) -> str:
    return result["summary"] if result["kind"] == "evaluate" else result["recommendation"]


def headline(result: StudyResult) -> str:
    """The recommendation, in one short sentence."""
    if result["kind"] == "sweep" and (point := recommended_point(result)):
        return _in_short(result, point)
    if result["kind"] == "sweep":
        is_proved = all(point["status"] == "infeasible" for point in result["points"])
        return "No design meets these limits." if is_proved else "No design was found."
    return sentences(conclusion_of(result))[0]


def grounds(result: StudyResult) -> list[str]:
    """What the headline rests on."""
    if not (is_sweep(result) and (point := recommended_point(result))):
        rest = sentences(conclusion_of(result))[result["kind"] != "sweep" :]
        if not is_sweep(result) and "method" not in result:
            given = joined(result.get("rests_on", ["the stated lives"]))
            rest.append(f"The figures assume {given}.")
        return rest
    whole = sentences(result["best_design"] if is_frontiers(result) else result["recommendation"])
    found = [_in_short(result, point)] if is_frontiers(result) else []
    found += [
        one
        for one in whole
        if one.startswith(("It is proved", "It is not", "It is a", "It is the", "These are"))
    ]
    if result["recommended"] and (why := _WHY.get(result["recommended"]["why"])):
        found.append(why)
    if Terms(result).is_safety:
        found += sentences(sil_sentence(point["unavailability"]))
    if is_frontiers(result):
        found += [one for one in sentences(result["recommendation"]) if "is a bound and" in one]
    return found + doubts(result, point)[:1]


def _reference(result: AnySweep, review: Review) -> tuple[str, Found]:
    if "baseline" in result:
        return "Baseline", result["baseline"]
    if "cheapest" in review:
        return "Cheapest working design", review["cheapest"]
    designed = (point for point in points_of(result) if point["design"])
    return "Cheapest swept", min(designed, key=lambda point: point["used"][result["along"]])


def _rivals(result: AnySweep, own: Point) -> list[tuple[str, Found]]:
    """The nearest first: another option or mode at this point, its neighbours, and its
    runners-up.
    """
    assert result["recommended"]
    terms, resource, index = Terms(result), result["along"], result["recommended"]["point"]
    found: list[tuple[str, Found]] = []
    if is_frontiers(result):
        found += [(f"All {mode}", result["frontiers"][mode][index]) for mode in ("warm", "cold")]
    elif not result["every_design"]:
        others = [
            p[index]
            for name, p in result.get("options", {}).items()
            if name != design_of(own).get("option")
        ]
        sign = 1 if result["objective"]["minimised"] else -1
        others = sorted(
            (p for p in others if p["design"]), key=lambda p: sign * number(judged(p)["value"])
        )
        found += [("Best other option", point) for point in others[:1]]
    spent = own["used"][resource]
    priced = sorted(
        (p for p in points_of(result) if p["design"]), key=lambda p: p["used"][resource]
    )
    dearer = [p for p in priced if p["used"][resource] > spent * (1 + 1e-9)][:1]
    cheaper = [p for p in priced if p["used"][resource] < spent * (1 - 1e-9)][-1:]
    near = [
        *((f"Next {terms.more(resource)}", p) for p in dearer),
        *((f"Next {terms.less(resource)}", p) for p in cheaper),
    ]
    word = "Runner-up" if own.get("runners_up_proved") else "Near design"
    behind = [(word, one) for one in own["runners_up"]]
    return found + (behind + near if result["objective"]["name"] == "total_cost" else near + behind)


def contenders(result: AnySweep, review: Review) -> list[tuple[str, Found]]:
    """The baseline, the recommended design, and its two nearest rivals."""
    if not (own := recommended_point(result)):
        return [("Baseline", result["baseline"])] if "baseline" in result else []
    name, reference = _reference(result, review)
    found: list[tuple[str, Found]] = [(name, reference), ("★ Recommended", own)]
    if reference["design"] == own["design"]:
        found = [(f"★ Recommended, and {name[0].lower()}{name[1:]}", own)]
    most = len(found) + 2
    for name, rival in _rivals(result, own):
        if (
            rival["design"]
            and len(found) < most
            and all(rival["design"] != one["design"] for _, one in found)
        ):
            found.append((name if name not in dict(found) else f"Second {name.lower()}", rival))
    return found


def _filling(terms: Terms, block: str, design: DesignData) -> str:
    if not (filled := design["blocks"].get(block)):
        return "–"
    text = terms.filling(block, filled)
    for part in filled["units"]:
        text = text.replace(part, shortened(part, _LONGEST_NAME))
    return text


def _choices(terms: Terms, designs: list[DesignData]) -> list[list[str]]:
    """A row for each choice; where they are many, only for those in which the designs differ."""
    rows = (
        [["Option", *(one.get("option", "") for one in designs)]] if "option" in designs[0] else []
    )
    each = [
        [
            shortened(name, _LONGEST_NAME),
            *(_filling(terms, name, one) for one in designs),
        ]
        for name in terms.result["system"]["open"]
        if any(name in one["blocks"] for one in designs)
    ]
    for name in dict.fromkeys(name for one in designs for name in one["variables"]):
        each.append([name, *(terms.variable(one["variables"].get(name)) for one in designs)])  # type: ignore[arg-type]
    if len(each) <= _MOST_BLOCK_ROWS:
        return rows + each
    telling = sorted(each, key=lambda row: (-len({*row[2:]}), -len({*row[1:]})))[
        : _MOST_BLOCK_ROWS - 1
    ]
    rest = [row for row in each if row not in telling]
    own = min(1, len(designs) - 1) + 1
    counts = [sum(row[i] != row[own] for row in rest) for i in range(1, len(designs) + 1)]
    summary = [
        "" if i == own else f"{n} differ" if n else "the same" for i, n in enumerate(counts, 1)
    ]
    return [
        *rows,
        *(row for row in each if row in telling),
        [f"{len(rest)} more choices", *summary],
    ]


def figures(terms: Terms, found: Found) -> dict[str, str]:
    own, result = judged(found), terms.result
    limited = [result.get("along"), *result["study"].get("budget", ())]
    cells = {terms.title(k): terms.figure(k, v) for k, v in found["used"].items() if k in limited}
    for name, value in own["measures"].items():
        if name == "availability" and terms.is_safety:
            pfd = own["unavailability"]
            cells["PFDavg"] = f"{digits(pfd, 3)} ({sil_name(pfd).replace('None', 'no SIL')})"
            cells["Risk reduction factor"] = digits(1 / pfd, 3) if pfd else ""
        elif name == "availability":
            cells["Downtime"] = downtime(own["unavailability"])
        elif name == "throughput":
            cells["Output lost"] = percent(own["lost_output"])
        elif name != "spurious_trip_rate":
            cells[terms.title(name)] = terms.figure(name, value, own if is_chance(name) else None)
    if "spurious_trip_rate" in own:
        cells["Between spurious trips"] = terms.between_trips(own["spurious_trip_rate"])
    if "total_cost" in own:
        cells[terms.title("total_cost")] = terms.figure("total_cost", own["total_cost"])
    return cells


def table(result: StudyResult, review: Review) -> Table:
    terms = Terms(result)
    if not is_sweep(result):
        return Table.of_facts("The design", _facts(result, review))
    if not (found := contenders(result, review)):
        return Table("", [""], [])
    each = [figures(terms, one) for _, one in found]
    rows = _choices(terms, [one["design"] for _, one in found])
    rows += [
        [key, *(one.get(key, "") for one in each)]
        for key in dict.fromkeys(k for one in each for k in one)
    ]
    note = "The figures are means over the unknowns." if "on_average" in found[0][1] else ""
    return Table(
        "The choice, and what it beats", ["Design", *(name for name, _ in found)], rows, note
    )


def _facts(result: StudyResult, review: Review) -> dict[str, str]:
    """The few numbers that a reviewer of one design will repeat."""
    terms, measure, steady = Terms(result), result["measure"], review.get("long_run", {})
    found: Any = {"used": result.get("used", {}), "measures": {}, **review, **steady, **result}
    if "value" in review:
        found["measures"] = {measure: review["value"], **({"availability": 0} if steady else {})}
    cells = {terms.title(k): terms.figure(k, v) for k, v in found["used"].items() if v}
    cells |= figures(terms, {**found, "unreliability": review.get("unreliability")})
    cells |= {
        terms.title(name): terms.figure(name, x) for name, x in review.get("life", {}).items()
    }
    if spread := found.get("spread", {}).get(key := spread_key(measure)):
        ends = (spread_amount(terms, key, spread[end]) for end in ("p05", "p95"))
        cells[f"5% to 95% of the {spread_name(terms, key)}"] = " to ".join(ends)
    return cells
