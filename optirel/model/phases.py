"""A mission in phases, as one structure of independent lives (Esary and Ziehms, 1975).

Each piece of the design becomes one life for each phase: its chance of lasting through that phase
if it began it working. The piece has failed by a phase if any of its lives up to there has.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from optirel.base.arrays import Array, Generator, quietly
from optirel.base.immutable import immutable
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.draws import block_lives
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.markov import transient
from optirel.model.blocks.method import Curve
from optirel.model.blocks.records import Standby
from optirel.model.expansion import Expansion, why_not_apart
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.life import Life, Outline
from optirel.model.lives.timer import Timer
from optirel.model.structure.compiling import compile_structure, modular
from optirel.model.structure.gates import FaultTree, Structure, TreeGate
from optirel.model.survival import Survival


@immutable
class Phase:
    name: str
    time: float
    structure: Structure
    named: frozenset[int]  # the blocks in that
    stress: tuple[float, ...]  # by block
    required: tuple[int | None, ...]  # by block, where the phase has a vote of its own


def ages(phases: Sequence[Phase], block: int) -> Array:
    """How far the block's clock has run at the start of each phase, and at the end of the last."""
    return np.cumsum([0.0, *(one.time * one.stress[block] for one in phases)])


def votes_of(phases: Sequence[Phase], place: int, block: Arrangement) -> list[int]:
    return [one.required[place] or block.vote.required for one in phases]


@immutable
class During(Life):
    """The base life from the age `age` on, lived at `stress` times its pace from `start` on."""

    base: Life
    start: float
    length: float
    age: float
    stress: float

    def _age(self, t: Array) -> Array:
        return self.age + self.stress * np.clip(t - self.start, 0, min(self.length, 1e290))

    @cached_property
    def _hazard_before(self) -> float:
        if not self.start:
            return 0.0
        return min(float(self.base.cumulative(np.array([self.age]))[0]), 1e300)

    @quietly
    def cumulative(self, t: Array) -> Array:
        return np.maximum(self.base.cumulative(self._age(t)) - self._hazard_before, 0)

    @quietly
    def hazard(self, t: Array) -> Array:
        is_on = (self.start <= t) & (t < self.start + self.length) & bool(self.stress)
        return np.where(is_on, self.stress * self.base.hazard(self._age(t)), 0.0)

    @cached_property
    def outline(self) -> Outline:
        base, end = self.base.outline, self.start + self.length
        own = (self.start + (kink - self.age) / self.stress for kink in base.kinks if self.stress)
        kinks = tuple(
            sorted(
                {t for t in (self.start, *own, end) if 0 < t <= end and self.start <= t < math.inf}
            )
        )
        if end < math.inf or not self.stress:
            return Outline(
                self.start, kinks=kinks, tail=0.0, tabulated=base.tabulated, jumps=base.jumps
            )
        last = max(self.start + (base.end - self.age) / self.stress, self.start)
        hazard = base.final_hazard * self.stress
        return replace(base, start=self.start, end=last, kinks=kinks, final_hazard=hazard)


