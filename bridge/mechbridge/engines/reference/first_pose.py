"""Putting a mechanism together from its rough drawing, on the branch that the drawing shows."""

from dataclasses import replace

import numpy as np

from mechbridge.arrays import Array, rotor
from mechbridge.engines.reference.driven_system import DrivenSystem, Pose
from mechbridge.geometry.measures import Component, DirectionCosine, Marker
from mechbridge.mechanics.constraints import Constraints
from mechbridge.model import Model
from mechbridge.model.parts import Row

_CHANGE_ALLOWED = 0.7
_LEAST_SHARE = 2.0**-12
_TRIES = 48


def assemble_drawn(driven: DrivenSystem, values: Array) -> Pose | None:
    """The pose that the drawing stands for, if the joints close near it at these driver values.

    Newton's method can leap from a rough drawing to any branch. So the links start with the
    dimensions that they are drawn with, and take on their true ones in steps that cannot.
    """
    constraints = driven.constraints
    drawn = constraints.coordinates.drawn()
    here = driven.pose(drawn, values)
    misfit = constraints.phi(drawn, values)[constraints.joint_rows :]
    if here.singular:
        return driven.assemble(drawn, values)
    left, fraction = 1.0, 1.0
    while left and fraction >= _LEAST_SHARE:
        goal = max(left - fraction, 0.0)
        there = _assemble_blend(driven, goal, here.q, values + goal * misfit)
        if there is not None and _continues(here, there):
            here, left, fraction = there, goal, 2 * fraction
        else:
            fraction = min(fraction, left) / 2
    if left:
        # The way there passes a limit, though the true dimensions may still close just beyond it.
        there = driven.assemble(here.q, values)
        return there if there is not None and np.abs(there.q - here.q).max() < 0.5 else None
    return here


def assemble_nearest(driven: DrivenSystem, values: Array) -> Pose | None:
    """The pose nearest to the drawing, of those that the engine finds from many starts."""
    coordinates = driven.constraints.coordinates
    drawn = coordinates.drawn()
    random = np.random.default_rng(0)
    poses = []
    for spread in np.linspace(0.0, 1.5, _TRIES):
        pose = driven.assemble(drawn + spread * random.normal(size=drawn.size), values)
        if pose is not None:
            poses.append(driven.assemble(coordinates.unwound(pose.q, drawn), values) or pose)
    return min(poses, key=lambda pose: float(np.linalg.norm(pose.q - drawn)), default=None)


def _continues(here: Pose, there: Pose) -> bool:
    near = np.abs(there.q - here.q).max() < 0.5
    return bool(near) and here.size_of(there.jacobian - here.jacobian) < _CHANGE_ALLOWED


def _assemble_blend(
    driven: DrivenSystem, fraction: float, guess: Array, values: Array
) -> Pose | None:
    if not fraction:
        return driven.assemble(guess, values)
    # Redundant rows agree only at the true dimensions, so until then they are left out.
    blend, rows = Constraints(_blend(driven.constraints, fraction)), list(driven.rows(guess))
    q = driven.build(blend.model, rows).assemble(guess, values)
    if not (np.abs(q - guess).max() < 1 and np.abs(blend.phi(q, values)[rows]).max() < 1e-9):
        return None
    return driven.pose(q, values)


def _blend(constraints: Constraints, fraction: float) -> Model:
    """The model with its joints moved by `fraction` of the way to where they close as drawn."""
    model = constraints.model
    drawn = constraints.phi(constraints.coordinates.drawn())
    misfits = dict(zip(model.rows, (fraction * drawn).tolist(), strict=True))
    # An engine's pin holds its points together, so there the second point moves instead.
    shifts: dict[Marker, complex] = {}
    for row in model.rows[: constraints.joint_rows]:
        if isinstance(row.measure, Component):
            tip, shift = row.measure.tip, misfits[row] * row.measure.direction
            shifts[tip] = shifts.get(tip, 0) + shift / rotor(model.bodies[tip.body].drawn_angle)

    def blended(row: Row) -> Row:
        if isinstance(row.measure, DirectionCosine):
            return row  # An engine can only hold it at zero, which the drawing does near enough.
        if not isinstance(row.measure, Component):
            return replace(row, value=row.value + misfits[row])
        tip = replace(row.measure.tip, arm=row.measure.tip.arm - shifts[row.measure.tip])
        return replace(row, measure=replace(row.measure, tip=tip))

    joints = {n: replace(j, rows=tuple(map(blended, j.rows))) for n, j in model.joints.items()}
    return replace(model, joints=joints, force_elements=())
