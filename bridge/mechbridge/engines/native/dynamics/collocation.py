"""One step: Newton's method on the constraints and the equations of motion at all nodes at once.

Each iteration first closes the joints, and then balances the forces along the free motions. The
joints are closed at every node, so nothing drifts. Unlike a method that solves for accelerations,
this one never divides rounding by the cube of the distance to a flat pose.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.native.dynamics.equations_of_motion import Inputs, System
from mechbridge.engines.native.dynamics.pseudo_inverse import Jacobian
from mechbridge.engines.native.dynamics.radau import DIFFERENTIATE, STAGES, Step

_ITERATIONS = 12
# A correction this large, in radians or sizes, could reach another assembly branch.
_TOO_FAR = 0.5
# Below this fraction of the conditioning, a correction leaves the factorisations as good.
_SETTLED = 1e-3
_PROBE = 1e-5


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
    step, multipliers = guess, system.slipping(inputs, guess.start.mode)
    change, stale = np.inf, True
    for _ in range(_ITERATIONS):
        q = step.positions()
        if stale:
            jacobian = Jacobian(system, step.start.mode, q, step.start.spaces)
            conditioning, rounding = float(jacobian.conditioning.min()), system.rounding(q, inputs)
        closing = jacobian.motion(inputs.values - system.values(q))
        step = step.moved(closing)
        q, v, a = step.at_nodes()
        entries = system.entries(q)
        applied = system.loads(inputs.t, q, v) - system.inertia_forces(q, v, a)
        multipliers += jacobian.multipliers(
            applied - system.constraint_forces(entries, multipliers)
        )
        if stale:
            tangent = _inverse_tangent(system, step, inputs, multipliers, jacobian)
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


def _inverse_tangent(
    system: System, step: Step, inputs: Inputs, multipliers: Array, jacobian: Jacobian
) -> Array:
    """From the unbalanced forces along each node's free motions, to the corrections along them."""
    free, freedom = jacobian.free, jacobian.free.shape[2]
    if not freedom:
        return np.empty((0, 0))
    q, v, a = step.at_nodes()
    probes = np.multiply.outer([_PROBE, -_PROBE], np.moveaxis(free, 2, 0))
    speed = np.abs(v).max() + 1 / step.width
    forces = system.loads(
        inputs.t,
        q + np.stack([probes, 0 * probes]),
        v + np.stack([0 * probes, speed * probes]),
    )
    forces[0] -= system.constraint_forces(system.entries(q + probes), multipliers)
    forces[0] -= system.inertia_forces(q + probes, v, a)
    # By node, a row for each free motion. Dampers are symmetric, so their rows serve as columns.
    stiffness, damping = np.moveaxis(forces[:, 1] - forces[:, 0], 2, 1) / (2 * _PROBE)
    damping = damping / speed - system.gyroscopic_gradient(q[:, None], v[:, None], free.mT)
    slope = DIFFERENTIATE / step.width
    every = np.concatenate(free, axis=1)

    def coupled(rows: Array, weights: Array) -> Array:
        blocks = (rows @ every).reshape(STAGES, freedom, STAGES, freedom)
        return (blocks * weights[:, None, :, None]).reshape(STAGES * freedom, -1)

    tangent = coupled(jacobian.momenta, slope @ slope) + coupled(damping, slope)
    return np.asarray(np.linalg.inv(tangent + coupled(stiffness, np.eye(STAGES)).T), float)
