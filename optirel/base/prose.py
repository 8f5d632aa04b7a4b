"""Numbers and lists in words, with only the digits that mean something."""

import math
from typing import Any


def number(value: Any) -> float:
    """A JSON value as a float: "inf" is infinite, and null is nan."""
    return math.nan if value is None else float(value)


def digits(value: Any, count: int = 4) -> str:
    """Rounded to `count` significant digits, with thousands marked."""
    x = number(value)
    if not math.isfinite(x):
        return "–" if math.isnan(x) else "infinite"
    rounded = float(f"{x:.{count}g}")
    if 10 <= abs(rounded) < 1e12:
        return f"{rounded:,.15g}"
    return f"{rounded:.{count}g}".replace("e-0", "e-").replace("e+", "e")


def probability(works: Any, failed: Any = None, count: int = 4) -> str:
    """A reliability, with enough digits to show where its nines end."""
    r = number(works)
    q = 1 - r if failed is None else number(failed)
    if not 0 < q < 0.1:
        return digits(r, count)
    if q < 1e-9:
        return f"1 − {digits(q, count - 1)}"
    return f"{1 - q:.{max(count, count - 2 - math.floor(math.log10(q)))}f}".rstrip("0")


def percent(share: Any, count: int = 3) -> str:
    """With more digits close to 100%, so that almost all never reads as all."""
    x = number(share)
    if 1e-10 < 1 - x < 0.01:
        count = max(count, 1 - math.floor(math.log10(1 - x)))
    return f"{digits(100 * x, count)}%" if math.isfinite(x) else digits(x)


def plural(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'s' if count != 1 else ''}"


def with_unit(value: Any, unit: str | None, count: int = 4) -> str:
    return (
        f"{digits(value, count)} {unit or ''}".strip()
        if math.isfinite(number(value))
        else digits(value)
    )


def joined(phrases: list[str], most: int = 8, word: str = "and") -> str:
    """As prose: a, b and c. Past `most`, the rest are counted."""
    if len(phrases) > most:
        phrases = [*phrases[: most - 1], f"{len(phrases) - most + 1} more"]
    return f" {word} ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves `MTTF` as it is."""
    return text[:1].upper() + text[1:]


def shortened(name: str, most: int) -> str:
    """Without its middle, since long names tend to differ at their ends."""
    tail = 2 * most // 5
    return name if len(name) <= most else f"{name[: most - tail - 1]}…{name[-tail:]}"


def downtime(unavailability: Any) -> str:
    """A year's worth, in the unit that a person would say."""
    hours = 8760 * number(unavailability)
    for size, unit in ((24, "days"), (1, "hours"), (1 / 60, "minutes")):
        if hours >= size * (4 if size == 24 else 1.5):
            return f"{digits(hours / size, 3)} {unit} a year"
    return f"{digits(3600 * hours, 3)} seconds a year"
