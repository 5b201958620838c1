"""The reactions and efforts over a driven run, and the samples at which they have no value."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from mechbridge.arrays import Array, Reals, room_for
from mechbridge.engines.native.kinematics.position_solver import PositionSolver, Trajectory
from mechbridge.engines.native.kinematics.refinement import batches
from mechbridge.engines.native.kinematics.run_path import RunPath
from mechbridge.mechanics.friction import balanced_sizes, friction_size, frictions
from mechbridge.mechanics.reactions import Reactions
from mechbridge.mechanics.resistance import sense
from mechbridge.model import Model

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
            found = friction_efforts(run.solver.model, t[batch], part, static)[0]
            balanced = part.balance(part.unbalanced(t[batch], static, found))
            _store(whole, replace(balanced, loads=found), batch, t.size)
        for values in (each for kind in vars(whole).values() for each in kind.values()):
            values[singular] *= np.nan
        near = singular_samples(run, t, trajectory, _NEAR_SINGULAR)
        # Friction grows with the reactions there, and the efforts with it.
        if near.size and not whole.loads:
            _mend_efforts(run, t, trajectory, static, near, whole.efforts)
    return whole


def friction_efforts(
    model: Model, t: Array, trajectory: Trajectory, static: bool
) -> tuple[dict[str, Reals], Any]:
    """Each friction's, by name; and the samples at which they jam, and are NaN."""
    if not (elements := frictions(model)):
        return {}, np.zeros(t.size, bool)
    motions = trajectory.centred()
    senses = [sense(model, each.measure, t, motions, static=static) for each in elements]

    def efforts(sizes: Array) -> dict[str, Reals]:
        return {x.name: -way * size for x, way, size in zip(elements, senses, sizes.T, strict=True)}

    def sizes_under(sizes: Array) -> Array:
        reactions = trajectory.balance(trajectory.unbalanced(t, static, efforts(sizes)))
        return np.column_stack([friction_size(model, x, reactions, motions) for x in elements])

    sizes, jammed = balanced_sizes(sizes_under, sizes_under(np.zeros((t.size, len(elements)))))
    return efforts(sizes), jammed


def _store(whole: Reactions, part: Reactions, batch: slice, count: int) -> None:
    for name, stored in vars(whole).items():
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
        loads, sides = part.unbalanced(t[samples], static, {}), {}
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
