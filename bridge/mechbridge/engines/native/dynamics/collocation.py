"""One step: Newton's method on the constraints and the equations of motion at all nodes at once.

Each iteration first closes the joints, and then balances the forces along the free motions. The
joints are closed at every node, so nothing drifts. Unlike a method that solves for accelerations,
this one never divides rounding by the cube of the distance to a flat pose.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.native.dynamics.equations_of_motion import Inputs, Mode, System
from mechbridge.engines.native.dynamics.instants import Instants
from mechbridge.engines.native.dynamics.normal_forces import NormalForces
from mechbridge.engines.native.dynamics.pseudo_inverse import Jacobian
from mechbridge.engines.native.dynamics.radau import DIFFERENTIATE, STAGES, Step

_ITERATIONS = 12
# A correction this large, in radians or sizes, could reach another assembly branch.
_TOO_FAR = 0.5
# Below this fraction of the conditioning, a correction leaves the factorisations as good.
_SETTLED = 1e-3
# For slopes. A load that follows the motion may be as steep as tanh(v/1e-6).
_PROBE, _FINE_PROBE = 1e-5, 1e-8


@dataclass(frozen=True)
class Collocation:
    step: Step
    # Both at the step's nodes.
    inputs: Inputs
    jacobian: Jacobian
    # Of the constraints.
    rounding: float


def collocate(system: System, guess: Step, inputs: Inputs, accuracy: float) -> Collocation | None:
    """The step, with positions good to `accuracy` or to rounding; None if it is not found."""
    step, mode, multipliers = guess, guess.start.mode, np.zeros(inputs.values.shape)
    rubs = system.slipping_frictions(mode).size > 0
    change, stale = np.inf, True
    for _ in range(_ITERATIONS):
        q = step.positions()
        if stale:
            jacobian = Jacobian(system, mode, q, step.start.spaces)
            conditioning, rounding = float(jacobian.conditioning.min()), system.rounding(q, inputs)
        closing = jacobian.motion(inputs.values - system.values(q))
        step = step.moved(closing)
        q, v, a = step.at_nodes()
        entries = system.entries(q)
        applied = system.loads(inputs.t, q, v, mode) - system.inertia_forces(q, v, a)
        if rubs and change == np.inf:
            multipliers = Instants(system, mode, inputs, q, jacobian).friction(v)
        multipliers += jacobian.multipliers(
            applied - system.constraint_forces(entries, multipliers)
        )
        tests = _add_friction(multipliers, mode, q, jacobian) if rubs else jacobian.free.mT
        if stale:
            tangent = _inverse_tangent(step, inputs, multipliers, jacobian, tests)
        unbalanced = applied - system.constraint_forces(entries, multipliers)
        along_free = (unbalanced[:, None] @ jacobian.free).ravel()
        moving = (jacobian.free @ (tangent @ along_free).reshape(STAGES, -1, 1))[:, :, 0]
        step = step.moved(moving)
        previous, change = change, float(np.abs(closing).max() + np.abs(moving).max())
        # Once the corrections stop shrinking, they may be rounding that was underestimated.
        noise = rounding / conditioning
        if change < min(accuracy + noise * (30 if change > previous / 2 else 1), _SETTLED):
            return Collocation(step, inputs, jacobian, rounding)
        if not change < min(_TOO_FAR, 2 * previous):
            return None
        stale = change > min(_SETTLED * conditioning, previous / 100)
    return None


def _add_friction(multipliers: Array, mode: Mode, q: Array, jacobian: Jacobian) -> Array:
    """Bring the friction that slips in line with the normal forces, which follow it in turn.

    A force then also acts on the free motions through friction. Returned are the rows that give
    its whole effect on each, by node.
    """
    system = jacobian.system
    slipping = system.slipping_frictions(mode)
    rows, senses, own = (
        system.contacts[slipping],
        mode.senses[slipping],
        slipping - system.frictions[0],
    )
    sizes, slopes = NormalForces(jacobian, q).sizes(multipliers)
    directions, slopes = jacobian.directions(slipping), senses[:, None] * slopes[:, own]
    relief = np.stack([jacobian.multipliers(each) for each in directions], axis=2)
    inverse = np.linalg.inv(np.eye(slipping.size) + slopes @ relief)
    change = inverse @ (senses * sizes[:, own] - multipliers[:, rows])[..., None]
    multipliers -= (relief @ change)[..., 0]
    multipliers[:, rows] += change[..., 0]
    by_force = np.stack([jacobian.motion(each) for each in slopes.swapaxes(0, 1)], axis=1)
    levers = directions.swapaxes(0, 1) @ jacobian.free
    tests: Array = jacobian.free.mT - levers.mT @ inverse @ by_force
    return tests


def _inverse_tangent(
    step: Step, inputs: Inputs, multipliers: Array, jacobian: Jacobian, tests: Array
) -> Array:
    """From the unbalanced forces along each node's free motions, to the corrections along them."""
    system, free, freedom = jacobian.system, jacobian.free, jacobian.free.shape[2]
    if not freedom:
        return np.empty((0, 0))
    q, v, a = step.at_nodes()
    # Dampers are symmetric, so the force of one motion is a row. Other loads need every column.
    rates, probe, speed = tests, _PROBE, np.abs(v).max() + 1 / step.width
    if system.follows_motion:
        rates, probe = np.tile(np.eye(system.size), (STAGES, 1, 1)), _FINE_PROBE
        speed = np.abs(v).max() + 1e-2 / system.model.run.duration
    probes = np.multiply.outer([probe, -probe], np.hstack([free.mT, rates]).swapaxes(0, 1))
    moves = np.arange(probes.shape[1]) < freedom
    shifts = probes * moves[:, None, None]
    forces = system.loads(inputs.t, q + shifts, v + speed * (probes - shifts), step.start.mode)
    shifted = q + shifts[:, :freedom]
    forces[:, :freedom] -= system.constraint_forces(system.entries(shifted), multipliers)
    forces[:, :freedom] -= system.inertia_forces(shifted, v, a)
    # By node and probe. A load may have no value on one side.
    slopes = np.nan_to_num(forces[1] - forces[0]).swapaxes(0, 1) / (2 * probe)
    stiffness, damping = slopes[:, :freedom], slopes[:, freedom:] / speed
    if system.follows_motion:
        damping = tests @ damping.mT
    damping = damping - system.gyroscopic_gradient(q[:, None], v[:, None], tests)
    slope = DIFFERENTIATE / step.width
    every = np.concatenate(free, axis=1)

    def coupled(rows: Array, weights: Array) -> Array:
        blocks: Array = (rows @ every).reshape(STAGES, freedom, STAGES, freedom)
        return blocks * weights[:, None, :, None]

    momenta = system.mass_times(q[:, None], tests) if system.frictions.size else jacobian.momenta
    tangent = coupled(momenta, slope @ slope) + coupled(damping, slope)
    tangent[np.arange(STAGES), :, np.arange(STAGES)] += tests @ stiffness.mT
    return np.asarray(np.linalg.inv(tangent.reshape(STAGES * freedom, -1)), float)
