"""A measure's mean over scenarios: its columns once for each, with the weights divided up."""

from collections.abc import Callable, Sequence

import numpy as np

from optirel.base.arrays import Array
from optirel.base.immutable import immutable_by_identity
from optirel.model.measures.measure import Columns
from optirel.model.structure.decision_diagram import DecisionDiagram


@immutable_by_identity
class InScenarios(Columns):
    inner: Columns
    chances: Array  # by scenario, and by time too where they depend on it
    chances_at: Callable[[Array], Array]

    @staticmethod
    def of(inner: Columns, chances_at: Callable[[Array], Array]) -> "InScenarios":
        chances = chances_at(inner.times)
        times, weights = np.tile(inner.times, len(chances)), (chances * inner.weights).ravel()
        return InScenarios(times, weights, inner, chances, chances_at)

    @property
    def levels(self) -> Array:
        return np.tile(self.inner.levels, len(self.chances))

    @property
    def scenarios(self) -> Array:
        return np.repeat(np.arange(len(self.chances)), len(self.inner.times))

    def _around(self, inner: Columns) -> Columns:
        return self if inner is self.inner else self.of(inner, self.chances_at)

    def halved(self) -> Columns:
        return self._around(self.inner.halved())

    def refined(self, diagram: DecisionDiagram, menus: Sequence[Array]) -> Columns:
        shape = len(self.chances), len(self.inner.times)
        means = [(self.chances * works.reshape(-1, *shape)).sum(axis=1) for works in menus]
        return self._around(self.inner.refined(diagram, means))
