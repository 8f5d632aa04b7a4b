"""The `system` key: a formula, path sets, cut sets or edges, over blocks named by the user."""

import re
from collections.abc import Collection
from typing import NamedTuple

from optirel import limits
from optirel.errors import InputError, suggest
from optirel.model.structure import gates as structure
from optirel.model.structure.gates import IN, OUT, Gate, Structure
from optirel.study import schema

TOKEN = re.compile(r"""\s*("[^"]*"|'[^']*'|[(),]|[^(),]+)""")


class Logic(NamedTuple):
    """The words for a gate that needs all of its members, any one, or so many."""

    every: str
    any: str
    vote: str


BLOCK_LOGIC, FAULT_LOGIC = Logic("series", "parallel", "k_of_n"), Logic("and", "or", "at_least")


class Names(dict[str, int]):
    """Numbers each block as it is first named."""

    def __missing__(self, name: str) -> int:
        if len(self) == limits.BLOCKS:
            raise InputError(
                f"the system has over {limits.BLOCKS:,} blocks, which is the limit. "
                "Merge identical blocks into one with several units."
            )
        return self.setdefault(name, len(self))


def read_structure(system: str | schema.Network, names: Names, known: Collection[str]) -> Structure:
    if isinstance(system, str):
        whole = names[system.strip()] if system.strip() in known else Parser(system, names).whole()
        return structure.series([whole]) if isinstance(whole, int) else whole
    if [system.paths, system.cuts, system.edges].count(None) != 2 or system.fault_tree:
        raise InputError("give exactly one of `paths`, `cuts`, `edges` and `fault_tree`.")
    if system.edges is not None:
        return _network(system.edges, names)
    sets = [
        [names[name] for name in dict.fromkeys(one)] for one in system.paths or system.cuts or ()
    ]
    return structure.from_paths(sets) if system.paths else structure.from_cuts(sets)


def _network(edges: list[list[str]], names: Names) -> structure.Network:
    ends = {"in": IN, "out": OUT}
    numbered = [tuple(ends.get(name) or names[name] for name in edge) for edge in edges]
    for edge, (source, target) in zip(edges, numbered):
        if source == OUT or target == IN or (source, target) == (IN, OUT):
            raise InputError(
                f"the edge [{', '.join(edge)}] cannot be: edges lead from `in`, through at least "
                "one block, to `out`. Reverse it or remove it."
            )
    network = structure.Network(tuple((source, target) for source, target in numbered))
    if OUT not in network.reachable():
        raise InputError(
            "there is no path from `in` to `out`. Edges are directed, as [from, to]: "
            "add the one that is missing."
        )
    return network


class Parser:
    """A name runs up to the next bracket or comma. One that holds those goes in quotes."""

    def __init__(self, text: str, names: Names, logic: Logic = BLOCK_LOGIC) -> None:
        self.names, self.logic = names, logic
        self.tokens = ["", *(token.strip() for token in reversed(TOKEN.findall(text.strip())))]

    def unexpected(self, wanted: str) -> InputError:
        found = f"`{self.tokens[-1][:60]}`" if self.tokens[-1] else "the end"
        like = f"{self.logic.every}(a, {self.logic.any}(b, c))"
        return InputError(f"expected {wanted} but found {found}. Write it like {like}.")

    def take(self, symbol: str) -> bool:
        return self.tokens[-1] == symbol and bool(self.tokens.pop())

    def whole(self) -> Gate | int:
        tree = self.member(0)
        if len(self.tokens) > 1:
            raise self.unexpected("the end")
        return tree

    def member(self, depth: int) -> Gate | int:
        if self.tokens[-1] in ("", "(", ")", ","):
            raise self.unexpected("a name")
        word = self.tokens.pop()
        if self.take("("):
            return self.gate(word, depth + 1)
        quoted = len(word) > 1 and word[0] == word[-1] and word[0] in "\"'"
        return self.names[word[1:-1] if quoted else word]

    def gate(self, word: str, depth: int) -> Gate:
        every, _, vote = self.logic
        if self.logic is FAULT_LOGIC and word.lower() in ("not", "xor", "nand", "nor"):
            raise InputError(
                f"a tree with `{word}` is not coherent: a failure could prevent the top event. "
                "Leave out the events that must not occur, which gives an upper bound."
            )
        if word.lower() not in self.logic:
            raise InputError(f"`{word[:60]}(...)` is not known. {suggest(word, self.logic)}")
        if depth > limits.NESTING:
            raise InputError(f"nested over {limits.NESTING} deep, the limit. Flatten it.")
        k = 1
        if word.lower() == vote:
            if not re.fullmatch("[0-9]{1,6}", self.tokens[-1]):
                must = "work" if self.logic is BLOCK_LOGIC else "occur"
                raise InputError(
                    f"{vote} starts with how many must {must}, as in {vote}(2, a, b, c)."
                )
            k = int(self.tokens.pop())
            if not self.take(","):
                raise self.unexpected("`,`")
        members = [self.member(depth)]
        while self.take(","):
            members.append(self.member(depth))
        if not self.take(")"):
            raise self.unexpected("`,` or `)`")
        if not 1 <= k <= len(members):
            raise InputError(
                f"{vote} needs {k} of {len(members)}. Give a k from 1 to {len(members)}."
            )
        return Gate(len(members) if word.lower() == every else k, tuple(members))
