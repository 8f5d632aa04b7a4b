"""When something is up and when it is down, in one simulated run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optirel.base.arrays import Array
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.draws import through_structure, through_votes
from optirel.model.blocks.filled import Filled


class History(NamedTuple):
    """From each time on, whether it is up. `fails` marks the times that are failures."""

    times: Array
    up: Array
    fails: Array


def between_tests(lives: Array, span: float) -> History:
    """Of something that starts anew after each `span`, with these lives in turn."""
    starts = span * np.arange(len(lives))
    ends = (starts + lives)[(lives > 0) & (lives < span)]
    times, order = np.r_[starts, ends], np.argsort(np.r_[starts, ends], kind="stable")
    up = np.r_[lives > 0, np.zeros(len(ends), bool)]
    return History(times[order], up[order], order >= len(starts))


def alternating(changes: Array) -> History:
    """Of something that starts up, and goes down and up in turn at these times."""
    up = np.arange(len(changes) + 1) % 2 == 0
    return History(np.r_[0.0, changes], up, ~up)


def joined(each: Sequence[History], whole: Filled | Arrangement | None = None) -> History:
    """By a structure, or a block's vote. With neither, all are needed."""
    times = np.unique(np.concatenate([one.times for one in each]))
    states = [1.0 * one.up[np.searchsorted(one.times, times, "right") - 1] for one in each]
    if isinstance(whole, Filled):
        up = through_structure(whole.structure, states) > 0
    elif whole:
        up = through_votes(whole, np.array(states)) > 0
    else:
        up = np.all(states, axis=0)
    failures = np.concatenate([one.times[one.fails] for one in each])
    changed = np.r_[True, up[1:] != up[:-1]]
    times, up = times[changed], up[changed]
    return History(times, up, ~up & np.isin(times, failures))
