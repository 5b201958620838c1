"""The cam joint, in the plane and in space: one row, which keeps a follower on a profile."""

import math

from mechbridge.arrays import SPACE_AXES, Vector, Vectors, cross, dot, rotor
from mechbridge.expression import TIME, apply
from mechbridge.geometry.cams import Profile
from mechbridge.geometry.measures import CamContact, FaceContact, Marker, PointContact
from mechbridge.geometry.motion import GROUND
from mechbridge.model.carriers import wheel_axes
from mechbridge.model.entry import Abandoned, Entry
from mechbridge.model.keys import Keys
from mechbridge.model.parts import Joint, Row
from mechbridge.model.read_axes import ROUNDED, read_axis
from mechbridge.model.references import Parts
from mechbridge.model.sliding_lines import read_along
from mechbridge.units import Quantity

CAM_KEYS = Keys(
    {"between": "markers", "radius": "number"},
    {
        "roller": "amount",
        "face": "along_or_axis",
        "groove": "flag",
        "restitution": "amount",
        "axis": "axis",
    },
)


def cam(entry: Entry, parts: Parts) -> Joint:
    origin, tip = parts.between(entry)
    u, v = _plane(entry, parts, origin)
    radius = entry.expression(
        "radius",
        entry.required("radius", '"0.05 + 0.01*cos(s)"'),
        s=TIME / entry.size(Quantity.ANGLE),
    ) * entry.size(Quantity.LENGTH)
    roller = entry.amount("roller", Quantity.LENGTH)
    if math.isnan(roller) or (radius.is_constant and math.isnan(radius.value)):
        raise Abandoned
    profile = Profile(radius * apply("cos", TIME), radius * apply("sin", TIME))
    contact: CamContact = PointContact(origin, tip, profile, u, v)
    if "face" in entry:
        contact = FaceContact(origin, tip, profile, u, v, _face(entry, parts, origin, tip, u, v))
    restitution = None if entry.flag("groove") else entry.amount("restitution", 1.0)
    row = Row(entry.name, "contact", contact, roller, restitution=restitution)
    return Joint(entry.name, "cam", (origin, tip), (row,), has_moment="face" in entry)


def _plane(entry: Entry, parts: Parts, origin: Marker) -> tuple[Vectors, Vectors]:
    """The profile's axes. In space too, x leads from the body's first point to its second."""
    if not entry.reading.spatial:
        return 1 + 0j, 1j
    (axis,) = wheel_axes(entry, parts, (origin,))
    first, *others = parts.sketches[origin.body].points.values()
    own = [] if origin.body == GROUND else [other - first for other in others]
    x = next(x for x in (*own, *SPACE_AXES.values()) if abs(cross(axis, x)) > ROUNDED * abs(x))
    v = cross(axis, x).unit
    return cross(v, axis), v


def _face(
    entry: Entry, parts: Parts, origin: Marker, tip: Marker, u: Vectors, v: Vectors
) -> Vectors:
    """Its normal away from the cam, in the follower's axes."""
    follower = parts.sketches[tip.body]
    if type(u) is Vector:
        along = read_axis(entry, "face", entry.values["face"], parts.places)
        normal, turn = cross(cross(u, v), along).unit, 1.0
    else:
        angle, is_drawn = read_along(entry, follower, parts, "face")
        turn = rotor(follower.angle or 0.0)
        normal = 1j * rotor(angle) / (turn if is_drawn else 1)
    return normal * math.copysign(1, dot(turn * normal, parts.place(tip) - parts.place(origin)))
