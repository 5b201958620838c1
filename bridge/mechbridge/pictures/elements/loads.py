"""Stops and ropes, friction, and applied forces."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from mechbridge.arrays import SPACE_AXES, Vector, Vectors, dot, largest, rotor
from mechbridge.geometry.measures import Component, Displacement, Distance, Marker, Measure, Twist
from mechbridge.geometry.rotation import normals
from mechbridge.model import Model
from mechbridge.model.laws import Applied, Friction
from mechbridge.model.parts import ForceElement, Stop
from mechbridge.pictures import style
from mechbridge.pictures.elements.pieces import CIRCLE, Band, Plane, Poses, Tie, covering, strip
from mechbridge.pictures.shapes import BLOCK_LENGTH, Layer

# In units: a thin line, and the arrow of the greatest force.
_THREAD, _ARROW = 0.12, 16.0
_ROPE_PIECES = 12


def load_pieces(poses: Poses) -> Iterator[Band | Tie]:
    for stop in poses.model.stops:
        for side, limit in ((-1, stop.low), (1, stop.high)):
            if math.isfinite(limit):
                yield from _stop(poses, stop, side, limit)
    for element in poses.model.force_elements:
        if isinstance(element.law, Friction):
            yield from _friction(poses, element.measure, element.law)
    yield from _arrows(poses)


def _stop(poses: Poses, stop: Stop, side: int, limit: float) -> Iterator[Band | Tie]:
    measure = stop.measure
    if not isinstance(measure, Component | Displacement | Distance):
        yield from _peg(poses, measure, side, limit)
        return
    travel = poses.measured(measure).value
    # One that is far out of reach would shrink the mechanism to a dot.
    if np.abs(travel - limit).min() > max(2 * poses.model.size, np.ptp(travel)):
        return
    if isinstance(measure, Distance):
        yield from _rope(poses, measure, limit) if side > 0 else _strut(poses, measure, limit)
        return
    unit, plane = poses.unit, Plane(measure.tail, measure.direction, _square(measure.direction))
    course, depths = poses.within(plane, poses.follow(measure.tip))
    face, half = limit, 9 * unit
    if isinstance(measure, Displacement):
        face, half = limit + side * BLOCK_LENGTH * unit, 2 * unit
        rail, thin = (side * (side * travel).max(), face), poses.thickness(_THREAD)
        yield strip(plane, rail, thin, thin, Layer.WHEEL, style.GREY)
    wall, width = (face, face + side * 1.1 * unit), covering(course.imag, half)
    yield strip(plane, wall, width, covering(depths, half), Layer.WHEEL, style.STOP)


def _peg(poses: Poses, angle: Measure, side: int, limit: float) -> Iterator[Tie]:
    """Where the body's longest arm comes to lie at that angle."""
    unit, (pivot, axis) = poses.unit, _hinge(poses.model, angle)
    body = poses.model.bodies[pivot.body]
    arms = [body.marker(point).arm - pivot.arm for point in body.points]
    if poses.model.spatial:
        arms = [*(arm - axis * dot(axis, arm) for arm in arms), 1e-3 * unit * _square(axis)]
    arm = max([*arms, 1e-4 * unit * poses.model.axes["x"]], key=abs)
    plane, reach = Plane.along(pivot, arm / abs(arm), axis), max(0.45 * abs(arm), 5 * unit)
    centre = poses.follow(pivot)
    foot, head = (
        centre + poses.turned(angle.tail.body, plane.vector(rotor(limit) * place))
        for place in (complex(reach + x * unit, 1.8 * side * unit) for x in (-1.5, 1.5))
    )
    yield Tie(centre, foot, _THREAD * unit, style.STOP)
    yield Tie(foot, head, 0.8 * unit, style.STOP)


