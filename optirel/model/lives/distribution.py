"""How a kind of life is named and given its parameters in a study."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

from optirel.algebra.formula import Tree, combine
from optirel.base.immutable import immutable
from optirel.model.lives.life import Life

Given: TypeAlias = Mapping[str, Tree]


@immutable
class Distribution:
    """`arguments` turns the parameters as written into those of `family`, each above 0."""

    name: str
    prose: str  # as in "a Weibull life needs..."
    needs: tuple[str, ...]
    one_of: tuple[str, ...] = ()
    family: type[Life] | None = None
    arguments: Callable[[Given], tuple[Tree, ...]] = lambda given: (given["scale"], given["shape"])
    start: str | None = None  # the parameter that is also a failure-free time
    argument_name: str = "it"  # in the error for an argument that is not above 0


def scale_of(given: Given, mean_per_scale: Tree = 1.0) -> Tree:
    """The scale, from whichever of `scale`, `rate` and `mean` is given."""
    if "rate" in given:
        return combine("/", 1.0, given["rate"])
    return combine("/", given["mean"], mean_per_scale) if "mean" in given else given["scale"]
