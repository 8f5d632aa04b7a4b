"""What the page shows of a study as it is typed: mean lives, and the block diagram."""

import json
import re
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from optirel.analysis.describe import header, rechecked
from optirel.base.prose import with_unit
from optirel.errors import OptirelError
from optirel.model.summaries import mean_life
from optirel.optimize.continuous.polish import Coordinates
from optirel.report.figures import layout
from optirel.result_types.common import Shape
from optirel.result_types.terms import named_in
from optirel.space.blocks import Block
from optirel.study.checking import Checked

_MOST_PARTS, _MOST_BOXES = 200, 150
_LETTER, _HEIGHT, _LONGEST = 7.2, 40.0, 34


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


def _label(block: Block) -> list[str]:
    counts = block.counts
    low, high = 0 if counts.optional else counts.sizes[0], 0 if block.pinned else counts.sizes[-1]
    count = (
        f"{low} or more" if counts.open_ended else f"{low}" if low == high else f"{low} to {high}"
    )
    offer = f"{count} × {(' and ' if counts.mixing else ' or ').join(p.name for p in block.parts)}"
    return [
        text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"
        for text in (block.name, offer)
    ]


def diagrams(checked: Checked) -> list[dict[str, Any]]:
    """One for each option and each assembly, as far as they can be drawn."""
    system, shapes = header(checked)["system"], dict[str, Shape]()
    for option, shape in (system.get("options") or {"": system}).items():
        shapes[option and f"Option: {option}"] = shape
        shapes |= {f"Inside {name}": inner for name, inner in shape.get("assemblies", {}).items()}
    blocks = {block.name: block for problem in checked.problems for block in problem.every_block}
    drawn = []
    for title, shape in list(shapes.items())[:12]:
        if len(names := named_in(shape)) <= _MOST_BOXES:
            labels = {name: _label(blocks[name]) for name in names}
            sizes = {
                name: (16 + _LETTER * max(map(len, text)), _HEIGHT) for name, text in labels.items()
            }
            sketch = layout.of_shape(shape, sizes)
            drawn.append({"title": title, "labels": labels, "sizes": sizes, **asdict(sketch)})
    return drawn
