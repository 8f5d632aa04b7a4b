"""Why one mode wins, and how wide the estimates are, in tables."""

from optirel.base.prose import digits, downtime, number
from optirel.report.display import Item, Table
from optirel.result_types.common import Lifetime, OfStudy
from optirel.result_types.spares import Splits
from optirel.result_types.terms import Terms

_FIGURES = {"mttf": "MTTF", "mtbf": "MTBF", "downtime_hours_per_year": "Downtime (h a year)"}


def split_table(result: OfStudy, split: Splits | None) -> list[Item]:
    each = [one for modes in split["blocks"].values() for one in modes.values()] if split else []
    if not split or not any(one["starts"] or one["switch"] or one["pause"] for one in each):
        return []
    time, terms = split["time"], Terms(result)

    def cell(amount: float) -> str:
        if time is not None or not amount:
            return digits(amount, 3)
        return ("-" if amount < 0 else "") + downtime(abs(amount)).removesuffix(" a year")

    rows = (
        {
            "Block": name,
            "Spares": mode,
            **{cause.title(): cell(number(amount)) for cause, amount in causes.items()},
            "In all": cell(sum(map(number, causes.values()))),
        }
        for name, modes in split["blocks"].items()
        for mode, causes in modes.items()
    )
    title = "downtime in a year" if time is None else "chance of failure"
    title += f" by {terms.time(time)}" if time is not None else ""
    note = "“Units” is with sure starts and a perfect, instant switch. The rest are added in turn."
    note += " These are estimates from a simulation." if split["estimated"] else ""
    return [Table.of(f"Each block's own {title}, by cause", rows, note)]


def intervals_table(found: Lifetime, count: int) -> list[Item]:
    rows = [
        {
            "Figure": _FIGURES.get(name, name.replace("_", " ").capitalize()),
            "From": digits(low, count),
            "To": digits(high, count),
        }
        for name, (low, high) in found.get("intervals", {}).items()
        if name
        not in ("availability", "reliability", "throughput")  # their complements keep the digits
    ]
    return [Table.of("95% intervals of the simulated figures", rows)] if rows else []
