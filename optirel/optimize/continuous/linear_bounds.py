"""Bounds on several functions over boxes, and on weighted sums of them.

A function is at least its value at the centre, less Σ half-width · its largest slope. Near an
optimum the slopes of the Lagrangian cancel, so that this bound's error is quadratic in the width.
"""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from optirel.algebra.interval import Enclosure
from optirel.base.arrays import Array
from optirel.base.immutable import immutable

_HUGE = 1e100  # stands for infinity, so that a weight of 0 removes a term


@immutable
class LinearBounds:
    """Lower bounds on several functions over many boxes, by the mean-value (centred) form."""

    least: Array  # [box, function]
    centre: Array
    slope: Array  # [box, function, variable]: the middle of its range, times the half-width
    slope_radius: Array  # half the width of its range, likewise

    @staticmethod
    def of(
        over: Sequence[Enclosure], at: Sequence[Enclosure], names: Sequence[str], half: Array
    ) -> "LinearBounds":
        """From enclosures, each [box, 1], over the boxes and at their centres."""
        least, centre = np.empty((2, len(half), len(over)))
        low, high = np.zeros((2, *least.shape, half.shape[1]))
        for i, (whole, middle) in enumerate(zip(over, at)):
            least[:, i, None], centre[:, i, None] = whole.value.low, middle.value.low
            for j, name in enumerate(names):
                if slope := whole.slopes.get(name):
                    low[:, i, j, None], high[:, i, j, None] = slope.low, slope.high
        unknown = ~(np.abs(low) + np.abs(high) < _HUGE)
        slope_, slope_radius = (np.where(unknown, 0, (high + sign * low) / 2) for sign in (1, -1))
        return LinearBounds(
            np.fmin(np.fmax(least, -_HUGE), _HUGE),
            np.fmin(np.fmax(centre, -_HUGE), _HUGE),
            slope_ * half[:, None],
            np.where(unknown, _HUGE, slope_radius * half[:, None]),
        )

    def take(self, rows: Array) -> "LinearBounds":
        return LinearBounds(*(getattr(self, one.name)[rows] for one in fields(self)))

    @staticmethod
    def join(pieces: Sequence["LinearBounds"]) -> "LinearBounds":
        arrays = ([getattr(piece, one.name) for piece in pieces] for one in fields(LinearBounds))
        return LinearBounds(*map(np.concatenate, arrays))

    def summed(self, weights: Array) -> "LinearBounds":
        """The one function Σ weights · f, for weights of 0 or more, as [box, function]."""
        weights = np.broadcast_to(weights, self.least.shape)
        arrays = (getattr(self, one.name) for one in fields(self))
        return LinearBounds(*(np.einsum("bf,bf...->b...", weights, a)[:, None] for a in arrays))

    @property
    def centred(self) -> Array:
        return self.centre - (np.abs(self.slope) + self.slope_radius).sum(axis=-1)

    @property
    def lowest(self) -> Array:
        return np.maximum(self.least, self.centred)

    def multipliers(self) -> Array:
        """For each box, weights that start with 1 and make the sum's centred bound high.

        Least squares on the slopes gives a start. The bound is concave and piecewise linear in
        each weight, so its best is where some variable's slope cancels.
        """
        weights = np.zeros(self.least.shape)
        weights[:, 0] = 1
        binding = (2 * self.centre - self.centred > 0) & (self.slope_radius.max(axis=-1) < _HUGE)
        binding &= self.slope.any(axis=-1)
        live = 1 + np.flatnonzero(binding[:, 1:].any(axis=0))
        if len(live) > 1:
            size = np.abs(self.slope[:, live]).max(axis=-1, keepdims=True) + 1e-300
            rows = self.slope[:, live] / size * binding[:, live, None]
            normal = rows @ rows.transpose(0, 2, 1) + 1e-12 * np.eye(len(live))
            fitted = np.linalg.solve(normal, -rows @ self.slope[:, 0, :, None]) / size
            weights[:, live] = np.clip(fitted[..., 0], 0, _HUGE)
        gain = self.centre - self.slope_radius.sum(axis=-1)
        for j in [*live] * min(len(live), 2):
            weights[:, j] = 0
            rest, own = np.einsum("bf,bfv->bv", weights, self.slope), self.slope[:, j]
            tried = np.column_stack([weights[:, j], np.fmin(np.fmax(-rest / own, 0), _HUGE)])
            tried[:, 1:] *= own != 0
            left = np.abs(rest[:, None] + tried[..., None] * own[:, None]).sum(axis=-1)
            best = (tried * gain[:, j, None] - left).argmax(axis=1)
            weights[:, j] = tried[np.arange(len(best)), best]
        return weights

    def where_negative(self) -> tuple[Array, Array]:
        """The part of each box in which every function may be 0 or less, from -1 to 1."""
        drop = np.abs(self.slope) + self.slope_radius
        room = -self.centred[..., None] - drop
        gentlest = np.abs(self.slope) - self.slope_radius
        reach = np.where(room > 0, room / gentlest, room / drop) + 1e-9
        reach = np.where(
            (gentlest > 0) & (self.slope_radius.max(axis=-1, keepdims=True) < _HUGE), reach, 1
        )
        high = np.where(self.slope > 0, reach, 1).min(axis=1)
        low = np.where(self.slope < 0, -reach, -1).max(axis=1)
        return np.clip(low, -1, 1), np.clip(high, -1, 1)
