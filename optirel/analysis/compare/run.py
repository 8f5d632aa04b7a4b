"""Warm or cold: the next spare for one design, or three frontiers for a study with choices."""

from collections.abc import Sequence
from dataclasses import replace

from optirel.analysis.compare.frontiers import frontiers
from optirel.analysis.compare.one_design import next_spare
from optirel.analysis.sweep.run import Options
from optirel.base.progress import Progress, untold
from optirel.errors import InputError, suggest
from optirel.result_types.spares import SparesResult
from optirel.result_types.sweep import FrontiersResult
from optirel.study.checking import Checked


def compare(
    checked: Checked, blocks: Sequence[str], options: Options, progress: Progress = untold
) -> FrontiersResult | SparesResult:
    """`blocks` names those whose spares are in question; by default, all."""
    names = check_blocks(checked, blocks)
    kept = tuple(warning for warning in checked.warnings if warning not in checked.unless_compared)
    checked = replace(checked, warnings=kept)
    if checked.has_choices:
        return frontiers(checked, names, options, progress)
    return next_spare(checked, names)


def check_blocks(checked: Checked, blocks: Sequence[str]) -> Sequence[str]:
    """The blocks named, or all if none is."""
    names = [*dict.fromkeys(block.name for one in checked.problems for block in one.every_block)]
    for name in blocks:
        if name not in names:
            raise InputError(f"there is no block `{name}`. {suggest(name, names)}")
    return blocks or names
