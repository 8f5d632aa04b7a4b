"""What causes failure and downtime, down to the shocks and the blocks inside hot assemblies."""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias, cast

import numpy as np
from numpy.polynomial.legendre import leggauss

from optirel.base.arrays import Array, quietly, sorted_set
from optirel.base.immutable import immutable_by_identity
from optirel.errors import CannotCompute
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.common_cause import BesideItsShock, beside_its_shock
from optirel.model.blocks.devices import members_of
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.independent import member_life, unit_uptime, voting
from optirel.model.blocks.method import Curve, Promise
from optirel.model.blocks.repair import NoSpare
from optirel.model.blocks.uptime import Sawtooth, Steady, Tested
from optirel.model.lives.life import Life
from optirel.model.measures.availability import phases_of
from optirel.model.quadrature import panels
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.summaries import breaks_of, rule_of
from optirel.model.survival import LOG_RANGE, Survival
from optirel.model.system import System, at_least

_PIECE = 400  # phases that are worked out together
_MOST_BY_ONE_RULE = 200  # leaves
_FEW_LEAVES = 28
SHOCK = None
# The names of the blocks from the outermost in, and then SHOCK for a common cause.
Place: TypeAlias = tuple[str | None, ...]


@immutable_by_identity
class _Node:
    """A life; or a structure of nodes, in which one that is repeated stands for its copies."""

    place: Place
    life: Life | None = None
    diagram: DecisionDiagram | None = None
    members: tuple["_Node", ...] = ()

    @cached_property
    def leaves(self) -> list["_Node"]:
        return [leaf for one in dict.fromkeys(self.members) for leaf in one.leaves] or [self]

    @cached_property
    def size(self) -> int:
        """Its leaves, with each copy counted."""
        return sum(one.size for one in self.members) or 1

    def weigh(self, of: Callable[[Life], Survival]) -> tuple[Survival, Array]:
        """Its survival, and the Birnbaum importance of each leaf, summed over the copies."""
        if not self.diagram:
            assert self.life
            return (own := of(self.life)), np.ones((1, len(own.works)))
        each = {one: one.weigh(of) for one in dict.fromkeys(self.members)}
        both = np.array([each[one][0] for one in self.members])
        whole, birnbaum = self.diagram.birnbaum(Survival(both[:, 0], both[:, 1]))
        pulls: dict[_Node, Array | float] = defaultdict(float)
        for one, pull in zip(self.members, birnbaum):
            pulls[one] = pulls[one] + pull
        return whole, np.vstack([pulls[one] * inner for one, (_, inner) in each.items()])


def _tree(filled: Filled, place: Place, steady: bool) -> _Node:
    blocks = zip(filled.blocks, filled.names)
    members = tuple(_block(block, (*place, name), steady) for block, name in blocks)
    return _Node(place, None, filled.diagram, members)


def _between_tests(node: _Node, interval: float) -> _Node:
    each = {one: _between_tests(one, interval) for one in set(node.members)}
    life = node.life and Sawtooth(node.life, interval)
    return _Node(node.place, life, node.diagram, tuple(each[one] for one in node.members))


def _block(block: Arrangement, place: Place, steady: bool) -> _Node:
    """It is opened only as far as its model promises that its members are independent."""
    if block.is_opaque or (block.is_device and (block.is_interactive or not steady)):
        return _Node(place, block.uptime if steady else block.life)
    if block.is_device:
        diagram, own_lives = members_of(block)
        each = {
            (one, life): _Node((*place, SHOCK) if one.is_shock else place, life)
            for one, life in own_lives
        }
        return _Node(place, None, diagram, tuple(each[one] for one in own_lives))
    if block.tests and steady:
        return _between_tests(_block(block.unrepaired, place, False), block.tests.interval)
    curve = Curve.UPTIME if steady else Curve.LIFE
    if not block.is_repaired and isinstance(block.unrepaired.model(Curve.LIFE), BesideItsShock):
        shock = beside_its_shock(block.unrepaired)[0]
        lives = [shock, cast(System, block.unrepaired.life).lives[1]]
        if block.tests and not shock.timeless:
            lives = [Tested(life, block.tests.interval) for life in lives]
        members = _Node((*place, SHOCK), lives[0]), _Node(place, lives[1])
        return _Node(place, None, at_least(2, 2), members)
    nested, model = any(group.inside for group in block.groups), block.model(curve)
    independent = isinstance(model, NoSpare) or Promise.INDEPENDENT in model.promises(block)
    if not independent or not (nested or block.common_cause or (steady and block.is_restored)):
        return _Node(place, block.curve(curve))
    lives = [unit_uptime(group) if steady else group.life for group in block.groups]
    if not nested and not block.has_spare and len(lives) == 1 and isinstance(lives[0], Steady):
        works, failed = (float(side[0]) for side in block.uptime.survival_at(0))
        rate = block.count * lives[0].frequency * works / (lives[0].works or 1)
        return _Node(place, Steady(works, failed, rate))
    diagram, voters = voting(block)
    nodes = {}
    for one in set(voters):
        group, life = block.groups[one.group], member_life(block, one, lives[one.group])
        nodes[one] = _Node((*place, SHOCK) if one.is_shock else place, life)
        if group.inside and life is lives[one.group] and not (steady and group.mttr):
            nodes[one] = _tree(group.inside, place, steady)
    return _Node(place, None, diagram, tuple(nodes[one] for one in voters))


