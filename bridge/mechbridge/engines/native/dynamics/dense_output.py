"""From steps to samples that satisfy the constraints at every level, with their reactions."""

from __future__ import annotations

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.native.dynamics.equations_of_motion import System
from mechbridge.engines.native.dynamics.instants import Instants
from mechbridge.engines.native.dynamics.modes import unshared
from mechbridge.engines.native.dynamics.pseudo_inverse import Jacobian
from mechbridge.engines.native.dynamics.radau import Step
from mechbridge.engines.native.dynamics.step_control import AcceptedStep

# Here regularity is the least singular value of the Jacobian, over the greatest it has been. Below
# this a pose is singular, and the joints' reactions are unbounded or arbitrary.
SINGULAR = 1e-6
# A sample this near the end of a step, as a fraction of the run, belongs to the next step. Then one
# that falls on a change of mode shows what follows it, however the rounding went.
_SNAP = 1e-12
# The most numbers in one batch of Jacobians.
_WORKSPACE = 200_000


class Samples:
    """Filled in as the steps come. The first `count` are done."""

    def __init__(self, system: System, times: Array) -> None:
        self.system, self.times = system, times
        self.q, self.v, self.a = np.empty((3, times.size, system.size))
        self.multipliers = np.empty((times.size, system.rows))
        self.singular = np.zeros(times.size, bool)
        self.unshared = np.zeros(times.size, bool)
        self.count = 0
        self.best_regularity = 0.0

    def take(self, accepted: AcceptedStep) -> None:
        run = self.system.model.run
        regularities = accepted.jacobian.least_singular[0]
        self.best_regularity = max(self.best_regularity, float(regularities.max()))
        until = accepted.end - _SNAP * run.duration if accepted.end < run.end else np.inf
        stop = int(np.searchsorted(self.times, max(until, np.nextafter(run.start, np.inf))))
        batch = max(1, _WORKSPACE // (self.system.size * min(self.system.size, 60)))
        while self.count < stop:
            chosen = slice(self.count, min(self.count + batch, stop))
            self._fill(accepted.step, chosen)
            self.count = chosen.stop

    def _fill(self, step: Step, chosen: slice) -> None:
        t, system = self.times[chosen], self.system
        instants, v, a, regularity = self._polished(step, t)
        multipliers = instants.multipliers(v, a)
        unknown, multipliers = unshared(instants, v, multipliers), instants.separated(multipliers)
        if (singular := regularity < SINGULAR).any():
            # The efforts pass smoothly through a flat pose, so both sides give them.
            known = np.r_[system.drivers, system.contacts[: len(system.resistances)]]
            sides = np.add.outer(np.array([-1e-4, 1e-4]) * step.width, t[singular]).ravel()
            beside, *rates, _ = self._polished(step, sides)
            efforts = np.mean(np.split(beside.multipliers(*rates)[:, known], 2), axis=0)
            multipliers[singular] = np.nan
            multipliers[np.ix_(singular, known)] = efforts
        multipliers[unknown] = np.nan
        self.q[chosen], self.v[chosen], self.a[chosen] = instants.q, v, a
        self.multipliers[chosen] = multipliers
        self.singular[chosen], self.unshared[chosen] = singular, unknown.any(axis=1)

    def _polished(self, step: Step, t: Array) -> tuple[Instants, Array, Array, Array]:
        system, start = self.system, step.start
        q, v, a = step.at(t)
        instants = Instants.of(system, start.mode, t, q, start.spaces)
        regularity = instants.jacobian.least_singular[0] / self.best_regularity
        # Solving for accelerations divides rounding by the regularity cubed. The step's polynomials
        # divide it by their travel squared instead, which is better beside a flat pose.
        travel = np.minimum(step.width * np.abs(v).max(axis=1), 1.0)
        clear = (regularity**3 > 1e-5 * travel**2) & (regularity > SINGULAR)

        if clear.any():
            clear = clear[:, None]
            phi = system.values(q) - instants.inputs.values
            instants.q = q - clear * instants.jacobian.motion(phi)
            instants.jacobian = Jacobian(system, start.mode, instants.q, start.spaces)
            v = np.where(clear, instants.velocities(v), v)
            a = np.where(clear, instants.accelerations(v), a)
        return instants, v, a, regularity
