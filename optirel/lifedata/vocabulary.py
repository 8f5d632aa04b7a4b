"""The words with which people title life data, and say which units failed."""

import re
from itertools import chain

from optirel.tables.headers import Column, folded, synonyms, unit_within, words_for
from optirel.tables.title_words import words_of
from optirel.tables.units import is_usage

FAILED, SURVIVED, FAILED_BEFORE = "failed", "survived", "failed before"

MEANINGS = synonyms(
    {
        "time": "times, t, age, life, lifetime, ttf, time to failure, failure time, duration, "
        "hours, days, weeks, months, years, minutes, cycles",
        "status": "state, event, outcome, f/s, e, delta, observed, result, condition",
        "failed": "failure, failures, number failed",
        "censored": "suspended, suspension, suspensions, survivors",
        "cens": "censor, censoring, c, censor code, censoring indicator, censoring type",
        "count": "n, number, qty, quantity, frequency, freq, units, counts",
        "start": "from, interval start, start time, begin, t0, tstart",
        "lower": "left, lower bound, lower limit, last inspected, last inspection, last ok, xl",
        "end": (
            "to, interval end, end time, upper, right, upper bound, upper limit, xr, stop, tstop"
        ),
        "entry": "entered, enter, truncation, left truncation, trunc, tl",
        "unit": "time unit, time units, uom",
    }
)

_FAILS = r"fail\w*|broke\w*|dead|died|deaths?|defect\w*|fault\w*|fractur\w*"
_LASTS = (
    r"(?:right ?)?censored|susp\w*|surviv(?:e[ds]?|ors?|ing)|running|alive|working|operating|"
    r"operational|in (?:service|use|operation)|intact|ok|okay|good|pass(?:ed)?|run ?outs?|active|"
    r"withdraw\w*|functioning|ongoing"
)
_NOT = r"(?:not|no|non|never|un|without|did ?n.?t|has ?n.?t) ?(?:yet )?"
_TIMES = (
    r"\b(?:times?|age|life|lifetime|duration|ttf|tbf|endurance|lifespan|longevity|exposure|usage|"
    r"mileage|odometer|runtime|exit)\b"
)
_COUNTS = (
    r"\b(?:count|qty|quantity|frequency|freq|(?:number|no|num|n) (?:of|in|units|items))\b|"
    r"^# \w|^n \w+$|^\w+ n$"
)
_HAPPENINGS = r"events|occurrences|incidents|returns|claims|(?:n|no|num|number)(?: of)? event"
# The noun of `drive days` or `unit-hours`, and other words for the use of many units together.
POOLED = (
    r"exposure|unit|device|drive|disk|component|part|fleet|machine|vehicle|equipment|cumulative|"
    r"accumulated|aggregate"
)
SHIPPED = r"shipped|shipments?|sold|sales|delivered|produced|built"
SHORT_BOUNDS = [
    ("l", "u"),
    ("l", "r"),
    ("lo", "hi"),
    ("low", "high"),
    ("lb", "ub"),
    ("t1", "t2"),
    ("time1", "time2"),
    ("min", "max"),
    ("tl", "tr"),
    ("tl", "tu"),
]
YES = ("1", "yes", "y", "true", "t", "x", "ja", "wahr", "oui", "vrai", "si", "sí", "✓")
NO = ("0", "no", "n", "false", "nein", "falsch", "non", "faux")


def guess(title: str) -> str | None:
    """What an unlisted title means, by its words."""

    def has(pattern: str) -> bool:
        return bool(re.search(rf"\b(?:{pattern})\b", title))

    timed = re.search(_TIMES, title) or any(len(w) > 1 and is_usage(w) for w in title.split())
    if has("date|dated|timestamp|id|serial|notes?|comments?|remarks?|rate|probability"):
        return None
    if has(r"entry|truncat\w*|(?:age|hours) at (?:start|install\w*)|(?:initial|starting) age"):
        return "entry"
    if has("modes?|causes?|reasons?|mechanism"):
        return "mode"
    if has("at risk"):
        return "at risk"
    if not timed and has("inspected|examined|checked|tested|sampled") and not has(f"last|{_FAILS}"):
        return "inspected"
    if timed and not has("repair|down|downtime|lead|temp|temperature|per"):
        if has(_FAILS) and has(_LASTS + "|censoring"):
            return "time"
        if has(r"censor\w*|susp\w*|survivors?|survived|run ?outs?|unfailed|still \w+"):
            return "censored"
        if has("lower|left"):
            return "lower"
        return "end" if has("upper|right") else "time"
    if has(_NOT + f"(?:{_FAILS})") or (has(_LASTS + "|remaining") and not has(_FAILS)):
        if has(_NOT + f"(?:{_LASTS})"):
            return "failed"
        return None if len(title.split()) > 3 else "censored"
    if has(f"{_FAILS}|{_HAPPENINGS}") or title == "uncensored":
        return "status" if has(_LASTS) else "failed"
    if re.search(_COUNTS, title):
        return "count"
    if has(r"cens\w*"):
        return "cens"
    return "status" if has("status|state|event|outcome") else None


