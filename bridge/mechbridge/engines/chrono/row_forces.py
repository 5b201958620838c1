"""Chrono's reactions as the forces of the model's constraint rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mechbridge.arrays import Array, cross, dot
from mechbridge.engines.chrono import description as ch
from mechbridge.engines.chrono.builder import Builder
from mechbridge.engines.chrono.description import in_model
from mechbridge.engines.chrono.runtime.aims import transmitted
from mechbridge.engines.chrono.runtime.exact_system import effort, reaction
from mechbridge.geometry.measures import (
    Component,
    DirectionCosine,
    Displacement,
    RelativeAngle,
    Thread,
    Twist,
)
from mechbridge.model import Model


def row_forces(built: Builder, model: Model, turns: Mapping[str, Any], place: Any = None) -> Array:
    """What each row did to its second body in Chrono's last solve: minus its multiplier.

    The model lies in the ChFrame `place`, where its bodies have these `turns`. The rows of one link
    act at right angles to each other, so each is a projection of the link's reaction.
    """
    rows = model.rows
    forces = np.zeros(len(rows))
    for driver in built.description.drivers:
        forces[driver.rows[0]] = effort(built.drivers[driver.name])
    for joint in (each for each in built.description.joints if each.rows):
        link = built.joints[joint.name]
        if isinstance(joint, ch.Coupling):
            forces[joint.rows[0]] = transmitted(link) * joint.share
            continue
        force, torque = reaction(link)
        if place is not None:
            force, torque = map(place.TransformDirectionParentToLocal, (force, torque))
        force = in_model(model, force)
        moment = in_model(model, torque) if model.spatial else torque.z
        for i in joint.rows:
            match measure := rows[i].measure:
                case Component(_, _, direction):
                    value = dot(direction, force)
                case Displacement(tail, _, direction) | Thread(tail, _, direction):
                    value = dot(turns[tail.body] * direction, force)
                case RelativeAngle():
                    value = moment
                case Twist(tail, _, axis):
                    value = dot(turns[tail.body] * axis, moment)
                case DirectionCosine(tail, tip, first, second):
                    value = dot(cross(turns[tip.body] * second, turns[tail.body] * first), moment)
                case _:
                    value = effort(link)
            forces[i] = value if joint.first.body == measure.bodies[1] else -value
    return forces
