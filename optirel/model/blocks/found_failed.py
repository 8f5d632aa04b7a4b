"""How many of an unrepaired block's units have failed by some time, as a proof test finds them."""

from dataclasses import replace

import numpy as np

from optirel import limits
from optirel.base.arrays import Array
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.chains import States
from optirel.model.blocks.common_cause import share
from optirel.model.blocks.draws import failed_in_draws
from optirel.model.blocks.markov import Chain
from optirel.model.blocks.rules import lives_in, refusal_of_rules
from optirel.model.blocks.subject import Subject
from optirel.model.lives.life import Life
from optirel.model.quadrature import panels
from optirel.model.summaries import breaks_of

_NEAR_AN_END = 2.0 ** -np.arange(6, 50)  # of the span, where a density may be infinite


def failed_by(block: Arrangement, time: float) -> list[float]:
    """The mean number in each group, whether or not the block itself has failed."""
    if not block.is_interactive:
        return [g.count * float(g.life.survival_at(time).failed[0]) for g in block.groups]
    if all(life.constant_rate for life in lives_in(block)) and not refusal_of_rules(
        block, in_the_long_run=False
    ):
        return _by_chain(block, time)
    if block.effects or not (standby := block.standby):
        return failed_in_draws(block, time)
    beta, has_many_spares = block.common_cause, block.count > block.running + 1
    if (beta and len(block.groups) > 1) or (
        standby.switch and standby.start_success < 1 and has_many_spares
    ):
        raise CannotCompute(
            "the repairs that tests find need exponential lives, where waiting spares of mixed "
            "parts have a `common_cause`, or several may fail to start behind a switch that dies. "
            "Remove `repair_cost`, and allow for it in `test_cost`."
        )
    if not beta:
        return _by_calls(block, time)
    (group,) = block.groups
    unstruck, struck = (float(side[0]) for side in share(group.life, beta).survival_at(time))
    own = replace(group, life=share(group.life, 1 - beta), inside=None)
    (alone,) = _by_calls(replace(block, groups=(own,), common_cause=None), time)
    return [struck * group.count + unstruck * alone]


def _by_chain(block: Arrangement, time: float) -> list[float]:
    if block.standby:
        block = block.with_standby(success=block.standby.life_success)
    subject = Subject(block, to_failure=False)
    chain = States(subject, longest=block.count + 2, most=limits.DENSE_STATES)
    # Every way ends in a state with no exit, and a last state is wanted that stands for none.
    chances = Chain(np.pad(chain.flows, (0, 1)), block.count + 2).states(np.array([time]))[0, :-1]
    good = chain.graph.by_state(lambda state: np.add(state.running, state.waiting))
    return [float(chances @ (g.count - own)) for g, own in zip(block.groups, good.T)]


def _first(block: Arrangement, count: int) -> Life:
    """The life of the block's first units alone, behind a switch that cannot die."""
    groups = []
    for group in block.groups:
        groups += [replace(group, count=min(group.count, count))] if count > 0 else []
        count -= group.count
    return replace(block, groups=tuple(groups)).with_standby(switch=None).life


def _by_calls(block: Arrangement, time: float) -> list[float]:
    """A spare is called when the units before it give out, unless a failed switch-over did that.

    It has failed by the end if waiting alone would have used it up. Otherwise it must have been
    called, and then have failed to start or been used up in service.
    """
    assert block.standby
    standby, units, d = block.standby, block.units, block.standby.dormancy
    starts, success = standby.start_success, standby.life_success
    before = [_first(block, count) for count in range(block.running, block.count)]
    calls, weights, sliver = _rule(block, before, time)
    alive = standby.switch.survival(calls).works if standby.switch else 1.0
    each = [float(unit.survival_at(time).failed[0]) for unit in units[: block.running]]
    jams = np.zeros(len(calls))
    for earlier, spare in zip(before, units[block.running :]):
        called = earlier.density(calls) * weights
        called[0] = earlier.survival_at(sliver).failed[0]
        called -= jams
        fresh, stale = (float(side[0]) for side in spare.survival_at(d * time))
        used_up = spare.survival(time - (1 - d) * calls).failed - stale
        each.append(stale + called @ ((1 - starts) * fresh + starts * success * alive * used_up))
        jams += called * starts * (1 - success) * spare.survival(d * calls).works
    ends = np.cumsum([group.count for group in block.groups])[:-1]
    return [float(own.sum()) for own in np.split(np.array(each), ends)]


def _rule(block: Arrangement, before: list[Life], time: float) -> tuple[Array, Array, float]:
    """Times of a call and their weights. The first stands for all up to the sliver, 0 included."""
    assert block.standby
    d, sliver = block.standby.dormancy, time * _NEAR_AN_END[-1]
    own = np.array([mark for life in {*lives_in(block)} for mark in breaks_of(life)])
    marks = [
        time * np.r_[_NEAR_AN_END, 1 - _NEAR_AN_END, np.linspace(0, 1, 33)],
        [mark for life in before for mark in breaks_of(life)],
        own,
        own / d if d else [],
        (time - own) / (1 - d) if d < 1 else [],
    ]
    edges = np.unique(np.clip(np.concatenate(marks), sliver, time))
    calls = panels.nodes(edges[:-1], edges[1:]).ravel()
    return np.r_[sliver, calls], np.r_[0, np.outer(np.diff(edges), panels.WEIGHTS).ravel()], sliver
