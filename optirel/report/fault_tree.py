"""A fault tree's cut sets and importances, as tables."""

from typing import Any

from optirel.base.prose import digits, percent
from optirel.report.display import Item, Table
from optirel.result_types.fault_tree import TreeAnalysis

_ROWS = 10


def tables(tree: TreeAnalysis) -> list[Item]:
    top, by_order = tree["probability"], tree["cut_sets_by_order"] or {}
    facts = {
        f"Probability of {tree['top']}": digits(top, 6),
        "Basic events": f"{len(tree['events']):,}",
        "Minimal cut sets": f"{sum(by_order.values()):,}" if by_order else "Too many to count",
        "By their order": "; ".join(f"{order}: {count:,}" for order, count in by_order.items()),
    }
    cut_sets = (
        {
            "Cut set": ", ".join(one["events"]),
            "Probability": digits(one["probability"], 3),
            "Of the top event": percent(one["probability"] / top, 3) if top else "",
        }
        for one in tree["likeliest_cut_sets"][:_ROWS]
    )
    events = (
        {
            "Event": name,
            "Probability": digits(one["probability"], 3),
            "Fussell-Vesely": percent(one["fussell_vesely"], 3),
            "Birnbaum": digits(one["birnbaum"], 3),
            "Risk achievement": digits(one["risk_achievement"], 3),
            "Risk reduction": digits(one["risk_reduction"], 3),
        }
        for name, one in [*tree["events"].items()][:_ROWS]
    )
    worth = (
        "The top event becomes so many times likelier if the event is certain (risk achievement), "
        "and so many times rarer if it cannot occur (risk reduction)."
    )
    return [
        Table.of_facts("The fault tree", facts, "The probability is exact: no cut set is dropped."),
        Table.of("The likeliest minimal cut sets", cut_sets),
        Table.of("The most important events", events, worth),
    ]


def sheets(tree: TreeAnalysis) -> dict[str, list[Any]]:
    return {
        "events": [{"event": name, **one} for name, one in tree["events"].items()],
        "cut_sets": [
            {"events": ", ".join(one["events"]), "probability": one["probability"]}
            for one in tree["likeliest_cut_sets"]
        ],
    }
