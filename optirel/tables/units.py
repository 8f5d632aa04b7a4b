"""Times such as `5 years` and rates such as `300 FIT`, in the study's own unit."""

import re

from optirel.errors import InputError

# A year is 365 days and a month a twelfth of it, as in reliability handbooks.
_HOURS = {
    name: hours
    for hours, names in {
        1 / 3_600_000: "ms millisecond milliseconds",
        1 / 3600: "s sec secs second seconds",
        1 / 60: "min mins minute minutes",
        1.0: "h hr hrs hour hours",
        24.0: "d day days",
        168.0: "wk wks week weeks",
        730.0: "mo month months",
        1000.0: "kh khr",
        8760.0: "y yr yrs year years",
    }.items()
    for name in names.split()
}
_PER = re.compile(
    r"(?:f|failures?|1)?\s*(?:/|per\b)\s*"
    r"(?:(?P<word>thousand|million|billion)|10\^(?P<power>[0-9])|(?P<count>1e[0-9]|10{1,9}))?"
    r"\s*(?P<unit>[^\W\d]+)"
)
_ABBREVIATIONS = {"fit": "per 1e9 h", "fits": "per 1e9 h", "fpmh": "per 1e6 h"}
_WORDS = {"thousand": 1e3, "million": 1e6, "billion": 1e9}


def is_time(unit: str) -> bool:
    return unit.lower() in _HOURS


def time_factor(unit: str, time_unit: str | None) -> float | None:
    """How many of the study's units one `unit` is; None if it is no unit of time."""
    if (
        time_unit
        and unit.lower().rstrip("s") == time_unit.lower().rstrip("s")
        and not is_time(unit)
    ):
        return 1.0
    if not is_time(unit):
        return None
    if time_unit is None:
        raise InputError("a value with a unit needs the study's own. Add `time_unit: h`, say.")
    if not is_time(time_unit):
        raise InputError(
            f"`{unit}` cannot be converted to `{time_unit}`. Give it in `{time_unit}`."
        )
    return _HOURS[unit.lower()] / _HOURS[time_unit.lower()]


def per(unit: str) -> tuple[float, str] | None:
    """A unit of rate as the span that it is per: FIT is per 1e9 `h`."""
    match = _PER.fullmatch(_ABBREVIATIONS.get(unit.lower(), unit.lower()))
    if not match:
        return None
    count = _WORDS.get(match["word"]) or float(match["count"] or 10 ** int(match["power"] or 0))
    return count, match["unit"]


def rate_factor(unit: str, time_unit: str | None) -> float | None:
    """The rate, per study unit, of one `unit`; None if it is no unit of rate."""
    span = per(unit)
    factor = span and time_factor(span[1], time_unit)
    return 1 / (span[0] * factor) if span and factor else None
