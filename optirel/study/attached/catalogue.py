"""A supplier's table of parts, as entries for a study's `parts`."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from optirel.errors import InputError, Mistake
from optirel.study.building.lives import DIMENSIONS
from optirel.study.findings import Findings, Key
from optirel.study.formulas.scope import Scope
from optirel.tables import units
from optirel.tables.numerals import CURRENCY
from optirel.tables.sheets import Row
from optirel.tables.table import Column, Layout, folded, read_table, synonyms
from optirel.wording import joined

_NAMES = {
    "part": "part name, part id, part no, part number, part #, p/n",
    "name": "component, item",
}
_PARAMETERS = {
    "shape": "beta, β, shape parameter, weibull shape, weibull beta, slope",
    "scale": "eta, η, scale parameter, weibull scale, weibull eta, characteristic life",
    "rate": "failure rate, lambda, λ, hazard rate",
    "mean": "mtbf, mttf, mean life",
    "fit": "fits, fit rate",
    "fpmh": "failures per million hours, failures/million hours",
    "mu": "μ",
    "sigma": "σ",
    "median": "median life",
    "std": "sd, std dev, stdev, standard deviation",
    "min": "",
    "max": "",
    "location": "failure free time, threshold",
}
_OTHERS = {
    "dist": "distribution, life distribution",
    "reliability": "",
    "cost": "price, unit cost, unit price, cost each, price each, cost per unit, price per unit",
    "quantity": "qty, count",
    "unclear": "alpha, α, gamma, γ, theta, θ",
}
_DISTS = {"exp": "exponential", "expon": "exponential", "gaussian": "normal"}
_BLANKS = ("", "-", "–", "—", "n/a", "na")
# Titles that books give to different parameters of these lives.
_UNCLEAR = {"beta": ("gamma", "loglogistic"), "lambda": ("weibull", "lomax")}
_GREEK = {"β": "beta", "λ": "lambda", "η": "eta"}


class Catalogue:
    def __init__(
        self,
        path: Path,
        label: str,
        sheet: str | None,
        resources: Collection[str],
        currency: str | None,
        scope: Scope,
        findings: Findings,
    ) -> None:
        self.resources = [name for name in resources if name != "cost"]
        meanings = synonyms(_NAMES | _PARAMETERS | _OTHERS)
        meanings |= {folded(name): f"uses {name}" for name in self.resources}
        layout = Layout(
            meanings,
            lambda known: bool({*_NAMES} & {*known}) and len(known) > 1,
            _NAMES,
            "a column `part`, then `dist` and its parameters or `reliability`, and `cost`",
        )
        self.table = read_table(path, label, layout, sheet)
        self.table.numeric = self.table.columns.keys() - {*_NAMES, "dist"}
        self.currency, self.scope, self.findings = currency, scope, findings
        self._units: dict[int, str] = {}
        self._drop_shelf_locations()

    def _drop_shelf_locations(self) -> None:
        """A `location` column with no number in it says where the part is kept."""
        for column in list(self.table.columns.get("location", ())):
            if not any(
                re.match(r"[0-9.,]", self.table.text(row, column)) for row in self.table.rows
            ):
                self.table.columns["location"].remove(column)

    def names(self) -> Iterator[tuple[str, Row]]:
        table = self.table
        column = (table.columns.get("part") or table.columns["name"])[0]
        nameless = []
        for row in table.rows:
            if sum(cell != "" for cell in row.cells) < 2:  # a heading or a footnote
                continue
            if name := table.text(row, column):
                yield name, row
            else:
                nameless.append(str(row.line))
        if nameless:
            self.findings.warn(
                ("catalogue",),
                f"rows with no `{column.title}` are left out: {joined(nameless)}. "
                "Name any that is a part.",
            )

    def entry(self, name: str, row: Row) -> dict[str, Any]:
        """The part as a study would write it. Its cells are noted as the places of its keys."""
        table, key = self.table, ("parts", name)
        self.findings.elsewhere[key] = Mistake("", table.label, row.line, f"part `{name}`")
        if column := table.filled(row, "unclear", _BLANKS):
            raise self._unclear(row, column)
        columns = {p: c for p in _PARAMETERS if (c := table.filled(row, p, _BLANKS))}
        entry: dict[str, Any] = {}
        if dist := self._dist(row, columns):
            entry["life"] = {"dist": dist}
            for meaning, column in columns.items():
                if dist in _UNCLEAR.get(_GREEK.get(column.word, column.word), ()):
                    raise self._unclear(row, column)
                if dist == "normal" and {"mu": "mean", "sigma": "std"}.get(meaning) not in columns:
                    meaning = {"mu": "mean", "sigma": "std"}.get(meaning, meaning)
                entry["life"][meaning] = self._value(row, column, meaning, (*key, "life", meaning))
        for meaning in ("reliability", "cost", "quantity"):
            if column := table.filled(row, meaning, ("",) if meaning == "cost" else _BLANKS):
                entry[meaning] = self._value(row, column, meaning, (*key, meaning))
        for resource in self.resources:
            if column := table.filled(row, f"uses {resource}"):
                value = self._value(row, column, "uses", (*key, "uses", resource))
                entry.setdefault("uses", {})[resource] = value
        return entry

    def _unclear(self, row: Row, column: Column) -> InputError:
        message = (
            f"`{column.title}` is ambiguous: books use it for different parameters. Rename the "
            "column to the one meant: `shape`, `scale`, `rate` or `location`."
        )
        return InputError(self.table.mistake(message, row.line, column))

    def _dist(self, row: Row, parameters: dict[str, Column]) -> str | None:
        if column := self.table.filled(row, "dist", _BLANKS):
            word = re.sub(r"[-_ ]", "", self.table.text(row, column).lower())
            return _DISTS.get(word, word)
        if not parameters:
            return None
        if parameters.keys() <= {"rate", "mean", "fit", "fpmh"}:
            return "exponential"
        if any(
            re.search(r"\b(eta|η|weibull|characteristic)\b", c.word) for c in parameters.values()
        ):
            return "weibull"
        message = (
            "these parameters fit several lives. Name one in a `dist` column, such as weibull."
        )
        raise InputError(self.table.mistake(message, row.line))

    def _value(self, row: Row, column: Column, meaning: str, key: Key) -> float | str:
        place = self.findings.elsewhere[key] = self.table.mistake("", row.line, column)
        found = self.table.number(row, column)
        try:
            if found is None:
                return self._formula(self.table.text(row, column), column)
            value, unit = found
            if meaning in DIMENSIONS:
                return self._in_study_units(value, unit or column.unit, meaning)
            return self._plain(value, unit, column, meaning)
        except InputError as error:
            raise InputError(Mistake(str(error), place.file, place.line, place.key)) from None

    def _formula(self, text: str, column: Column) -> str:
        try:
            if (column.unit and not CURRENCY.fullmatch(column.unit)) or re.fullmatch(
                r"[\d.,]+ ?- ?[\d.,]+", text
            ):
                raise InputError("")
            self.scope.formula(text, also=["n", "t"])
        except InputError as error:
            if error.mistakes:
                raise InputError(
                    f"`{text[:60]}` is no number, nor a formula in the study's variables. Give one."
                ) from None
        return text

    def _in_study_units(self, value: float, unit: str, meaning: str) -> float:
        if not unit or folded(unit) in _PARAMETERS[meaning].split(", "):
            return value
        span = units.per(unit) if meaning == "rate" else (1.0, unit)
        own = self.scope.time_unit
        if own is None and span and (units.is_time(span[1]) or span[1] in ("cycles", "km")):
            if -1 not in self._units:
                self.findings.warn(
                    ("catalogue",),
                    f"with no `time_unit`, every time is taken to be in `{span[1]}`, as here.",
                )
            own = self._units.setdefault(-1, span[1])
        factor = (units.rate_factor if meaning == "rate" else units.time_factor)(unit, own)
        if factor is None:
            example = "`FIT`, `FPMH` or `per year`" if meaning == "rate" else "`h` or `years`"
            raise InputError(
                f"`{unit}` is not a known unit for the {meaning}. Use one like {example}."
            )
        return value * factor

    def _is_money(self, unit: str) -> bool:
        """Thousands, as in k€, would be misread, unless that is the study's own currency."""
        plain = re.fullmatch(r"|[A-Z]{3}|(?i:each|euros?|dollars?|net)", unit)
        return bool(plain or CURRENCY.fullmatch(unit) or unit == self.currency)

    def _plain(self, value: float, unit: str, column: Column, meaning: str) -> float:
        if meaning == "reliability" and unit in ("", "%") and column.unit in ("", "%"):
            # A workbook holds 95% as 0.95, and a plain 95 under that title means the same.
            if column.unit and not unit and value <= 1 and self.table.delimiter:
                raise InputError(
                    f"is this {value:g}% or a fraction? Add the % sign, or drop it from the title."
                )
            return value / 100 if column.unit and not unit and value > 1 else value
        if meaning == "cost" and not self._is_money(column.unit):
            raise InputError(
                f"`{column.unit}` in the title is no currency. Give plain prices, and remove it."
            )
        if meaning == "uses" or (meaning == "cost" and (not unit or CURRENCY.fullmatch(unit))):
            sign = {"€": "eur", "£": "gbp", "$": "usd", "us$": "usd"}.get(
                unit.lower(), unit.lower()
            )
            if unit and self._units.setdefault(column.index, sign) != sign:
                raise InputError(
                    f"`{unit}` differs from the unit of the cells above. Convert them to one."
                )
            return value
        if unit or (
            meaning != "cost"
            and folded(column.unit)
            not in ("", "pcs", meaning, *_PARAMETERS.get(meaning, "").split(", "))
        ):
            raise InputError(
                f"`{unit or column.unit}` has no meaning for the {meaning}. Remove it."
            )
        return value
