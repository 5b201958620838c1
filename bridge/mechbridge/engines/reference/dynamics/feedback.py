"""What the integrator's own forces say after each step: friction's size, and where to look."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.reference.adapter import Senses
from mechbridge.engines.reference.dynamics.balance import Solved
from mechbridge.engines.reference.dynamics.free_system import FreeSystem

# An integrator's forces ring for this many steps after its start.
_STARTING = 4
# The gains of the alpha-beta filter that predicts a size one step ahead, to second order. Plain
# extrapolation (1 and 1) is unstable once friction takes a third of itself off its own size. With
# these it may take off all of it.
_ALPHA, _BETA = 0.75, 0.35
# A smaller pull is the integrator's error. A size that misses by this fraction may be jamming.
_PULL, _ASTRAY = 1e-6, 0.2


class ForceFeedback:
    """For one integration from the time `start`. `limit_rows` hold the closed limits in it."""

    def __init__(
        self,
        system: FreeSystem,
        solved: Solved,
        start: float,
        step: float,
        limit_rows: Sequence[int],
    ) -> None:
        contacts = system.contacts
        self._friction, self._limit_rows = system.friction, list(limit_rows)
        self._start, self._step = start, step
        self._directions = solved.senses[contacts.is_friction]
        self._sizes = self._directions * solved.shares[contacts.is_friction]
        self._slopes = np.zeros_like(self._sizes)
        given = zip(contacts.names, solved.senses[contacts.is_resistance].tolist(), strict=False)
        self._given = dict(given)
        self.needed = bool(self._limit_rows or self._directions.any())
        # By step: how far a limit pulls, or a size is astray.
        self._doubts: dict[int, float] = {}

    @property
    def senses(self) -> Senses:
        shares = (self._directions * self._sizes).tolist()
        return self._given | dict(zip(self._friction.names, shares, strict=True))

    def __call__(self, t: float, q: Array, forces: Array) -> Senses:
        if (index := round((t - self._start) / self._step)) < _STARTING:
            return self.senses
        doubt = -forces[self._limit_rows].min(initial=0.0) - _PULL
        if self._directions.any():
            misses = (self._friction.at(q)(forces) - self._sizes) * np.abs(self._directions)
            doubt = max(doubt, (np.abs(misses) - _ASTRAY * np.abs(self._sizes)).max() - _PULL)
            self._slopes += _BETA * misses
            self._sizes += _ALPHA * misses + self._slopes
        if doubt > 0:
            self._doubts[index] = doubt
        return self.senses

    def doubtful(self, first: int, last: int) -> list[int]:
        """The worst of each unbroken run of doubtful steps, between these."""
        steps = np.array([index for index in range(first, last + 1) if index in self._doubts], int)
        runs = np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1)
        return [max(run.tolist(), key=self._doubts.__getitem__) for run in runs if run.size]