def _rope(poses: Poses, ends: Distance, length: float) -> Iterator[Tie]:
    """When slack, it sags as a parabola of nearly its length."""
    model, tail, tip = poses.model, poses.follow(ends.tail), poses.follow(ends.tip)
    down = model.run.gravity or -model.axes["z" if model.spatial else "y"]
    sag = down / abs(down) * np.sqrt(3 / 16 * (length**2 - abs(tip - tail) ** 2).clip(min=0))
    parts = np.linspace(0, 1, _ROPE_PIECES + 1).tolist()
    for piece in pairwise(tail + (tip - tail) * x + sag * (4 * x * (1 - x)) for x in parts):
        yield Tie(*piece, 0.25 * poses.unit, style.STOP)


def _strut(poses: Poses, ends: Distance, length: float) -> Iterator[Tie]:
    """A buffer of the least length, which aims at the second point."""
    tail, way = poses.follow(ends.tail), poses.measured(ends).gradient.force
    neck = tail + way * max(length - 1.5 * poses.unit, 0)
    yield Tie(tail, neck, 0.3 * poses.unit, style.STOP)
    yield Tie(neck, tail + way * length, 1.3 * poses.unit, style.STOP)


def _friction(poses: Poses, measure: Measure, law: Friction) -> Iterator[Band | Tie]:
    """A lining: around a pin, or on both sides of a slider."""
    unit = poses.unit
    if isinstance(measure, Displacement):
        half = law.length / 2 or BLOCK_LENGTH * unit
        along = poses.turned(measure.tail.body, measure.direction * half)
        across = poses.turned(measure.tail.body, _square(measure.direction) * (2.1 * unit))
        for middle in (poses.follow(measure.tip) + across * side for side in (-1, 1)):
            yield Tie(middle - along, middle + along, 0.35 * unit, style.LINING)
        return
    pivot, axis = _hinge(poses.model, measure, law.joint)
    plane = Plane.along(pivot, _square(axis) if poses.model.spatial else 1 + 0j, axis)
    rim = unit * CIRCLE[::4] * (2.1 if poses.model.spatial else 1.2)
    yield Band(plane, rim, 1.4 * rim, poses.thickness(0.6), Layer.MARK, style.LINING)


def _arrows(poses: Poses) -> Iterator[Tie]:
    """From their points. Their lengths are in proportion to their sizes."""
    pushes = [(own[0].measure.tip, _force(poses, own)) for own in poses.model.loads.values()]
    greatest = max((largest(force) for _, force in pushes if force is not None), default=0.0)
    for at, force in pushes:
        if force is not None and largest(force) > 0:
            tail, arrow = poses.follow(at), force * (_ARROW * poses.unit / greatest)
            neck = tail + arrow * (1 - 3 * poses.unit / np.maximum(abs(arrow), 3 * poses.unit))
            yield Tie(tail, neck, 0.25 * poses.unit, style.FORCE)
            yield Tie(neck, tail + arrow, poses.unit, style.FORCE, pointed=True)


def _force(poses: Poses, load: tuple[ForceElement, ...]) -> Vectors | None:
    """In world axes, if it is an applied force and the results hold it."""
    total = 0
    for each in load:
        name, measure = f"{each.load}.f{each.component}", each.measure
        is_force = isinstance(each.law, Applied) and name in poses.results
        if not (is_force and isinstance(measure, Component | Displacement)):
            return None
        size = np.nan_to_num(poses.results[name][poses.samples], posinf=0, neginf=0)
        total += poses.turned(measure.tail.body, measure.direction) * size
    return total


def _hinge(model: Model, angle: Measure, pin: str = "") -> tuple[Marker, Vector]:
    """The point of an angle's second body about which it turns, and the axis."""
    if isinstance(angle, Twist):
        return angle.tip, angle.second
    other, body = (model.bodies[name] for name in angle.bodies)
    shared = pin or next((point for point in body.points if point in other.points), "")
    return body.marker(shared) if shared else Marker(body.name), SPACE_AXES["z"]


def _square(direction: Vectors) -> Vectors:
    return normals(direction)[0] if type(direction) is Vector else 1j * direction
