"""What one unit of the force in a gear, a rack, a belt, a coupler or a cam does to its bodies."""

import math
from collections.abc import Iterator

from mechbridge.arrays import cross
from mechbridge.geometry.measures import Measurement
from mechbridge.geometry.motion import Motions
from mechbridge.geometry.sums import actions_along
from mechbridge.model.parts import Joint


def unit_effects(
    joint: Joint, motions: Motions, sense: float
) -> Iterator[tuple[str, complex, complex, float]]:
    """Each body with a force, its place and a couple. `sense` tells the flank, or the strand."""
    (row,) = joint.rows
    actions = list(actions_along(row.measure, 1.0, motions))
    if row.separation:
        parting = math.copysign(1, sense) * row.separation.ratio
        actions += actions_along(row.separation.measure, parting, motions)
    # What the terms do to a carrier adds up to nothing.
    for body in [at.body for at in reversed(joint.markers)] or row.bodies:
        force = complex(sum(each.force for each in actions if each.body == body))
        moment = float(sum(each.moment for each in actions if each.body == body))
        centre = complex(motions[body].position)
        if not force:
            yield body, force, centre, moment
            continue
        near = centre if (touching := _touching(joint, motions)) is None else touching
        missing = moment - cross(near - centre, force)
        if joint.markers:
            yield body, force, near - 1j * force * missing / abs(force) ** 2, 0.0
        else:
            yield body, force, near, missing


def _touching(joint: Joint, motions: Motions) -> complex | None:
    """The pitch point, or a cam's point of contact."""
    if cam := joint.contact:
        origin = motions[cam.tail.body].position_at(cam.tail.arm)
        return complex(origin + Measurement.of(cam, motions).contact.point)
    if not joint.gearing or joint.type == "belt":
        return None
    wheel = joint.gearing.wheels[0]
    tangent = motions[wheel.seat.body].turn * joint.gearing.tangent
    centre = motions[wheel.centre.body].position_at(wheel.centre.arm)
    return complex(centre - 1j * tangent * wheel.radius)
