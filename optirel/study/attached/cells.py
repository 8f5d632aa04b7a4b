"""A catalogue's cells, as numbers in the study's units or as formulas."""

import re

from optirel.errors import InputError, Mistake
from optirel.keys.findings import Findings, Key
from optirel.keys.scope import Scope
from optirel.study.attached import titles
from optirel.study.attached.titles import PARAMETERS
from optirel.study.building.lives import DIMENSIONS
from optirel.tables import units
from optirel.tables.amounts import money, physical
from optirel.tables.headers import Column, folded
from optirel.tables.sheets import Row
from optirel.tables.table import BLANKS, Table

_TIMED = DIMENSIONS | dict.fromkeys(titles.TIMES, "time")


class Cells:
    """With no `time_unit` in the study, the first that a cell has is adopted."""

    def __init__(self, table: Table, scope: Scope, findings: Findings) -> None:
        self.table, self.scope, self.findings = table, scope, findings
        self.units: dict[int, str] = {}  # as found, by column
        self.time_unit = scope.time_unit
        self._unit_columns = titles.unit_columns(table)
        table.columns |= {"unit": [*self._unit_columns]} if self._unit_columns else {}

    def value(self, row: Row, column: Column, meaning: str, key: Key) -> float | str:
        """The cell is noted as the place of `key`, for any later mistake there."""
        place = self.findings.elsewhere[key] = self.table.mistake("", row.line, column)
        found = self.table.number(row, column)
        titled = self._unit_beside(row, column, meaning) or titles.unit_in(column, meaning)
        if folded(titled) in (meaning, *PARAMETERS.get(meaning, "").split(", ")):
            titled = ""
        try:
            if found is None:
                return self._formula(self.table.text(row, column), titled, column.factor)
            value, unit = found
            if meaning == "rate" and (along := titles.per_length(column)):
                value, titled = value * self._over_its_length(row, along[0]), along[1]
            if meaning == "rate":
                unit, titled = self._rate_units(value, unit, titled, column)
            if unit or titled:
                self.units.setdefault(column.index, titled or unit)
            if meaning in titles.PRICES_PER_TIME:
                is_money = bool(money(unit))
                amount = self._amount(value, unit, "", "cost") if is_money else value
                return self.in_study_units(amount, titled if is_money else unit or titled, "rate")
            if meaning in _TIMED:
                return self.in_study_units(value, unit or titled, meaning)
            if meaning in titles.PRICES or meaning.startswith("uses ") or meaning == "capacity":
                return self._amount(value, unit, titled, meaning)
            return self._plain(value, unit, titled, meaning)
        except InputError as error:
            raise InputError(Mistake(str(error), place.file, place.line, place.key)) from None

    def _unit_beside(self, row: Row, column: Column, meaning: str) -> str:
        """The unit that a column of units gives this cell."""
        for beside, about in self._unit_columns.items():
            unit = self.table.text(row, beside)
            suits = {"time": units.is_usage, "rate": units.per}.get(
                _TIMED.get(meaning) or "", money if meaning in titles.PRICES else physical
            )
            counts = meaning in _TIMED or meaning in titles.PRICES or meaning.startswith("uses ")
            if unit.lower() in BLANKS or not counts:
                continue
            if about == column or (
                about is None
                and suits(unit)
                and unit.lower() != ("fit" if meaning != "rate" else "")
            ):
                return unit
            if about is None and meaning == "rate" and units.is_usage(unit):
                return f"per {unit}"
        return ""

    def _over_its_length(self, row: Row, metres: float) -> float:
        """How many times the row is as long as the length that its rate is for."""
        column = self.table.filled(row, "length", BLANKS)
        length, unit = (column and self.table.number(row, column)) or (None, "")
        unit = (
            unit or (column.unit if column else "") or (column.word.split()[-1] if column else "")
        ).lower()
        if length is None or unit not in titles.METRES:
            raise InputError(
                "this rate is per length. Give the row's length, in a column such as `Length (km)`."
            )
        return length * titles.METRES[unit] / metres

    def _rate_units(self, value: float, unit: str, titled: str, column: Column) -> tuple[str, str]:
        """The cell's and the title's. A cell with a % sign has been read as a fraction already."""
        if unit == "%":
            return "", titled.lstrip("% ")
        if "afr" in column.word.split() and "%" not in titled and not unit:
            raise InputError(
                "an AFR may be a fraction or a percentage. Add the % sign, or `(%)` to the title."
            )
        return unit, titled

    def _formula(self, text: str, unit: str, factor: float) -> str:
        plain_money = (found := money(unit)) and found.size == 1
        try:
            if (
                factor != 1
                or (unit and not plain_money)
                or re.fullmatch(r"[\d.,]+ ?- ?[\d.,]+(-\d+)?|\d+/\d+/\d+", text)
            ):
                raise InputError("")
            self.scope.formula(text, also=["n", "t"])
        except InputError as error:
            if error.mistakes:
                raise InputError(
                    f"`{text[:60]}` is no number, nor a formula in the study's variables. Give one."
                ) from None
        return text

    def in_study_units(self, value: float, unit: str, meaning: str) -> float:
        if not unit:
            return value
        span = units.per(unit) if meaning == "rate" else (1.0, unit)
        if self.time_unit is None and span and units.is_usage(span[1]):
            self.time_unit = span[1]
            self.table.warn(
                f"with no `time_unit`, every time is taken to be in `{span[1]}`, as here."
            )
        convert = units.rate_factor if meaning == "rate" else units.time_factor
        if (factor := convert(unit, self.time_unit)) is None:
            example = "`FIT`, `FPMH` or `per year`" if meaning == "rate" else "`h` or `years`"
            raise InputError(
                f"`{unit}` is not a known unit for the {meaning}. Use one like {example}."
            )
        return value * factor

    def _amount(self, value: float, unit: str, titled: str, meaning: str) -> float:
        resource = "cost" if meaning in titles.PRICES else meaning.removeprefix("uses ")
        own = self.scope.units
        if resource == "cost":
            titled = "" if titled.lower() in ("each", "net") else titled
            for given in filter(None, (titled, unit)):
                if not money(given) and given != own.get("cost"):
                    raise InputError(
                        f"`{given}` is no currency. Give plain prices, or one like `EUR`."
                    )
        adopted = resource not in own
        factors = [own.factor(resource, given) for given in (titled, unit) if given]
        if (
            resource == "cost"
            and len(factors) == 2
            and factors[0] != factors[1]
            and (money(unit) or (0, 1))[1] == 1
        ):
            raise InputError(f"is this in `{unit}` or in `{titled}`? Keep one of them.")
        if adopted and factors and factors[0] != 1:
            self.table.warn(
                f"`{titled or unit}` is converted to `{own[resource]}`, the unit of any plain "
                f"{resource} or budget."
            )
        return float(f"{value * factors[-1]:.15g}") if factors else value

    def _plain(self, value: float, unit: str, titled: str, meaning: str) -> float:
        if (
            meaning in ("reliability", "failure_probability", "diagnostic_coverage")
            and unit in ("", "%")
            and titled in ("", "%")
        ):
            if meaning == "failure_probability" and titled and not unit:
                return value / 100
            # A workbook holds 95% as 0.95, and a plain 95 under that title means the same.
            if titled and not unit and value <= 1 and self.table.delimiter:
                raise InputError(
                    f"is this {value:g}% or a fraction? Add the % sign, or drop it from the title."
                )
            return value / 100 if titled and not unit and value > 1 else value
        for given in (unit, titled):
            if folded(given) not in ("", "pcs") and (
                meaning not in ("fit", "fpmh") or units.per(given) != units.per(meaning)
            ):
                raise InputError(f"`{given}` has no meaning for the {meaning}. Remove it.")
        return value
