"""Writing the tables that a study names into it, so that it stands alone."""

import re
from collections.abc import Collection, Mapping

from optirel.errors import InputError
from optirel.features.standby import switches_of
from optirel.keys.findings import Findings, Key
from optirel.keys.scope import Scope
from optirel.study.attached.trees import laid_over
from optirel.study.schema import Block, Life, LifeTable, Part, Study, plain
from optirel.tables.units import time_factor


def with_attachments(
    study: Study,
    in_system: Collection[str],
    events: Mapping[str, Part],
    scope: Scope,
    findings: Findings,
) -> Study:
    """The study with the catalogue's parts that it uses, and with fitted parameters.

    The catalogue's keys are laid over those of a fault tree's `events`, and the study's over both.
    """
    parts = {}
    for name, part in study.parts.items():
        findings.broken.add(("parts", name))
        with findings.at("parts", name, "life"):
            life = part.life and _fitted(
                part.life, ("parts", name, "life"), study.encoding, scope, findings
            )
            parts[name] = part if life is part.life else part.model_copy(update={"life": life})
            findings.broken.remove(("parts", name))
    for name, block in study.blocks.items():
        switches = switches_of(block) if isinstance(block, Block) else ()
        if any(switch.life and switch.life.data for switch in switches):
            message = "a switch's life is not fitted here. Run `optirel fit`, and paste its line."
            findings.add(("blocks", name, "switch", "life"), message)
            findings.conclude()
    listed: dict[str, Part] = {}
    if study.catalogue is not None:
        from optirel.study.attached.listed_parts import listed_parts

        findings.broken.add(("catalogue",))
        with findings.at("catalogue"):
            listed = listed_parts(study, study.catalogue, in_system, events, scope, findings)
            findings.broken.remove(("catalogue",))
    for name, event in events.items():
        event = laid_over(event, listed.pop(name)) if name in listed else event
        parts[name] = laid_over(event, parts[name]) if name in parts else event
    parts |= listed
    return study.model_copy(update={"parts": parts, "catalogue": None, "encoding": None})


def _fitted(life: Life, key: Key, encoding: str | None, scope: Scope, findings: Findings) -> Life:
    if life.modes:
        modes = [
            _fitted(mode, (*key, "modes", i), encoding, scope, findings)
            for i, mode in enumerate(life.modes)
        ]
        life = life.model_copy(update={"modes": modes})
    if life.data is None:
        return life
    from optirel.lifedata.fitting import fit_life, uncertainty
    from optirel.lifedata.reading import Hints, read_life_data
    from optirel.lifedata.sample import Sample
    from optirel.tables.table import split_sheet

    if extra := plain(life).keys() - {"dist", "data"}:
        raise InputError(f"`data` gives every parameter. Remove `{min(extra)}`, or `data`.")
    table = LifeTable(file=life.data) if isinstance(life.data, str) else life.data
    label, sheet = split_sheet(table.file)
    told = {"encoding": encoding, "time_unit": scope.time_unit} | plain(table)
    del told["file"]
    data = read_life_data(findings.source.existing(label), label, sheet, Hints(**told))
    sample = data.sample()
    data.check_family(life.dist)
    if table.time_unit:
        if (factor := time_factor(table.time_unit, scope.time_unit)) is None:
            raise InputError(f"`{table.time_unit}` is not the study's `time_unit`. Use that one.")
        sample = Sample(
            sample.start * factor, sample.end * factor, sample.count, sample.entry * factor
        )
    fit = fit_life(sample, life.dist)
    for warning in (*data.warnings, *(f"{label}: {text}" for text in sample.warnings)):
        findings.warn(key, re.sub(r"--by (\S+)", r"`where: {\1: ...}`", warning))
    findings.tables += filter(None, [data.account])
    if not (spread := uncertainty(sample, fit)):
        message = "the data say too little for the fit's uncertainty to be drawn, so none is."
        findings.warn(key, f"{message} Give the part an `error_factor`.")
    return Life.model_validate({"dist": life.dist, **fit.parameters, "uncertainty": spread})
