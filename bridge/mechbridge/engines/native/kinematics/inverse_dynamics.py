"""The reactions and efforts over a driven run, and the samples at which they have no value."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from mechbridge.arrays import Array, Reals, room_for
from mechbridge.engines.native.kinematics.position_solver import PositionSolver, Trajectory
from mechbridge.engines.native.kinematics.refinement import batches
from mechbridge.engines.native.kinematics.run_path import RunPath
from mechbridge.mechanics.reactions import Reactions

# Below this regularity a sample is on the singular pose, where reactions have no value.
_ON_SINGULAR = 1e-7
# Below this one, an effort is the small difference of huge reactions, and is taken from both sides.
_NEAR_SINGULAR = 1e-4
# How far to each side, over the interpolant's radius, and the weights of the middle to 6th order.
_ASIDE = 0.05
_WEIGHTS = (0.75, -0.3, 0.05)


def regularity(solver: PositionSolver, trajectory: Trajectory, count: int) -> Array:
    """That of the least regular group, at each sample."""
    least = np.empty(count)
    for batch in batches(solver, count):
        least[batch] = trajectory.part(batch).regularity()
    return least


def singular_samples(
    run: RunPath, t: Array, trajectory: Trajectory, limit: float = _ON_SINGULAR
) -> Any:
    if not run.path.interpolants:
        return np.empty(0, int)
    covered = np.flatnonzero(run.path.interpolant_at(run.tau(t)) >= 0)
    return covered[regularity(run.solver, trajectory.part(covered), covered.size) < limit]


def reactions(
    run: RunPath, t: Array, trajectory: Trajectory, static: bool, singular: Any
) -> Reactions:
    """`singular` indexes the samples on a singular pose."""
    if not t.size:
        # It locked before its first sample.
        return Reactions(efforts=defaultdict(t.copy))
    whole = Reactions()
    with np.errstate(all="ignore"):
        for batch in batches(run.solver, t.size):
            part = trajectory.part(batch)
            _store(whole, part.balance(part.unbalanced(t[batch], static)), batch, t.size)
        for values in (*whole.forces.values(), *whole.moments.values(), *whole.efforts.values()):
            values[singular] *= np.nan
        near = singular_samples(run, t, trajectory, _NEAR_SINGULAR)
        if near.size:
            _mend_efforts(run, t, trajectory, static, near, whole.efforts)
    return whole


def _store(whole: Reactions, part: Reactions, batch: slice, count: int) -> None:
    for name in ("forces", "moments", "efforts"):
        stored = getattr(whole, name)
        for key, values in getattr(part, name).items():
            if key not in stored:
                stored[key] = room_for((count,), values)
            stored[key][batch] = values


def _mend_efforts(
    run: RunPath,
    t: Array,
    trajectory: Trajectory,
    static: bool,
    near: Any,
    efforts: dict[str, Reals],
) -> None:
    """Balance each sample's own loads at poses to both sides of it, and interpolate."""
    model, indices = run.solver.model, run.path.interpolant_at(run.tau(t[near]))
    for index in np.unique(indices):
        interpolant, samples = run.path.interpolants[index], near[indices == index]
        part, tau = trajectory.part(samples), run.tau(t[samples])
        loads, sides = part.unbalanced(t[samples], static), {}
        for k in (-3, -2, -1, 1, 2, 3):
            aside = interpolant.solution(tau + k * _ASIDE * interpolant.radius)
            sides[k] = aside.trajectory().balance(loads).efforts
        for name, values in efforts.items():
            pairs = [(sides[k][name], sides[-k][name]) for k in (1, 2, 3)]
            middle = sum(w * (a + b) for w, (a, b) in zip(_WEIGHTS, pairs, strict=True))
            # An effort that truly has a pole there changes more across the shorter span.
            short, long = (np.abs(a - b) for a, b in (pairs[0], pairs[2]))
            noise = 1e-6 * part.size_of(loads) / model.scale_of(model.drivers[name].quantity)
            values[samples] = np.where(short > 2 * long + noise, values[samples], middle)
