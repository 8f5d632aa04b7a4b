"""What a result takes for granted, since books and industry differ on most of it."""

from collections.abc import Iterator, Sequence

from optirel.algebra.formula import Formula
from optirel.base.prose import digits, joined, percent
from optirel.model.lives.fixed import Fixed
from optirel.space.axes import Mode
from optirel.space.blocks import Block
from optirel.space.problem import Problem


def _blocks(problems: Sequence[Problem]) -> list[Block]:
    return [*{block.name: block for one in problems for block in one.every_block}.values()]


def _is_repaired(block: Block) -> bool:
    return not block.tests and any(part.mttr for part in block.parts)


def _waiting_modes(block: Block) -> list[Mode]:
    offered = (block.modes[name] for name in block.modes.offered)
    return [mode for mode in offered if block.can_spare and not mode.all_run]


def rests_on(problems: Sequence[Problem]) -> list[str]:
    """The main assumptions, each in a few words."""
    blocks = _blocks(problems)
    shocks = any(block.common_cause for block in blocks)
    found = ["the stated lives and prices"]
    found.append("no common cause beyond the stated β" if shocks else "independent failures")
    if any(block.tests for block in blocks):
        perfect = all(block.tests.coverage.tree == 1 for block in blocks if block.tests)
        found.append("perfect proof tests" if perfect else "the stated test coverage")
    if any(map(_is_repaired, blocks)):
        found.append("repair to as new")
    if not any(one.is_restored for one in problems):
        found.append("no repair")
    if switches := {
        block.name: mode.has_switch
        for block in blocks
        for mode in _waiting_modes(block)
        if mode.success.tree == 1 and not mode.switch_life and not mode.pause
    }:
        kind = "perfect" if any(switches.values()) else "free, perfect"
        found.append(f"a {kind} switch in {joined([*switches], 3)}")
    return found


def assumptions(problems: Sequence[Problem]) -> list[str]:
    """In full sentences. Blocks of which the same is true are named together."""
    blocks, by_sentence = _blocks(problems), dict[str, list[str]]()
    for block in blocks:
        for sentence in (*(_spares(block) if block.can_spare else ()), *_upkeep(block)):
            by_sentence.setdefault(sentence, []).append(block.name)
    opening = "Units fail independently"
    if any(block.common_cause for block in blocks):
        opening += ", apart from the stated common causes"
    if any(one.is_restored for one in problems):
        opening += (
            ". Blocks are repaired or tested independently of each other, and their units go on "
            "running and failing while the system is down. A life or a reliability is up to the "
            "system's first failure."
        )
    else:
        opening += ", and nothing is repaired."
    each = (f"In {joined(names)}, {text}." for text, names in by_sentence.items())
    return [opening, *each, *_output(problems[0])]


def _output(problem: Problem) -> Iterator[str]:
    if any(problem.measure(name).counts_part_output for name in problem.measures):
        yield (
            "A block with a demand delivers the share of it that is running, and the system its "
            "best path's worst share. Nothing is stored, and lost output is not made up later."
        )
    if not problem.load.is_full:
        steps = [f"{percent(x)} for {percent(time)}" for x, time in reversed(problem.load.steps)]
        yield (
            f"The load is {joined(steps)} of the time, and failures do not depend on it. The "
            "system is down while its output is below the load. A life ends when the output first "
            "falls below the full demand."
        )


def _figure(formula: Formula, otherwise: str) -> str:
    return digits(formula.tree, 6) if isinstance(formula.tree, float) else otherwise


def _upkeep(block: Block) -> Iterator[str]:
    if block.common_cause and block.counts.sizes[-1] > 1:
        yield (
            f"a share {_figure(block.common_cause, 'β')} of each part's hazard fails all of "
            "that part's units at once"
        )
    if any(part.rates for part in block.parts):
        yield (
            "a detected failure leaves its unit unable to act, and a safe one leaves it tripped, "
            "until it is repaired; the vote is not changed meanwhile"
        )
    if tests := block.tests:
        unused = any(part.mttr for inner in block.within for part in inner.parts)
        effect = "leaves every unit as new"
        if tests.coverage.tree != 1:
            effect = (
                f"finds a share {_figure(tests.coverage, 'as chosen')}; an overhaul finds the rest"
            )
        if tests.partial:
            effect += (
                f"; a partial test finds a share {_figure(tests.partial.coverage, 'as chosen')}"
            )
        yield (
            f"failures stay hidden until a proof test, which takes no time and {effect}"
            + ("; `mttr` is not used" if unused else "")
        )
    elif _is_repaired(block):
        crews = f"at most {block.crews} at a time, in turn" if block.crews else "all at once"
        yield f"failed units are repaired to as new, {crews}, in an exponential time"


def _switch(block: Block, mode: Mode) -> str:
    facts = []
    if mode.success.tree != 1:
        effect = "leaves it down until the next repair" if _is_repaired(block) else "ends the block"
        chance = _figure(mode.success, "as chosen")
        facts.append(
            f"each switch-over succeeds with probability {chance}, and a failed one {effect}"
        )
    if (life := mode.switch_life) and life.family is Fixed:
        chance = _figure(life.parameters[0], "as chosen")
        facts.append(f"the switch is good for the whole mission with probability {chance}")
    elif life:
        facts.append("the switch ages from the start, and once it is dead no spare comes in")
    facts = facts or ["the switch never fails"]
    if mode.start_success.tree != 1:
        chance = _figure(mode.start_success, "as chosen")
        facts.append(f"a spare starts with probability {chance}, and has failed if it does not")
    if mode.pause:
        effect = "is an outage, and a failure" if _is_repaired(block) else "counts as a failed one"
        facts.append(f"each switch-over outlasts the ride-through, and so {effect}")
    return "; ".join(facts)


def _spares(block: Block) -> Iterator[str]:
    for mode in (block.modes[name] for name in block.modes.offered):
        if mode.name == "hot" and mode.all_run:
            yield "a hot spare runs from the start, and needs no switch"
        elif mode.name == "cold" and mode.dormancy.tree == 0:
            yield f"a cold spare does not age until it is needed; {_switch(block, mode)}"
        elif mode.all_run:
            yield (
                f"a {mode.name} spare ages as fast as a running unit (dormancy 1), "
                "and needs no switch"
            )
        else:
            speed = (
                "the chosen share of"
                if mode.dormancy.names
                else f"{_figure(mode.dormancy, '')} times"
            )
            yield f"a {mode.name} spare ages at {speed} the running speed; {_switch(block, mode)}"
    if block.modes.fail_back and _waiting_modes(block) and _is_repaired(block):
        yield "when a repair ends, the first good units in listed order take over, with no risk"
    if block.modes.actives and _waiting_modes(block):
        yield "waiting units come in only when fewer run than are required"
