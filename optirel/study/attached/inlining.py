"""Writing the tables that a study names into it, so that it stands alone."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from optirel.errors import InputError, Mistake
from optirel.study.attached.catalogue import Catalogue
from optirel.study.building.blocks import part_names, price_keys
from optirel.study.findings import Findings, Key
from optirel.study.formulas.scope import Scope
from optirel.study.schema import Block, Life, Part, Study, Switch, plain
from optirel.study.schema_errors import explain
from optirel.tables.table import split_sheet


def with_attachments(
    study: Study, in_system: Collection[str], scope: Scope, findings: Findings
) -> Study:
    """The study with the catalogue's parts that it uses, and with fitted parameters."""
    parts = {}
    for name, part in study.parts.items():
        findings.broken.add(("parts", name))
        with findings.at("parts", name, "life"):
            life = part.life and _fitted(part.life, ("parts", name, "life"), scope, findings)
            parts[name] = part if life is part.life else part.model_copy(update={"life": life})
            findings.broken.remove(("parts", name))
    if study.catalogue is not None:
        findings.broken.add(("catalogue",))
        with findings.at("catalogue"):
            parts |= _listed(study, study.catalogue, in_system, scope, findings)
            findings.broken.remove(("catalogue",))
    return study.model_copy(update={"parts": parts, "catalogue": None})


def _listed(
    study: Study, file: str, in_system: Collection[str], scope: Scope, findings: Findings
) -> dict[str, Part]:
    blocks = [Block(part=b) if isinstance(b, str) else b for b in study.blocks.values()]
    wanted = {*in_system, *(name for block in blocks for name in part_names(block))}
    priced: list[Part | Switch] = [
        *study.parts.values(),
        *(block.switch for block in blocks if block.switch),
    ]
    named = [*study.budget, study.minimize, *(name for one in priced for name in price_keys(one))]
    label, sheet = split_sheet(file)
    resources = dict.fromkeys(filter(None, named))
    catalogue = Catalogue(
        _found(label, findings), label, sheet, resources, study.currency, scope, findings
    )
    parts, lines = {}, dict[str, int]()
    for name, row in catalogue.names():
        findings.listed_parts.append(name)
        with findings.at():
            if name in lines or name in study.parts:
                other = f"on line {lines[name]}" if name in lines else "under `parts` in the study"
                raise InputError(
                    Mistake(
                        f"the part `{name}` is also {other}. Remove or rename one.", label, row.line
                    )
                )
            lines[name] = row.line
            findings.broken.add(("parts", name))
            entry = catalogue.entry(name, row)
            if name in wanted or (study.system is None and entry.keys() & {"life", "reliability"}):
                parts[name] = _part(name, entry, findings)
            findings.broken.remove(("parts", name))
    return parts


def _part(name: str, entry: dict[str, Any], findings: Findings) -> Part:
    try:
        return Part.model_validate(entry)
    except ValidationError as error:
        for key, message in explain(error, Part):
            findings.add(("parts", name, *key), message)
        raise InputError([]) from None


def _found(name: str, findings: Findings) -> Path:
    path = findings.source.find(name)
    try:
        if path.is_file():
            return path
    except (OSError, ValueError):
        pass
    raise InputError(f"there is no file `{name}`. Give its path from the study's own folder.")


def _fitted(life: Life, key: Key, scope: Scope, findings: Findings) -> Life:
    if life.modes:
        modes = [
            _fitted(mode, (*key, "modes", i), scope, findings) for i, mode in enumerate(life.modes)
        ]
        life = life.model_copy(update={"modes": modes})
    if life.data is None:
        return life
    from optirel.lifedata.fitting import fit_life
    from optirel.lifedata.reading import read_sample

    if extra := plain(life).keys() - {"dist", "data"}:
        raise InputError(f"`data` gives every parameter. Remove `{min(extra)}`, or `data`.")
    label, sheet = split_sheet(life.data)
    sample = read_sample(_found(label, findings), label, sheet, scope.time_unit)
    fit = fit_life(sample, life.dist)
    for warning in sample.warnings:
        findings.warn(key, f"{label}: {warning}")
    return Life.model_validate({"dist": life.dist, **fit.parameters})
