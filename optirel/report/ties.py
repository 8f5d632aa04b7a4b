"""Where a design's units stand, what a lost site leaves, and where a mission is lost."""

from typing import Any

from optirel.base.prose import digits, percent, probability
from optirel.report.display import Item, Table
from optirel.result_types.common import OfStudy
from optirel.result_types.terms import Terms
from optirel.result_types.ties import LeftInBlock


def _left(one: LeftInBlock) -> str:
    return f"{digits(one['supply'])} for {digits(one['needed'])}" + (
        "" if one["holds"] else " (short)"
    )


def tables(result: OfStudy, found: Any, review: Any) -> list[Item]:
    """`found` has a design's figures. An evaluation is its own `review`."""
    terms, items = Terms(result), list[Item]()
    for sites, blocks in (found.get("design") or {}).get("sites", {}).items():
        rows = (
            {"Block": name, **{f"Site {i}": str(n) for i, n in enumerate(counts, 1)}}
            for name, counts in blocks.items()
        )
        items.append(Table.of(f"Units at each of {sites}", rows))
    if losses := review.get("site_losses"):
        rows = (
            {
                "Lost": f"{one['sites']}, site {one['site']}",
                "The system": "Works" if one["works"] else "Fails",
            }
            | {name: _left(left) for name, left in one["left"].items()}
            for one in losses
        )
        note = "What is left in each block, for what it needs, if nothing else has failed."
        items.append(Table.of("With one site lost", rows, note))
    if phases := found.get("phases"):
        whole = sum(one["lost"] for one in phases)
        rows = (
            {
                "Phase": one["name"],
                "Ends at": terms.time(one["end"]),
                "Reliability to its end": probability(one["reliability"]),
                "Chance of loss in it": digits(one["lost"], 3),
                "Share": percent(one["lost"] / whole, 3) if whole else "",
            }
            for one in phases
        )
        items.append(Table.of("Where the mission is lost", rows))
    return items
