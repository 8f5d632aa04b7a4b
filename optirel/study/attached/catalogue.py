"""A supplier's table of parts, as entries for a study's `parts`."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from optirel.base.prose import digits, joined
from optirel.errors import InputError, Mistake, suggest
from optirel.keys.findings import Findings, Key
from optirel.keys.scope import Scope
from optirel.study.attached import titles
from optirel.study.attached.cells import Cells
from optirel.study.attached.titles import DEVICE_RATES, NOT_FITTED, OPTIONAL, PARAMETERS
from optirel.tables import units
from optirel.tables.headers import Column, folded, is_number, unit_within
from optirel.tables.sheets import Row
from optirel.tables.table import BLANKS, Table, read_table
from optirel.tables.title_words import period

_YES, _NO = ("1", "yes", "y", "true", "x", "fitted"), ("0", "no", "n", "false")
_ABSURD_HOURS = 168.0  # a mean life below this suggests a rate in FIT or FPMH
_DISTS = {"exp": "exponential", "expon": "exponential", "gaussian": "normal"}
# Titles that books give to different parameters of these lives.
_UNCLEAR = {"beta": ("gamma", "loglogistic"), "lambda": ("weibull", "lomax")}
_GREEK = {"β": "beta", "λ": "lambda", "η": "eta"}


class Catalogue:
    def __init__(
        self,
        path: Path,
        label: str,
        sheet: str | None,
        encoding: str | None,
        resources: Collection[str],
        optional: Collection[str],
        scope: Scope,
        findings: Findings,
        counting: bool = True,
        *,
        columns: Mapping[str, str] | None = None,
        wanted: Collection[str] = (),
        is_a_draft: bool = False,
    ) -> None:
        """If not `counting`, the study says how many of each part there are.

        `columns` has the titles that the user gave, by meaning, and `wanted` the parts in use.
        """
        self.resources = [name for name in resources if name != "cost"]
        roles = titles.roles(self.resources)
        for meaning in (columns or {}).keys() - roles.keys():
            raise InputError(f"a catalogue has no `{meaning}` column. {suggest(meaning, roles)}")
        told = {roles[meaning]: title for meaning, title in (columns or {}).items()}

        def read(devices: bool) -> Table:
            layout = titles.layout_for(self.resources, devices, told)
            (table := read_table(path, label, layout, sheet, encoding)).tell(told)
            return table

        table = read(False)
        has_lambda_d = any(c.word.replace(" ", "") in ("λd", "lambdad") for c in table.every)
        has_lambda_d |= "lambda_d" in told
        if table.titled("lambda_du") or (has_lambda_d and table.titled("diagnostic_coverage")):
            table, optional = read(True), {*optional, "mttr"}
        if "mttr" in optional:
            optional = {*optional, *told.keys() & {*titles.OF_A_STORE}}
        # A supplier's list has a lead time and a stock too, which are not those of a store.
        if "mttr" in optional and any(c.title.startswith("lead_time") for c in table.every):
            optional = {*optional, *titles.OF_A_STORE}
        self.table = table
        titles.assign(table, optional, wanted, is_a_draft)
        self._unused_quantities = [] if counting else table.columns.pop("quantity", [])
        table.numeric = table.columns.keys() - {
            "part",
            "dist",
            "device_type",
            "systematic_capability",
        }
        self.cells, self.findings = Cells(table, scope, findings), findings

    def is_fitted(self, row: Row) -> bool:
        table = self.table
        for meaning, fitted in (("not fitted", (*BLANKS, *_NO)), ("fitted", ("", *_YES))):
            for column in table.columns.get(meaning, ()):
                word = table.text(row, column).lower()
                marked = (
                    word == ""
                    and meaning == "fitted"
                    and not {*map(str.lower, table.texts(column))} & {*_NO}
                )
                if marked and any(table.texts(column)):
                    self.table.warn(
                        f"an empty cell under `{column.title}` is taken as fitted. Write `no` "
                        f"if it is not."
                    )
                if word not in fitted:
                    if (
                        word in (*_YES, *_NO)
                        or NOT_FITTED.fullmatch(folded(word))
                        or word.startswith("exclu")
                    ):
                        return False
                    message = f"got `{word[:60]}`. Write `yes` or `no`."
                    raise InputError(table.mistake(message, row.line, column))
        marks = table.columns.get("marks parts not fitted", ())
        return not any(NOT_FITTED.fullmatch(folded(table.text(row, column))) for column in marks)

    def designated(self, row: Row) -> int | None:
        """How many places on the board the row names."""
        columns = self.table.titled("designators")
        return titles.count_of(self.table.text(row, columns[0])) if columns else None

    def names(self) -> Iterator[tuple[str, Row]]:
        table, nameless = self.table, []
        column = table.columns["part"][0]
        for row in table.rows:
            if sum(cell != "" for cell in row.cells) < 2:
                table.left_out[row.line] = "a heading or a note"
            elif name := table.text(row, column):
                yield name, row
            else:
                table.left_out[row.line] = "no name"
                nameless.append(str(row.line))
        if nameless:
            self.table.warn(
                f"rows with no `{column.title}` are left out: {joined(nameless)}. "
                "Name any that is a part."
            )

    def entry(self, name: str, row: Row) -> dict[str, Any]:
        """The part as a study would write it. Its cells are noted as the places of its keys."""
        table, key = self.table, ("parts", name)
        self.findings.elsewhere[key] = Mistake("", table.label, row.line, f"part `{name}`")
        if column := table.filled(row, "unclear", BLANKS):
            raise self._unclear(row, column)
        columns = {p: c for p in PARAMETERS if (c := table.filled(row, p, BLANKS))}
        entry: dict[str, Any] = self._device_rates(row, key)
        if entry.keys() & DEVICE_RATES and columns:
            unused = joined([f"`{column.title}`" for column in columns.values()])
            self.table.warn(f"where a row has a device's rates, {unused} is not used.")
        elif dist := self._dist(row, columns):
            entry["life"] = {"dist": dist}
            for meaning, column in columns.items():
                if dist in _UNCLEAR.get(_GREEK.get(column.word, column.word), ()):
                    raise self._unclear(row, column)
                if dist == "normal" and {"mu": "mean", "sigma": "std"}.get(meaning) not in columns:
                    meaning = {"mu": "mean", "sigma": "std"}.get(meaning, meaning)
                entry["life"][meaning] = self.cells.value(
                    row, column, meaning, (*key, "life", meaning)
                )
            self._reconcile(entry, row, columns)
        if column := table.filled(row, "failure_probability", BLANKS):
            entry |= self._chance_of_failing(row, column, key)
        for meaning in ("reliability", "cost", "quantity", "error_factor", *OPTIONAL):
            if column := table.filled(row, meaning, ("",) if meaning == "cost" else BLANKS):
                entry[meaning] = self.cells.value(row, column, meaning, (*key, meaning))
        for meaning in [one for one in titles.OF_A_REPLACEMENT if one in entry]:
            inner = meaning.removeprefix("replacement_")
            entry.setdefault("replacement", {})[inner] = entry.pop(meaning)
            self.findings.elsewhere[(*key, "replacement", inner)] = self.findings.elsewhere[
                (*key, meaning)
            ]
        for resource in self.resources:
            if column := table.filled(row, f"uses {resource}"):
                value = self.cells.value(row, column, f"uses {resource}", (*key, "uses", resource))
                entry.setdefault("uses", {})[resource] = value
        return entry

    def _chance_of_failing(self, row: Row, column: Column, key: Key) -> dict[str, Any]:
        """Within a period, it is the constant rate -ln(1 - p) over that period."""
        span = (
            unit_within(column.title, units.per)
            or period(column.word)
            or period(folded(column.unit))
        )
        bare = replace(column, unit="%" * ("%" in column.title))
        chance = self.cells.value(row, bare, "failure_probability", (*key, "failure_probability"))
        if not span or chance == 0:
            return {"failure_probability": chance}
        if not (isinstance(chance, float) and 0 < chance < 1):
            message = "a chance of failing within a period lies from 0 to under 1. Correct it."
            raise InputError(self.table.mistake(message, row.line, column))
        self.cells.units[column.index] = span = span.lstrip("% ")
        return {
            "life": {
                "dist": "exponential",
                "rate": self.cells.in_study_units(-math.log1p(-chance), span, "rate"),
            }
        }

    def without_a_life(self) -> InputError | None:
        """If no column gives a life, though some could, the refusal that says how to name one."""
        table = self.table
        numeric = [
            c
            for c in table.unused
            if any(map(is_number, table.texts(c))) and c.meaning not in OPTIONAL
        ]
        lives = {*PARAMETERS, *DEVICE_RATES, "reliability", "failure_probability"}
        if not numeric or lives & table.columns.keys():
            return None
        numeric.sort(
            key=lambda c: (
                c.meaning not in lives,
                not (units.is_usage(c.unit) or units.per(c.unit)),
            )
        )
        first = numeric[0]
        meaning = (
            first.meaning if first.meaning in lives else "rate" if units.per(first.unit) else "mean"
        )
        remedy = titles.how_to_name(
            table, meaning or "mean", numeric, "h" if meaning == "mean" else ""
        )
        return table.refusal(f"no column is known to give the parts' lives. {remedy}")

    def _device_rates(self, row: Row, key: Key) -> dict[str, Any]:
        rates: dict[str, Any] = {}
        for meaning in DEVICE_RATES:
            if column := self.table.filled(row, meaning, BLANKS):
                rates[meaning] = self.cells.value(row, column, "rate", (*key, meaning))
                self._check_plain_rate(rates[meaning], column)
        titled = self.table.columns
        for column in [*titled.get("lambda_du", ()), *titled.get("lambda_d", ())]:
            if rates and column.meaning not in rates:
                message = "the undetected rate is missing, and is never taken as 0. Give it, or 0."
                raise InputError(self.table.mistake(message, row.line, column))
        for meaning in ("diagnostic_coverage", "mrt"):
            if rates and (column := self.table.filled(row, meaning, BLANKS)):
                rates[meaning] = self.cells.value(row, column, meaning, (*key, meaning))
        for meaning in ("device_type", "systematic_capability"):
            if column := self.table.filled(row, meaning, BLANKS):
                self.findings.elsewhere[(*key, meaning)] = self.table.mistake("", row.line, column)
                rates[meaning] = self.table.text(row, column)
        if safe := [rates.pop(kind) for kind in ("lambda_sd", "lambda_su") if kind in rates]:
            if any(isinstance(one, str) for one in safe):
                raise InputError(self.table.mistake("give each safe rate as a number.", row.line))
            if not math.isclose(rates.setdefault("lambda_s", sum(safe)), sum(safe), rel_tol=0.02):
                message = "the safe rate is not the sum of its two kinds. Correct or remove one."
                raise InputError(self.table.mistake(message, row.line))
        return rates

    def _check_plain_rate(self, rate: float | str, column: Column) -> None:
        unit = self.cells.time_unit
        hours = units.time_factor(unit, "h") if unit and units.is_time(unit) else None
        is_plain = isinstance(rate, float) and column.index not in self.cells.units
        if hours and is_plain and float(rate) * _ABSURD_HOURS > hours:
            self.table.warn(
                f"`{column.title}` has no unit, so it is per {unit}, and a part lasts under a "
                "week. If it is in FIT or FPMH, add that to the title, in brackets."
            )

    def _reconcile(self, entry: dict[str, Any], row: Row, columns: dict[str, Column]) -> None:
        """A rate beside a mean life must agree with it. A rate of 0 never fails."""
        life = entry["life"]
        given = {k: v for k, v in life.items() if k in ("mean", "rate", "fit", "fpmh")}
        if life["dist"] != "exponential" or not all(isinstance(v, float) for v in given.values()):
            return
        if given.keys() - {"mean"} and not any(given.values()):
            if "mean" in given:
                self.table.warn(
                    f"line {row.line} has a rate of 0, so its mean life of 0 is taken as none."
                )
            del entry["life"]
            entry["reliability"] = 1.0
        elif len(given) > 1:
            rates = {
                name: value * (units.rate_factor(name, self.cells.time_unit) or 1.0)
                for name, value in given.items()
                if name != "mean"
            }
            if "mean" in given:
                rates["mean"] = 1 / given["mean"] if given["mean"] else math.inf
            kept = "mean" if "mean" in given else next(iter(given))
            for name in given.keys() - {kept}:
                if not math.isclose(rates[name], rates[kept], rel_tol=0.02):
                    message = (
                        f"this gives a rate of {digits(rates[name])}, and "
                        f"`{columns[kept].title}` one "
                        f"of {digits(rates[kept])}. Correct one, or give each its unit."
                    )
                    raise InputError(self.table.mistake(message, row.line, columns[name]))
                del life[name]
        elif "rate" in given:
            self._check_plain_rate(given["rate"], columns["rate"])

    def _unclear(self, row: Row, column: Column) -> InputError:
        message = (
            f"`{column.title}` is ambiguous: books use it for different parameters. Rename the "
            "column to the one meant: `shape`, `scale`, `rate` or `location`."
        )
        return InputError(self.table.mistake(message, row.line, column))

    def _dist(self, row: Row, parameters: dict[str, Column]) -> str | None:
        if column := self.table.filled(row, "dist", BLANKS):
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

    def judge_unused(self, counting: bool) -> None:
        """Warns of ignored columns, and of words in titles, that may change the answer."""
        table = self.table
        table.check_titles(titles.known_words)
        for column in table.unused:
            words = {text.lower() for text in table.texts(column)}
            numeric = all(map(is_number, words - {*BLANKS}))
            if column.meaning == "running_cost":
                why = "it counts only with `economics: {horizon: ...}`"
            elif column.meaning in titles.OF_A_STORE and "mttr" in table.columns:
                why = "if spares are ordered after each failure, title the wait `lead_time`"
            elif column.meaning in titles.OF_A_REPLACEMENT and "mttr" in table.columns:
                why = "it counts only in a block with `replace_at`"
            elif column.meaning in (*titles.OF_A_STORE, *titles.OF_A_REPLACEMENT):
                continue
            elif column.meaning in OPTIONAL and column.meaning != "capacity":
                why = "repair is not asked about. Add `repair: true` to use it"
            elif column in self._unused_quantities and not words <= {"1", *BLANKS}:
                why = (
                    "a quantity counts only in a study with no `system`. Give the block `required`"
                )
            elif counting and len(words) > 1 and words <= {*_YES, *_NO, ""}:
                why = "if it says which parts are on the board, title it `fitted` or `DNP`"
            elif numeric and re.search(r"factor|duty|multiplier|\bpi\b|π|derat", column.word):
                why = "if it scales the rates, multiply it in"
            elif (
                numeric
                and re.search(r"life|fail|mtbf|reliab|weibull|shape|scale|\bb10|\bl10", column.word)
                and not re.search("total|sum", column.word)
            ):
                why = "if it describes the life, title it as a parameter, such as `mean`"
            else:
                continue
            self.table.warn(f"`{column.title}` is ignored: {why}.")
