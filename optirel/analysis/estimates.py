"""The 95% intervals of figures that rest on a simulation, and what follows from them."""

from collections.abc import Callable, Mapping
from typing import Any

from optirel.base.prose import number
from optirel.result_types.common import Lifetime, Real


def intervals(figures: Callable[[int], Mapping[str, Any]]) -> Lifetime:
    """`figures` gives them with every simulated block at its worse end, -1, or its better, 1."""
    worse, better = figures(-1), figures(1)
    ends = {name: sorted([worse[name], better[name]]) for name in worse if worse[name] is not None}
    return {
        "method": "simulation",
        "intervals": {name: pair for name, pair in ends.items() if pair[0] < pair[1]},
    }


def _ends(found: Mapping[str, Any], name: str) -> list[float]:
    exact: list[Real] = [found["value"]] * 2
    return [*map(number, found.get("intervals", {}).get(name, exact))]


def overlap(one: Mapping[str, Any], other: Mapping[str, Any], objective: str) -> bool:
    """Whether two designs' values are too close for their estimates to tell them apart."""
    (low, high), (other_low, other_high) = _ends(one, objective), _ends(other, objective)
    return (low < high or other_low < other_high) and low <= other_high and other_low <= high
