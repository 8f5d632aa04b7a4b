"""A path into a study, and a value at it, as a reader would have them."""

from typing import Any, cast

from optirel.base.immutable import immutable
from optirel.base.prose import digits, percent
from optirel.result_types.terms import Terms

_WORDS = {
    "downtime_cost": "price of downtime",
    "lost_output_cost": "price of lost output",
    "failure_cost": "price of a lost mission",
    "spurious_trip_cost": "price of a spurious trip",
    "mean": "mean life",
    "median": "median life",
    "scale": "characteristic life",
    "rate": "failure rate",
    "fit": "FIT",
    "fpmh": "FPMH",
    "mttr": "repair time",
    "ride_through": "ride-through",
    "common_cause": "β",
    "lambda_du": "λDU",
    "lambda_dd": "λDD",
    "lambda_s": "λS",
}
_SILENT = ("economics", "life", "redundancy", "uses", "variables")
_SHARES = ("success", "dormancy", "common_cause", "coverage", "discount_rate", "detected")
_TIMES = (
    "mean",
    "median",
    "scale",
    "std",
    "location",
    "mttr",
    "time",
    "interval",
    "horizon",
    "ride_through",
)
DEVICE_KEYS = {"lambda_du", "lambda_d"}  # either one makes a part a safety device
_RATES = ("rate", "lambda_du", "lambda_dd", "lambda_s")
_PER_TIME = ("downtime_cost", "lost_output_cost", "running_cost", "idle_cost")


@immutable
class Quantity:
    terms: Terms
    path: str

    @property
    def _owner(self) -> tuple[str, list[str]]:
        """The part or block that it belongs to, if any; and the keys within that."""
        section, _, rest = self.path.partition(".")
        if section not in ("parts", "blocks"):
            return "", self.path.split(".")
        names = [
            name for name in self.terms.result["study"][section] if rest.startswith(f"{name}.")
        ]
        owner = max(names, key=len, default="")
        return owner, rest.removeprefix(f"{owner}.").split(".")

    @property
    def _last(self) -> str:
        return "" if self.path.startswith("variables.") else self._owner[1][-1]

    @property
    def name(self) -> str:
        """Such as `the mean life of pump`."""
        owner, keys = self._owner
        if keys[0] == "variables":
            return keys[-1]
        if keys[0] in ("budget", "require"):
            return f"the {self.terms.name(keys[1])} {'budget' if keys[0] == 'budget' else 'target'}"
        words = [_WORDS.get(key, key.replace("_", " ")) for key in keys if key not in _SILENT]
        return f"the {' '.join(words or keys)}" + (f" of {owner}" if owner else "")

    @property
    def caveat(self) -> str:
        """On what it does not cover, as a sentence after a space."""
        if self._last != "ride_through":
            return ""
        return " The ride-through covers only switch-overs: an outage for a repair counts in full."

    @property
    def is_share(self) -> bool:
        return self._last.endswith(_SHARES)

    @property
    def unit(self) -> str:
        terms, last = self.terms, self._last
        if self.is_share or not last:
            return ""
        if last.endswith("cost"):
            return f"{terms.unit('cost')} {terms.per_time if last in _PER_TIME else ''}".strip()
        if last.endswith(_TIMES):
            return terms.time_unit
        return terms.per_time if last in _RATES else terms.result.get("units", {}).get(last, "")

    @property
    def title(self) -> str:
        name = self.name.removeprefix("the ")
        name = name[0].upper() + name[1:] if name != self.name and name[0].isascii() else name
        return name + (f" ({self.unit})" if self.unit else "")

    def amount(self, value: float | str) -> str:
        if isinstance(value, str):
            return value
        listed = (
            one
            for one in cast(Any, self.terms.result).get("varied", ())
            if one["path"] == self.path
        )
        written = {
            x: text for one in listed for x, text in zip(one["numbers"] or (), one["values"])
        }
        if self._last.endswith(_TIMES) and isinstance(written.get(value), str):
            return str(written[value])  # in the unit that the study chose for it
        return percent(value) if self.is_share else f"{digits(value, 3)} {self.unit}".strip()
