"""More events around a block's rules, with some state of their own; and means of their gauges."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, Protocol

from optirel.model.blocks.block_rules import CAUSES, REPAIR, BlockRules, State
from optirel.model.blocks.events import Event, Key, Outcome

DOWN = "down"  # with a cause, it names the share of time that the block is down for that


class Layer:
    """As it stands it changes nothing. `first` is its own state at the start."""

    def __init__(self, inner: "BlockRules | Layer", first: Hashable) -> None:
        self.inner, self._slot = inner, len(inner.start.layers)
        self.core: BlockRules = inner.core
        self.start: State = inner.start._replace(layers=(*inner.start.layers, first))
        self.standby, self.intervals = self.core.standby, self.core.intervals

    def own(self, state: State) -> Any:
        return state.layers[self._slot]

    def with_own(self, state: State, own: Hashable) -> State:
        layers, slot = state.layers, self._slot
        return state._replace(layers=(*layers[:slot], own, *layers[slot + 1 :]))

    def after(self, before: State, outcome: Outcome) -> Outcome:
        """What this layer makes of any outcome within it."""
        return outcome

    def own_summary(self, state: State) -> Hashable:
        return self.own(state)

    @property
    def clocks(self) -> int:
        return self.inner.clocks + 1

    def is_up(self, state: State) -> bool:
        return self.inner.is_up(state)

    def summary(self, state: State) -> Hashable:
        return self.inner.summary(state), self.own_summary(state)

    def gauges(self, state: State) -> dict[Hashable, float]:
        return self.inner.gauges(state)

    def events(self, state: State) -> Iterator[Event]:
        return self.inner.events(state)

    def outcomes(self, state: State, key: Key) -> Iterator[Outcome]:
        return (self.after(state, one) for one in self.inner.outcomes(state, key))

    def on_schedule(self, state: State, due: frozenset[float]) -> Outcome:
        return self.after(state, self.inner.on_schedule(state, due))

    def struck(self, state: State) -> State:
        return self.after(state, Outcome(1.0, self.inner.struck(state))).state

    def price(self, key: Key) -> float:
        return self.inner.price(key)


class Gauged(Protocol):
    def gauges(self, state: Any) -> dict[Hashable, float]: ...


def gauged(rules: Gauged, state: Any, is_down: bool) -> Mapping[Hashable, float]:
    """While the block is down, each cause takes the share of the units that it holds out."""
    found = rules.gauges(state)
    return found | shares_of_causes(found) if is_down else found


def shares_of_causes(found: Mapping[Hashable, float]) -> dict[Hashable, float]:
    """From the units that are out, by cause."""
    out = {cause: found.get(cause, 0.0) for cause in CAUSES}
    if not any(out.values()):  # what has failed is inside an assembly
        out[REPAIR] = 1.0
    return {(DOWN, cause): count / sum(out.values()) for cause, count in out.items()}


def weighed(each: Iterable[tuple[float, Mapping[Hashable, float]]]) -> dict[Hashable, float]:
    """The sum of some gauges, each set with its share of the time."""
    found: dict[Hashable, float] = {}
    for share, gauges in each:
        for name, value in gauges.items():
            found[name] = found.get(name, 0.0) + share * value
    return found
