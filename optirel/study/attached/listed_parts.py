"""The parts of a catalogue that a study uses."""

from collections.abc import Collection
from typing import Any

from pydantic import ValidationError

from optirel import limits
from optirel.base.prose import joined
from optirel.errors import InputError, Mistake, listing
from optirel.features.standby import switches_of
from optirel.keys.findings import Findings
from optirel.keys.schema_errors import explain
from optirel.keys.scope import Scope
from optirel.result_types.quantities import DEVICE_KEYS
from optirel.result_types.terms import is_steady
from optirel.study.attached import titles
from optirel.study.attached.catalogue import Catalogue
from optirel.study.building.blocks import part_names
from optirel.study.building.parts import price_keys
from optirel.study.schema import Block, CatalogueKeys, Part, Study, Switch
from optirel.tables.sheets import Row
from optirel.tables.table import split_sheet


def listed_parts(
    study: Study,
    written: str | CatalogueKeys,
    in_system: Collection[str],
    events: Collection[str],
    scope: Scope,
    findings: Findings,
) -> dict[str, Part]:
    blocks = [Block(part=b) if isinstance(b, str) else b for b in study.blocks.values()]
    wanted = {*in_system, *(name for block in blocks for name in part_names(block))}
    priced: list[Part | Switch] = [
        *study.parts.values(),
        *(switch for block in blocks for switch in switches_of(block)),
    ]
    named = [*study.budget, study.minimize, *(name for one in priced for name in price_keys(one))]
    written = CatalogueKeys(file=written) if isinstance(written, str) else written
    label, sheet = split_sheet(written.file)
    resources = [
        n for n in dict.fromkeys(named) if n and not (study.economics and n == "total_cost")
    ]
    asked = {(study.maximize or "").lower(), *map(str.lower, study.require)}
    is_paid = study.economics and study.economics.horizon
    repaired = study.repair or study.load or is_paid or any(map(is_steady, asked))
    optional = ["mttr", "repair_cost"] if repaired else []
    if any(block.demand is not None for block in blocks):
        optional.append("capacity")
    if is_paid:
        optional.append("running_cost")
    is_replaced = any(block.replace_at is not None for block in blocks)
    has_a_store = any(part.lead_time is not None for part in study.parts.values())
    optional += titles.OF_A_REPLACEMENT if is_replaced else ()
    if repaired and (is_replaced or has_a_store or study.crews or any(b.buffer for b in blocks)):
        optional += titles.OF_A_STORE
    path = findings.source.existing(label)
    counting = study.system is None and not study.phases
    catalogue = Catalogue(
        path,
        label,
        sheet,
        study.encoding,
        resources,
        optional,
        scope,
        findings,
        counting,
        columns=written.columns,
        wanted=wanted,
    )
    if not events and (refusal := catalogue.without_a_life()):
        raise refusal
    table = catalogue.table
    parts, lines = {}, dict[str, int]()
    for name, row in catalogue.names():
        findings.listed_parts.append(name)
        if not counting and name not in wanted:
            table.left_out[row.line] = "the system does not use it"
            continue
        with findings.at():
            if counting and not catalogue.is_fitted(row):
                table.left_out[row.line] = "not fitted"
                continue
            if counting and (name in lines or len(name) > limits.NAME_LENGTH):
                name = f"{name[:60]} (line {row.line})"
            if name in lines or (name in study.parts and name not in events):
                other = f"on line {lines[name]}" if name in lines else "under `parts` in the study"
                message = f"the part `{name}` is also {other}. Remove or rename one."
                raise InputError(Mistake(message, label, row.line))
            lines[name] = row.line
            findings.broken.add(("parts", name))
            entry = catalogue.entry(name, row)
            if name in wanted or _counted(entry, row, catalogue):
                parts[name] = _part(name, entry, findings)
            findings.broken.remove(("parts", name))
    for resource in dict.fromkeys(filter(None, [*study.budget, study.minimize])):
        blank = [name for name, part in parts.items() if resource not in price_keys(part)]
        if blank and resource != "total_cost":
            catalogue.table.warn(
                f"there is no {resource} for {listing(blank)}, so it counts as free. "
                "Fill it in, with 0 if that is meant."
            )
    if lifeless := [str(line) for line, why in table.left_out.items() if why == "no life"]:
        catalogue.table.warn(
            f"rows with no life are left out: {joined(lifeless)}. Give each a rate, or 0."
        )
    catalogue.judge_unused(counting)
    findings.warnings += [f"{label}: {warning}" for warning in table.warnings]
    findings.tables.append(table.account(catalogue.cells.units))
    return parts


def _counted(entry: dict[str, Any], row: Row, catalogue: Catalogue) -> bool:
    """Whether a row takes part in a parts count. Its designators may give its quantity."""
    table = catalogue.table
    if not entry.keys() & {"life", "reliability", "failure_probability", *DEVICE_KEYS}:
        table.left_out[row.line] = "no life"
        return False
    if (places := catalogue.designated(row)) and entry.setdefault("quantity", places) not in (
        places,
        0,
    ):
        catalogue.table.warn(
            f"line {row.line} names {places} places, but has another quantity, which is used."
        )
    if places and "quantity" not in table.columns:
        table.columns["designators"] = table.titled("designators")[:1]
    return True


def _part(name: str, entry: dict[str, Any], findings: Findings) -> Part:
    try:
        return Part.model_validate(entry)
    except ValidationError as error:
        for key, message, _ in explain(error, Part, entry):
            findings.add(("parts", name, *key), message)
        raise InputError([]) from None