@immutable
class Serving(Life):
    """Like exponential units whose spares wait, under a vote that changes from phase to phase.

    It lasts until a phase that needs it finds too few units. As many run as the phase's vote.
    """

    count: int
    rate: float
    standby: Standby
    steps: tuple[tuple[float, float, int, bool], ...]  # time, stress, vote, and whether needed

    def _rates(self, stress: float, vote: int, is_needed: bool) -> Array:
        """Between the numbers alive. The state after `count` is that of the block lost."""
        rates = np.zeros((self.count + 2,) * 2)
        for alive in range(1, self.count + 1):
            running, waiting = min(alive, vote), max(alive - vote, 0)
            sure = self.standby.life_success if waiting else float(not is_needed)
            rates[alive, alive - 1] = running * sure + waiting * self.standby.dormancy
            rates[alive, -1 if is_needed else 0] += running * (1 - sure)
        return stress * self.rate * (rates - np.diag(rates.sum(axis=1)))

    @cached_property
    def _legs(self) -> list[tuple[float, Array, Array]]:
        """Each phase's start, the chances of the states then, and its rates."""
        state, start, before, legs = np.eye(self.count + 2)[self.count], 0.0, self.steps[0][2], []
        for time, stress, vote, is_needed in self.steps:
            alive = np.arange(self.count + 1)
            kept = self.standby.life_success ** np.maximum(np.minimum(alive, vote) - before, 0)
            kept = kept * (alive >= vote) if is_needed else kept
            lost, state = state[:-1] @ (1 - kept), state * np.append(kept, 1)
            state[-1 if is_needed else 0] += lost
            legs.append((start, state, rates := self._rates(stress, vote, is_needed)))
            state, start, before = transient(state, rates, np.array([time]))[0], start + time, vote
        return legs

    def _states(self, t: Array) -> tuple[Array, Array]:
        """The chance of each state, as [time, state]; and the density of the block's loss."""
        states, density = np.zeros((t.size, self.count + 2)), np.zeros(t.size)
        phases = np.searchsorted([leg[0] for leg in self._legs[1:]], t.ravel(), side="right")
        for phase, (start, state, rates) in enumerate(self._legs):
            if (within := phases == phase).any():
                states[within] = transient(state, rates, t.ravel()[within] - start)
                density[within] = states[within] @ rates[:, -1]
        return states, density

    @quietly
    def cumulative(self, t: Array) -> Array:
        states, _ = self._states(t)
        return Survival(states[:, :-1].sum(axis=1), states[:, -1]).cumulative().reshape(t.shape)

    def hazard(self, t: Array) -> Array:
        states, density = self._states(t)
        works = states[:, :-1].sum(axis=1)
        return (density / np.where(works, works, 1)).reshape(t.shape)

    @property
    def outline(self) -> Outline:
        _, stress, vote, is_needed = self.steps[-1]
        last = self.rate * stress * vote * is_needed
        kinks = tuple(start for start, *_ in self._legs[1:])
        return Outline(kinks=kinks, tail=math.inf if last else 0.0, final_hazard=last, jumps=True)


def serving(phases: Sequence[Phase], place: int, whole: Filled) -> Life | None:
    """In the mission's time, for a block with a changing vote that cannot be taken apart."""
    block = whole.blocks[place]
    votes = votes_of(phases, place, block)
    if not block.groups or {*votes} == {block.vote.required} or not why_not_apart(block):
        return None
    (group, *others), standby, count = block.groups, block.standby, len(whole.blocks)
    is_vital = all(
        place in compile_structure(p.structure, count).vital() for p in phases if place in p.named
    )
    is_plain = standby and not (standby.switch or standby.active or standby.start_success < 1)
    is_plain = is_plain and not (others or block.effects or block.common_cause or group.shock)
    if not (standby and is_plain and is_vital and (rate := group.life.constant_rate)):
        raise CannotCompute(
            f"block `{whole.names[place]}` changes its vote between phases, and "
            f"{why_not_apart(block)}. That has a method only for like exponential units in series "
            "with the rest, with no common cause, `active`, `start_success` or switch life. Keep "
            "its spares hot, or its vote the same."
        )
    steps = tuple((p.time, p.stress[place], k, place in p.named) for p, k in zip(phases, votes))
    return Serving(group.count, rate, standby, steps)


def _alone(life: Life) -> Arrangement:
    return Arrangement((Group(life, 1),))


