"""A model's rows as the edges of two graphs: joints between points, and constraints on angles."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from mechbridge.arrays import rotor
from mechbridge.geometry.measures import (
    WORLD,
    Component,
    Displacement,
    Marker,
    Measure,
    RelativeAngle,
)
from mechbridge.model import GROUND, Model, parts


@dataclass(slots=True, eq=False)
class Travel:
    """A length along a direction fixed in a body: a slide's position, or a driven point's x or y.

    Its first driver, if it has any, makes it that driver's value less `origin`.
    """

    name: str
    body: str
    direction: complex
    drawn: float
    origin: float = 0.0
    drivers: list[int] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Joint:
    """tip = tail + the travels. A pin has none. Ground points count from the drawing's middle."""

    name: str
    tail: Marker
    tip: Marker
    travels: tuple[Travel, ...] = ()
    # A driven point counts as a joint to the ground, which is free in x and y.
    is_driven_point: bool = False


@dataclass(slots=True, eq=False)
class AngleConstraint:
    """angle(second) - angle(first) = angle, or = the value of the driver with that index."""

    name: str
    first: str
    second: str
    angle: float = 0.0
    driver: int | None = None


def edges(
    model: Model, order: Mapping[str, int]
) -> tuple[list[Joint], list[AngleConstraint]] | None:
    """None if some row is not linear in x and y, so that no vector loop can hold it.

    `order` ranks the bodies. Each pin hangs on the first of its bodies to be solved.
    """
    joints, constraints = [], []
    travels: dict[Measure, Travel] = {}
    for name, joint in model.joints.items():
        if joint.type == parts.PIN:
            hub, *others = sorted(joint.markers, key=lambda marker: order[marker.body])
            joints += [Joint(name, _centred(model, hub), other) for other in others]
            continue
        if (edge := _edge(model, joint)) is None:
            return None
        joints.append(edge)
        if edge.travels:
            travels[model.slides[name]] = edge.travels[0]
        if (angle := joint.held_angle) is not None:
            constraints.append(AngleConstraint(name, edge.tail.body, edge.tip.body, angle))
    pushed: dict[Marker, Joint] = {}
    for index, driver in enumerate(model.drivers.values()):
        match driver.measure:
            case RelativeAngle() as measure:
                constraints.append(AngleConstraint(driver.name, *measure.bodies, driver=index))
            case measure if measure in travels:
                travels[measure].drivers.append(index)
            case Component(tail, at, direction) if tail == WORLD:
                if at not in pushed:
                    pushed[at] = _driven_point(model, driver.name, at)
                pushed[at].travels[(1, 1j).index(direction)].drivers.append(index)
            case _:
                return None
    return joints + list(pushed.values()), constraints


def _centred(model: Model, marker: Marker, shift: complex = 0j) -> Marker:
    origin = model.middle if marker.body == GROUND else 0j
    return Marker(marker.body, marker.point, marker.arm - origin + shift)


def _edge(model: Model, joint: parts.Joint) -> Joint | None:
    """For a joint whose two displacements are each either held, or its position."""
    if not joint.markers:
        return None
    (tail, tip), position = joint.markers, model.slides.get(joint.name)
    rows = [row for row in joint.rows if not isinstance(row.measure, RelativeAngle)]
    held = [r.value * r.measure.direction for r in rows if isinstance(r.measure, Displacement)]
    if not len(held) == len(rows) == (1 if position else 2):
        return None
    edge = Joint(joint.name, _centred(model, tail, sum(held)), _centred(model, tip))
    if position:
        drawn = model.drawn_value(position)
        edge.travels = (Travel(joint.name, tail.body, position.direction, drawn),)
    return edge


def _driven_point(model: Model, name: str, at: Marker) -> Joint:
    body, middle = model.bodies[at.body], model.middle
    drawn = body.drawn_center - middle + rotor(body.drawn_angle) * at.arm
    travels = (
        Travel(f"{at.point}.x", GROUND, 1 + 0j, drawn.real, middle.real),
        Travel(f"{at.point}.y", GROUND, 1j, drawn.imag, middle.imag),
    )
    return Joint(name, WORLD, at, travels, is_driven_point=True)