class Causes:
    """Of the first failure or, if `steady`, of the failures and the downtime in the long run."""

    def __init__(self, filled: Filled, steady: bool = False) -> None:
        filled = filled.at_the_end
        self.whole = filled.uptime if steady else filled.life
        self.tree = _tree(filled, (), steady)
        self.lives: list[Life] = [leaf.life for leaf in self.tree.leaves if leaf.life]

    def _each(self, function: Callable[[Life], Array | Survival]) -> Array:
        known = {life: function(life) for life in set(self.lives)}
        return np.array([known[life] for life in self.lives])

    def _importance(self, function: Callable[[Life], Survival]) -> Array:
        return self.tree.weigh({life: function(life) for life in set(self.lives)}.__getitem__)[1]

    def importance(self, t: Array) -> Array:
        return self._importance(lambda life: life.survival(t))

    def by_place(self, amounts: Array) -> dict[Place, float]:
        found: dict[Place, float] = defaultdict(float)
        for leaf, amount in zip(self.tree.leaves, amounts):
            found[leaf.place] += float(amount)
        return dict(found)

    @quietly
    def of_failure(self, until: float | None = None) -> dict[Place, float]:
        """Barlow and Proschan's ∫ birnbaum dQ, as shares of the failures up to that time."""
        last = np.log(until) if until else LOG_RANGE
        ever = float(self.whole.survival(np.exp([last])).failed[0])
        if ever == 0:
            return self.by_place(np.full(len(self.lives), np.nan))
        shares = self._down_at(np.zeros(1))[:, 0]
        if self.whole.outline.periods and not until:
            t, weights = (rule := rule_of(self.whole)).times, rule.weights
            shares += (self.importance(t) * self._each(lambda life: life.density(t))) @ weights
        elif not self.whole.timeless:
            shares += self._later(last, tolerance=2e-12 * ever)
        return self.by_place(shares / shares.sum())

    def of_downtime(self) -> dict[Place, float]:
        """These add up to the unavailability."""
        phases = phases_of(self.whole)
        pieces = np.array_split(np.arange(len(phases.times)), 1 + len(phases.times) // _PIECE)
        return self.by_place(
            np.sum([self._down_at(phases.times[i]) @ phases.weights[i] for i in pieces], axis=0)
        )

    @quietly
    def frequencies(self) -> dict[Place, float]:
        """These add up to the system's failures per unit of time."""
        phases = phases_of(self.whole)
        if not len(phases.low):
            t = phases.times
            return self.by_place((self.importance(t) * self._each(lambda u: u.density(t)))[:, 0])
        low, high = phases.low, phases.high

        def failures(life: Life) -> Array:
            if not isinstance(life, Sawtooth):
                nodes = panels.nodes(low, high)
                return (
                    life.density(nodes.ravel()).reshape(nodes.shape) @ panels.WEIGHTS * (high - low)
                )
            test = (low + high) / 2 // life.interval * life.interval
            return _lost(*(life.base.survival(np.maximum(t - test, 0)) for t in (low, high)))

        mean = self._mean_importance(panels.nodes(low, high), 1.0)
        return self.by_place((self._each(failures) * mean).sum(axis=1) / high.max())

    def _down_at(self, t: Array) -> Array:
        """Those that are down at once are taken to have failed in a random order."""
        dead = self._each(lambda life: life.survival(t).failed)
        if not dead.any():
            return dead
        if self.tree.size > _FEW_LEAVES:  # with rare failures, a short rule is as good as exact
            rough, finer = (
                self._shared_out(t, dead, size) for size in (_FEW_LEAVES // 2, _FEW_LEAVES)
            )
            if (abs(rough - finer).sum(axis=0) <= 1e-11 * finer.sum(axis=0)).all():
                return finer
        return self._shared_out(t, dead, self.tree.size)

    def _shared_out(self, t: Array, dead: Array, degree: int) -> Array:
        along, weights = _along_the_diagonal(degree)
        # What never works, such as a block that is left out, is no cause unless nothing else is.
        absent = bool(self.whole.survival(t).works.any())

        def partly(life: Life) -> Survival:
            failed = life.survival(t).failed[:, None]
            failed = np.where(absent & (failed == 1), 1, failed * along).ravel()
            return Survival(1 - failed, failed)

        pulls = self._importance(partly).reshape(*dead.shape, -1)
        return np.where(absent & (dead == 1), 0, dead * (pulls @ weights))

    def _mean_importance(self, t: Array, stretch: Array | float) -> Array:
        """On each panel. Times a panel's exact mass, it takes no harm from an infinite density."""
        birnbaum = self.importance(t.ravel()).reshape(-1, *t.shape)
        density = self._each(lambda life: life.density(t.ravel())).reshape(birnbaum.shape)
        weight = (np.nan_to_num(density * stretch, posinf=1e200) + 1e-290) * panels.WEIGHTS
        return (weight * birnbaum).sum(axis=-1) / weight.sum(axis=-1)

    def _later(self, last: float, tolerance: float) -> Array:
        system = self.whole

        def on_panels(low: Array, high: Array) -> Array:
            t, ends = np.exp(panels.nodes(low, high)), (np.exp(low), np.exp(high))
            return self._each(lambda u: _lost(*map(u.survival, ends))) * self._mean_importance(t, t)

        levels = np.array([1e-14, 1e-8, 1e-4, 0.01, 0.2, 1, 4, 12, 32])
        times = [*system.time_at(system.cumulative(np.zeros(1)) + levels), *breaks_of(system)]
        for period in system.outline.periods:
            times += [*period * np.arange(1, min(np.exp(last) / period, 2000))]
        edges = sorted_set(np.clip([*np.log(times), -LOG_RANGE, 0, last], -LOG_RANGE, last))
        low, high = edges[:-1], edges[1:]
        whole, total = on_panels(low, high), np.zeros(len(self.lives))
        tolerance *= 50 if system.outline.tabulated else 1
        for _ in range(70):
            middle = (low + high) / 2
            left, right = on_panels(low, middle), on_panels(middle, high)
            failing = system.survival(np.exp(high)).failed - system.survival(np.exp(low)).failed
            error = np.abs(left + right - whole).sum(axis=0)
            error += np.abs((left + right).sum(axis=0) - failing) * 1e-2
            done = (error <= tolerance) | (high - low < 1e-14)
            total += (left + right)[:, done].sum(axis=1)
            if done.all():
                return np.maximum(total, 0)
            whole = np.hstack([left[:, ~done], right[:, ~done]])
            low, high = np.r_[low[~done], middle[~done]], np.r_[middle[~done], high[~done]]
            if len(low) > 5000:
                break
        raise CannotCompute("the causes of failure do not converge. Look for extreme parameters.")


def _along_the_diagonal(leaves: int) -> tuple[Array, Array]:
    """A rule over 0 to 1 for a Birnbaum importance, which is a polynomial of a lower degree."""
    if leaves <= _MOST_BY_ONE_RULE:
        x, weights = leggauss(leaves // 2 + 1)
        return (x + 1) / 2, weights / 2
    edges = np.concatenate([[0], 2.0 ** np.arange(-12, -1), np.linspace(0.5, 1, 5)])
    along = panels.nodes(edges[:-1], edges[1:]).ravel()
    return along, np.outer(np.diff(edges), panels.WEIGHTS).ravel()


def _lost(before: Survival, after: Survival) -> Array:
    return np.where(after.failed < 0.5, after.failed - before.failed, before.works - after.works)
