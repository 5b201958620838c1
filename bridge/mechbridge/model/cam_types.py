"""The cam joint, in the plane and in space: one row, which keeps a follower on a profile."""

import math
from collections.abc import Iterator

from mechbridge.arrays import SPACE_AXES, Vector, Vectors, cross, dot, rotor
from mechbridge.geometry.measures import (
    CamContact,
    FaceContact,
    Marker,
    Measure,
    PointContact,
    RelativeAngle,
)
from mechbridge.geometry.motion import GROUND
from mechbridge.model.cam_checks import require_followable
from mechbridge.model.cam_curves import read_curve
from mechbridge.model.cam_synthesis import Layout, profile_for_lift
from mechbridge.model.carriers import places_of, wheel_axes
from mechbridge.model.entry import Abandoned, Entry
from mechbridge.model.keys import Keys
from mechbridge.model.parts import Joint, Row, markers_by_point
from mechbridge.model.read_axes import ROUNDED, read_axis, require_square
from mechbridge.model.references import Parts
from mechbridge.model.sliding_lines import read_along
from mechbridge.units import Quantity

CAM_KEYS = Keys(
    {"between": "markers"},
    {
        "roller": "amount",
        "face": "along_or_axis",
        "groove": "flag",
        "restitution": "amount",
        "range": "range",
        "open": "flag",
        "base": "amount",
        "clockwise": "flag",
        "axis": "axis",
        "x_axis": "axis",
    },
    {"radius": "number", "profile": "profile", "lift": "lift"},
)
# Each key, with those beside which it has no meaning, and why.
_CLASHES = {
    ("face",): (("roller",), "a follower has a roller or a flat face"),
    ("lift",): (("range", "open"), "a lift law goes once round"),
    ("radius", "profile"): (("base", "clockwise"), "that is for a lift law"),
}


def cam(entry: Entry, parts: Parts) -> Joint:
    key = _source(entry)
    origin, tip = parts.between(entry)
    if origin.point == tip.point:
        entry.abandon("between", f"both are at {tip.point}. Name the follower's own point.")
    (axis,) = wheel_axes(entry, parts, (origin,))
    u, v = _plane(entry, parts, origin, axis)
    roller, restitution = entry.amount("roller", Quantity.LENGTH), entry.amount("restitution", 1.0)
    if restitution > 1:
        entry.abandon("restitution", f"is {restitution:g}, but must be from 0 to 1.")
    normal = _face(entry, parts, tip, axis) if "face" in entry else None
    if math.isnan(roller + restitution + parts.size + abs(normal or 0)):
        raise Abandoned
    seats = places_of(parts, origin, axis, spatial=entry.reading.spatial)
    carriers = [body for body in seats if body != origin.body]
    guide, layout = _guide(parts, tip, carriers, axis), None
    if guide and {*guide.bodies} - {tip.body} <= {*carriers}:
        layout = Layout.of(parts, seats, tip, guide, (u, v), normal)
        _require_face_across(entry, layout, tip.body)
    if key == "lift":
        if layout is None:
            entry.abandon(
                "lift",
                f"a lift law needs {tip.body} to slide or swing in the cam's plane, on the body in "
                f"which {origin.body} turns. Give it one prismatic joint or one hinge there, or "
                "give the profile itself.",
            )
        profile, side = profile_for_lift(entry, layout, roller), layout.side
    else:
        profile = read_curve(entry, key)
        side = (
            1.0 if normal is None else _side(parts, FaceContact(origin, tip, profile, u, v, normal))
        )
    contact: CamContact = PointContact(origin, tip, profile, u, v)
    if normal is not None:
        contact = FaceContact(origin, tip, profile, u, v, normal * side)
    is_held = entry.flag("groove") or not profile.closed
    _refuse_idle_keys(entry, is_slot=not profile.closed)
    require_followable(entry, key, profile, roller)
    row = Row(entry.name, "contact", contact, roller, restitution=None if is_held else restitution)
    return Joint(entry.name, "cam", (origin, tip), (row,), has_moment="face" in entry, guide=guide)


def _source(entry: Entry) -> str:
    """The key that gives the profile."""
    given = [key for key in CAM_KEYS.one_of if key in entry]
    if len(given) != 1:
        entry.abandon(
            None, 'give one of "radius", "profile" and "lift", as in radius = "5 + cos(s)".'
        )
    for keys, (others, reason) in _CLASHES.items():
        for key, other in ((a, b) for a in keys for b in others if a in entry and b in entry):
            entry.abandon(other, f'does not go with "{key}": {reason}. Remove one of them.')
    for key in ("axis", "x_axis"):
        if key in entry and not entry.reading.spatial:
            entry.abandon(key, "is for a cam in space, but this model is planar. Remove it.")
    return given[0]


