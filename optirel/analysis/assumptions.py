"""What a result takes for granted, since books and industry differ on most of it."""

from collections.abc import Iterator, Sequence

from optirel.algebra.formula import Formula
from optirel.base.prose import digits, joined
from optirel.model.lives.fixed import Fixed
from optirel.optimize.blocks import Block
from optirel.optimize.problem import Problem


def _blocks(problems: Sequence[Problem]) -> list[Block]:
    return [*{block.name: block for one in problems for block in one.every_block}.values()]


def _is_repaired(block: Block) -> bool:
    return not block.intervals and any(part.mttr.tree for part in block.parts)


def _can_wait(block: Block) -> bool:
    modes = {*block.modes} - {"hot", "warm" if block.dormancy.tree == 1 else "hot"}
    return block.can_spare and bool(modes)


def rests_on(problems: Sequence[Problem]) -> list[str]:
    blocks = _blocks(problems)
    found = ["the stated lives and prices"]
    shocks = any(block.shock.tree for block in blocks)
    found.append("no common cause beyond the stated β" if shocks else "independent failures")
    found += ["perfect proof tests"] * any(block.intervals for block in blocks)
    found += ["repair to as new"] * any(map(_is_repaired, blocks))
    found += ["no repair"] * (not any(one.is_restored for one in problems))
    if perfect := [
        b.name for b in blocks if _can_wait(b) and b.success.tree == 1 and not b.switch_life
    ]:
        free = not any(block.has_switch for block in blocks if block.name in perfect)
        found.append(f"a {'free, ' * free}perfect switch in {joined(perfect, 3)}")
    return found


def assumptions(problems: Sequence[Problem]) -> list[str]:
    blocks, by_sentence = _blocks(problems), dict[str, list[str]]()
    for block in blocks:
        for sentence in (*(_spares(block) if block.can_spare else ()), *_upkeep(block)):
            by_sentence.setdefault(sentence, []).append(block.name)
    opening = "Units fail independently"
    opening += ", apart from the stated common causes" * any(block.shock.tree for block in blocks)
    if any(one.is_restored for one in problems):
        opening += (
            ". Blocks are repaired or tested independently of each other, and their units go on "
            "running and failing while the system is down. A life or a reliability is up to the "
            "system's first failure."
        )
    else:
        opening += ", and nothing is repaired."
    return [opening, *(f"In {joined(names)}, {text}." for text, names in by_sentence.items())]


def _figure(formula: Formula, otherwise: str) -> str:
    return digits(formula.tree, 6) if isinstance(formula.tree, float) else otherwise


def _upkeep(block: Block) -> Iterator[str]:
    if block.shock.tree and block.sizes[-1] > 1:
        yield (
            f"a share {_figure(block.shock, 'β')} of each part's hazard fails all of that part's "
            "units at once"
        )
    if block.intervals:
        unused = any(part.mttr.tree for inner in block.within for part in inner.parts)
        yield (
            "failures stay hidden until a proof test, which takes no time and leaves every unit as "
            "new" + "; `mttr` is not used" * unused
        )
    elif _is_repaired(block):
        crews = f"at most {block.crews} at a time, in turn" if block.crews else "all at once"
        yield f"failed units are repaired to as new, {crews}, in an exponential time"


def _switch(block: Block) -> str:
    facts = []
    if block.success.tree != 1:
        effect = "leaves it down until the next repair" if _is_repaired(block) else "ends the block"
        chance = _figure(block.success, "as chosen")
        facts.append(
            f"each switch-over succeeds with probability {chance}, and a failed one {effect}"
        )
    if (life := block.switch_life) and life.family is Fixed:
        chance = _figure(life.parameters[0], "as chosen")
        facts.append(f"the switch is good for the whole mission with probability {chance}")
    elif life:
        facts.append("the switch ages from the start, and once it is dead no spare comes in")
    return "; ".join(facts) or "the switch never fails"


def _spares(block: Block) -> Iterator[str]:
    for mode in block.modes:
        if mode == "hot":
            yield "a hot spare runs from the start, and needs no switch"
        elif mode == "cold":
            yield f"a cold spare does not age until it is needed; {_switch(block)}"
        elif block.dormancy.tree == 1:
            yield "a warm spare ages as fast as a running unit (dormancy 1), and needs no switch"
        else:
            speed = (
                f"{_figure(block.dormancy, '')} times"
                if not block.dormancy.names
                else "the chosen share of"
            )
            yield f"a warm spare ages at {speed} the running speed; {_switch(block)}"
    if block.actives and _can_wait(block):
        yield "waiting units come in only when fewer run than are required"
