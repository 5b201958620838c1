"""Resolving the names by which joints, drivers and loads refer to other parts."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from mechbridge.arrays import Vectors
from mechbridge.errors import listing
from mechbridge.expression import constant
from mechbridge.geometry.measures import (
    WORLD,
    Distance,
    Marker,
    Measure,
    RelativeAngle,
    drawn_value,
)
from mechbridge.geometry.motion import GROUND
from mechbridge.model.entry import Abandoned, Entry, shown
from mechbridge.model.laws import Sensor
from mechbridge.model.parts import Joint, Output
from mechbridge.model.read_bodies import Sketch
from mechbridge.units import Quantity


@dataclass(frozen=True)
class Line:
    """What a slider's point runs on. Both angles are in the guide's axes."""

    guide: Marker
    slider: Marker
    along: float
    slider_angle: float


@dataclass
class Parts:
    """The parts that could be made, and the names of all that were declared."""

    declared_bodies: Collection[str]
    declared_joints: Collection[str]
    drawn: Mapping[str, Vectors]
    sketches: Mapping[str, Sketch]
    lines: Mapping[str, Line] = field(default_factory=dict)
    joints: Mapping[str, Joint] = field(default_factory=dict)
    # Gives the channels that a load may name. Most models name none.
    sensors: Callable[[], Mapping[str, Sensor]] = dict
    outputs: Mapping[str, Output] = field(default_factory=dict)

    @cached_property
    def places(self) -> dict[str, Vectors]:
        """The drawing, with the points that are on no body too."""
        return {**self.drawing, **self.drawn}

    @cached_property
    def drawing(self) -> dict[str, Vectors]:
        """Each point of a body: as drawn, or else where its body's drawn pose puts it."""
        return {
            name: self.drawn[name] if name in self.drawn else sketch.place(local)
            for sketch in self.sketches.values()
            for name, local in sketch.points.items()
        }

    @cached_property
    def size(self) -> float:
        """The greatest distance across the drawing or a body, near enough; never zero."""
        clouds = [list(self.drawing.values())]
        clouds += [
            [s.center, *s.points.values()] for s in self.sketches.values() if s.name != GROUND
        ]
        size = 0.0
        for cloud in filter(None, clouds):
            middle = sum(cloud) / len(cloud)
            size = max(size, 2 * float(max(abs(place - middle) for place in cloud)))
        return size or 1.0

    def body(self, entry: Entry, key: str, name: Any) -> Sketch:
        if entry.choice(key, name, self.declared_bodies, "body") not in self.sketches:
            raise Abandoned
        return self.sketches[name]

    def angle(self, entry: Entry) -> Measure:
        """That of the entry's `joint`; or of its `body`, from its `relative_to` or the ground."""
        if "joint" in entry and ("body" in entry or "relative_to" in entry):
            entry.abandon(None, 'it acts on one angle. Give either "joint" or "body".')
        if entry.reading.spatial and "body" in entry:
            message = 'in space a body has no one angle. Name its hinge, as in joint = "pivot".'
            entry.abandon("body", message)
        if entry.reading.spatial or "joint" in entry:
            return self.coordinate(entry, "angle")
        body = self.body(entry, "body", entry.required("body", '"crank"'))
        other = self.body(entry, "relative_to", entry.values.get("relative_to", GROUND))
        if body is other:
            entry.abandon("body", f"{body.name} cannot turn relative to itself. Name another body.")
        return RelativeAngle(Marker(other.name), Marker(body.name))

    def line(self, entry: Entry) -> Line:
        if entry.name not in self.lines:
            raise Abandoned
        return self.lines[entry.name]

    def joint(self, entry: Entry) -> Joint:
        name = entry.choice(
            "joint", entry.required("joint", '"bore"'), self.declared_joints, "joint"
        )
        if name not in self.joints:
            raise Abandoned
        return self.joints[name]

    def coordinate(self, entry: Entry, coordinate: str) -> Measure:
        """Of the entry's `joint`."""
        joint = self.joint(entry)
        if coordinate not in joint.coordinates:
            kind = f"{joint.name} is a {joint.type} joint"
            entry.abandon("joint", f"{kind}, which has no {coordinate}. Name another.")
        return joint.coordinates[coordinate]

    def between(self, entry: Entry) -> tuple[Marker, Marker]:
        """The markers that `between` names, which are on two bodies."""
        ends = entry.items("between", '["body.point", "body.point"]')
        first, second = (self.marker(entry, "between", end) for end in ends)
        if first.body == second.body:
            entry.abandon("between", f"both are on {first.body}. Name two points on two bodies.")
        return first, second

    def ends(self, entry: Entry) -> tuple[Marker, Marker]:
        """Those of `between`; or the point `at`, in its two bodies, the earlier first."""
        if ("at" in entry) == ("between" in entry):
            entry.abandon(None, 'give either at = "A", or between = ["body.A", "body.B"].')
        if "between" in entry:
            return self.between(entry)
        if isinstance(point := entry.values["at"], str) and "." in point:
            entry.abandon("at", f'names only the point. Write at = "{point.partition(".")[2]}".')
        names = [sketch.name for sketch in self.carriers(entry, "at", point)]
        if len(names) < 2 and len(self.sketches) < len(self.declared_bodies):
            raise Abandoned
        if len(names) == 1:
            entry.abandon("at", f"only {names[0]} has {point}. List it in the other body too.")
        first, second, *others = (name for name in self.declared_bodies if name in names)
        if others:
            entry.abandon(
                "at",
                f"{listing(names)} share {point}. Say which two it joins, as in "
                f'between = ["{first}.{point}", "{second}.{point}"].',
            )
        return self.sketches[first].marker(point), self.sketches[second].marker(point)

    def distance(self, entry: Entry) -> Distance:
        first, second = self.between(entry)
        if first.point == second.point:
            entry.abandon("between", "its ends cannot move apart. Name two points on two bodies.")
        return Distance(first, second)

    def marker(self, entry: Entry, key: str, reference: Any = None) -> Marker:
        """The marker that "body.point" names."""
        if reference is None:
            reference = entry.required(key, '"body.point"')
        if not isinstance(reference, str) or reference.count(".") != 1:
            entry.abandon(key, f'expected "body.point", not {shown(reference)}.')
        body, point = reference.split(".")
        sketch = self.body(entry, key, body)
        entry.choice(key, point, sketch.points, f"point of {body}")
        return sketch.marker(point)

    def moving_point(self, entry: Entry) -> Marker:
        """The entry's `point`. At a pin it is in the body that is named, or the first by name."""
        point = entry.required("point", '"C"')
        if not (isinstance(point, str) and "." in point):
            point = f"{self.carriers(entry, 'point', point)[0].name}.{point}"
        at = self.marker(entry, "point", point)
        if GROUND in self.sketches and at.point in self.sketches[GROUND].points:
            entry.abandon("point", f"{at.point} is fixed in the ground. Name one that can move.")
        return at

    def carriers(self, entry: Entry, key: str, point: Any) -> list[Sketch]:
        """The bodies that have a point, by name."""
        found = [
            sketch
            for sketch in self.sketches.values()
            if isinstance(point, str) and point in sketch.points
        ]
        if not found:
            if len(self.sketches) < len(self.declared_bodies):
                raise Abandoned
            known = {name: None for sketch in self.sketches.values() for name in sketch.points}
            entry.choice(key, point, known, "point on a body")
        return sorted(found, key=lambda sketch: sketch.name)

    def place(self, marker: Marker) -> Vectors:
        """Where a point is drawn, or else where its body's drawn pose puts it."""
        sketch = self.sketches[marker.body]
        if marker.point in self.drawn and marker.body != GROUND:
            return self.drawn[marker.point]
        return sketch.place(sketch.points[marker.point] if marker.point else sketch.center)

    def drawn_value(self, measure: Measure) -> float:
        def pose_of(at: Marker) -> tuple[Vectors, float]:
            return (0, 0.0) if at == WORLD else (self.place(at), self.sketches[at.body].angle or 0)

        return drawn_value(measure, pose_of)

    def length(self, entry: Entry, key: str, distance: Distance) -> float:
        """The value that an entry gives a distance; by default the drawn one."""
        metre, drawn = entry.size(Quantity.LENGTH), self.drawn_value(distance)
        return entry.amount(key, metre, drawn, drawn=constant(drawn / metre))
