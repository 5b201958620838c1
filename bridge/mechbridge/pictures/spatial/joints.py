"""How joints, cylinders and springs are drawn. Each half has its body's colour."""

from collections.abc import Iterator

import numpy as np

from mechbridge.arrays import Array
from mechbridge.geometry.measures import (
    DirectionCosine,
    Displacement,
    Distance,
    Marker,
    QuasiAngle,
    Thread,
    Twist,
)
from mechbridge.model import GROUND
from mechbridge.model.laws import SpringDamper
from mechbridge.model.parts import PIN, Joint
from mechbridge.pictures import style
from mechbridge.pictures.spatial import solids
from mechbridge.pictures.spatial.kit import YOKE_RADIUS, Kit
from mechbridge.pictures.spatial.parts import Part, frame, spanning, unit_along
from mechbridge.pictures.symbols import distances, lower_pairs

_BALL = 1.9
_HALF_SLEEVE = 3.2
_HALF_AXIS = 9.0
_MOST_THREADS = 30


def joint_parts(kit: Kit) -> Iterator[Part]:
    for joint in lower_pairs(kit.model):
        yield from _joint(kit, joint)
    for driver in kit.model.drivers.values():
        if isinstance(length := driver.measure, Distance):
            yield from _ram(kit, length.tail, length.tip, style.GREY, style.STEEL)
    for first, *_ in kit.model.loads.values():
        match first.law, first.measure:
            case SpringDamper() as law, Distance() as length:
                yield from _spring(kit, length, law)
            case SpringDamper(), Twist() as angle:
                coil = solids.coil(4, 1.0, 0.08)
                start = kit.local(angle.tip) - 1.6 * kit.unit * angle.second.xyz
                place = spanning(start, start + 3.2 * kit.unit * angle.second.xyz, 3.4 * kit.unit)
                yield kit.on(angle.tip.body, coil, place, style.RUBBER)
            case SpringDamper(), Displacement() | QuasiAngle() as bushing:
                yield kit.ball(bushing.tip, 2.3, style.RUBBER)
                yield _tie(kit, bushing.tail, bushing.tip)
    for end in {at: None for line in distances(kit.model) for at in (line.tail, line.tip)}:
        yield kit.ball(end, _BALL - 0.2, style.STEEL)
    joined = {at.point for x in kit.model.joints.values() if x.rows for at in x.markers}
    for point, (at, *_) in kit.model.carriers.items():
        if point not in joined:
            yield kit.ball(at, 0.7 if at.body == GROUND else 1.2, style.INK)


def _joint(kit: Kit, joint: Joint) -> Iterator[Part]:
    first, second = joint.markers[:2]
    if not joint.rows:  # A free joint is no part of the machine.
        return
    if joint.name in kit.model.slides:
        yield from _slide(kit, joint)
    elif joint.type in (PIN, "spherical"):
        yield kit.ball(second, _BALL, style.STEEL)
    elif joint.type == "revolute":
        yield from _hinge(kit, joint)
    elif joint.type == "universal":
        yield from _universal(kit, joint)
    elif joint.type == "constant_velocity":
        yield kit.ball(second, 2.6)
        yield kit.along(first, joint.axes[2].xyz, (-1.2, 1.2), 3.2)
    elif joint.type == "rod":
        yield kit.stretched(kit.between(first, second), (0, 1), 0.6, style.CAST_IRON)
    elif joint.type == "fixed":
        yield kit.stretched(kit.between(first, second), (0, 1), 0.5, style.RUBBER)
        for end in joint.markers:
            yield kit.along(end, np.eye(3)[2], (-1.6, 1.6), 1.6, solids.SQUARE, style.RUBBER)
    elif joint.type in ("planar", "point_in_plane"):
        yield from _plane(kit, joint)
    else:
        # It holds only directions, so it has nothing to touch.
        yield _tie(kit, first, second)
        if joint.axes:
            axes, measure = (joint.axes[2], joint.axes[2]), joint.rows[0].measure
            if not joint.rows[1:] and isinstance(measure, DirectionCosine | Twist):
                axes = measure.first, measure.second
            for end, axis in zip(joint.markers, axes, strict=True):
                yield _axis(kit, end, axis.xyz)


