"""Markov chains too large to hold dense. As with the small ones, nothing is ever subtracted."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from optirel.base import special
from optirel.base.arrays import Array, quietly
from optirel.errors import CannotCompute
from optirel.model.lives.life import Composite, Outline
from optirel.model.survival import Survival

_SETTLED = 1e-13  # the relative change in one step, once it has converged
_NEGLIGIBLE = 1e-250
_MOST_SWEEPS = 5_000
_MOST_JUMPS = 20_000
_DAMPING = 0.1  # of the last guess is kept, so that sweeps cannot go round in a cycle
_SPREAD = 40  # standard deviations of a Poisson count, beyond which it has no mass
_UNSETTLED = "its Markov chain is large, and settles too slowly. Use fewer units or parts."


def matrix(source: Array, target: Array, rate: Array, size: int) -> Any:
    """The rate from each state to each other."""
    from scipy import sparse

    moves = source != target
    return sparse.csr_array((rate[moves], (source[moves], target[moves])), shape=(size, size))


def stationary(flows: Any) -> Array:
    """By Gauss and Seidel's sweeps: a state's share is its inflow over its rate of exit."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    inflows, exits = flows.T.tocsr(), flows.sum(axis=1)
    earlier = (sparse.diags_array(exits) - sparse.tril(inflows, -1)).tocsc()
    sweep = splu(earlier, permc_spec="NATURAL", diag_pivot_thresh=0).solve
    later, shares = sparse.triu(inflows, 1).tocsr(), np.eye(1, len(exits))[0]
    shares = sweep(shares)
    for _ in range(_MOST_SWEEPS):
        swept = sweep(later @ shares)
        swept = (1 - _DAMPING) * swept / swept.sum() + _DAMPING * shares / shares.sum()
        if (np.abs(swept - shares) <= _SETTLED * swept + _NEGLIGIBLE).all():
            return swept
        shares = swept
    raise CannotCompute(_UNSETTLED)


class Absorption(Composite):
    """The time to reach the last state from the first, by uniformisation.

    The jumps are followed until the survivors' states have settled. From then on each jump ends the
    same share of them, so the rest is a geometric series.
    """

    def __init__(self, flows: Any) -> None:
        from scipy import sparse

        exits = flows.sum(axis=1)[:-1]
        self._speed = float(exits.max()) * 1.05  # a little over, so that the jumps cannot cycle
        step = ((flows[:-1, :-1] + sparse.diags_array(self._speed - exits)) / self._speed).T.tocsr()
        ending = flows[:-1, [-1]].toarray().ravel() / self._speed
        states, left, losses = np.eye(1, len(exits))[0], 1.0, list[float]()
        for _ in range(_MOST_JUMPS):
            losses.append(float(states @ ending))
            before, states = states, step @ states
            left *= states.sum()
            states /= states.sum()
            if (
                left < _NEGLIGIBLE
                or (np.abs(states - before) <= _SETTLED * states + _NEGLIGIBLE).all()
            ):
                break
        else:
            raise CannotCompute(_UNSETTLED)
        self._settled, self._loss = len(losses), float(states @ ending)
        # Up to this many mean jumps the sum is explicit. Later, no mass lies before it settled.
        self._explicit = (_SPREAD / 2 + math.sqrt(self._settled + _SPREAD**2 / 4)) ** 2
        count = int(self._explicit + _SPREAD * math.sqrt(self._explicit))
        self._losses = np.append(losses, np.full(count - len(losses), self._loss))
        self._hazards = np.append(0, -np.cumsum(np.log1p(-self._losses))[:-1])

    @quietly
    def _at(self, t: Array) -> Array:
        """R, Q and the density, as [3, time]."""
        x, jumps = np.minimum(t.ravel() * self._speed, 1e300), np.arange(len(self._losses))
        known = self._hazards[self._settled] + self._settled * math.log1p(-self._loss)
        late = known + x * self._loss
        found = np.array(
            [np.exp(-late), -np.expm1(-late), np.exp(-late) * self._loss * self._speed]
        )
        works = np.exp(-self._hazards)
        by_jump = np.array([works, -np.expm1(-self._hazards), works * self._losses * self._speed])
        early = np.flatnonzero(x < self._explicit)
        for rows in np.array_split(early, 1 + len(early) * len(jumps) // 2_000_000):
            mean = x[rows, None]
            poisson = np.exp(special.xlogy(jumps, mean) - mean - special.gammaln(jumps + 1))
            found[:, rows] = by_jump @ (poisson / poisson.sum(axis=1, keepdims=True)).T
        return found.reshape(3, *t.shape)

    def survival(self, t: Array) -> Survival:
        return Survival(*np.minimum(self._at(t)[:2], 1))

    def density(self, t: Array) -> Array:
        return self._at(t)[2]

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return ()

    @property
    def outline(self) -> Outline:
        return Outline(final_hazard=self._loss * self._speed)
