"""The forces on a mechanism at rest, and how they change with its pose and its velocities.

Motions are divided by the coordinates' characteristic lengths, so all forces are energies.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from mechbridge.arrays import Array
from mechbridge.geometry.motion import Motions
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.idle_spins import idle_spins
from mechbridge.mechanics.loads import FOUND, net_loads
from mechbridge.mechanics.measure_set import MeasureSet
from mechbridge.mechanics.mobility import close_joints, null_space
from mechbridge.mechanics.reactions import Reactions
from mechbridge.model import Model
from mechbridge.model.parts import Row

# The roles of a stop's row, and the way in which each can push its measure.
PUSHES = {"min": 1.0, "max": -1.0}

# In radians or sizes. With differences of fourth order, it leaves errors near 1e-12.
_PROBE = 2e-4

# Of changes to the pose or the velocities, a row for each.
Forces = Callable[[Array], Array]


class Statics:
    """The mechanism with its drivers at their start, resting on `contacts`, without friction."""

    def __init__(self, model: Model, contacts: Sequence[Row]) -> None:
        self.model, self.contacts = model, tuple(contacts)
        held = (row for row in model.rows if row.restitution is None)
        self.constraints = Constraints(model, model.middle, (*contacts, *held))
        self.coordinates = self.constraints.coordinates
        self.values = self.constraints.drive(model.run.start)[0]
        self.no_friction = {x.name: 0.0 for x in model.force_elements if isinstance(x.law, FOUND)}
        spins = [] if model.holds else [rate for x in idle_spins(model) for rate in x.rates]
        self._spins = MeasureSet(self.coordinates, spins) if spins else None

    def closed(self, q: Array) -> Array | None:
        q, closes = close_joints(self.constraints, q, self.values)
        return q if closes else None

    def free_motions(self, q: Array) -> Array:
        """Orthonormal rows. Idle spins are left out."""
        sets = (each for each in (self.constraints, self._spins) if each and each.count)
        rows = [np.zeros((1, q.size)), *(each.scaled_jacobian(q) for each in sets)]
        return null_space(np.vstack(rows))

    def loads(self, q: Array, v: Array | None = None) -> Array:
        motions = self.coordinates.seen_from_origin(q, v)
        net = net_loads(self.model, self.model.run.start, motions, found=self.no_friction)
        loads: Array = self.coordinates.forces(motions, net) * self.coordinates.scales
        return loads


class Balance:
    """The forces at a pose that meets the constraints."""

    def __init__(self, statics: Statics, q: Array) -> None:
        self.statics, self.q = statics, q
        self.free, self.loads = statics.free_motions(q), statics.loads(q)
        self.jacobian = statics.constraints.scaled_jacobian(q)
        self.multipliers = self._multipliers(self.loads)
        # Along each free motion.
        self.unbalanced: Array = self.free @ self.loads

    @cached_property
    def stiffness(self) -> Array:
        """Among the free motions. The reactions' share is what makes a pendulum stiff."""
        return self._stiffness(_PROBE)

    @cached_property
    def local_stiffness(self) -> Array:
        """With shorter probes, for as long as a corner or a sharp bend lies within them."""
        stiffness = self.stiffness
        for probe in _PROBE / 16.0 ** np.arange(1, 4):
            finer = self._stiffness(probe)
            if np.abs(finer - stiffness).max(initial=0.0) <= 1e-8 * self.size:
                break
            stiffness = finer
        return stiffness

    def damping(self, speed: float) -> Array:
        """`speed` is a typical one. Rest is where a law most often has a corner or a jump."""
        q = np.broadcast_to(self.q, (len(self.free), self.q.size))
        return self._slopes(_beside, lambda v: self.statics.loads(q, v), 1e-6 * speed)

    @cached_property
    def inertia(self) -> Array:
        motions = self.free * self.statics.coordinates.scales
        return self.statics.coordinates.mass_times(self.q, motions) @ motions.T

    @cached_property
    def size(self) -> float:
        """Of the forces, against which what is left of them counts as rounding."""
        return float(np.abs(self.loads).max() + np.abs(self.stiffness).max(initial=0.0))

    def pushes(self) -> Array:
        """That of each contact. A negative one pulls."""
        ways = [PUSHES.get(row.role, 1.0) for row in self.statics.contacts]
        return -self.multipliers[: len(ways)] * ways

    def motions(self) -> Motions:
        """As one sample."""
        q = self.q[None]
        return self.statics.coordinates.motions(q, 0 * q, 0 * q)

    def reactions(self) -> Reactions:
        constraints, multipliers = self.statics.constraints, self.multipliers
        if constraints.separating:
            parting = constraints.separations(self.q, multipliers / constraints.row_scales)
            multipliers = self._multipliers(self.loads + parting * constraints.coordinates.scales)
        multipliers = multipliers / constraints.row_scales
        resting = zip(self.statics.contacts, multipliers, strict=False)
        stops = {row.owner: -multiplier for row, multiplier in resting if row.role in PUSHES}
        reactions = constraints.reactions(self.q[None], multipliers[None])
        return replace(reactions, loads=self.statics.no_friction | stops)

    def _stiffness(self, probe: float) -> Array:
        def forces(change: Array) -> Array:
            statics, q = self.statics, self.q + change
            return statics.loads(q) - self.multipliers @ statics.constraints.scaled_jacobian(q)

        slopes = self._slopes(_central, forces, probe)
        return slopes if np.isfinite(slopes).all() else self._slopes(_beside, forces, probe)

    def _multipliers(self, loads: Array) -> Array:
        return np.asarray(np.linalg.lstsq(self.jacobian.T, loads, rcond=1e-9)[0], float)

    def _slopes(
        self, rule: Callable[[Forces, Array], Array], forces: Forces, probe: float
    ) -> Array:
        """How much each free motion lessens the force along each."""
        step = probe * self.free * self.statics.coordinates.scales
        slopes: Array = -self.free @ np.broadcast_to(rule(forces, step), step.shape).T / probe
        return slopes


def _central(forces: Forces, step: Array) -> Array:
    near, far = (forces(k * step) - forces(-k * step) for k in (1, 2))
    return (8 * near - far) / 12


def _beside(forces: Forces, step: Array) -> Array:
    """The mean of the two one-sided differences. Where a table ends, only one has a value."""
    sides = []
    for way in (1, -1):
        first, second, third = (forces(way * k * step) for k in (1, 2, 3))
        sides.append(way * (5 * (second - first) - 3 * (third - second)) / 2)
    return np.asarray(np.nan_to_num(np.fmin(*sides) + np.fmax(*sides)) / 2)
