"""The mean life of each part, which the page shows beside its fields."""

import json
import re
from contextlib import suppress
from typing import Any

from optirel.analysis.describe import rechecked
from optirel.base.prose import with_unit
from optirel.errors import OptirelError
from optirel.model.summaries import mean_life
from optirel.optimize.continuous.polish import Coordinates

_MOST_PARTS = 200


def mean_lives(study: Any) -> dict[str, str]:
    """Each part on its own, so that a mistake elsewhere hides nothing. Variables are mid-range."""
    parts, found = study.get("parts") if isinstance(study, dict) else None, {}
    for name, part in list(parts.items())[:_MOST_PARTS] if isinstance(parts, dict) else ():
        if not (isinstance(part, dict) and isinstance(life := part.get("life"), dict)):
            continue
        words, variables = (
            re.findall(r"\w+", json.dumps(life, ensure_ascii=False)),
            study.get("variables"),
        )
        named = (
            {k: v for k, v in variables.items() if k in words}
            if isinstance(variables, dict)
            else {}
        )
        alone = {
            "time_unit": study.get("time_unit"),
            "variables": named,
            "parts": {"p": {"life": life}},
        }
        with suppress(OptirelError):
            if "data" not in words:  # that names a file, and none comes with the text
                checked = rechecked(alone | {"system": "p"})
                middle = Coordinates(checked.problem.variables)
                values = {name: each[0] for name, each in checked.problem.listed.items()}
                values |= middle.values(middle.at(0.5))
                built = checked.problem.parts["p"].life.build(values)
                found[name] = with_unit(mean_life(built), checked.time_unit)
    return found
