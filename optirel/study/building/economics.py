"""The `economics` key."""

from optirel.cost.lifetime import Economics, present_worth
from optirel.errors import InputError
from optirel.keys.findings import Findings
from optirel.keys.scope import NOT_NEGATIVE, Dimension, Rule, Scope
from optirel.study.schema import Study
from optirel.tables.units import time_factor

_RATE = Rule(
    lambda x: (x >= 0) & (x < 1), "a yearly rate is a fraction below 1, such as 0.08", "share"
)


def read_economics(
    study: Study, timeless: bool, scope: Scope, findings: Findings
) -> Economics | None:
    if not (written := study.economics):
        return None

    def number(key: str, rule: Rule, dimension: Dimension = None) -> float:
        with findings.at("economics", key):
            value = getattr(written, key)
            return scope.number(
                scope.amount(value, "cost") if "cost" in key else value, rule, dimension
            )
        return 0.0

    horizon, rate = number("horizon", NOT_NEGATIVE, "time"), number("discount_rate", _RATE)
    down, lost = number("downtime_cost", NOT_NEGATIVE, "rate"), number("failure_cost", NOT_NEGATIVE)
    output = number("lost_output_cost", NOT_NEGATIVE, "rate")
    trip = number("spurious_trip_cost", NOT_NEGATIVE)
    with findings.at("economics"):
        if lost and study.mission_time is None and not timeless:
            raise InputError("`failure_cost` is the price of a lost mission. Add `mission_time`.")
        if rate and not scope.time_unit:
            raise InputError("a yearly `discount_rate` needs the study's unit. Add `time_unit`.")
        year = time_factor("years", scope.time_unit) if rate else 1.0
        return Economics(present_worth(horizon, rate, year or 1.0), down, lost, output, trip)
    return Economics()