class Mission:
    def __init__(self, whole: Filled, phases: Sequence[Phase], spread: Mapping[int, int]) -> None:
        self.phases, self._in_mission_time = phases, set[str]()
        blocks, varying = [*whole.blocks], set()
        for place, block in enumerate(whole.blocks):
            if life := serving(phases, place, whole):
                blocks[place] = _alone(life)
                self._in_mission_time.add(whole.names[place])
            elif {*votes_of(phases, place, block)} != {block.vote.required}:
                varying.add(place)
        self.pieces = Expansion(replace(whole, blocks=tuple(blocks)), spread)
        self.pieces.in_units |= varying
        self.trees = [
            self.pieces.tree(
                self.pieces.failure(
                    one.structure, {i: k for i in varying if (k := one.required[i])}
                )
            )
            for one in phases
        ]
        self.starts = np.cumsum([0.0, *(one.time for one in phases)]).tolist()

    def _stresses(self, piece: int) -> tuple[float, ...]:
        owners = self.pieces.owners[piece]
        if owners & self._in_mission_time:
            return (1.0,) * len(self.phases)
        places = map(self.pieces.whole.names.index, owners)
        if len(each := {tuple(one.stress[i] for one in self.phases) for i in places}) > 1:
            raise CannotCompute(
                f"`{self.pieces.names[piece]}` strikes blocks under different `stress`, so it has "
                "no one rate. Give them the same stress, or a part each."
            )
        return each.pop()

    def _lives(self, piece: int) -> list[Life]:
        """By phase. The last goes on for ever."""
        base, stresses = self.pieces.pieces[piece].life, self._stresses(piece)
        if base.timeless:
            return [base]
        lengths = [*(one.time for one in self.phases[:-1]), math.inf]
        clock = itertools.accumulate(
            (one.time * x for one, x in zip(self.phases, stresses)), initial=0.0
        )
        return [During(base, *each) for each in zip(self.starts, lengths, clock, stresses)]

    def _filled(self, is_timed: bool) -> Filled:
        lives, names, gates, tops = list[Life](), list[str](), list[TreeGate](), []
        by_piece, failed = (
            [*map(self._lives, range(len(self.pieces.pieces)))],
            dict[int, tuple[int, int]](),
        )

        def gate(k: int, inputs: Sequence[int]) -> int:
            gates.append(TreeGate(k, tuple(inputs)))
            return -len(gates)

        def added(life: Life, name: str) -> int:
            works, lost = (float(side[0]) for side in life.survival_at(self.starts[-1]))
            lives.append(life if is_timed else Fixed(works, lost))
            names.append(name)
            return len(lives) - 1

        for index, tree in enumerate(self.trees):

            def by_now(piece: int, index: int = index) -> int:
                done, *before = failed.get(piece, (0,))
                if fresh := by_piece[piece][done : index + 1]:
                    own = [added(life, self.pieces.names[piece]) for life in fresh]
                    failed[piece] = index + 1, gate(1, [*before, *own])
                return failed[piece][1]

            top = tree.fold(by_now, lambda one, inputs: gate(one.k, inputs))
            if is_timed and index:  # what a phase needs is not missed until it begins
                top = gate(2, [top, added(Timer(self.starts[index]), "")])
            tops.append(top)
        gate(1, tops)
        whole = FaultTree(tuple(gates))
        return Filled(whole, modular(whole, len(lives)), tuple(map(_alone, lives)), tuple(names))

    @cached_property
    def through_time(self) -> Filled:
        return self._filled(is_timed=True)

    @cached_property
    def at_the_end(self) -> Filled:
        return self._filled(is_timed=False)

    @property
    def is_estimated(self) -> bool:
        return any(piece.is_estimated(Curve.LIFE) for piece in self.pieces.pieces)

    @quietly
    def draw(self, rng: Generator, runs: int) -> Array:
        """When the mission is lost, in each run, from the pieces' own lives and no curve."""
        if self._in_mission_time:
            raise CannotCompute("waiting spares under a changing vote are not simulated.")
        ends = []
        for piece, block in enumerate(self.pieces.pieces):
            left, end = block_lives(block, rng, runs), np.full(runs, np.inf)
            for start, phase, stress in zip(self.starts, self.phases, self._stresses(piece)):
                is_last, lasts = phase is self.phases[-1], np.where(left > 0, left / stress, 0)
                end = np.where((lasts <= phase.time) | is_last, np.minimum(end, start + lasts), end)
                left = left - stress * phase.time
            ends.append(end)
        lost = np.full(runs, np.inf)
        for tree, start, until in zip(self.trees, self.starts, [*self.starts[1:-1], np.inf]):
            own = tree.fold(ends.__getitem__, lambda gate, each: np.sort(each, axis=0)[gate.k - 1])
            lost = np.minimum(lost, np.where(own < until, np.maximum(own, start), np.inf))
        return lost
