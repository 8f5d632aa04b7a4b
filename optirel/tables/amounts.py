"""Amounts of a resource, such as `12 kg` and `4 k€`, each in one unit for the whole study."""

import re
from typing import NamedTuple

from optirel.errors import InputError
from optirel.tables.numerals import CURRENCY


class Measure(NamedTuple):
    kind: str  # mass, power and so on, or the currency
    size: float
    base: str  # the unit without its multiple


_PHYSICAL = {
    name: Measure(kind, size, name)
    for kind, sizes in {
        "mass": {
            "mg": 1e-6,
            "g gram grams": 1e-3,
            "kg kgs kilogram kilograms": 1.0,
            "t tonne tonnes": 1e3,
            "lb lbs pound pounds": 0.45359237,
            "oz": 0.45359237 / 16,
        },
        "power": {"mW": 1e-3, "W w watt watts": 1.0, "kW kw": 1e3, "MW": 1e6},
        "volume": {"ml cm3 cm³ cc": 1e-3, "l litre litres liter liters": 1.0, "m3 m³": 1e3},
    }.items()
    for names, size in sizes.items()
    for name in names.split()
}
_SIGNS = {
    "€": "EUR EURO EUROS",
    "£": "GBP",
    "$": "USD US$ CAD C$ AUD A$ NZD DOLLAR DOLLARS",
    "¥": "JPY CNY",
    "₹": "INR",
    "KR": "SEK NOK DKK KR.",
    "ZŁ": "PLN",
}
_CODES = {"EURO": "EUR", "EUROS": "EUR", "US$": "USD", "C$": "CAD", "A$": "AUD"}
_CODES |= {"DOLLAR": "$", "DOLLARS": "$", "KR.": "KR"}
_MULTIPLES = {"k": 1e3, "t": 1e3, "thousand": 1e3, "000": 1e3, "1000": 1e3, "m": 1e6}
_MULTIPLES |= {"mio": 1e6, "million": 1e6}
_TIMES = rf"(?:x ?|')?({'|'.join(_MULTIPLES)})s?"


def _currency(word: str) -> Measure | None:
    if CURRENCY.fullmatch(word) or word.upper() in _CODES or re.fullmatch("[A-Z]{3}", word):
        return Measure(_CODES.get(word.upper(), word.upper()), 1.0, word)
    return None


def money(unit: str) -> Measure | None:
    """A currency, or thousands or millions of one."""
    if plain := _currency(unit):
        return plain
    before = re.fullmatch(rf"{_TIMES}(?: of)? ?(.+)", unit, re.IGNORECASE)
    after = re.fullmatch(rf"(.+?) ?{_TIMES}", unit, re.IGNORECASE)
    for times, rest in filter(None, [before and before.groups(), after and after.groups()[::-1]]):
        if plain := _currency(rest):
            return plain._replace(size=_MULTIPLES[times.lower()])
    return None


def physical(unit: str) -> Measure | None:
    return _PHYSICAL.get(unit) or _PHYSICAL.get(unit.lower())


def _alike(a: str, b: str) -> bool:
    """A sign such as `$` stands for any of its currencies."""
    return a == b or a in _SIGNS.get(b, "").split() or b in _SIGNS.get(a, "").split()


class ResourceUnits(dict[str, str]):
    """Each resource's unit. The first that is met for one stands for the rest."""

    def factor(self, resource: str, unit: str) -> float:
        """How many of the resource's own units one `unit` is."""
        given = physical(unit) or money(unit)
        own_unit = self.setdefault(resource, given.base if given else unit)
        own = physical(own_unit) or money(own_unit)
        if given and own and _alike(given.kind, own.kind):
            return given.size / own.size
        if unit.lower().rstrip("s") == own_unit.lower().rstrip("s"):
            return 1.0
        if resource == "cost" and given and given.size == 1 and not own:
            return 1.0  # the study's currency is only a label, such as `credits`
        what = "currency" if resource == "cost" else "unit"
        raise InputError(
            f"`{unit}` differs from the {what} of the rest of `{resource}`, which is "
            f"`{own_unit}`. Convert them to one."
        )
