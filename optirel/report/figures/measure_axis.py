"""A measure up an axis, as its field reads it: downtime a year, nines, or a PFD in its bands."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from optirel.base.immutable import immutable
from optirel.report.figures import style
from optirel.report.figures.safety import sil_bands
from optirel.result_types.readings import Reading, Unit
from optirel.result_types.terms import Terms, complement, is_ceiling, is_chance

_UNITS_OF_DOWNTIME = ((1.0, "hours"), (60.0, "minutes"), (3600.0, "seconds"))


@immutable
class MeasureAxis:
    """A *raw* figure is the measure itself; or 1 less it, for a chance."""

    terms: Terms
    name: str
    is_log: bool = False
    factor: float = 1.0  # from the raw figure to what is shown
    unit: str = ""

    @property
    def rises(self) -> bool:
        """Whether a higher raw figure is better."""
        return not (
            is_chance(self.name) or is_ceiling(self.name) or self.terms.is_resource(self.name)
        )

    @property
    def _main(self) -> Reading:
        """What the axis shows. It has no value."""
        terms = self.terms
        key = (
            self.name if terms.is_resource(self.name) else terms.read_as(self.name).readouts[0].key
        )
        return terms.reading(key)

    @property
    def _is_loss(self) -> bool:
        """Whether what is lost is shown, and not what is kept."""
        return self._main.key != self.name

    def raw(self, found: Iterable[Mapping[str, Any]]) -> Any:
        """Of points, or of other designs with their figures."""
        if is_chance(self.name):
            return style.floats(complement(one, self.name) for one in found)
        each = (
            {self.name: one.get("value"), **one.get("used", {}), **one, **one.get("measures", {})}
            for one in found
        )
        return style.floats(one.get(self.name) for one in each)

    def suiting(self, raw: Any) -> "MeasureAxis":
        """With the scale and the unit that show these figures best."""
        raw = raw[np.isfinite(raw)]
        if not is_chance(self.name):
            return replace(self, is_log=style.spans_decades(raw, 100))
        positive = raw[raw > 0]
        if not self._is_loss:
            return replace(self, is_log=style.needs_nines(positive))
        kind = self._main.unit
        is_log = bool(len(positive)) and (kind is Unit.PFD or style.spans_decades(positive, 8))
        if kind is Unit.SHARE:
            return replace(self, is_log=is_log, factor=100.0, unit="%")
        if kind is not Unit.DOWNTIME:
            return replace(self, is_log=is_log)
        hours = 8760 * (np.median(positive) if len(positive) else 1)
        per_hour, unit = next(
            (one for one in _UNITS_OF_DOWNTIME if hours * one[0] >= 0.5), _UNITS_OF_DOWNTIME[-1]
        )
        return replace(self, is_log=is_log, factor=8760 * per_hour, unit=f"{unit} a year")

    def shown(self, raw: Any) -> Any:
        raw = np.asarray(raw, float)
        if is_chance(self.name) and not (self._is_loss or self.is_log):
            return 1 - raw
        return np.where(raw > 0, raw, np.nan) * self.factor if self.is_log else raw * self.factor

    @property
    def title(self) -> str:
        return self._main.title + (f" ({self.unit})" if self.unit else "")

    def apply(self, ax: Axes, raw: Any, margin: float = 0.09) -> None:
        """Scale, limits and ticks, for showing these figures."""
        y = self.shown(raw)
        y = y[np.isfinite(y)]
        if not len(y):
            return
        low, high = (np.log(y) if self.is_log else y).min(), (np.log(y) if self.is_log else y).max()
        room = margin * (high - low) or (0.5 if self.is_log else 0.05 * abs(high) or 0.5)
        ends = np.array([low - room, high + room])
        if not self.is_log:
            style.plain_ticks(ax.yaxis)
            top = 1 + room / 3 if is_chance(self.name) and not self._is_loss else np.inf
            ax.set_ylim(*np.clip(ends, -room / 3 if low >= 0 else -np.inf, top))
            return
        style.log_ticks(ax.yaxis, ends := np.exp(ends))
        ax.set_ylim(*ends)
        if is_chance(self.name) and not self._is_loss:
            ax.yaxis.set_major_formatter(lambda lost, _: style.nines_text(lost))
            ax.invert_yaxis()
        elif self._main.unit is Unit.PFD:
            sil_bands(ax)
