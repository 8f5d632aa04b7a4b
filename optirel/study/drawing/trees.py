"""Changes to a system of series, parallels and votes."""

from collections.abc import Callable, Collection

from optirel.errors import InputError
from optirel.study.drawing.shapes import Group, Tree, grouped, names_in

_APART = "these blocks do not form one piece of the diagram. Choose neighbours, or whole branches."


def changed(tree: Tree, chosen: Collection[str], change: Callable[[Tree], Tree]) -> Tree:
    """With `change` made to each piece that holds the chosen blocks, and no others."""
    own = {*names_in(tree)}
    if own == {*chosen}:
        return change(tree)
    if isinstance(tree, str) or own.isdisjoint(chosen):
        return tree
    touched = [one for one in tree.members if not {*names_in(one)}.isdisjoint(chosen)]
    if all({*chosen} <= {*names_in(one)} for one in touched):
        return grouped(tree.k, [changed(one, chosen, change) for one in tree.members])
    is_vote = not tree.is_series and tree.k > 1
    if is_vote or {name for one in touched for name in names_in(one)} != {*chosen}:
        raise InputError(_APART)
    members = [one for one in tree.members if one not in touched]
    piece = change(Group(len(touched) if tree.is_series else 1, tuple(touched)))
    members.insert(tree.members.index(touched[0]), piece)
    return grouped(len(members) if tree.is_series else 1, members)


def added(tree: Tree, beside: Collection[str], name: str, in_series: bool) -> Tree:
    """In parallel with one member of a vote, it joins the vote."""
    if not in_series and (vote := _around(tree, beside)) and 1 < vote.k < len(vote.members):
        return changed(tree, {*names_in(vote)}, lambda _: Group(vote.k, (*vote.members, name)))
    return changed(tree, beside, lambda piece: grouped(2 if in_series else 1, [piece, name]))


def _around(tree: Tree, chosen: Collection[str]) -> Group | None:
    """The group of which the chosen blocks are one member."""
    if isinstance(tree, str):
        return None
    if any({*names_in(one)} == {*chosen} for one in tree.members):
        return tree
    return next(filter(None, (_around(one, chosen) for one in tree.members)), None)


def voted(tree: Tree, chosen: Collection[str], k: int) -> Tree:
    """A single block stands for the group that it is in."""

    def vote(piece: Tree) -> Tree:
        if isinstance(piece, str) or not 1 <= k <= len(piece.members):
            raise InputError(
                f"a vote of {k} needs that many branches, and two or more. Add some in parallel; "
                "or for like units, set the block's own vote."
            )
        return grouped(k, piece.members)

    group = _around(tree, chosen) if len(chosen) == 1 else None
    if group and group.is_series:
        raise InputError("this block is in a series. Choose each of the blocks that are to vote.")
    return changed(tree, {*names_in(group)} if group else chosen, vote)


def left_of_a_vote(tree: Tree, removed: Collection[str]) -> list[str]:
    """The other blocks of the vote that these are taken from, since it may become a series."""
    group = _around(tree, removed)
    is_vote = group and 1 < group.k < len(group.members)
    return [name for name in names_in(group) if name not in removed] if is_vote else []


def substituted(tree: Tree, name: str, inner: Tree) -> Tree:
    if isinstance(tree, str):
        return inner if tree == name else tree
    return grouped(tree.k, [substituted(one, name, inner) for one in tree.members])


def without(tree: Tree, chosen: Collection[str]) -> Tree | None:
    if isinstance(tree, str):
        return None if tree in chosen else tree
    members = [one for member in tree.members if (one := without(member, chosen))]
    return grouped(min(tree.k, len(members)), members) if members else None


def renamed(tree: Tree, names: dict[str, str]) -> Tree:
    if isinstance(tree, str):
        return names[tree]
    return Group(tree.k, tuple(renamed(one, names) for one in tree.members))