def _refuse_idle_keys(entry: Entry, *, is_slot: bool) -> None:
    for key in ("roller", "face", "groove", "restitution") if is_slot else ():
        if key in entry:
            message = "an open curve is the centre line of a slot, on which the point stays."
            entry.abandon(key, f"{message} Remove this, or close the curve.")
    if entry.flag("groove") and "restitution" in entry:
        entry.abandon("restitution", "a follower in a groove never lifts off. Remove this.")


def _require_face_across(entry: Entry, layout: Layout, follower: str) -> None:
    if layout.normal and layout.slide and abs(layout.climb) <= ROUNDED:
        entry.abandon(
            "face",
            f"lies along the slide of {follower}, so the cam cannot move it. Lay it across the "
            f"slide. An angle counts from the x axis of {follower}, and not from the world's.",
        )


def _plane(entry: Entry, parts: Parts, origin: Marker, axis: Vector) -> tuple[Vectors, Vectors]:
    """The profile's axes. In space too, x leads from the body's first point to its second."""
    if not entry.reading.spatial:
        return 1 + 0j, 1j
    first, *others = parts.sketches[origin.body].points.values()
    lines = [] if origin.body == GROUND else [other - first for other in others]
    if "x_axis" in entry:
        lines = [read_axis(entry, "x_axis", entry.values["x_axis"], parts.places)]
        require_square(entry, "x_axis", axis, lines[0])
    x = next(x for x in (*lines, *SPACE_AXES.values()) if abs(cross(axis, x)) > ROUNDED * abs(x))
    v = cross(axis, x).unit
    return cross(v, axis), v


def _face(entry: Entry, parts: Parts, tip: Marker, axis: Vector) -> Vectors:
    """One of its two normals, in the follower's axes."""
    if entry.reading.spatial:
        along = read_axis(entry, "face", entry.values["face"], parts.places)
        require_square(entry, "face", axis, along, " One is the cam's, and one the face's.")
        return cross(axis, along).unit
    follower = parts.sketches[tip.body]
    angle, is_drawn = read_along(entry, follower, parts, "face")
    return 1j * rotor(angle - (follower.angle or 0.0) * is_drawn)


def _side(parts: Parts, face: FaceContact) -> float:
    """1 if the normal is drawn pointing away from the cam's origin, and otherwise -1.

    For a profile that does not go round its origin, its middle counts.
    """
    places = face.profile.at(face.profile.samples)
    middle = 0j if dot(places.point, places.normal).min() > 0 else places.point.mean()
    cam, follower = (rotor(parts.sketches[body].angle or 0.0) for body in face.bodies)
    lever, normal = face.u * middle.real + face.v * middle.imag, face.normal
    if type(normal) is not Vector:
        lever, normal = cam * lever, follower * normal
    return math.copysign(1, dot(normal, parts.place(face.tip) - parts.place(face.tail) - lever))


def _guide(parts: Parts, tip: Marker, carriers: list[str], axis: Vector) -> Measure | None:
    """The slide or the hinge on which the follower moves in the cam's plane.

    Of several, it is the one on a body that carries the cam, or else the one on the ground.
    """
    found = list(_guides(parts, tip, axis))
    for body in (*carriers, GROUND, tip.body):
        if len(on_it := [each for each in found if body in each.bodies]) == 1:
            return on_it[0]
    return None


def _guides(parts: Parts, tip: Marker, axis: Vector) -> Iterator[Measure]:
    for joint in parts.joints.values():
        if tip.body not in (at.body for at in joint.markers):
            continue
        if joint.type in ("prismatic", "cylindrical", "revolute"):
            lean = abs(dot(joint.axes[-1], axis)) if joint.axes else 0.0
            if "position" in joint.coordinates and lean < ROUNDED:
                yield joint.coordinates["position"]
            elif "angle" in joint.coordinates and lean > math.cos(ROUNDED):
                yield joint.coordinates["angle"]
    for markers in markers_by_point(parts.sketches.values()).values():
        own = next((at for at in markers if at.body == tip.body), None)
        if own and own.point != tip.point and type(own.arm) is not Vector:
            yield from (RelativeAngle(other, own) for other in markers if other is not own)
