"""The long run of blocks that share stores or crews, taken together."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np

from optirel import limits
from optirel.base.arrays import Array
from optirel.errors import CannotCompute
from optirel.model.blocks import traits
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.chains import MarkovChain, States, steady_chain
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.layers import DOWN, gauged, weighed
from optirel.model.blocks.method import Curve
from optirel.model.blocks.one_history import OneHistory
from optirel.model.blocks.records import Crews, Vote
from optirel.model.blocks.repair import LongRun
from optirel.model.blocks.rules import has_constant_rates, refusal_of_rules
from optirel.model.blocks.steady_runs import SteadyRun
from optirel.model.blocks.subject import Subject
from optirel.model.blocks.workshop import Workshop, shared_shocks, shared_stores


class Joint(NamedTuple):
    """`means` are of a `Workshop`'s gauges."""

    by_shift: Mapping[int, LongRun]
    means: Mapping[Hashable, float]

    @staticmethod
    def certain(
        failed: float, failures: float, costs: float, means: Mapping[Hashable, float]
    ) -> "Joint":
        return Joint(dict.fromkeys((-1, 0, 1), _long_run(failed, failures, costs)), means)


def _long_run(failed: float, failures: float, costs: float) -> LongRun:
    return LongRun.with_pauses(1 - failed, failed, failures, 0.0, 0.0, costs)


@lru_cache(maxsize=512)
def exactly(filled: Filled) -> Joint | None:
    """Of its `coupled` blocks, with every other block sound; None if that takes a simulation."""
    members = [filled.blocks[i] for i in filled.coupled]
    if not shared_shocks(members) and (joint := _as_one_fleet(filled, members)):
        return joint
    for index, block in zip(filled.coupled, members):
        is_nested = any(group.has_restored_contents for group in block.groups)
        if block.tests or block.is_device or is_nested or refusal_of_rules(block, True):
            raise CannotCompute(
                f"block `{filled.names[index]}` is not in series with blocks that share a store or "
                "crews. Give its own parts a `life` and an `mttr`, and no tests."
            )
    if all(map(has_constant_rates, members)) and _fewest_states(members) <= limits.MARKOV_STATES:
        chain = States(Subject(filled, to_failure=False), longest=0, most=limits.MARKOV_STATES)
        if chain.graph.size:
            return _by_chain(chain)
    return None


@lru_cache(maxsize=512)
def simulated(filled: Filled) -> Joint:
    """The same, where there is no exact method."""
    members = [filled.blocks[i] for i in filled.coupled]
    is_markov = all(map(has_constant_rates, members))
    is_large = is_markov or sum(block.count for block in members) > limits.COUPLED_UNITS
    if is_large and not shared_shocks(members):
        return _by_one_history(Workshop(filled, one_by_one=not is_markov))
    run = SteadyRun(members, Workshop(filled, one_by_one=True)).until_close(0.0)
    return Joint({shift: run.at(shift) for shift in (-1, 0, 1)}, run.means())


def _fewest_states(members: list[Arrangement]) -> float:
    """Any number of each group may be out, and a queue may hold all of its units, in any order."""
    at_stores, at_crews = defaultdict[object, list[int]](list), defaultdict[Crews, list[int]](list)
    for block in members:
        for store in {one.shared_as for one in shared_stores(block) if one}:
            own = zip(block.groups, shared_stores(block))
            at_stores[store].append(sum(g.count for g, s in own if s and s.shared_as == store))
        for crews in (one for one in block.policies if isinstance(one, Crews)):
            at_crews[crews].append(block.count)
    orders = [_log_orders(counts) for counts in at_stores.values()]
    orders += [_log_orders(own) - math.lgamma(crews.count + 1) for crews, own in at_crews.items()]
    counts = sum(math.log(group.count + 1) for block in members for group in block.groups)
    return math.exp(min(max([counts, *orders]), 700))


def _log_orders(counts: list[int]) -> float:
    """Of a row that holds so many of each kind."""
    return math.lgamma(sum(counts) + 1) - sum(math.lgamma(count + 1) for count in counts)


