"""The accelerations, reactions and impulses at one pose, from the engine's solves with it held.

The forces on the holds are linear in the accelerations and in the contacts' shares, so one solve
for each of those finds them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mechbridge.arrays import Array
from mechbridge.engines.reference.driven_system import Pose
from mechbridge.engines.reference.dynamics.contacts import STILL, Contacts, settle
from mechbridge.engines.reference.friction import FrictionSizes
from mechbridge.engines.reference.record import Sample

# A limit that is still closing by this much, whatever it pushes, is in the drivers' way.
_BLOCKED = 1e-6
_WEDGING_ROUNDS = 200


@dataclass(frozen=True)
class Solved:
    sample: Sample
    # The instant's senses, with those of the contacts that now begin to slip or to open.
    senses: Array
    shares: Array
    # The contact that allows no motion: a friction that jams, or a limit that a driver passes.
    obstacle: int | None = None


@dataclass
class Balance:
    """The last `freedom` drivers of the pose are the holds, and `jet` has all the drivers'."""

    contacts: Contacts
    friction: FrictionSizes
    freedom: int
    pose: Pose
    jet: Array
    t: float
    senses: Array

    @cached_property
    def q_dot(self) -> Array:
        return self.pose.velocities(self.jet[1])

    def forces(self, q_ddot: Array, shares: Array) -> Array:
        """Those of the held mechanism's rows."""
        senses = dict(zip(self.contacts.names, (shares @ self._to_adapter).tolist(), strict=True))
        return self.pose.reactions(self.t, self.q_dot, self.jet[1], senses, q_ddot)

    def by_row(self, forces: Array, shares: Array) -> Array:
        """From the held mechanism's rows to the model's: without the holds, and with the cams."""
        forces = forces[: -self.freedom]
        for i, row in self.contacts.cams.items():
            forces = np.insert(forces, row, 0.0 - shares[i])
        return forces

    def sample(self, q_ddot: Array, forces: Array, shares: Array) -> Sample:
        """It is singular if any share is NaN."""
        unknown = np.isnan(shares)
        senses = np.nan_to_num(shares) @ self._to_adapter
        senses[self._to_adapter[unknown].any(axis=0)] = np.nan
        named = dict(zip(self.contacts.names, senses.tolist(), strict=True))
        return Sample(self.pose.q, self.q_dot, q_ddot, forces, bool(unknown.any()), named)

    def solved(self) -> Solved:
        response, forces = self._release(self._base)
        q_ddot, shares = self._coasting + response, self._slipping
        if not self.senses.all() or self.friction.names:
            return self._with_contacts(q_ddot, forces)
        if self.pose.constraints.separating:
            forces = self.forces(q_ddot, shares)
        return Solved(self.sample(q_ddot, self.by_row(forces, shares), shares), self.senses, shares)

    def after_jump(self, before: Array) -> Array:
        """The velocities just after a driver's has jumped, such that the holds give no impulse."""
        impulses = self.forces(self._coasting + self.q_dot - before, self._slipping) - self._base
        after: Array = self.q_dot + self._release(impulses)[0]
        return after

    def after_impact(
        self, touching: NDArray[np.bool_], least: Array
    ) -> tuple[Array, Array, NDArray[np.bool_]]:
        """The velocities at which the touching limits have at `least` these rates.

        With them come each contact's impulse, and whether no impulse could give it that rate.
        Redundant limits share an impulse in an undetermined way, so theirs are NaN.
        """
        jacobian, responses = self.contacts.jacobian(self.pose.q), self._by_share(touching)[0]
        unresisted = (jacobian @ self.q_dot - least) * touching
        low, high = np.where(touching, -np.inf, 0.0), np.zeros(touching.size)
        shares, left = settle(unresisted, -jacobian @ responses.T, low, high)
        idle = _idle_shares(responses, touching & (left < STILL))
        is_shared = np.abs(idle).max(axis=0, initial=0.0) > STILL
        is_felt = shares < 1e-9 * shares.min()
        impulses = np.where(is_shared & is_felt[is_shared].any(), np.nan, -shares * is_felt)
        return self.q_dot + shares @ responses, impulses, touching & (left < -_BLOCKED)

    @cached_property
    def _to_adapter(self) -> Array:
        return self.contacts.to_adapter(self.pose.q)

    @cached_property
    def _slipping(self) -> Array:
        """The shares that are known beforehand."""
        shares: Array = self.senses * self.contacts.is_resistance
        return shares

    @cached_property
    def _coasting(self) -> Array:
        return self.pose.accelerations(self.q_dot, self.jet[1], self.jet[2])

    @cached_property
    def _base(self) -> Array:
        return self.forces(self._coasting, self._slipping)

    @cached_property
    def _modes(self) -> tuple[Array, Array]:
        """The velocities for a unit rate of each hold, and the forces for that acceleration."""
        units = np.eye(self.pose.values.size)[-self.freedom :]
        modes = np.array([self.pose.velocities(unit) for unit in units])
        forces = np.array([self.forces(self._coasting + mode, self._slipping) for mode in modes])
        return modes, forces - self._base

    def _release(self, forces: Array) -> tuple[Array, Array]:
        """The acceleration that takes these forces off the holds, and the forces then."""
        (modes, by_mode), holds = self._modes, slice(-self.freedom, None)
        amounts = -np.linalg.solve(by_mode[:, holds].T, forces[..., holds].T).T
        return amounts @ modes, forces + amounts @ by_mode

    def _by_share(self, wanted: NDArray[np.bool_]) -> tuple[Array, Array]:
        """The accelerations and the forces that a unit share adds; zero unless it is wanted."""
        forces = np.zeros((wanted.size, self._base.size))
        for i, unit in zip(np.flatnonzero(wanted), np.eye(wanted.size)[wanted], strict=True):
            forces[i] = self.forces(self._coasting, self._slipping + unit) - self._base
        return self._release(forces)

    def _with_contacts(self, q_ddot: Array, forces: Array) -> Solved:
        """Add friction, and the contacts at rest, to the motion and the forces without them."""
        contacts, q, resting = self.contacts, self.pose.q, self.senses == 0
        responses, by_share = self._by_share(resting | contacts.is_friction)
        unresisted = contacts.accelerations(q, self.q_dot, q_ddot)
        relief = -contacts.jacobian(q) @ responses.T

        def settled(sizes: Array) -> tuple[Array, Array]:
            return settle(unresisted, relief, *contacts.bounds(self.senses, sizes.clip(0)))

        def forces_with(shares: Array) -> Array:
            if self.pose.constraints.separating:
                return self.by_row(self.forces(q_ddot + shares @ responses, shares), shares)
            return self.by_row(forces + shares @ by_share, shares)

        sizes = self._sizes(lambda sizes: forces_with(settled(sizes)[0]))
        if sizes is None:
            sample = self.sample(q_ddot, np.nan * forces, self._slipping)
            return Solved(sample, self.senses, self._slipping, int(contacts.is_friction.argmax()))
        (shares, left), (low, high) = settled(sizes), contacts.bounds(self.senses, sizes)
        begun = 1.0 * ((shares >= high) & (left > STILL)) - ((shares <= low) & (left < -STILL))
        senses = np.where(resting, begun, self.senses)
        acting = (senses == 0) & (high - low > STILL) & (np.abs(responses).max(axis=1) > STILL)
        idle = np.abs(_idle_shares(responses, acting) @ np.hstack([np.eye(senses.size), by_share]))
        open_shares, open_forces = np.split(idle.max(axis=0, initial=0.0) > STILL, [senses.size])
        found = np.where(self.by_row(1.0 * open_forces, open_shares), np.nan, forces_with(shares))
        sample = self.sample(
            q_ddot + shares @ responses, found, np.where(open_shares, np.nan, shares)
        )
        blocked = resting & contacts.is_limit & (left < -_BLOCKED)
        return Solved(sample, senses, shares, int(blocked.argmax()) if blocked.any() else None)

    def _sizes(self, forces_under: Callable[[Array], Array]) -> Array | None:
        """Those of the frictions; None if they jam."""
        sizes = np.zeros(len(self.friction.names))
        if not sizes.size:
            return sizes
        if balanced := self.friction.balanced(self.pose.q, forces_under):
            return balanced[0]
        if self.senses[self.contacts.is_friction].all():
            return None
        # Friction that could not slip may still hold, as a wedge does. It grows until it is enough.
        sizes_of = self.friction.at(self.pose.q)
        for _ in range(_WEDGING_ROUNDS):
            sizes, before = sizes_of(forces_under(sizes)), sizes
            if np.allclose(sizes, before, rtol=1e-10, atol=0):
                return sizes
        return None


def _idle_shares(responses: Array, acting: NDArray[np.bool_]) -> Array:
    """Mixes of the acting contacts' shares that move nothing. Any amount of them may be there."""
    if acting.sum() < 2:
        return np.empty((0, acting.size))
    mixes, sizes, _ = np.linalg.svd(responses[acting])
    return np.asarray(mixes[:, (sizes > 1e-7 * sizes[0]).sum() :].T @ np.eye(acting.size)[acting])
