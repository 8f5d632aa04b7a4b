"""A first study from a fault tree, for its owner to put prices in."""

import os
from pathlib import Path

from optirel.keys.findings import Findings, Source
from optirel.study.checking import check
from optirel.study.editing import as_yaml
from optirel.study.loading import from_data, of_a_tree

_SPARES = 4  # over the whole tree, at the largest budget
_LISTED = 200  # events, past which one line prices them all


def draft_from_tree(file: Path, folder: Path, is_confined: bool = False) -> tuple[str, list[str]]:
    """The text of a study that will lie in `folder`, and what its owner should know."""
    checked = check(
        from_data(of_a_tree(file.name), Findings(Source(file.name, file.parent, is_confined)))
    )
    tree, parts = checked.data["system"]["fault_tree"], checked.data["parts"]
    events = [name for name in parts if name not in checked.common_causes]
    lines = [
        "# A draft from a fault tree. Every event costs 1, so a budget counts units.",
        "# Put in real prices, and take out the spares that cannot be had.",
        f"name: {as_yaml(checked.name)}",
        f"system: {{fault_tree: {as_yaml(Path(os.path.relpath(file, folder)).as_posix())}}}",
        *(
            f"{key}: {checked.data[key]}"
            for key in ("time_unit", "mission_time")
            if key in checked.data
        ),
        "parts:",
    ]
    for name in events if len(events) <= _LISTED else ["*"]:
        label = "".join(filter(str.isprintable, tree.get("labels", {}).get(name, "")))
        lines.append(f"  {as_yaml(name)}: {{cost: 1}}" + (f"  # {label[:150]}" if label else ""))
    lines += [
        "blocks:",
        '  "*": {units: {max: 3}}  # every event; a line for one event is laid over this',
        "maximize: reliability",
        f"budget: {{cost: {{from: {len(events)}, to: {len(events) + _SPARES}, step: 1}}}}",
    ]
    return "\n".join(lines) + "\n", [*checked.warnings]
