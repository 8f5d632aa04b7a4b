"""A buffer, such as a battery or a tank, which hides the start of each outage of its block."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

import numpy as np

from optirel.base.arrays import Array
from optirel.base.immutable import immutable
from optirel.cost.prices import Prices
from optirel.errors import InputError
from optirel.features.feature import Feature, Reader, check_is_offered, check_is_repaired
from optirel.keys.fields import (
    BY_FORM,
    FILLED,
    KEYS,
    LIST,
    MONEY,
    ONE,
    SHORT_OR_LONG,
    TIME,
    Hint,
    Name,
    Number,
    Section,
    key,
)
from optirel.keys.scope import NOT_NEGATIVE, Scope
from optirel.model.blocks import traits
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.block_rules import CAUSES, PLANNED, State
from optirel.model.blocks.chains import MarkovChain, steady_chain
from optirel.model.blocks.events import Event, Key, Kind, Outcome
from optirel.model.blocks.layers import DOWN, Layer, gauged, weighed
from optirel.model.blocks.markov import poisson
from optirel.model.blocks.method import BlockModel, Curve
from optirel.model.blocks.policies import Policy
from optirel.model.blocks.records import Buffer, Vote
from optirel.model.blocks.repair import LongRun
from optirel.model.blocks.rules import IN_THE_RULES, has_constant_rates, rules_of
from optirel.model.blocks.state_graph import Moves
from optirel.model.lives.life import Life
from optirel.model.lives.template import Values
from optirel.model.lives.timer import Timer
from optirel.model.lives.weibull import Weibull
from optirel.model.summaries import mean_life
from optirel.result_types.common import FillingData
from optirel.space.axes import Axis, Choice, ListedChoice
from optirel.space.blocks import Block, Part

_RUNS_OUT = Key(Kind.RUNS_OUT)
_JUMPS_AT_ONCE, _TERMS = 30.0, 110  # of a uniformised step, and of its Poisson sum
_MOST_JUMPS = 2e4
_NOTHING_LEFT = 1e-290


class BufferKeys(Section):
    """A battery, a tank or a stockpile."""

    time: Number = key("For how long it carries the load.", ..., hint=Hint(unit=TIME))
    cost: Number | None = key("Its price.", hint=Hint(unit=MONEY))
    uses: dict[Name, Number] = key("What it takes of other resources.", {})


_One = Annotated[Annotated[Number, ONE] | Annotated[BufferKeys, KEYS], SHORT_OR_LONG]


class BlockKeys(Section):
    buffer: (
        Annotated[
            Annotated[Number, ONE]
            | Annotated[list[_One], FILLED, LIST]
            | Annotated[BufferKeys, KEYS],
            BY_FORM,
        ]
        | None
    ) = key(
        "The time at the start of each outage that does not count; with its prices; or a list to "
        "choose from.",
        hint=Hint(unit=TIME, when=("/parts.*.mttr", "!test_interval")),
    )


class FillingKeys(Section):
    buffer: Number | None = key("The time of its buffer.", hint=Hint(unit=TIME))


class _Draining(Layer):
    """Its own state says whether the buffer is empty."""

    def __init__(self, inner: Any, time: float) -> None:
        super().__init__(inner, False)
        self._timer = Timer(time)

    def is_up(self, state: State) -> bool:
        return not self.own(state)

    def events(self, state: State) -> Iterator[Event]:
        yield from self.inner.events(state)
        if not (self.own(state) or self.inner.is_up(state)):
            yield Event(_RUNS_OUT, 1.0, self._timer)

    def outcomes(self, state: State, key: Key) -> Iterator[Outcome]:
        if key != _RUNS_OUT:
            return super().outcomes(state, key)
        # If only planned work has stopped the block, to outlast the buffer is still no failure.
        out = {cause for cause, count in self.gauges(state).items() if cause in CAUSES and count}
        return iter([Outcome(1.0, self.with_own(state, True), is_planned=out == {PLANNED})])

    def after(self, before: State, outcome: Outcome) -> Outcome:
        if self.inner.is_up(before) or not self.inner.is_up(outcome.state):
            return outcome
        full = self.with_own(outcome.state, False)
        return outcome._replace(state=full, renewed=(*outcome.renewed, _RUNS_OUT))


@immutable
class _Buffered(Buffer, Policy):
    trait, has_timers = traits.BUFFER, True

    def around(self, rules: Any) -> Layer:
        return _Draining(rules, self.time)


def _bare(block: Arrangement) -> Arrangement:
    """Without its buffer. If it is down only when every unit is, only their mean lives matter."""
    bare = replace(block, policies=tuple(p for p in block.policies if not isinstance(p, Buffer)))
    is_all_or_none = bare.traits == {traits.REPAIR} and bare.vote == Vote()
    if not (is_all_or_none and all(g.mttr and mean_life(g.life) < math.inf for g in bare.groups)):
        return bare
    groups = (replace(g, life=Weibull(mean_life(g.life)), inside=None) for g in bare.groups)
    return replace(bare, groups=tuple(groups))


def _still_down(moves: Moves, down: Array, shares: Array, time: float) -> Array:
    """π·exp(Q·time), with π and Q on the down states alone, by uniformisation."""
    exits = np.bincount(moves.source, moves.rate, len(down))
    within = down[moves.source] & down[moves.target]
    source, target, rate = (one[within] for one in moves[:3])
    speed, left = float(exits[down].max(initial=0)), shares * down
    steps = math.ceil(speed * time / _JUMPS_AT_ONCE)
    for _ in range(steps):
        term, left = left, np.zeros(len(down))
        for chance in poisson(np.array([speed * time / steps]), _TERMS)[0]:
            left += chance * term
            moved = np.bincount(target, term[source] * rate, len(down))
            term = (term * np.maximum(speed - exits, 0) + moved) / speed
        if left.sum() < _NOTHING_LEFT:
            break
    return left


class _Outages(NamedTuple):
    long_run: LongRun
    late: Array  # by state of the bare block's chain: its share of time down past the buffer


@lru_cache(maxsize=1024)
def _outages(block: Arrangement) -> _Outages:
    bare, time = _bare(block), next(p.time for p in block.policies if isinstance(p, Buffer))
    chain, rules = steady_chain(bare), rules_of(bare, one_by_one=False, for_a_life=False)
    moves, up = chain.moves, chain.graph.by_state(rules.is_up)
    late, flow = (
        _still_down(moves, ~up, chain.shares, time),
        chain.shares[moves.source] * moves.rate,
    )
    # As many outages outlast the buffer as end after it.
    failures = float((late[moves.source] * moves.rate)[up[moves.target]].sum())
    failed, takeovers = float(late.sum()), float(flow[moves.paused > 0].sum())
    pause, costs = rules.standby.pause, float(flow @ moves.price)
    return _Outages(
        LongRun.with_pauses(1 - failed, failed, failures, takeovers, pause, costs), late
    )


class LengthOfOutages(BlockModel):
    """A buffer behind exponential lives, or behind hot units of any life of which one will do."""

    name, curves = "Markov chain", (Curve.UPTIME,)
    accepts = IN_THE_RULES - {traits.REPLACEMENT, traits.PROOF_TESTS}

    def is_for(self, block: Arrangement, curve: Curve) -> bool:
        return traits.BUFFER in block.traits and has_constant_rates(_bare(block))

    def covers(self, block: Arrangement, curve: Curve) -> bool:
        if not MarkovChain().covers(bare := _bare(block), curve):
            return False
        chain = steady_chain(bare)
        time = next(one.time for one in block.policies if isinstance(one, Buffer))
        return not chain.graph.calendar and chain.moves.rate.max() * time < _MOST_JUMPS

    def is_slow(self, block: Arrangement) -> bool:
        return MarkovChain().is_slow(block)

    def uptime(self, block: Arrangement) -> Life:
        return _outages(block).long_run.uptime

    def repair_costs(self, block: Arrangement) -> float:
        return _outages(block).long_run.repair_costs

    def means(self, block: Arrangement) -> Mapping[Hashable, float]:
        bare = _bare(block)
        rules = rules_of(bare, one_by_one=False, for_a_life=False)
        each = steady_chain(bare).graph.by_class(_outages(block).late)
        late = weighed((share, gauged(rules, state, True)) for state, share in each)
        down: dict[Hashable, float] = {
            (DOWN, cause): late.get((DOWN, cause), 0.0) for cause in CAUSES
        }
        return {**MarkovChain().means(bare), **down}


@immutable
class _Offered(ListedChoice):
    each: tuple[Prices, ...] = ()

    @property
    def prices(self) -> list[Prices]:
        return [*self.each]

    def bought(self, choice: Choice) -> list[tuple[str, Prices, int]]:
        prices = self.each[self.offered.index(self.value(choice))]
        return [("buffer", prices, 1)] if any(one.tree for one in prices.formulas) else []

    def amended(self, block: Arrangement, choice: Choice, values: Values) -> Arrangement:
        if not (time := self.value(choice)):
            return block
        if block.standby:
            block = block.with_standby(pause=max(block.standby.pause - time, 0.0))
        return replace(block, policies=(*block.policies, _Buffered(time)))


def _listed(written: Any) -> list[Any]:
    return written if isinstance(written, list) else [written]


class Buffers(Feature):
    block_keys, filling_keys, methods = BlockKeys, FillingKeys, (LengthOfOutages(),)

    def priced(self, written: BlockKeys) -> list[BufferKeys]:
        return [one for one in _listed(written.buffer) if isinstance(one, BufferKeys)]

    def axes_of(self, parts: Sequence[Part], written: Any, reader: Reader) -> list[Axis]:
        if written.buffer is None:
            return []
        with reader.findings.at(*reader.key, "buffer"):
            check_is_repaired(parts, written, "a buffer")
            times, prices = [], []
            for place, one in enumerate(_listed(written.buffer)):
                own = one if isinstance(one, BufferKeys) else BufferKeys(time=one)
                at = (*reader.key, "buffer", *([place] if own is not written.buffer else []))
                times.append(reader.scope.number(own.time, NOT_NEGATIVE, "time"))
                prices.append(reader.maker.prices(own, at, []))
            if len({*times}) < len(times):
                raise InputError("two buffers have the same time. Remove one.")
            return [_Offered("buffer", tuple(times), tuple(prices))]
        raise InputError([])

    def read_filling(self, keys: dict[str, Any], block: Block, scope: Scope) -> dict[str, Any]:
        if "buffer" not in keys:
            return keys
        check_is_offered(block, "buffer")
        return keys | {"buffer": scope.number(keys["buffer"], NOT_NEGATIVE, "time")}

    def settled(self, written: dict[str, Any], filled: FillingData, scope: Scope) -> dict[str, Any]:
        if not isinstance(offered := written.get("buffer"), list):
            return written
        times = [
            scope.number(one["time"] if isinstance(one, dict) else one, NOT_NEGATIVE, "time")
            for one in offered
        ]
        distances = [abs(time - filled.get("buffer", 0.0)) for time in times]
        return written | {"buffer": offered[distances.index(min(distances))]}

    def assumptions(self, block: Block) -> Iterator[str]:
        if any(isinstance(axis, _Offered) for axis in block.own_axes):
            yield (
                "the start of each outage does not count, for as long as the buffer lasts; the "
                "buffer never fails, and is full again as soon as the outage ends"
            )