def _tie(kit: Kit, tail: Marker, tip: Marker) -> Part:
    return kit.stretched(kit.between(tail, tip), (0, 1), 1, style.GREY, solids.STROKE)


def _axis(kit: Kit, at: Marker, axis: Array, size: float = 1.0) -> Part:
    half = _HALF_AXIS * size
    return kit.along(at, axis, (-half, half), solid=solids.CENTRE_LINE, colour=style.INK)


def hinge_size(kit: Kit, joint: Joint) -> float:
    """Over 1 where the hinge must be larger, to show beside a box that ends at it."""
    thickest = max(sorted(kit.model.bodies[at.body].box or (0, 0))[1] for at in joint.markers)
    return float(np.clip(thickest / kit.unit / 2.8, 1, 2.0))


def _hinge(kit: Kit, joint: Joint) -> Iterator[Part]:
    """A hub between two cheeks, on a pin."""
    (first, second), axis, size = joint.markers, joint.axes[2].xyz, hinge_size(kit, joint)
    yield kit.along(second, size * axis, (-1.3, 1.3), 2.1 * size)
    for side in (-size, size):
        yield kit.along(first, side * axis, (1.4, 2.5), 2.1 * size)
    yield kit.along(first, size * axis, (-3.1, 3.1), 0.8 * size, colour=style.STEEL)
    yield _axis(kit, first, axis, size)


def _universal(kit: Kit, joint: Joint) -> Iterator[Part]:
    """Two yokes, and the cross between them."""
    (square,) = (row.measure for row in joint.rows if isinstance(row.measure, DirectionCosine))
    radius, normal = YOKE_RADIUS * kit.unit, joint.axes[2].xyz
    for at, arm, side in zip(
        joint.markers, (square.first.xyz, square.second.xyz), (-1, 1), strict=True
    ):
        lead = kit.model.bodies[at.body].center.xyz - kit.local(at)
        lead -= (lead @ arm) * arm
        back = unit_along(lead) if np.linalg.norm(lead) > kit.unit else side * normal
        place = frame(kit.local(at), radius * arm, radius * back, radius * np.cross(arm, back))
        # A sliding block carries the cross itself.
        if not (kit.is_one_point(at.body) and at.body in kit.sliding):
            yield kit.on(at.body, solids.YOKE, place)
            for way in (-arm, arm):
                yield kit.along(at, way, (YOKE_RADIUS - 0.9, YOKE_RADIUS + 0.9), 1.25)
        yield kit.along(at, arm, (-YOKE_RADIUS - 1.3, YOKE_RADIUS + 1.3), 0.6, colour=style.STEEL)
        yield _axis(kit, at, arm)
    yield kit.ball(joint.markers[0], 1.2, style.STEEL)


def _travel(kit: Kit, guide: Marker, slider: Marker) -> Array:
    """From a point to another body's, in the first body's axes and in units, at each sample."""
    gaps = kit.follow(slider) - kit.follow(guide)
    return np.asarray(np.einsum("nji,nj->ni", kit.mounts[guide.body][:, :3, :3], gaps) / kit.unit)


