"""A first study from a spreadsheet of parts, for its owner to correct."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from optirel import limits
from optirel.errors import InputError, Mistake, listing
from optirel.keys.findings import Findings, Source
from optirel.keys.scope import Scope
from optirel.study.attached.catalogue import Catalogue
from optirel.study.attached.titles import known_words
from optirel.study.editing import as_yaml
from optirel.study.loading import from_bytes
from optirel.tables.table import split_sheet

_RESOURCES = ("mass", "weight", "volume", "power")
_MOST_OPEN = 40  # blocks; a longer list is taken as one design
_SPARES = 2


def read_parts(
    path: Path, label: str, sheet: str | None, time_unit: str | None, columns: Mapping[str, str]
) -> tuple[Catalogue, dict[str, Any]]:
    """Each part has a `description` too, from whichever columns of text the list has for that."""
    findings = Findings(Source(label))
    scope, parts = Scope(time_unit), dict[str, Any]()
    catalogue = Catalogue(
        path,
        label,
        sheet,
        None,
        _RESOURCES,
        ("mttr",),
        scope,
        findings,
        columns=columns,
        is_a_draft=True,
    )
    if refusal := catalogue.without_a_life():
        raise refusal
    table = catalogue.table
    described = [
        c for c in table.unused if c.meaning in ("name", "description") or "descr" in c.word
    ]
    table.columns |= {"description": described} if described else {}
    for name, row in catalogue.names():
        with findings.at():
            if not catalogue.is_fitted(row):
                catalogue.table.warn(f"`{name}` is not fitted, and is left out.")
                continue
            entry = catalogue.entry(name, row)
            entry.setdefault("quantity", catalogue.designated(row) or 1)
            if not (
                entry.keys() & {"life", "reliability", "failure_probability"} and entry["quantity"]
            ):
                catalogue.table.warn(f"`{name}` has no life, or a quantity of 0, and is left out.")
            else:
                name = _one_line(re.sub("[\"']", " ", name))
                entry["description"] = _one_line(
                    "; ".join(filter(None, (table.text(row, c) for c in described)))
                )
                parts[f"{name} (line {row.line})" if name in parts else name] = entry
    findings.conclude()
    table.check_titles(known_words)
    return catalogue, parts


def _one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:150]


def _budgets(cost: float) -> dict[str, float]:
    """About ten round steps, from the bare system to more than twice its cost."""
    size = 10.0 ** math.floor(math.log10(cost / 7))
    step = min((size * k for k in (1, 2, 5, 10)), key=lambda one: abs(math.log(7 * one / cost)))
    first = math.ceil(cost / step - 1e-9)
    return {"from": first * step, "to": (first + 10) * step, "step": step}


def draft(
    file: str, folder: Path = Path(), columns: Mapping[str, str] | None = None
) -> tuple[str, list[str]]:
    """The study's text, and what its owner should know. `file` may name a sheet."""
    label, sheet = split_sheet(file)
    if not (path := folder / label).is_file():
        raise InputError(f"there is no file `{label}`. Give the path of a table of parts.")
    catalogue, parts = read_parts(path, label, sheet, None, columns or {})
    unit = catalogue.cells.time_unit
    if not unit and any(part.get("life", {}).keys() & {"fit", "fpmh"} for part in parts.values()):
        unit = "h"
    if unit:
        catalogue, parts = read_parts(path, label, sheet, unit, columns or {})
    if not parts:
        message = "no row has a life. Add a column such as `MTBF (h)`, `FIT` or `reliability`."
        raise InputError(Mistake(message, label))
    ageing = [part for part in parts.values() if "life" in part]
    repaired = bool(ageing) and all("mttr" in part for part in ageing)
    if [
        part.pop("mttr")
        for part in parts.values()
        if "mttr" in part and not (repaired and "life" in part)
    ]:
        catalogue.table.warn(
            "repair times are left out, except where every part with a life has one."
        )
    if ignored := [column.title for column in catalogue.table.unused if column.title]:
        catalogue.table.warn(f"the columns {listing(ignored)} are not used.")
    counts = {name: part.pop("quantity") for name, part in parts.items()}
    if not all(isinstance(count, int | float) and count == int(count) for count in counts.values()):
        raise InputError(Mistake("a quantity is not a whole number. Correct it.", label))
    costs = [part.get("cost") for part in parts.values()]
    priced = all(isinstance(cost, float) for cost in costs) and any(costs)
    spared = priced and len(parts) <= _MOST_OPEN and max(counts.values()) < 100
    if not spared:
        catalogue.table.warn(
            "this is one design, with no spares. To choose spares, give every part a cost, a block "
            "a range of `units`, and the study a `budget`."
        )

    units = dict(catalogue.cells.scope.units)
    head: dict[str, Any] = {
        "name": Path(label).stem[:150],
        "time_unit": unit,
        "currency": units.pop("cost", None),
    }
    head["units"] = {
        k: v for k, v in units.items() if any(k in p.get("uses", ()) for p in parts.values())
    }
    notes = catalogue.table.warnings
    lines = ["# A draft, in which every part is needed. Correct `system` to match your diagram."]
    lines += [f"# Note: {' '.join(note.split())}" for note in notes]
    lines += [f"{key}: {as_yaml(value)}" for key, value in head.items() if value]
    lines.append("parts:")
    for name, part in parts.items():
        about = part.pop("description")
        lines.append(f"  {as_yaml(name)}: {as_yaml(part)}" + (f"  # {about}" if about else ""))
    lines += _question(parts, {name: int(count) for name, count in counts.items()}, spared)
    unrepaired = "mttf" if ageing else "reliability"
    lines += [f"maximize: {'availability' if repaired else unrepaired}"]
    text = "\n".join(lines) + "\n"
    from_bytes(text.encode(), Source(f"the draft from {label}"), "draft")
    return text, notes


def _question(parts: dict[str, Any], counts: dict[str, int], spared: bool) -> list[str]:
    if not spared and max(counts.values()) > limits.UNITS:
        raise InputError(
            "a quantity is over 1,000. For a parts count, write a study of just `catalogue: FILE`."
        )
    lines = ["blocks:"]
    for name, count in counts.items():
        block: dict[str, Any] = {"part": name} | ({"required": count} if count > 1 else {})
        block |= {"units": {"min": count, "max": count + _SPARES}} if spared else {}
        lines.append(f"  {as_yaml(name)}: {as_yaml(block)}")
    members = (f"'{name}'" if re.search("[(),]", name) else name for name in parts)
    lines.append("system: " + as_yaml(f"series({', '.join(members)})"))
    if spared:
        cost = sum(parts[name]["cost"] * count for name, count in counts.items())
        lines += ["budget:", f"  cost: {as_yaml(_budgets(cost))}"]
    return lines
