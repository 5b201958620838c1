"""The spatial joint types: for each, its keys, its constraint rows and its named coordinates.

A joint has axes u, v and w in its first body, of which w is its `axis`. Most types differ only in
which displacements along those they hold, and which turning about them (Haug, section 9.4).
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from mechbridge.arrays import SPACE_AXES, Vector, cross, dot
from mechbridge.geometry.measures import (
    DirectionCosine,
    Displacement,
    Marker,
    Measure,
    Thread,
    Twist,
)
from mechbridge.geometry.rotation import normals
from mechbridge.model.entry import Entry
from mechbridge.model.joint_types import JOINT_TYPES, rod
from mechbridge.model.keys import AT_OR_BETWEEN, Keys, Types
from mechbridge.model.parts import Joint, Row
from mechbridge.model.read_axes import ROUNDED, read_axis, read_axis_pair, require_square
from mechbridge.model.references import Parts
from mechbridge.units import Quantity

SPATIAL_JOINT_TYPES = Types[Callable[[Entry, Parts], Joint]]()

# What each type holds: the displacements along these axes, and the turning about these.
_HELD = {
    "revolute": ("uvw", "uv"),
    "spherical": ("uvw", ""),
    "prismatic": ("uv", "uvw"),
    "cylindrical": ("uv", "uv"),
    "slot": ("uv", ""),
    "planar": ("w", "uv"),
    "fixed": ("uvw", "uvw"),
    "point_in_plane": ("w", ""),
    "parallel": ("", "uv"),
    "orientation": ("", "uvw"),
}
_WITH_AXIS = Keys({"axis": "axis"}, one_of=AT_OR_BETWEEN)
# Where no direction is singled out, an axis serves only the reaction's channels.
_WITH_ANY_AXIS = Keys(optional={"axis": "axis"}, one_of=AT_OR_BETWEEN)
_WITH_AXES = Keys({"axes": "axes"}, one_of=AT_OR_BETWEEN)


def _needs_axis(kind: str) -> bool:
    return any(len(held) in (1, 2) for held in _HELD[kind])


def _about_one_axis(kind: str, entry: Entry, parts: Parts) -> Joint:
    (shifts, turns), ends = _HELD[kind], parts.ends(entry)
    has_axis, w = "axis" in entry or _needs_axis(kind), SPACE_AXES["z"]
    if has_axis:
        w = read_axis(entry, "axis", entry.required("axis", "[0, 0, 1]"), parts.places)
    u, v = normals(w)
    rows = _displacements(entry, parts, ends, (u, v, w), shifts, as_drawn=kind == "fixed")
    twist = Twist(*ends, w, w, u)
    turning: dict[str, Measure] = {
        "u": DirectionCosine(*ends, -v, w),
        "v": DirectionCosine(*ends, u, w),
        "w": twist,
    }
    rows += [Row(entry.name, f"about {axis}", turning[axis]) for axis in turns]
    coordinates: dict[str, Measure] = {}
    if turns == "uv":
        coordinates["angle"] = replace(twist, joint=entry.name)
    if shifts == "uv":
        coordinates["position"] = Displacement(*ends, w)
    return Joint(entry.name, kind, ends, tuple(rows), coordinates, axes=(u, v, w) * has_axis)


for _kind in _HELD:
    _keys = _WITH_AXIS if _needs_axis(_kind) else _WITH_ANY_AXIS
    SPATIAL_JOINT_TYPES.define(_kind, _keys)(partial(_about_one_axis, _kind))
SPATIAL_JOINT_TYPES.define("rod", JOINT_TYPES.keys["rod"])(rod)


@SPATIAL_JOINT_TYPES.define("screw", Keys({"axis": "axis", "pitch": "number"}, {}, AT_OR_BETWEEN))
def _screw(entry: Entry, parts: Parts) -> Joint:
    """A cylindrical joint whose second body advances by `pitch` for each right-handed turn."""
    entry.required("pitch", "0.005")
    lead = entry.number("pitch", Quantity.LENGTH) / math.tau
    if lead == 0:
        entry.abandon("pitch", 'is zero. Give the advance for one turn, or use "revolute".')
    joint = _about_one_axis("cylindrical", entry, parts)
    (first, second), (u, _, w) = joint.markers, joint.axes
    thread = Thread(first, second, w, u, lead, entry.name)
    row = Row(entry.name, "thread", thread, parts.drawn_value(thread))
    return replace(joint, type="screw", rows=(*joint.rows, row))


@SPATIAL_JOINT_TYPES.define("perpendicular", _WITH_AXES)
def _perpendicular(entry: Entry, parts: Parts) -> Joint:
    """An axis of each body stays square to the other. u is the first, and v the second as drawn."""
    ends, (first, second) = parts.ends(entry), read_axis_pair(entry, parts.places)
    pins = " They are the pins of the cross, not the shafts."
    require_square(entry, "axes", first, second, pins * (entry.values["type"] == "universal"))
    row = Row(entry.name, "square", DirectionCosine(*ends, first, second))
    w = cross(first, second).unit
    return Joint(entry.name, "perpendicular", ends, (row,), axes=(first, cross(w, first), w))


@SPATIAL_JOINT_TYPES.define("universal", _WITH_AXES)
def _universal(entry: Entry, parts: Parts) -> Joint:
    """Hooke's joint. Its `axes` are the arms of the cross."""
    return _with_ball(entry, parts, replace(_perpendicular(entry, parts), type="universal"))