def _slide(kit: Kit, joint: Joint) -> Iterator[Part]:
    """A sleeve on a rail that covers its travel; a ram, between two bodies of one point each."""
    (guide, slider), axis = joint.markers, joint.axes[2].xyz
    travel = _travel(kit, guide, slider) @ axis
    is_ram = kit.is_one_point(guide.body) and kit.is_one_point(slider.body)
    if is_ram and joint.type != "screw" and max(travel.min(), -travel.max()) > 8:
        yield from _ram(kit, guide, slider, kit.colour(guide.body), kit.colour(slider.body))
        return
    if kit.is_one_point(guide.body) and joint.type in ("prismatic", "cylindrical"):
        # A swivelling block is the sleeve, and the other body slides through it.
        guide, slider, travel = slider, guide, -travel
    low, high = min(travel.min() - _HALF_SLEEVE - 2, 0), max(travel.max() + _HALF_SLEEVE + 2, 0)
    sleeve = (-_HALF_SLEEVE, _HALF_SLEEVE)
    yield kit.along(guide, axis, (low - 4, high + 4), 1, solids.STROKE, style.INK)
    if joint.type == "prismatic":
        yield kit.along(guide, axis, (low, high), 0.65, solids.SQUARE)
        yield kit.along(slider, axis, sleeve, 2.0, solids.SQUARE)
    elif joint.type == "slot":
        yield kit.along(guide, axis, (low, high), 0.7)
        yield kit.ball(slider, 2.1)
    elif joint.type == "screw":
        (thread,) = (row.measure for row in joint.rows if isinstance(row.measure, Thread))
        turns = int(np.clip((high - low) / 1.6, 2, _MOST_THREADS))
        coil = solids.coil(turns if thread.lead > 0 else -turns, 1.2 * turns, 0.2)
        yield kit.along(guide, axis, (low, high), 1.3)
        reach = (low, low + (high - low) / (1.2 * turns))
        yield kit.along(guide, axis, reach, 1.4, coil, style.STEEL)
        yield kit.along(slider, axis, (-2, 2), 3.3, solids.HEXAGON)
    else:
        yield kit.along(guide, axis, (low, high), 0.9)
        yield kit.along(slider, axis, sleeve, 2.0)


def _plane(kit: Kit, joint: Joint) -> Iterator[Part]:
    """A puck or a ball, on a plate that covers its travel."""
    (guide, slider), (u, v, w) = joint.markers, (axis.xyz for axis in joint.axes)
    travel = np.vstack([_travel(kit, guide, slider), np.zeros(3)]) @ np.column_stack([u, v])
    middle, half = (travel.max(axis=0) + travel.min(axis=0)) / 2, np.ptp(travel, axis=0) / 2 + 6
    origin = kit.local(guide) + kit.unit * (middle[0] * u + middle[1] * v - 0.3 * w)
    place = frame(origin, *kit.unit * np.array([half[0] * u, half[1] * v, 0.3 * w]))
    yield kit.on(guide.body, solids.SQUARE, place, glass=True)
    yield kit.along(slider, w, (0, 1.2), 3.2) if joint.type == "planar" else kit.ball(slider, _BALL)
    yield _axis(kit, slider if joint.type == "planar" else guide, w)


def _ram(
    kit: Kit, base: Marker, eye: Marker, barrel: str, rod: str, girth: float = 1.0
) -> Iterator[Part]:
    shortest = np.linalg.norm(kit.follow(eye) - kit.follow(base), axis=1).min()
    reach = (min(2.5 * kit.unit, 0.1 * shortest), 0.68 * shortest)
    yield kit.stretched(kit.between(base, eye), (0, 1), 0.75 * girth, rod)
    yield kit.stretched(kit.between(base, eye, stretch=False), reach, 1.55 * girth, barrel)


def _spring(kit: Kit, length: Distance, law: SpringDamper) -> Iterator[Part]:
    """A coil if it has stiffness, about a ram if it has damping or a force of its own."""
    if law.damping or law.actuator or not law.stiffness:
        yield from _ram(kit, length.tail, length.tip, style.GREY, style.STEEL, girth=0.85)
    if law.stiffness:
        ends, radius = kit.between(length.tail, length.tip), 2.8
        usual = np.linalg.norm(ends[:, :3, 2], axis=1).mean() / (radius * kit.unit)
        height = max(1, round(0.7 * usual))
        coil = solids.coil(int(np.clip(height, 4, 12)), height, 0.15)
        yield kit.stretched(ends, (0.15, 0.15 + 0.7 / height), radius, style.SPRING, coil)
        for stem, seat in (((0, 0.15), (0.14, 0.155)), ((0.85, 1), (0.845, 0.86))):
            yield kit.stretched(ends, stem, 0.5, style.STEEL)
            yield kit.stretched(ends, seat, 1.2 * radius, style.GREY)