def _by_chain(chain: States) -> Joint:
    rules: Any = chain.rules
    moves, shares, up = chain.moves, chain.shares, chain.graph.by_state(rules.is_up)
    flow, each = shares[moves.source] * moves.rate, chain.graph.by_class(shares)
    means = weighed((share, gauged(rules, one, not rules.is_up(one))) for one, share in each)
    failures = float(flow[up[moves.source] & ~up[moves.target]].sum())
    return Joint.certain(float(shares[~up].sum()), failures, float(flow @ moves.price), means)


def _as_one_fleet(filled: Filled, members: list[Arrangement]) -> Joint | None:
    """Hot exponential units of one part, in blocks in series, that share nothing but its store.

    They are exchangeable. So the chain need only count the units that are out, and their places
    are a uniform sample of all places.
    """
    plain = {traits.REPAIR, traits.STORE, traits.SHARING}
    if any(one.traits != plain or len(one.groups) > 1 or len(one.policies) > 1 for one in members):
        return None
    stores, (group, *_) = [shared_stores(one)[0] for one in members], members[0].groups
    store = max(filter(None, stores), key=lambda one: one.stock)
    is_one_part = all(one and one.shared_as == store.shared_as for one in stores)
    is_alike = len({replace(one.groups[0], count=1) for one in members}) == 1
    rate = group.life.constant_rate
    if not (is_one_part and is_alike and rate and filled.vital.issuperset(filled.coupled)):
        return None
    total = sum(one.count for one in members)
    policy: Any = members[0].policies[0]
    own = replace(policy, by_group=(replace(store, shared_as=None),))
    fleet = Arrangement((replace(group, count=total),), Vote(total), policies=(own,))
    if not fleet.is_exact(Curve.UPTIME):
        return None
    out, gauges = _units_out(fleet)
    votes = [(one.count, one.count - one.vote.required) for one in members]
    down = _down_given_out(tuple(sorted(votes)), total)
    failing = out * rate * (total - np.arange(total + 1))
    means: dict[Hashable, Any]
    means = {(name[0], store.shared_as): x for name, x in gauges.items() if name[1:] == (0,)}
    means |= {name: x for name, x in gauges.items() if name[0] == DOWN}
    means |= {(DOWN, i): out @ _down_given_out((one,), total) for i, one in enumerate(votes)}
    failures, costs = float(failing[:-1] @ np.diff(down)), float(failing.sum()) * group.repair_cost
    return Joint.certain(float(out @ down), failures, costs, means)


@lru_cache(maxsize=256)
def _units_out(fleet: Arrangement) -> tuple[Array, Mapping[Any, float]]:
    """The chance that 0, 1... of its units are out; and the means of its gauges."""
    chain = steady_chain(fleet)
    out = fleet.count - chain.graph.by_state(lambda state: sum(state.running))
    means = {k: x for k, x in MarkovChain().means(fleet).items() if isinstance(k, tuple)}
    return np.bincount(out, chain.shares, fleet.count + 1), means


@lru_cache(maxsize=4096)
def _down_given_out(votes: tuple[tuple[int, int], ...], total: int) -> Array:
    """By the number out among `total` units, given each of some blocks' units and spares."""
    others = total - sum(count for count, _ in votes)
    each = (
        [math.comb(n, k) for k in range(spares + 1)] for n, spares in (*votes, (others, others))
    )
    ways = [*reduce(np.convolve, (np.array(one, object) for one in each)), *[0] * total]
    return np.array(
        [(math.comb(total, k) - ways[k]) / math.comb(total, k) for k in range(total + 1)]
    )


def _by_one_history(rules: Workshop) -> Joint:
    history = OneHistory(rules).until_close()
    estimates, errors = history.ratios()
    if not estimates[0]:
        raise CannotCompute(
            "the blocks that share a store or crews have too many Markov states, and fail together "
            "too seldom to simulate. Share less, or use fewer units."
        )
    each = {s: _long_run(*np.maximum(estimates - s * errors, 0).tolist()) for s in (-1, 0, 1)}
    return Joint(each, history.means())
