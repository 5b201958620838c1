"""Reading [bodies]: each body's shape, frame, drawn pose and mass."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mechbridge.arrays import Vectors, wrapped
from mechbridge.geometry.motion import GROUND
from mechbridge.model import keys
from mechbridge.model.entry import Entry, shown
from mechbridge.model.parts import Body, Shape
from mechbridge.units import Quantity


@dataclass
class Sketch(Shape):
    """A body while it is read. A block has no `angle` until its prismatic joint gives it one."""

    name: str
    points: dict[str, Vectors]
    angle: float | None
    # One place, in the body's frame and in the drawing.
    local_fix: complex
    drawn_fix: complex
    as_drawn: bool
    center: Vectors = 0j
    mass: float = 0.0
    inertia: Any = 0.0
    box: tuple[float, float, float] | None = None

    def place(self, local: Vectors) -> Vectors:
        """Where a point of the body's frame lies in the drawing."""
        return self.drawn_fix + cmath.rect(1, self.angle or 0.0) * (local - self.local_fix)

    def body(self) -> Body:
        return Body(
            self.name,
            self.points,
            self.center,
            self.place(self.center),
            self.angle or 0.0,
            self.mass,
            self.inertia,
            self.box,
        )


def read_body(entry: Entry, drawn: Mapping[str, complex]) -> Sketch:
    entry.allow(keys.BODY.every)
    mass, box = read_mass(entry)
    box_inertia = mass * (box[0] ** 2 + box[1] ** 2) / 12 if box else 0.0
    inertia = entry.amount("inertia", inertia_unit(entry), box_inertia)
    names, length = read_point_list(entry, drawn)
    if names is None:
        sketch = _from_coordinates(entry, drawn)
    else:
        sketch = _from_drawing(entry, names, drawn)
    if names and length is not None:
        sketch.points[names[1]] = complex(length)
        sketch.as_drawn = False
    if entry.name != GROUND:
        sketch.center = read_center(entry, sketch.points)
        sketch.mass, sketch.inertia, sketch.box = mass, inertia, box
    return sketch


def read_point_list(
    entry: Entry, drawn: Mapping[str, Vectors]
) -> tuple[list[str] | None, float | None]:
    """A body's drawn points, or None if it has a table of them; and the `length` of a pair."""
    length = entry.amount("length", Quantity.LENGTH, math.nan)
    is_bare_ground = entry.name == GROUND and "points" not in entry
    listed = [] if is_bare_ground else entry.required("points", '["A", "B"]')
    is_link = entry.name != GROUND and isinstance(listed, list) and len(listed) == 2
    if "length" in entry and not is_link:
        entry.note("length", "goes only with a moving body's list of two points. Remove it.")
    elif length == 0:
        entry.note("length", "is zero. Give the distance between the two points.")
    if isinstance(listed, Mapping):
        return None, None
    if not isinstance(listed, list):
        entry.abandon("points", f'expected a list such as ["A", "B"], not {shown(listed)}.')
    names = entry.choices("points", listed, drawn, "point")
    if len(set(names)) < len(names):
        entry.abandon("points", "lists a point twice. Name each point once.")
    if not names and entry.name != GROUND:
        entry.abandon("points", "is empty. Name at least one point.")
    return names, length if "length" in entry and is_link else None


def read_point_table(
    entry: Entry, drawn: Mapping[str, Vectors]
) -> tuple[dict[str, Vectors], list[str]]:
    """A body's points in its own frame, and those of them that place it in the drawing."""
    table = entry.table("points")
    points = {name: table.vector(name, Quantity.LENGTH) for name in table.named()}
    seen = [name for name in points if name in drawn]
    if entry.name == GROUND:
        return points, seen
    if len(seen) < min(2, max(1, len(points))):
        entry.abandon("points", "two of the body's points must be drawn. Add them to [points].")
    for places in (points, drawn) if len(points) > 1 else ():
        if all(coincide(places[name], places[seen[0]]) for name in seen):
            entry.abandon(
                "points", "its drawn points coincide, so they give no direction. Move one."
            )
    return points, seen


def coincide(a: Vectors, b: Vectors) -> bool:
    """Whether two points are too close, for their rounding, to give a direction."""
    return bool(abs(a - b) <= 1e-14 * max(abs(a), abs(b)))


def _from_drawing(entry: Entry, names: list[str], drawn: Mapping[str, complex]) -> Sketch:
    if entry.name == GROUND:
        return Sketch(GROUND, {name: drawn[name] for name in names}, 0.0, 0j, 0j, True)
    origin = drawn[names[0]]
    if len(names) == 1:
        return Sketch(entry.name, {names[0]: 0j}, None, 0j, origin, True)
    if coincide(origin, drawn[names[1]]):
        entry.abandon(
            "points",
            f"{names[0]} and {names[1]} are drawn at the same place, so they give no x axis. "
            "Move one, or list another point second.",
        )
    axis = drawn[names[1]] - origin
    unturn = axis.conjugate() / abs(axis)
    points = {name: (drawn[name] - origin) * unturn for name in names}
    points[names[1]] = complex(abs(axis))
    return Sketch(entry.name, points, wrapped(cmath.phase(axis)), 0j, origin, True)


def _from_coordinates(entry: Entry, drawn: Mapping[str, complex]) -> Sketch:
    points, seen = read_point_table(entry, drawn)
    if entry.name == GROUND:
        return Sketch(GROUND, points, 0.0, 0j, 0j, True)
    local_fix = sum(points[name] for name in seen) / len(seen)
    drawn_fix = sum(drawn[name] for name in seen) / len(seen)
    if len(points) == 1:
        return Sketch(entry.name, points, None, local_fix, drawn_fix, True)
    # The least-squares rotation of the body's points onto their drawing.
    fit = sum((drawn[n] - drawn_fix) * (points[n] - local_fix).conjugate() for n in seen)
    return Sketch(entry.name, points, wrapped(cmath.phase(fit)), local_fix, drawn_fix, False)


def read_center(entry: Entry, points: Mapping[str, Vectors], key: str = "center") -> Vectors:
    if key not in entry:
        return sum(points.values()) / len(points)
    if isinstance(name := entry.values[key], str):
        return points[entry.choice(key, name, points, "point of this body")]
    return entry.vector(key, Quantity.LENGTH)


def read_mass(entry: Entry) -> tuple[float, tuple[float, float, float] | None]:
    """With the box, if there is one."""
    metre, kilogram = entry.size(Quantity.LENGTH), entry.size(Quantity.MASS)
    mass = entry.amount("mass", kilogram)
    density = entry.amount("density", kilogram / metre**3)
    if "density" in entry and ("mass" in entry or "box" not in entry):
        entry.note("density", 'goes with "box", in place of "mass". Give one or the other.')
    if "box" not in entry:
        return mass, None
    length, height, depth = entry.numbers("box", "[length, height, depth]", Quantity.LENGTH)
    if min(length, height, depth) < 0:
        entry.note("box", "has a negative side. Give three sizes.")
    return mass or density * length * height * depth, (length, height, depth)


def inertia_unit(entry: Entry) -> float:
    return entry.size(Quantity.MASS) * entry.size(Quantity.LENGTH) ** 2
