"""A problem with some of its variables given their values."""

import dataclasses
from collections.abc import Mapping
from typing import Any, cast

from optirel.algebra.formula import Formula, substituted
from optirel.space.problem import Problem


def with_values(problem: Problem, values: Mapping[str, float]) -> Problem:
    """Every formula in its blocks has them put in.

    What holds none of them stays the same object.
    """
    done: dict[int, Any] = {}

    def changed(old: Any) -> Any:
        if isinstance(old, Formula):
            return Formula(substituted(old.tree, values)) if old.names & values.keys() else old
        if isinstance(old, tuple):
            each = [*map(changed, old)]
            is_same = all(a is b for a, b in zip(each, old))
            return old if is_same else getattr(old, "_make", tuple)(each)
        if isinstance(old, type) or not dataclasses.is_dataclass(old):
            return old
        if id(old) not in done:
            fields = {one.name: getattr(old, one.name) for one in dataclasses.fields(old)}
            new = {name: own for name, one in fields.items() if (own := changed(one)) is not one}
            done[id(old)] = dataclasses.replace(cast(Any, old), **new) if new else old
        return done[id(old)]

    if not values:
        return problem
    listed = {name: each for name, each in problem.listed.items() if name not in values}
    return dataclasses.replace(problem, blocks=changed(problem.blocks), listed=listed)
