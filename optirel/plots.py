"""Each figure from Python. A function draws on `ax`, or on a new pyplot figure, and returns it.

>>> import optirel
>>> ax = optirel.plots.probability(optirel.fit([120, 340, 540, 800], "weibull"))
>>> ax.figure.savefig("probability.png")
"""

from typing import Protocol

from matplotlib.axes import Axes

from optirel.errors import InputError, listing
from optirel.report.figures.style import styled
from optirel.report.gallery import pictures
from optirel.result_types.review import Review
from optirel.results import Result

__all__ = [
    "causes",
    "decision_map",
    "diagram",
    "downtime",
    "fault_tree",
    "frontier",
    "gains",
    "hazard",
    "lost_output",
    "output_levels",
    "phases",
    "probability",
    "reliability",
    "replacement_age",
    "robustness",
    "sawtooth",
    "spend",
    "tornado",
    "total_cost",
    "trips",
    "ttt",
    "variables",
    "what_if",
]

_WITH_A_REVIEW = ("total_cost", "what_if")  # each shows more with one


def _plot(name: str, description: str) -> "_Plot":
    def plot(result: Result, ax: Axes | None = None) -> Axes:
        known = result._for_the_frontier() if name == "frontier" else Review()
        picture = None if name in _WITH_A_REVIEW else pictures(result._data, known).get(name)
        if not picture:
            gallery = pictures(result._data, result._reviewed())
            if not (picture := gallery.get(name)):
                raise InputError(
                    f"this result has no `{name}` figure. Choose from {listing(gallery, 'or')}."
                )
        if ax is None:
            from matplotlib import pyplot

            with styled():
                ax = pyplot.figure(figsize=picture.size, layout="constrained").add_subplot()
        return picture.on(ax)

    plot.__name__ = plot.__qualname__ = name
    plot.__doc__ = description
    return plot


class _Plot(Protocol):
    def __call__(self, result: Result, ax: Axes | None = None) -> Axes: ...


frontier = _plot(
    "frontier", "What the best designs give, at what they cost; a map if two limits are swept."
)
variables = _plot("variables", "The best value of each continuous variable at each point.")
spend = _plot("spend", "What each block takes of the swept resource at each point.")
diagram = _plot("diagram", "The block diagram of the recommended design, or of the only one.")
reliability = _plot("reliability", "R(t) of the design, and with a warm or a cold spare.")
hazard = _plot("hazard", "The hazard of the design, and with a warm or a cold spare.")
causes = _plot("causes", "Each block's share of system failures.")
gains = _plot("gains", "The gain from one more unit in each block, warm and cold.")
tornado = _plot("tornado", "The objective with each part's life shorter and longer.")
robustness = _plot("robustness", "Info-gap robustness and opportuneness of the rival designs.")
probability = _plot("probability", "A fit's probability plot.")
ttt = _plot("ttt", "A fit's total-time-on-test plot.")
downtime = _plot("downtime", "Each block's share of the downtime.")
output_levels = _plot("output_levels", "The share of the time at each level of output.")
lost_output = _plot("lost_output", "Each block's share of the lost output.")
trips = _plot(
    "trips", "The PFD against the time between spurious trips, for the designs considered."
)
sawtooth = _plot("sawtooth", "The probability of failure on demand between proof tests.")
total_cost = _plot(
    "total_cost", "The total cost of the designs around the recommended one, by kind."
)
what_if = _plot("what_if", "Each design's line along the one varied number, and where they cross.")
decision_map = _plot("decision_map", "The plane of two varied numbers, coloured by the winner.")
replacement_age = _plot("replacement_age", "The total cost against the age at replacement.")
fault_tree = _plot("fault_tree", "The fault tree of the design, folded to fit a page.")
phases = _plot("phases", "The reliability through the phases, and where the mission is lost.")
