"""Wheels' axes, and the body in which two of them are both fixed: their carrier."""

import math
from collections.abc import Iterator

from mechbridge.arrays import SPACE_AXES, Vector, Vectors, cross, dot, rotor
from mechbridge.geometry.measures import Marker
from mechbridge.model.entry import Entry
from mechbridge.model.parts import Joint, markers_by_point
from mechbridge.model.read_axes import ROUNDED, read_axis, read_axis_pair
from mechbridge.model.read_bodies import coincide
from mechbridge.model.references import Parts

_HINGES = ("revolute", "cylindrical", "screw")


def wheel_axes(entry: Entry, parts: Parts, centres: tuple[Marker, ...]) -> list[Vector]:
    """As the entry gives them, or else as the wheels' bearings do."""
    if not entry.reading.spatial:
        return [SPACE_AXES["z"]] * len(centres)
    found = [_only_axis(parts, at) for at in centres]
    if "axes" in entry:
        return list(map(_unrounded, read_axis_pair(entry, parts.places), found))
    if "axis" in entry:
        given = read_axis(entry, "axis", entry.values["axis"], parts.places)
        return [_unrounded(given, bearing) for bearing in found]
    if not (known := next(filter(None, found), None)):
        entry.abandon(None, "no hinge shows which way its wheels turn. Add axis = [0, 0, 1].")
    return [axis or known for axis in found]


def seats(
    entry: Entry, parts: Parts, centres: tuple[Marker, ...], axes: list[Vector]
) -> list[Marker]:
    """The two centres, as markers of their carrier."""
    first, second = (
        places_of(parts, at, axis, spatial=entry.reading.spatial)
        for at, axis in zip(centres, axes, strict=True)
    )
    carrier = next((body for body in parts.sketches if body in first and body in second), None)
    if carrier is None:
        names = " and ".join(at.point for at in centres)
        remedy = "hinge both wheels on" if entry.reading.spatial else "list both points in"
        entry.abandon(
            "between",
            f"no body holds the distance between the centres {names}. To keep the wheels in "
            f"mesh, {remedy} one body: the ground, an arm, or a link without mass, but no rod.",
        )
    return [first[carrier], second[carrier]]


def places_of(parts: Parts, centre: Marker, axis: Vector, *, spatial: bool) -> dict[str, Marker]:
    """A wheel's centre in each body that keeps it, the wheel first."""
    found = _in_space(parts, centre, axis) if spatial else _in_plane(parts, centre)
    return {centre.body: found[centre.body], **dict(sorted(found.items()))}


def _in_plane(parts: Parts, centre: Marker) -> dict[str, Marker]:
    """The centre in each body that is pinned or welded to the wheel so that it keeps it."""
    by_point = markers_by_point(parts.sketches.values())
    welds = [joint.markers for joint in parts.joints.values() if joint.type == "fixed"]

    def neighbours(at: Marker) -> Iterator[Marker]:
        own = parts.sketches[at.body]
        for point, local in own.points.items():
            if coincide(local, own.center + at.arm):
                yield from by_point[point]
        for here, there in (ends for weld in welds for ends in (weld, weld[::-1])):
            if here.body == at.body:
                lever = rotor(own.angle or 0.0) * (at.arm - here.arm)
                lever += parts.place(here) - parts.place(there)
                arm = there.arm + lever / rotor(parts.sketches[there.body].angle or 0.0)
                yield Marker(there.body, "", arm)

    found, pending = {centre.body: centre}, [centre]
    while pending:
        for other in neighbours(pending.pop()):
            if other.body not in found:
                found[other.body] = other
                pending.append(other)
    return found


def _in_space(parts: Parts, centre: Marker, axis: Vector) -> dict[str, Marker]:
    """The centre in each body that is hinged to the wheel on its axis, or welded to it."""
    place = parts.sketches[centre.body].center + centre.arm
    pairs = [
        {*bodies}
        for bodies, through, along in _bearings(parts)
        if not along or _is_same_line(parts, (through, along), (place, axis))
    ]
    bodies = joined(centre.body, pairs)
    return {body: Marker(body, "", place - parts.sketches[body].center) for body in bodies}


def joined(body: str, pairs: list[set[str]]) -> set[str]:
    bodies = {body}
    while joining := [pair for pair in pairs if len(pair - bodies) == 1]:
        bodies = bodies.union(*joining)
    return bodies


def _bearings(parts: Parts) -> Iterator[tuple[tuple[str, ...], Vectors, Vector | None]]:
    """Each pair of bodies that can only turn about one line, with that line. A weld has none."""
    held: dict[tuple[str, ...], list[Vectors]] = {}

    def hold(*ends: Marker) -> None:
        held.setdefault(tuple(sorted(at.body for at in ends)), []).append(parts.place(ends[-1]))

    for joint in parts.joints.values():
        bodies = tuple(at.body for at in joint.markers)
        if joint.type in (*_HINGES, "fixed"):
            yield bodies, parts.place(joint.markers[0]), _axis_of(joint)
        elif joint.type in ("spherical", "slot"):
            hold(*joint.markers)
    standing = {at.point for joint in parts.joints.values() for at in joint.markers}
    for point, (hub, *others) in markers_by_point(parts.sketches.values()).items():
        for other in others if point not in standing else ():
            hold(hub, other)
    for bodies, (first, *rest) in held.items():
        if rest and not coincide(first, rest[0]):
            yield bodies, first, (rest[0] - first).unit


def _axis_of(joint: Joint) -> Vector | None:
    return joint.axes[-1] if joint.type in _HINGES else None


def _only_axis(parts: Parts, centre: Marker) -> Vector | None:
    """That of the bearings through a wheel's centre, if they agree. It may be welded to a shaft."""
    bearings, place = list(_bearings(parts)), parts.place(centre)
    rigid = joined(centre.body, [{*bodies} for bodies, _, along in bearings if not along])
    axes = [
        along
        for bodies, through, along in bearings
        if along and rigid & {*bodies} and _is_same_line(parts, (through, along), (place, along))
    ]
    return axes[0] if axes and all(abs(cross(x, axes[0])) < ROUNDED for x in axes) else None


def _unrounded(given: Vector, bearing: Vector | None) -> Vector:
    """The bearing's own axis, if the given one is that to a few digits."""
    if bearing and abs(cross(bearing, given)) < ROUNDED:
        return bearing * math.copysign(1, dot(bearing, given))
    return given


def _is_same_line(parts: Parts, one: tuple[Vector, Vector], other: tuple[Vector, Vector]) -> bool:
    apart = abs(cross(other[0] - one[0], one[1])) / parts.size
    return bool(max(apart, abs(cross(one[1], other[1]))) < ROUNDED)
