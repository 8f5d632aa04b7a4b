"""Numbers as spreadsheets write them: 1,234.5 and 1.234,5 and € 12 and 95%."""

import re
from decimal import Decimal

from optirel.base.immutable import immutable

_CURRENCY = r"(?:US|[ACR])?[$€£¥₹₩₽]|USD|EUR|GBP|JPY|CHF|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|kr\.?|zł"
CURRENCY = re.compile(_CURRENCY, re.IGNORECASE)
_NUMERAL = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_CURRENCY})? ?(?P<inner>[-+]?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?)(?:[.,]-?)?(?P<exponent>e[-+]?[0-9]{1,3})?"
    rf" ?(?P<after>%|[kKM]? ?(?:{_CURRENCY})|c?m[3³]|"
    r"(?:/ ?|(?:f|failures?)? ?per )(?:[0-9e^]+ )?[^\W\d]+(?: [^\W\d]+)?|[^\W\d]+)?",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(r" ?(?:[*†‡]{1,3}|\[\w{1,2}\]| \(\w\))$")
_PLAIN = str.maketrans("\u00a0\u202f\u2009’−", "   '-")


def _pattern(point: str, group: str) -> re.Pattern[str]:
    in_threes = rf"[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{3}})+"
    in_lakhs = rf"[1-9][0-9]?(?:[{group}][0-9]{{2}})+[{group}][0-9]{{3}}"
    return re.compile(rf"(?:{in_threes}|{in_lakhs}|[0-9]*)(?:[{point}][0-9]+)?")


_CONVENTIONS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@immutable
class Numeral:
    """`readings` holds the value under each decimal mark with which the digits make sense."""

    readings: dict[str, float]
    unit: str  # a currency, `%`, a word such as `h`, or nothing

    @property
    def proves(self) -> str | None:
        """The decimal mark, if this numeral can be read with only one."""
        return next(iter(self.readings)) if len(self.readings) == 1 else None


def numeral(text: str) -> Numeral | None:
    match = _NUMERAL.fullmatch(_FOOTNOTE.sub("", text.translate(_PLAIN).strip()))
    if not match or (match["sign"] and match["inner"]):
        return None
    unit = (match["after"] or "") + (match["before"] or "")
    if match["before"] and match["after"] and match["after"] not in ("k", "K", "M"):
        return None
    digits, exponent, readings = match["digits"], match["exponent"] or "", {}
    for point, pattern in _CONVENTIONS.items():
        # Nobody groups the thousands of a mantissa.
        if pattern.fullmatch(digits) and not (exponent and re.search(f"[^0-9{point}]", digits)):
            plain = re.sub(f"[^0-9{point}]", "", digits).replace(",", ".")
            value = Decimal(match["sign"] + match["inner"] + plain + exponent)
            readings[point] = float(value / 100 if unit == "%" else value)
    # Those who write `$4,000` or `50,000 hrs` use a decimal point.
    if "." in readings and (match["before"] in ("$", "£", "US$") or unit in ("hrs", "hours")):
        readings = {".": readings["."]} if re.fullmatch("[0-9]+(,[0-9]{3})+", digits) else readings
    return Numeral(readings, unit) if readings else None
