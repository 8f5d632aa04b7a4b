"""Blocks that share stores or crews, as independent ones: for a bound, and for a quick ranking.

Neither is ever reported as a design's figures. docs/maintenance.md gives the bound's argument.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from optirel.base.immutable import immutable
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.policies import Cycle, Upkeep
from optirel.model.blocks.records import AgeReplacement, Buffer, Crews, Standby, Store, Stores
from optirel.model.blocks.workshop import shared_stores
from optirel.model.summaries import mean_life

_BUSIEST = 0.95  # utilisation. Past it, failed units stop adding to the queue
_MOST_SPARES, _LONGEST_WAIT = 20, 1e4  # that count; the second, in repair times
_STEP = 1.08  # between the repair times that are tried, so that designs share their blocks' figures


@immutable
class _Apart(Filled):
    """`paid` gives the upkeep, which the blocks no longer tell in full."""

    paid: Callable[[], Iterable[Upkeep]] = list

    @cached_property
    def upkeep(self) -> Upkeep:
        return Upkeep.total(self.paid())


def _of_what_is_held(block: Arrangement) -> list[Upkeep]:
    """For its stock and its crews, whatever fails."""
    return [one.upkeep(block) for one in block.policies if isinstance(one, Stores | Crews)]


def is_monotone(block: Arrangement) -> bool:
    """Whether a unit that is repaired sooner can never leave the block worse off later."""
    if not all(group.life.constant_rate and group.mttr for group in block.groups):
        return False
    if block.tests or any(isinstance(one, AgeReplacement) for one in block.policies):
        return False
    standby = block.standby or Standby(1.0)
    is_sure = replace(standby, dormancy=1.0, idle_cost=0.0, fail_back=False) == Standby(1.0)
    return not block.is_interactive or (len(block.groups) == 1 and is_sure)


def optimistic(filled: Filled) -> Filled:
    """With no unit ever waiting, and the fewest repairs possible. It needs `is_monotone`."""
    members = [filled.blocks[i] for i in filled.coupled]
    groups = [group for block in members for group in block.groups]
    stores = [s for b in members for p in b.policies if isinstance(p, Stores) for s in p.by_group]
    harmonic = 1 + math.log(sum(group.count for group in groups))
    longest = harmonic * max((store.lead_time for store in stores if store), default=0.0)
    longest += sum(group.count * (group.mttr or 0.0) for group in groups)

    def unhindered(block: Arrangement) -> Arrangement:
        kept = tuple(one for one in block.policies if isinstance(one, Buffer))
        return replace(block, crews=None, policies=kept)

    blocks = tuple(unhindered(b) if i in filled.coupled else b for i, b in enumerate(filled.blocks))

    def paid() -> Iterator[Upkeep]:
        for place, (block, alone) in enumerate(zip(filled.blocks, blocks)):
            if place not in filled.coupled:
                yield block.upkeep
                continue
            each = zip(block.groups, block.running_by_group) if not block.effects else ()
            least = sum(n * g.repair_cost / (mean_life(g.life) + longest) for g, n in each)
            yield from (alone.upkeep._replace(repairs=least), *_of_what_is_held(block))

    return _Apart(filled.structure, filled.diagram, blocks, filled.names, paid)


class Wait(NamedTuple):
    """For a spare or for a crew."""

    chance: float
    mean: float  # of those that wait


def _failure_rates(block: Arrangement) -> Iterator[tuple[Group, float]]:
    plans = [one for one in block.policies if isinstance(one, AgeReplacement)]
    dormancy = block.standby.dormancy if block.standby else 1.0
    for index, (group, running) in enumerate(zip(block.groups, block.running_by_group)):
        cycle = Cycle(mean_life(group.life), 1.0, {})
        for plan in plans:
            cycle = plan.alone(group, index, cycle) or cycle
        ageing = running + dormancy * (group.count - running)
        yield group, ageing * cycle.fails / cycle.running


def _for_a_spare(rate: float, store: Store) -> Wait:
    """The units on order are Poisson (Palm's theorem)."""
    load = rate * store.lead_time
    term, enough, on_the_shelf = math.exp(-load), 0.0, 0.0
    for placed in range(store.stock):
        enough, on_the_shelf = enough + term, on_the_shelf + (store.stock - placed) * term
        term *= load / (placed + 1)
    chance, short = 1 - enough, load - store.stock + on_the_shelf
    return Wait(chance, short / rate / chance) if min(chance, short) > 1e-12 else Wait(0.0, 0.0)


def _for_a_crew(work: list[tuple[float, float]], count: int) -> Wait:
    """By Erlang's delay formula. `work` holds each rate of failure, with its repair time."""
    offered = sum(rate * time for rate, time in work)
    load, lost = min(offered, _BUSIEST * count), 1.0
    for crews in range(1, count + 1):
        lost = load * lost / (crews + load * lost)
    residual = sum(rate * time**2 for rate, time in work) / (offered or 1.0)
    return Wait(lost / (1 - load / count * (1 - lost)), residual / (count - load))


def waits_in(filled: Filled) -> dict[Hashable, Wait]:
    """Roughly, at each shared store and for each kind of shared crews."""
    rates, work = defaultdict[str, float](float), defaultdict[str, list[tuple[float, float]]](list)
    stores, counts = dict[str, Store](), defaultdict[str, int](int)
    for block in (one for one in filled.blocks if one.is_shared):
        for (group, rate), store in zip(_failure_rates(block), shared_stores(block)):
            if store and (name := store.shared_as):
                rates[name] += rate
                stores[name] = max(store, stores.get(name, store), key=lambda one: one.stock)
            for crews in (one for one in block.policies if isinstance(one, Crews)):
                work[crews.name].append((rate, group.mttr or 0.0))
                counts[crews.name] = max(counts[crews.name], crews.count)
    found: dict[Hashable, Wait] = {(Store, k): _for_a_spare(rates[k], stores[k]) for k in stores}
    return found | {(Crews, name): _for_a_crew(work[name], counts[name]) for name in work}


def with_waits(block: Arrangement, waits: Mapping[Hashable, Wait]) -> Arrangement:
    """On its own, with the waits added to its repair times.

    A block with s spares is down as often as the power s + 1 of the time out, so each repair time
    becomes the exponential one with that moment.
    """
    if not block.is_shared:
        return block
    power, groups = min(max(block.count - block.vote.required, 0) + 1, _MOST_SPARES), []
    crews = ((Crews, one.name) for one in block.policies if isinstance(one, Crews))
    own = [waits[name] for name in crews if name in waits]
    stores = (one.by_group for one in block.policies if isinstance(one, Stores))
    each = zip(_failure_rates(block), next(stores, [None] * len(block.groups)))
    for (group, rate), store in each:
        factor, for_a_spare = 1.0, []
        if store:
            for_a_spare = [waits.get((Store, store.shared_as)) or _for_a_spare(rate, store)]
        for chance, mean in (*own, *for_a_spare):
            ratio = min(mean / (factor * (group.mttr or math.inf)), _LONGEST_WAIT)
            factor *= (1 + chance * sum(ratio**k for k in range(1, power + 1))) ** (1 / power)
        factor = _STEP ** round(math.log(factor, _STEP))
        groups.append(replace(group, mttr=group.mttr and group.mttr * factor))
    # What is held is paid for all the time, as a unit that runs is.
    held = sum(Upkeep.total([Upkeep(), *_of_what_is_held(block)])) / block.running_by_group[0]
    groups[0] = replace(groups[0], running_cost=groups[0].running_cost + held)
    rest = tuple(one for one in block.policies if not isinstance(one, Stores | Crews))
    return replace(block, groups=tuple(groups), policies=rest)


def roughly(filled: Filled) -> Filled:
    """With each block on its own, and the waits that the whole would have."""
    waits = waits_in(filled)
    return replace(filled, blocks=tuple(with_waits(block, waits) for block in filled.blocks))