_ALSO = {
    "time": "failure failed fail death event survival operating operation running run service test "
    "tested use usage elapsed total actual observed unit since new when reached mileage odometer "
    "runtime tbf between exit endurance lifespan longevity distance censored censoring suspension "
    "suspended time end removal stop",
    "count": "unit item num no sample specimen state failure failed fail found event occurrence "
    "incident return claim death interval group",
    "entry": "age start install installation initial starting left truncated observation",
}
_SPANS = ("time", "start", "lower", "end", "survivor's time", "exposure")


def known_words(meaning: str, column: Column) -> set[str]:
    """Those that a title with this meaning may have, and mean no more."""
    words = {*words_of(column.title)}
    if meaning in (*_SPANS, "entry"):
        known = words_for(MEANINGS, *_SPANS, "censored", meaning) | {*_ALSO["time"].split()}
        known |= {*words_of(unit_within(column.title, is_usage))}
        known |= {*_ALSO["entry"].split()} if meaning == "entry" else set()
        known |= {word for word in words if re.fullmatch(rf"{_FAILS}|{_LASTS}|{POOLED}", word)}
        return known | (words if words <= {*chain(*SHORT_BOUNDS)} else set())
    if meaning in ("count", "failures", "survivors", "inspected", "shipped"):
        known = words_for(MEANINGS, "count", "failed", "censored") | {*_ALSO["count"].split()}
        said = rf"{_FAILS}|{_LASTS}|{SHIPPED}|remaining|inspected|examined|checked|tested|sampled"
        return known | {word for word in words if re.fullmatch(said, word)}
    if meaning == "status" and not legend(column):
        known = words_for(MEANINGS, "status", "failed", "censored", "cens")
        known |= {
            "flag",
            "code",
            "unit",
            "test",
            "type",
            "mode",
            "cause",
            "reason",
            "not",
            "s",
            "y",
            "n",
        }
        return known | {word for word in words if re.fullmatch(rf"{_FAILS}|{_LASTS}|yes|no", word)}
    return words  # dates and names are what they are, whatever the title


def word_of(text: str) -> str:
    """A cell as it is compared: 1.0 and TRUE are `1` and `true`."""
    if re.fullmatch(r"-?[0-9]+(?:[.,]0+)?", text):
        return re.sub("[.,].*", "", text)
    return folded(text)


def state_of(word: str) -> str | None:
    """What a word says of a unit, whatever its column's title."""
    if re.fullmatch(r"l|left(?: ?censored)?", word):
        return FAILED_BEFORE
    if re.fullmatch(rf"f|(?:{_FAILS})|{_NOT}(?:{_LASTS})|exact|event|interval(?: censored)?", word):
        return FAILED
    if re.fullmatch(rf"[sc]|right|cens|(?:still )?(?:{_LASTS})|{_NOT}(?:{_FAILS})", word):
        return SURVIVED
    return None


def speaks_of_survival(text: str) -> bool:
    return bool(re.search(rf"\b(?:still \w+|censored|suspended|survived|{_NOT}fail)", folded(text)))


def legend(column: Column) -> dict[str, str]:
    """The codes that a title explains, as in `Status (1 = censored)`."""
    pairs = re.findall(r"(\w+) ?(?:=|:| if | for ) ?(\w+(?: [^\W\d]{2,}\b(?! ?=))*)", column.title)
    found = {}
    for left, right in pairs:
        for code, meaning in ((left, right), (right.split()[0], left)):
            if len(meaning) > 1 and (state := state_of(folded(meaning))):
                found[word_of(code)] = state
                break
    for ours, theirs in ((YES, NO), (NO, YES)):
        for state in [found[code] for code in found if code in ours][:1]:
            other = SURVIVED if state == FAILED else FAILED
            found = dict.fromkeys(ours, state) | dict.fromkeys(theirs, other) | found
    return found
