"""A figure as the page holds it."""

import base64
from collections.abc import Mapping

from optirel.base.immutable import immutable
from optirel.report.picture import Picture

_DESCRIPTIONS = {
    "frontier": "The objective against the budget or target",
    "variables": "The best value of each variable at each point",
    "spend": "What each block takes at each point",
    "diagram": "The block diagram of the design",
    "fault_tree": "The fault tree, folded to fit",
    "phases": "The reliability through the phases of the mission",
    "reliability": "Reliability against time",
    "hazard": "Hazard against time",
    "causes": "Each block's share of system failures",
    "downtime": "Each block's share of the downtime",
    "output_levels": "The share of the time at each level of output",
    "lost_output": "Each block's share of the lost output",
    "trips": "The PFD against the time between spurious trips, for the designs considered",
    "sawtooth": "The unavailability between proof tests",
    "total_cost": "The total cost of designs along the frontier, by kind",
    "replacement_age": "The total cost against the age at which units are replaced",
    "gains": "The gain from one more warm or cold unit in each block",
    "tornado": "The objective with each part's life shorter and longer",
    "robustness": "The margin on the failure probability, against time",
    "what_if": "The objective against the number that is varied",
    "decision_map": "The best design over the plane of the two numbers that are varied",
    "probability": "The data and the fitted life on probability paper",
}


@immutable
class Image:
    name: str
    picture: Picture

    @property
    def source(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.picture.render("svg")).decode()

    @property
    def description(self) -> str:
        return _DESCRIPTIONS[self.name]

    @property
    def pixels(self) -> int:
        return round(96 * self.picture.size[0])


def images(gallery: Mapping[str, Picture], *names: str) -> list[Image]:
    """A list within a section stands for figures side by side."""
    return [Image(name, gallery[name]) for name in names if name in gallery]
