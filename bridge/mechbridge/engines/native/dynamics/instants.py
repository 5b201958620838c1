"""The equations of motion at single instants: velocities that fit, accelerations and reactions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.native.dynamics.equations_of_motion import Inputs, Mode, System
from mechbridge.engines.native.dynamics.pseudo_inverse import Jacobian, NullSpaces


@dataclass
class Instants:
    """Each array has the samples along its first axis."""

    system: System
    mode: Mode
    inputs: Inputs
    q: Array
    jacobian: Jacobian

    @classmethod
    def of(cls, system: System, mode: Mode, t: Array, q: Array, nearby: NullSpaces) -> Instants:
        return cls(system, mode, system.inputs(t, mode), q, Jacobian(system, mode, q, nearby))

    def velocities(self, v: Array) -> Array:
        """Those that the constraints allow, reached from `v` by impulses in the constraints."""
        misfit = self.inputs.rates - self.system.measures.times(self.jacobian.entries, v)
        jump = self.jacobian.motion(misfit)
        return v + jump - self.response(self.system.mass_times(self.q, jump))

    def accelerations(self, v: Array) -> Array:
        forced = self.jacobian.motion(self.system.gamma(self.q, v) + self.inputs.accelerations)
        return forced + self.response(self._unbalanced(v, forced))

    def multipliers(self, v: Array, a: Array) -> Array:
        """Of the enforced rows."""
        return self.jacobian.multipliers(self._unbalanced(v, a))

    def response(self, forces: Array) -> Array:
        """The accelerations that `forces` add."""
        free = self.jacobian.free
        return (free @ np.linalg.solve(self.jacobian.inertia, free.mT @ forces[..., None]))[..., 0]

    def _unbalanced(self, v: Array, a: Array) -> Array:
        system = self.system
        slipping = system.slipping(self.inputs, self.mode)
        friction = system.constraint_forces(self.jacobian.entries, slipping)
        return (
            system.loads(self.inputs.t, self.q, v) - friction - system.inertia_forces(self.q, v, a)
        )
