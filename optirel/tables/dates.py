"""Dates as people write them. Day and month are never guessed."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from typing import Literal, TypeAlias

Order: TypeAlias = Literal["day first", "month first"]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?([-/. ]) ?(\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?"
    r"[-/., ] ?(\d{4}|\d{1,2})"
    r"(?:[t ](\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?(am|pm)?(z|[-+]\d\d:?\d\d)?)?",
    re.ASCII,
)
DAY_ZERO = datetime(1899, 12, 30)  # a spreadsheet's


def readings(text: str) -> dict[Order, float]:
    """The date in a spreadsheet's days, under each order with which it makes sense."""
    if not (match := _DATE.fullmatch(text.lower())):
        return {}
    first, mark, second, third, hour, minute, seconds, half, zone = match.groups()
    both: tuple[Order, ...] = ("day first", "month first")
    if len(first) == 4 and first.isdigit():
        tries = dict.fromkeys(both, (first, second, third))
    elif first.isalpha():
        tries = dict.fromkeys(both, (third, first, second))
    elif second.isalpha() or mark == ".":  # nobody puts the month first with dots
        tries = dict.fromkeys(both, (third, second, first))
    else:
        tries = dict(zip(both, [(third, second, first), (third, first, second)]))
    hours = int(hour or 0) % 12 + (12 if half == "pm" else 0) if half else int(hour or 0)
    ahead = 0.0 if zone in (None, "z") else int(zone[:3]) + int(zone[0] + zone[-2:]) / 60
    found = {}
    for order, (year, month, day) in tries.items():
        with suppress(ValueError):
            century = {2: 2000 if int(year) < 69 else 1900, 4: 0}.get(len(year), -9999)
            number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
            moment = datetime(
                century + int(year), number, int(day), hours, int(minute or 0), int(seconds or 0)
            )
            found[order] = (moment - DAY_ZERO).total_seconds() / 86400 - ahead / 24
    return found


def order_of(texts: Iterable[str]) -> Order | None:
    """The order that these dates prove, if they prove exactly one."""
    proved = {next(iter(found)) for found in map(readings, texts) if len(found) == 1}
    return proved.pop() if len(proved) == 1 else None
