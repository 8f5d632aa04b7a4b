"""A study's variables and constants, and whether each variable is used."""

import re
from collections.abc import Sequence
from typing import Any

from optirel.algebra.formula import NAME, RESERVED, canonical
from optirel.errors import InputError
from optirel.keys.findings import Findings
from optirel.keys.scope import Scope
from optirel.space.problem import Problem
from optirel.study import schema
from optirel.study.schema import Study


def read_variables(study: Study, findings: Findings) -> Scope:
    scope = Scope("h" if ("time_unit",) in findings.broken else study.time_unit)
    scope.broken = {str(key[1]) for key in findings.broken if key[0] == "variables" and key[1:]}
    for written, variable in study.variables.items():
        name = canonical(written)
        with findings.at("variables", written):
            if name in (*scope.ranges, *scope.constants):
                raise InputError("another variable looks just like this one. Rename one.")
            scope.broken.add(name)
            if name in RESERVED or not re.fullmatch(NAME, name):
                raise InputError(
                    "a variable's name is letters, digits and `_`, starts with a letter, and is "
                    f"none of {', '.join(RESERVED)}. Rename it."
                )
            if isinstance(variable, schema.Variable):
                low, high = (scope.any_number(end) for end in (variable.min, variable.max))
                if not low < high:
                    raise InputError(
                        f"`min` must be below `max`. For a constant, write `{name}: {low:g}`."
                    )
                scope.ranges[name] = low, high
            elif isinstance(variable, list):
                values = scope.lists[name] = tuple(sorted({*map(scope.any_number, variable)}))
                scope.ranges[name] = values[0], values[-1]
            else:
                scope.constants[name] = scope.any_number(variable)
            scope.broken.remove(name)
    return scope


def check_all_used(
    study: Study, problems: Sequence[Problem], scope: Scope, findings: Findings
) -> None:
    if problems:
        used = {name for one in problems for block in one.blocks for name in block.variables}
    elif findings.is_broken("parts", "blocks", "catalogue"):
        return
    else:  # a formula with a mistake in it may never have been parsed
        written = study.to_dict()
        used = set(
            re.findall(
                NAME,
                canonical(str([*_leaves(written.get("parts")), *_leaves(written.get("blocks"))])),
            )
        )
    for name in study.variables:
        if problems and canonical(name) in scope.constants.keys() - scope.read:
            findings.warn(("variables", name), "no formula uses this constant.")
        if canonical(name) in scope.ranges and canonical(name) not in used:
            findings.add(
                ("variables", name),
                "nothing in the system uses this variable. Use it, or remove it.",
            )


def _leaves(data: Any) -> list[str]:
    if isinstance(data, dict):
        data = [value for key, value in data.items() if key not in ("dist", "part")]
    if isinstance(data, list):
        return [leaf for value in data for leaf in _leaves(value)]
    return [data] if isinstance(data, str) else []
