"""Chrono's torques and shafts keep to one axis, but a free joint's two may swing apart."""

from collections.abc import Iterator

from mechbridge.arrays import Vector, cross
from mechbridge.errors import InputError, Problem
from mechbridge.geometry.measures import Measure, Twist
from mechbridge.geometry.sums import terms_of
from mechbridge.model import Model
from mechbridge.model.carriers import joined
from mechbridge.model.laws import sensors_in

_ANY_AXIS = ("fixed", "prismatic", "orientation")


def require_common_axes(model: Model, *, of_drivers: bool = False) -> None:
    """A motor holds a swinging angle, but with a wrong rate, which a script cannot bear."""
    problems = [
        Problem(
            f"in Chrono it can act on {angle.joint} only if joints keep that axis common to "
            f'{" and ".join(angle.bodies)}. If it stays so, add a "parallel" joint.',
            model.source,
            key=key,
        )
        for key, angle in swinging_angles(model, of_drivers=of_drivers)
    ]
    if problems:
        raise InputError(*dict.fromkeys(problems))


def swinging_angles(model: Model, *, of_drivers: bool = False) -> list[tuple[str, Twist]]:
    """Those that are loaded, limited, coupled or followed in their rate, each with its key."""
    return [
        (key, angle)
        for key, angle in _uses(model, of_drivers)
        if isinstance(angle, Twist) and angle.joint in model.joints
        if model.joints[angle.joint].type == "free"
        and angle.tip.body not in _sharing(model, angle.tail.body, angle.first)
    ]


def _uses(model: Model, of_drivers: bool) -> Iterator[tuple[str, Measure]]:
    for element in model.force_elements:
        rates = (sensor.measure for sensor in sensors_in(element.law) if sensor.order)
        yield from ((f"loads.{element.load}", each) for each in (element.measure, *rates))
    yield from ((f"loads.{stop.name}", stop.measure) for stop in model.stops)
    for joint in (each for each in model.joints.values() if each.type == "coupler"):
        yield from ((f"joints.{joint.name}", x) for _, x in terms_of(joint.rows[0].measure))
    yield from ((f"drivers.{x.name}", x.measure) for x in model.drivers.values() if of_drivers)


def _sharing(model: Model, body: str, axis: Vector) -> set[str]:
    """The bodies that joints let turn against this one only about the axis."""
    pairs = [
        {end.body for end in joint.markers}
        for joint in model.joints.values()
        if joint.type in _ANY_AXIS
        or (joint.rows and "angle" in joint.coordinates and abs(cross(joint.axes[2], axis)) < 1e-9)
    ]
    return joined(body, pairs)