@SPATIAL_JOINT_TYPES.define("no_twist", _WITH_AXES)
def _no_twist(entry: Entry, parts: Parts) -> Joint:
    """Two shafts turn alike, however they are bent. Its `axes` are the shafts'."""
    ends, (first, second) = parts.ends(entry), read_axis_pair(entry, parts.places)
    # An axis is a line, and shafts are bent by less than a right angle.
    second = second if dot(first, second) >= 0 else -second
    bend = cross(first, second)
    u = cross(first, cross(bend, first)).unit if abs(bend) > 1e-12 else normals(first)[0]
    row = Row(entry.name, "about w", Twist(*ends, first, second, u))
    return Joint(entry.name, "no_twist", ends, (row,), axes=(u, cross(first, u), first))


@SPATIAL_JOINT_TYPES.define("constant_velocity", _WITH_AXES)
def _constant_velocity(entry: Entry, parts: Parts) -> Joint:
    return _with_ball(entry, parts, replace(_no_twist(entry, parts), type="constant_velocity"))


@SPATIAL_JOINT_TYPES.define("free", Keys({"axis": "axis", "coordinate": "name"}, {}, AT_OR_BETWEEN))
def _free(entry: Entry, parts: Parts) -> Joint:
    """It holds nothing, and only names a coordinate for drivers, loads and channels."""
    ends = parts.ends(entry)
    w = read_axis(entry, "axis", entry.required("axis", "[0, 0, 1]"), parts.places)
    u, v = normals(w)
    offered: dict[str, Measure] = {
        "angle": Twist(*ends, w, w, u, entry.name),
        "position": Displacement(*ends, w),
    }
    name = entry.choice(
        "coordinate", entry.required("coordinate", '"angle"'), offered, "coordinate"
    )
    return Joint(entry.name, "free", ends, (), {name: offered[name]}, axes=(u, v, w))


def _with_ball(entry: Entry, parts: Parts, joint: Joint) -> Joint:
    first, second = joint.markers
    ball = _displacements(entry, parts, (first, second), joint.axes, "uvw")
    return replace(joint, rows=(*ball, *joint.rows))


def _displacements(
    entry: Entry,
    parts: Parts,
    ends: tuple[Marker, Marker],
    axes: tuple[Vector, ...],
    held: str,
    *,
    as_drawn: bool = False,
) -> list[Row]:
    """The rows that hold the second point at the first along some axes, or else `as_drawn`."""
    measures = {name: Displacement(*ends, axes["uvw".index(name)]) for name in held}
    drawn = {name: parts.drawn_value(measure) for name, measure in measures.items()}
    # Where lengths are given, the drawing is only a sketch.
    is_exact = all(sketch.as_drawn for sketch in parts.sketches.values())
    if is_exact and not as_drawn and (gap := math.hypot(*drawn.values())) > ROUNDED * parts.size:
        first, second = (f"{end.body}.{end.point}" for end in ends)
        place = {1: "the plane through ", 2: "the axis through ", 3: ""}[len(held)]
        remedy = "Move one of them" + (", or correct the axis." if place else ".")
        apart = entry.reading.units.show(gap, Quantity.LENGTH)
        entry.abandon(
            "between",
            f"does not fit the drawing: {second} is {apart} from {place}{first}. {remedy}",
        )
    return [Row(entry.name, f"along {x}", measures[x], drawn[x] * as_drawn) for x in held]
