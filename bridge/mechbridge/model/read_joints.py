"""Reading [joints], and adding the joints that shared points stand for."""

from collections.abc import Iterable, Iterator

from mechbridge.arrays import PLANE_AXES, SPACE_AXES
from mechbridge.geometry.measures import Component, Displacement, Marker
from mechbridge.model.coupling_types import COUPLING_TYPES
from mechbridge.model.entry import Entry
from mechbridge.model.joint_types import JOINT_TYPES
from mechbridge.model.parts import PIN, ForceElement, Joint, Row, markers_by_point
from mechbridge.model.references import Parts
from mechbridge.model.sliding_lines import read_lines
from mechbridge.model.spatial_joint_types import SPATIAL_JOINT_TYPES

_OTHER_NAMES = {
    "ball": "spherical",
    "hinge": "revolute",
    "pin": "revolute",
    "translational": "prismatic",
    "slider": "prismatic",
    "hooke": "universal",
    "cardan": "universal",
    "cv": "constant_velocity",
    "convel": "constant_velocity",
    "weld": "fixed",
    "inline": "slot",
    "inplane": "point_in_plane",
}


def read_joints(section: Entry, parts: Parts) -> dict[str, Joint]:
    parts.lines = {} if section.reading.spatial else read_lines(section, parts)
    read = section.each(lambda entry: None if _is_coupling(entry) else _read_joint(entry, parts))
    parts.joints = {name: joint for name, joint in read.items() if joint}
    if len(parts.joints) == len(read):
        return dict(parts.joints)
    # A bearing that could not be read would make a second mistake of its wheel.
    later = [name for name in read if not read[name]] * (len(read) == len(section.values))
    couplings = Entry(section.reading, section.path, {name: section.values[name] for name in later})
    coupled = couplings.each(lambda entry: COUPLING_TYPES.reader(entry, "joint")(entry, parts))
    return {name: joint for name in read if (joint := read[name] or coupled.get(name))}


def pins(parts: Parts, elements: Iterable[ForceElement], spatial: bool) -> dict[str, Joint]:
    """Bodies that share a point are pinned there, unless a joint or a bushing stands at it."""
    joined = [joint.markers for joint in parts.joints.values()]
    joined += [(m.tail, m.tip) for x in elements if isinstance(m := x.measure, Displacement)]
    return {markers[0].point: _pin(markers, spatial) for markers in _unjoined(parts, joined)}


def _is_coupling(entry: Entry) -> bool:
    return entry.values.get("type") in list(COUPLING_TYPES.keys)


def _read_joint(entry: Entry, parts: Parts) -> Joint:
    kind = entry.values.get("type")
    if entry.reading.spatial:
        if isinstance(kind, str) and (meant := _OTHER_NAMES.get(kind.casefold())):
            entry.abandon("type", f'no joint type named "{kind}". Did you mean "{meant}"?')
        return SPATIAL_JOINT_TYPES.reader(entry, "joint", COUPLING_TYPES.keys)(entry, parts)
    if kind in list(SPATIAL_JOINT_TYPES.keys) and kind not in JOINT_TYPES.keys:
        others = ", ".join([*JOINT_TYPES.keys, *COUPLING_TYPES.keys])
        entry.abandon(
            "type",
            f"a {kind} joint needs points with three coordinates. In the plane, bodies that share "
            f"a point are pinned there, and the other joints are: {others}.",
        )
    return JOINT_TYPES.reader(entry, "joint", COUPLING_TYPES.keys)(entry, parts)


def _unjoined(parts: Parts, joined: Iterable[tuple[Marker, ...]]) -> Iterator[tuple[Marker, ...]]:
    """At each shared point, the first of every set of bodies that are `joined` there."""
    standing: dict[str, list[tuple[Marker, ...]]] = {}
    for ends in joined:
        if len({end.point for end in ends}) == 1:
            standing.setdefault(ends[0].point, []).append(ends)
    for point, markers in markers_by_point(parts.sketches.values()).items():
        if point in standing:
            first, bodies = list(range(len(markers))), [at.body for at in markers]
            for ends in standing[point]:
                early, late = sorted(first[bodies.index(end.body)] for end in ends)
                first = [early if i == late else i for i in first]
            markers = tuple(markers[i] for i in sorted(set(first)))
        if markers[1:]:
            yield markers


def _pin(markers: tuple[Marker, ...], spatial: bool) -> Joint:
    """A revolute joint, or in space a ball, between the first body and each of the others."""
    # What two balls on one hinge line hold twice is fixed in the bodies, and not in the world.
    along, axes = (Displacement, SPACE_AXES) if spatial else (Component, PLANE_AXES)
    name = markers[0].point
    rows = tuple(
        Row(name, axis, along(markers[0], other, direction))
        for other in markers[1:]
        for axis, direction in axes.items()
    )
    return Joint(name, PIN, markers, rows, has_moment=False)
