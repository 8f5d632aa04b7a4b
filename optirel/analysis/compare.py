"""Warm or cold: the next spare for one design, or three frontiers for a study with choices."""

from collections.abc import Sequence
from typing import Any

from optirel.analysis.rival_frontiers import frontiers
from optirel.analysis.spares import next_spare
from optirel.analysis.sweep import Options, Progress
from optirel.errors import InputError, suggest
from optirel.study.checking import Checked


def compare(
    checked: Checked, blocks: Sequence[str], options: Options, progress: Progress | None = None
) -> dict[str, Any]:
    names = [block.name for block in checked.problem.blocks]
    for name in blocks:
        if name not in names:
            raise InputError(f"there is no block `{name}`. {suggest(name, names)}")
    if checked.problem.has_choices:
        return frontiers(checked, blocks or names, options, progress)
    return next_spare(checked, blocks or names)
