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
_WORDS = {"thousand": 1e3, "million": 1e6, "billion": 1e9, "k": 1e3, "kilo": 1e3, "mega": 1e6}
_FACTOR = r"thousand|million|billion|10\^-?[0-9]{1,2}|1?e-?[0-9]{1,2}|10{1,9}"
_PER = re.compile(
    rf"(?:[x×*] ?)?(?P<above>{_FACTOR}|%|ppm)? ?(?:f|failures?|1)?\s*(?:/|per\b)\s*"
    rf"(?P<below>{_FACTOR})?\s*(?P<unit>[^\W\d]+)"
)
_MULTIPLE = re.compile(rf"(?:[x×*] ?)?({_FACTOR}|kilo|mega|k)s?(?: of)?[- ]?([^\W\d]+)")
_ABBREVIATIONS = {"fit": "per 1e9 h", "fits": "per 1e9 h", "fpmh": "per 1e6 h"}
RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")
# Ways to measure use other than by the clock, each as a number of the first of its kind.
_USAGE = {
    **dict.fromkeys(("km", "kilometre", "kilometer"), ("km", 1.0)),
    "rev": ("revolution", 1.0),
    **dict.fromkeys(("mi", "mile"), ("km", 1.609344)),
    **{
        word: (word, 1.0)
        for word in [
            "cycle",
            "operation",
            "start",
            "revolution",
            "landing",
            "flight",
            "demand",
            "shot",
            "round",
        ]
    },
}


def _plain(unit: str) -> str:
    raised = re.sub("[⁰¹²³⁴-⁹⁻]+", lambda power: f"^{power[0]}", unit.lower())
    text = re.sub(r"(?<=[0-9]),(?=000)", "", raised.translate(RAISED))
    return re.sub(r" ?([^\W\d]+)\^?-1$", r"/\1", text).replace("10-", "10^-")


def _factor(text: str | None) -> float:
    if not text:
        return 1.0
    named = {**_WORDS, "%": 0.01, "ppm": 1e-6}.get(text)
    return named or float(re.sub(r"^(10\^|e)", "1e", text))


def _sized(unit: str) -> tuple[str, float] | None:
    """What a unit measures, and its size: `1000 h` is 1,000 hours."""
    word = _plain(unit)
    if word in _HOURS:
        return "h", _HOURS[word]
    if word.removesuffix("s") in _USAGE:
        return _USAGE[word.removesuffix("s")]
    if unit.startswith("M") and word[1:].removesuffix("s") in ("cycle", "rev", "revolution"):
        return _USAGE[word[1:].removesuffix("s")][0], 1e6
    if re.fullmatch(rf"(?:[x×*] ?)?(?:{_FACTOR})s", word):  # `thousands` is no number of seconds
        return None
    if (match := _MULTIPLE.fullmatch(word)) and len(word) > 2 and (inner := _sized(match[2])):
        return inner[0], inner[1] * _factor(match[1])
    return None


def is_usage(unit: str) -> bool:
    """Whether a life can be measured in it: time, distance or a count of uses."""
    return _sized(unit) is not None


def is_time(unit: str) -> bool:
    return unit.lower() in _HOURS


def time_factor(unit: str, time_unit: str | None) -> float | None:
    """How many of the study's units one `unit` is; None if it is no unit of time or use."""
    given, own = _sized(unit), _sized(time_unit or "")
    if given is None:
        same = time_unit and unit.lower().rstrip("s") == time_unit.lower().rstrip("s")
        return 1.0 if same else None
    if time_unit is None:
        raise InputError("a value with a unit needs the study's own. Add `time_unit: h`, say.")
    if own is None or own[0] != given[0]:
        raise InputError(
            f"`{unit}` cannot be converted to `{time_unit}`. Give it in `{time_unit}`."
        )
    return given[1] / own[1]


def per(unit: str) -> tuple[float, str] | None:
    """A unit of rate as the span that it is per: FIT is per 1e9 `h`."""
    match = _PER.fullmatch(_plain(_ABBREVIATIONS.get(unit.lower(), unit)))
    return match and (_factor(match["below"]) / _factor(match["above"]), match["unit"])


def rate_factor(unit: str, time_unit: str | None) -> float | None:
    """The rate, per study unit, of one `unit`; None if it is no unit of rate."""
    span = per(unit)
    factor = span and time_factor(span[1], time_unit)
    return 1 / (span[0] * factor) if span and factor else None
