"""What was seen of some units: when each failed, or how long it is known to have lasted."""

from functools import cached_property

import numpy as np

from optirel.base.arrays import Array
from optirel.base.immutable import immutable_by_identity
from optirel.errors import InputError

_FEW_FAILURES = 5


@immutable_by_identity
class Sample:
    """`count[i]` units failed between `start[i]` and `end[i]`, in order of time.

    The two are equal for a failure at a known time. A survivor's end is infinite. The units came
    under observation at the age `entry[i]`: any that failed sooner would not be in the data.
    """

    start: Array
    end: Array
    count: Array
    entry: Array
    unit: str | None = None

    @staticmethod
    def of(
        start: Array, end: Array, count: Array, unit: str | None = None, entry: Array | None = None
    ) -> "Sample":
        entry = np.zeros(len(start)) if entry is None else entry
        if not count[end < np.inf].sum():
            exposure = float(count @ (start - entry))
            limit = (
                f" All they show is a rate below {-np.log(0.05) / exposure:.3g}, at 95% confidence."
                if exposure
                else ""
            )
            raise InputError(f"the data hold no failure, so no life can be fitted.{limit}")
        spans, rows = np.unique(np.column_stack([start, end, entry]), axis=0, return_inverse=True)
        return Sample(spans[:, 0], spans[:, 1], np.bincount(rows.ravel(), count), spans[:, 2], unit)

    @cached_property
    def exact(self) -> Array:
        return (self.start == self.end) & (self.count > 0)

    @cached_property
    def survived(self) -> Array:
        return (self.end == np.inf) & (self.count > 0)

    @cached_property
    def grouped(self) -> Array:
        return (self.start < self.end) & (self.end < np.inf)

    @property
    def units(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count[~self.survived].sum())

    @property
    def total_time(self) -> float | None:
        """The total time on test, which failures counted by interval leave unknown."""
        return None if self.grouped.any() else float(self.count @ (self.start - self.entry))

    @property
    def stopped_at_a_failure(self) -> bool:
        return bool(
            self.start[self.survived].max(initial=0) <= self.start[self.exact].max(initial=0)
        )

    @property
    def warnings(self) -> list[str]:
        if self.failures >= _FEW_FAILURES:
            return []
        seen = "1 failure is" if self.failures == 1 else f"{self.failures} failures are"
        return [
            f"Only {seen} too few for a firm estimate. Go by the interval, not the single value."
        ]
