"""The equations of motion at single instants: velocities that fit, accelerations and reactions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mechbridge.arrays import Array
from mechbridge.engines.native.dynamics.complementarity import ContactProblem
from mechbridge.engines.native.dynamics.equations_of_motion import Inputs, Mode, System
from mechbridge.engines.native.dynamics.normal_forces import NormalForces, separations
from mechbridge.engines.native.dynamics.pseudo_inverse import Jacobian, NullSpaces
from mechbridge.model.parts import ForceElement

# A contact takes away no degree of freedom if its coordinate moves less than this with the free
# motions.
LEVERAGE = 1e-5


class Balance(NamedTuple):
    """The forces of some `contacts`, their sizes, and the accelerations without them."""

    contacts: NDArray[np.intp]
    problem: ContactProblem
    forces: Array
    sizes: Array
    unresisted: Array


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
        a = self._frictionless(v)
        if self.system.slipping_frictions(self.mode).size:
            a -= self.response(self._forces(self.friction(v)))
        return a

    def friction(self, v: Array) -> Array:
        """The multipliers of the friction that slips, and zero in every other row."""
        multipliers = np.zeros(self.inputs.values.shape)
        if (slipping := self.system.slipping_frictions(self.mode)).size:
            multipliers[:, self.system.contacts[slipping]] = self.balance(v, slipping[:0]).forces
        return multipliers

    def multipliers(self, v: Array, a: Array) -> Array:
        """Of every row, but without what the separations add."""
        system, multipliers = self.system, self.friction(v)
        multipliers += self.jacobian.multipliers(self._unbalanced(v, a) - self._forces(multipliers))
        slipping = np.flatnonzero(self.mode.senses[: len(system.resistances)])
        sizes = self.sizes(v, self.mode.elements)[:, slipping]
        multipliers[:, system.contacts[slipping]] = self.mode.senses[slipping] * sizes
        return multipliers

    def sizes(self, v: Array, elements: tuple[ForceElement, ...]) -> Array:
        return np.maximum(self.system.sizes(self.inputs.t, self.q, v, elements), 0)

    def separated(self, multipliers: Array) -> Array:
        if not self.system.separating:
            return multipliers
        teeth = np.abs(multipliers[:, None, self.system.separating])
        return multipliers + (teeth @ separations(self.jacobian))[:, 0]

    def response(self, forces: Array) -> Array:
        """The accelerations that `forces` add."""
        free = self.jacobian.free
        return (free @ np.linalg.solve(self.jacobian.inertia, free.mT @ forces[..., None]))[..., 0]

    def compliance(self, contacts: NDArray[np.intp]) -> Array:
        """The accelerations of these contacts under a unit force in each."""
        directions = self.jacobian.directions(contacts)
        compliance: Array = np.einsum("isk,jsk->sij", directions, self.response(directions))
        return compliance

    def balance(self, v: Array, resting: NDArray[np.intp]) -> Balance:
        """Of the friction that slips, and then of these contacts at rest, which must not hold."""
        system, mode = self.system, self.mode
        contacts = np.append(system.slipping_frictions(mode), resting)
        rows, a = system.contacts[contacts], self._frictionless(v)
        rates = system.measures.times(self.jacobian.entries, a) - system.gamma(self.q, v)
        sizes, (lower, upper) = self.sizes(v, mode.elements)[:, contacts], mode.bounds(contacts)
        if mode.backward:
            forward, backward = sizes, self.sizes(v, mode.backward)[:, contacts]
            sizes = np.maximum(forward, backward)
            lower = lower * np.divide(backward, sizes, out=np.ones(sizes.shape), where=sizes > 0)
            upper = upper * np.divide(forward, sizes, out=np.ones(sizes.shape), where=sizes > 0)
        problem = ContactProblem(self.compliance(contacts), rates[:, rows], lower, upper)
        if not (frictions := np.flatnonzero(np.isin(contacts, system.frictions))).size:
            return Balance(contacts, problem, problem.forces(sizes)[0], sizes, a)

        unresisted = self.jacobian.multipliers(self._unbalanced(v, a))
        directions = self.jacobian.directions(contacts)
        # One that only the drivers hold still gives no force.
        levers = np.linalg.norm(directions[:, :, None] @ self.jacobian.free, axis=3)
        directions *= (levers > LEVERAGE) | (mode.senses[contacts] != 0)[:, None, None]
        borne = directions - system.mass_times(self.q, self.response(directions))
        relief = np.stack([self.jacobian.multipliers(each) for each in borne], axis=2)
        normal, own = NormalForces(self.jacobian, self.q), contacts[frictions] - system.frictions[0]

        def sizes_under(forces: Array) -> tuple[Array, Array]:
            found, slopes = normal.sizes(unresisted - (relief @ forces[..., None])[..., 0])
            return found[:, own], -slopes[:, own] @ relief

        scale = np.abs(unresisted).max(axis=1) + np.abs(system.mass_times(self.q, a)).max(axis=1)
        found = problem.with_friction(sizes, frictions, sizes_under, scale)
        return Balance(contacts, problem, *found, a)

    def _frictionless(self, v: Array) -> Array:
        forced = self.jacobian.motion(self.system.gamma(self.q, v) + self.inputs.accelerations)
        return forced + self.response(self._unbalanced(v, forced))

    def _forces(self, multipliers: Array) -> Array:
        return self.system.constraint_forces(self.jacobian.entries, multipliers)

    def _unbalanced(self, v: Array, a: Array) -> Array:
        loads = self.system.loads(self.inputs.t, self.q, v, self.mode)
        return loads - self.system.inertia_forces(self.q, v, a)
