"""One figure of a design, with all that a sentence, a table or a slide needs to show it."""

import math
from collections.abc import Mapping
from dataclasses import field

from optirel.base.immutable import immutable
from optirel.base.prose import capitalised, digits, downtime, percent, probability
from optirel.model.measures.readouts import Unit

__all__ = ["Reading", "Unit", "is_below_the_bands", "sil_band"]

_PLAIN = {Unit.DOWNTIME: ("hours a year", 8760), Unit.SHARE: ("%", 100)}


def sil_band(pfd: float) -> int:
    """IEC 61508's band for a low-demand function; 0 if it reaches none."""
    return sum(pfd < limit for limit in (1e-1, 1e-2, 1e-3, 1e-4))


def is_below_the_bands(pfd: float) -> bool:
    return pfd < 1e-5


@immutable
class Reading:
    """`Terms` makes these, from the readouts that the measures give."""

    key: str
    label: str
    unit: Unit
    value: float
    symbol: str = ""  # of its unit, such as `h` or `EUR`
    wording: str = ""  # of its phrase, around `{}`
    lost: float | None = None  # 1 less a chance, with its own digits
    spoken: str = ""  # its amount, where the study or custom has a better way to say that
    by_block: Mapping[str, float] = field(default_factory=dict)  # shares of what is lost

    @property
    def is_level(self) -> bool:
        """Whether it is a SIL, which has a sentence of its own."""
        return self.unit in (Unit.SIL, Unit.SIL_BAND)

    def figure(self, count: int = 4) -> str:
        """For a cell under its `title`, with `count` significant digits."""
        match self.unit:
            case Unit.CHANCE:
                return probability(self.value, self.lost, count)
            case Unit.SHARE:
                return percent(self.value, count)
            case Unit.DOWNTIME:
                return downtime(self.value)
            case Unit.SIL_BAND if is_below_the_bands(self.value):
                return "Below that of SIL 4"
            case Unit.SIL_BAND:
                return f"SIL {sil_band(self.value)}" if sil_band(self.value) else "None"
            case Unit.SIL:
                return f"SIL {self.value:.0f}" if self.value > 0 else "None"
            case Unit.LONG_TIME:
                return self.spoken
            case Unit.RESOURCE:
                return digits(self.value, max(count, 6))
        return digits(self.value, count)

    def amount(self, count: int = 4) -> str:
        """With its unit."""
        symbol = self.symbol if math.isfinite(self.value) else ""
        return self.spoken or f"{self.figure(count)} {symbol}".strip()

    def phrase(self, count: int = 4) -> str:
        """Such as `a cost of 400 EUR`."""
        if self.value == math.inf:
            return f"an infinite {self.label}"
        return self.wording.replace("{}", self.amount(count))

    @property
    def plain(self) -> tuple[str, float]:
        """A title and a bare number, for a spreadsheet."""
        symbol, factor = _PLAIN.get(self.unit, (self.symbol, 1))
        return capitalised(self.label) + (f" ({symbol})" if symbol else ""), factor * self.value

    @property
    def title(self) -> str:
        """For an axis, a row or a column."""
        has_symbol = self.symbol and self.unit is not Unit.LONG_TIME
        return capitalised(self.label) + (f" ({self.symbol})" if has_symbol else "")
