"""The words of a title that change what its numbers mean, and those that we do not know."""

import re
import unicodedata
from collections.abc import Collection

from optirel.tables.units import RAISED

_NAMED = {"hundred": 1e2, "thousand": 1e3, "million": 1e6, "billion": 1e9}
_POWER = r"10 ?\^ ?-?[0-9]{1,2}|1?e[-+]?[0-9]{1,2}|1(?:[, ]?0){2,9}|10"
_MULTIPLIER = re.compile(
    rf"\b(?:in )?(?P<word>{'|'.join(_NAMED)})s?\b(?: of\b)?"
    rf"|(?:(?<![^\W\d_])x|[×*]) ?(?P<times>{_POWER})(?![0-9])"
    rf"|(?<=[(\[])(?:in )?(?:'?(?P<zeros>(?:000)+)|(?P<bare>{_POWER}))'?s?(?=[)\]])"
    rf"|\b(?:in )?(?P<many>1(?:,?0){{2,9}})'?s\b(?: of\b)?",
    re.IGNORECASE,
)
_PERIODS = {
    "per year": r"annual(?:i[sz]ed)?|yearly|p ?a|per annum|afr",
    "per month": "monthly",
    "per week": "weekly",
    "per day": "daily",
    "per hour": "hourly",
}
_JOINING = re.compile("an?|and|at|by|each|for|from|if|in|is|of|on|or|per|the|to|until|with")


def spaced(title: str) -> str:
    """With underscores as spaces, and a bracket in the middle moved to the end."""
    title = " ".join(title.replace("_", " ").split())
    inside = re.fullmatch(r"(.*?) ?([(\[][^()\[\]]*[)\]]) ?([^()\[\]]*[^\W\d][^()\[\]]*)", title)
    return " ".join(filter(None, [inside[1], inside[3], inside[2]])) if inside else title


def multiplier(title: str) -> tuple[float, str, bool] | None:
    """Such as `thousands of` or `×1000`: its size, the rest, and whether a × is its only mark."""
    title = re.sub("[⁰¹²³⁴-⁹⁻]+", lambda power: "^" + power[0].translate(RAISED), title)
    found = _MULTIPLIER.search(title)
    if not found or re.search(r"(?:\bper|/) ?$", title[: found.start()], re.IGNORECASE):
        return None
    if found["word"]:
        size = _NAMED[found["word"].lower()]
    elif found["zeros"]:
        size = 10.0 ** len(found["zeros"])
    else:
        digits = re.sub("[, ]", "", (found["times"] or found["bare"] or found["many"]).lower())
        size = float(re.sub(r"^(10\^|e)", "1e", digits))
    rest = re.sub(
        r"[(\[][ ,]*[)\]]|[ ,]+(?=[)\]])|(?<=[(\[])[ ,]+", "", title.replace(found[0], " ", 1)
    )
    return size, " ".join(rest.split()).strip(" ,"), bool(found["times"])


def period(words: str) -> str | None:
    """`per year` for a title that says `annual`, and so on."""
    return next(
        (unit for unit, said in _PERIODS.items() if re.search(rf"\b(?:{said})\b", words)), None
    )


def words_of(text: str) -> list[str]:
    plain = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+", plain.casefold())


def unknown_words(title: str, known: Collection[str]) -> list[str]:
    """Those of the title that are not among `known`, as they are or in the singular."""
    words = (word for word in dict.fromkeys(words_of(title)) if not _JOINING.fullmatch(word))
    return [word for word in words if word not in known and word.removesuffix("s") not in known]
