"""One design of a result, as a study with no choices left."""

from collections.abc import Iterable, Iterator
from typing import Any

from optirel.algebra.formula import canonical
from optirel.features.registry import features
from optirel.keys.scope import Scope
from optirel.model.measures.safety import is_safety_function
from optirel.result_types.common import DesignData, FillingData, OfStudy, Shape, StudyData
from optirel.result_types.quantities import DEVICE_KEYS
from optirel.result_types.terms import is_chance, named_in, own_choices, shape_of

_OF_THE_QUESTION = ("budget", "require", "minimize", "decide_on", "vary", "baseline")


def origin_of(result: OfStudy, design: DesignData) -> tuple[StudyData, str | None]:
    """The study that a design belongs to, and its option there."""
    if origin := result.get("studies", {}).get(design.get("option", "")):
        return origin["study"], origin["option"]
    return result["study"], design.get("option")


def _settled(block: dict[str, Any], filled: FillingData, scope: Scope) -> dict[str, Any]:
    kept = {key: value for key, value in block.items() if key not in ("units", "mixing")}
    if not filled["units"]:
        return kept | {"units": 0}
    kept["part"] = filled["units"]
    if isinstance(block.get("required"), list):
        kept["required"] = [filled["required"]]
    for feature in features():
        kept = feature.settled(kept, filled, scope)
    # Any other key of the design is a choice from a list.
    return kept | {key: value for key, value in own_choices(filled).items() if key in kept}


def _scope_of(study: StudyData) -> Scope:
    """For reading its times again. Its variables all have their values by now."""
    scope = Scope(study.get("time_unit"))
    for name, value in study["variables"].items():
        scope.constants[canonical(name)] = scope.any_number(value)
    return scope


def study_with(
    result: OfStudy, design: DesignData, only: list[str] | None = None, lean: bool = False
) -> StudyData:
    """Given `only`, it holds just those of the system's blocks, in series.

    If `lean`, it has none of the parts that the design does not hold.
    """
    whole, option = origin_of(result, design)
    study = {k: v for k, v in whole.items() if k not in _OF_THE_QUESTION}
    study["maximize"] = result["measure"]
    stated = study.get("variables", {}).items()
    study["variables"] = {k: v for k, v in stated if not isinstance(v, dict | list)} | design[
        "variables"
    ]
    scope = _scope_of(study)
    blocks = study["blocks"] = dict(study.get("blocks", {}))
    for name in {*result["system"]["open"]} & design["blocks"].keys():
        if isinstance(blocks.get(name), dict):
            blocks[name] = _settled(blocks[name], design["blocks"][name], scope)
    for feature in features():
        study |= feature.settled_study(study, design)
    if option:
        study["system"] = study["system"]["options"][option]
    shape = shape_of(result, design)
    if only:
        study["system"] = {"paths": [only]}
        shape = {
            "gate": {"k": len(only), "members": [*only]},
            "assemblies": shape.get("assemblies", {}),
        }
    if lean or option or "assemblies" in shape:
        _prune(study, shape)
    if is_safety_function(result["study"], False) and not is_safety_function(study, False):
        study["safety"] = {"mode": "low"}  # its target, which made it one, has gone
    ages = any(part.keys() & {"life", *DEVICE_KEYS} for part in study["parts"].values())
    if not (is_chance(result["measure"]) or ages):
        del study["maximize"]  # what is left has no life to measure
    return study


def _prune(study: StudyData, shape: Shape) -> None:
    """Drop the blocks and parts of the options and assemblies that were not chosen."""
    names, parts = named_in(shape), set[str]()
    for name in names:
        block = study["blocks"].get(name, name)
        held = block if isinstance(block, str) else block["part"]
        names += (
            [block["spread_over"]] if "spread_over" in block and isinstance(block, dict) else []
        )
        for part in {*([held] if isinstance(held, str) else held)} - parts:
            parts.add(part)
            names += (
                named_in(shape["assemblies"][part]) if part in shape.get("assemblies", ()) else []
            )
    study["blocks"] = {name: block for name, block in study["blocks"].items() if name in names}
    study["parts"] = {name: part for name, part in study["parts"].items() if name in parts}
    used = {*_resources_in([*study["parts"].values(), *study["blocks"].values()])}
    study["units"] = {k: v for k, v in study.get("units", {}).items() if k in (*used, "cost")}


def _resources_in(sections: Iterable[Any]) -> Iterator[str]:
    """Those named under a `uses`, at any depth."""
    for section in sections:
        if isinstance(section, dict):
            yield from section.get("uses") or ()
            yield from _resources_in(section.values())
