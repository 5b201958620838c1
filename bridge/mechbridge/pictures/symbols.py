"""How each part of a mechanism is drawn. Sizes are in `unit`s: the half-width of a bar."""

import cmath
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mechbridge.arrays import Array, ComplexArray, dot, rotor
from mechbridge.geometry.measures import Displacement, Distance, Marker, RelativeAngle
from mechbridge.model import GROUND, Model
from mechbridge.model.laws import SpringDamper
from mechbridge.model.parts import PIN, Body, Joint
from mechbridge.pictures import outlines, style
from mechbridge.pictures.elements import outline_points
from mechbridge.pictures.elements.pieces import Band, Tie
from mechbridge.pictures.shapes import BLOCK_LENGTH, Layer, Mount, Shape, place_of
from mechbridge.pictures.style import Paint

_BLOCK_HEIGHT = 1.9
_THIN_LINE = Paint(style.GREY, width=0.8)
_OPEN = Paint(style.INK, style.WHITE)
_SOLID = Paint(style.INK, style.INK, width=0.3)


def length_of(body: Body) -> float:
    """The greatest distance between two of the body's points."""
    corners = outlines.hull(body.points.values())
    return max(abs(a - b) for a in corners for b in corners)


def distances(model: Model) -> list[Distance]:
    """Those that a joint, a driver, a force element or a stop acts along."""
    measures = [row.measure for row in model.rows] + [x.measure for x in model.force_elements]
    measures += [stop.measure for stop in model.stops]
    return [measure for measure in measures if isinstance(measure, Distance)]


def lower_pairs(model: Model) -> list[Joint]:
    """The joints that have a symbol. Wheels and cams are drawn by `elements`, and couplers not."""
    return [joint for joint in model.joints.values() if not joint.is_higher_pair]


@dataclass(frozen=True)
class Symbols:
    """Gives the shapes of one model, whose bodies move on `mounts`."""

    model: Model
    mounts: Mapping[str, Mount]
    unit: float

    @cached_property
    def colours(self) -> dict[str, str]:
        return style.colours_by_name(body.name for body in self.model.moving)

    def mechanism(self) -> Iterator[Shape]:
        # Long bars first, so that none hides a short one that lies along it.
        for body in sorted(self.model.moving, key=length_of, reverse=True):
            yield from self._body(body)
        for joint in lower_pairs(self.model):
            yield from self._joint(joint)
        for driver in self.model.drivers.values():
            if isinstance(length := driver.measure, Distance):
                yield from self._cylinder(length.tail, length.tip, self._metal(GROUND), _OPEN)
        for element in self.model.force_elements:
            match element.law, element.measure:
                case SpringDamper(stiffness), Distance() as length:
                    yield from self._spring(length, stiffness)
                case SpringDamper(), RelativeAngle() as angle:
                    yield from self._torsion_spring(angle)
        for markers in self.model.carriers.values():
            yield from self._point(markers)

    def local_frames(self) -> Iterator[Shape]:
        arrow = outlines.arrow(7 * self.unit)
        for body in self.model.moving:
            mount = self.mounts[body.name]
            yield Shape(Layer.MARK, mount, arrow, Paint(style.X_AXIS, width=1.4))
            yield Shape(Layer.MARK, mount, 1j * arrow, Paint(style.Y_AXIS, width=1.4))

    def trace(self, point: str, course: ComplexArray) -> Shape:
        colour = self.colours.get(self.model.carriers[point][0].body, style.GREY)
        return Shape(Layer.TRACE, self.mounts[GROUND], course, Paint(colour, width=1.0))

    def piece(self, piece: Band | Tie) -> Shape:
        if isinstance(piece, Tie):
            half, paint = piece.radius, Paint(piece.colour, piece.colour, width=0.0)
            head, bar = outlines.path(1j * half, -1j * half, 1), outlines.rectangle(0, 1, half)
            ends = Mount.between(piece.tail, piece.tip)
            return Shape(Layer.SPRING, ends, head if piece.pointed else bar, paint)
        at, edge, other = piece.plane.origin, piece.edge, np.atleast_1d(piece.other)
        is_disc = other.size == 1 and edge.size > 2
        outline = piece.plane.vector(edge if is_disc else np.append(edge, other[::-1]))
        paint = self._metal(at.body)
        if piece.colour:
            paint = Paint(piece.colour, piece.colour, width=0.3)
        elif piece.layer == Layer.WHEEL:
            paint = Paint(paint.stroke, style.translucent(paint.stroke, 0.22))
        return self._along(piece.layer, at, 0, outline, paint)

    def follow(self, marker: Marker) -> ComplexArray:
        return self.mounts[marker.body].follow(self._local(marker))

    def _local(self, marker: Marker) -> complex:
        return complex(place_of(self.model, marker))

    def _metal(self, body: str) -> Paint:
        colour = self.colours.get(body, style.GREY)
        return Paint(colour, style.tint(colour, 0.45))

    def _body(self, body: Body) -> Iterator[Shape]:
        mount, points = self.mounts[body.name], list(body.points.values())
        corners = outlines.hull([*points, body.center] if body.mass else points)
        reach = max(abs(corner - corners[0]) for corner in corners)
        if outlines.area(corners) > reach * self.unit:
            colour = self.colours[body.name]
            glass = Paint(colour, style.translucent(colour, 0.22))
            yield Shape(Layer.PLATE, mount, outlines.rounded(corners, 1.25 * self.unit), glass)
        elif reach > self.unit:
            bar = outlines.rounded(corners, self.unit)
            yield Shape(Layer.BAR, mount, bar, self._metal(body.name))
        elif not (self._slide_counts[body.name] or body.name in self._outlined):
            disc = outlines.circle(points[0], 2.4 * self.unit)
            yield Shape(Layer.SLEEVE, mount, disc, self._metal(body.name))
            spoke = outlines.path(points[0], points[0] + 2.4 * self.unit)
            yield Shape(Layer.SLEEVE, mount, spoke, Paint(self.colours[body.name]))
        if body.mass and min(abs(body.center - point) for point in points) > self.unit:
            radius = 0.7 * self.unit
            rim = Paint(style.INK, style.WHITE, width=0.6)
            yield Shape(Layer.MARK, mount, outlines.circle(body.center, radius), rim)
            yield Shape(Layer.MARK, mount, outlines.quadrants(body.center, radius), _SOLID)

    @cached_property
    def _outlined(self) -> set[str]:
        return {at.body for at in outline_points(self.model)}

    @cached_property
    def _slide_counts(self) -> Counter[str]:
        slides = self.model.slides.values()
        return Counter(end.body for slide in slides for end in (slide.tail, slide.tip))

    def _is_block(self, body: str) -> bool:
        """Whether the body is nothing but one half of one sliding joint."""
        lone = len(self.model.bodies[body].points) == 1 and self._slide_counts[body] == 1
        return lone and body != GROUND

    def _joint(self, joint: Joint) -> Iterator[Shape]:
        if joint.name in self.model.slides:
            yield from self._slide(self.model.slides[joint.name], joint.held_angle)
        elif joint.type == "rod":
            bar = outlines.rectangle(0, 1, 0.4 * self.unit)
            yield Shape(Layer.BAR, self._between(*joint.markers), bar, self._metal(GROUND))
        elif joint.type == "fixed":
            strap = outlines.rectangle(0, 1, 0.4 * self.unit)
            yield Shape(Layer.GUIDE, self._between(*joint.markers), strap, _SOLID)
            for end in joint.markers:
                square = self.unit * outlines.rectangle(-0.9, 0.9, 0.9)
                yield self._along(Layer.PIN, end, 0, square, _SOLID)
        elif joint.type != PIN:  # Pins are drawn with their points.
            yield Shape(Layer.GUIDE, self._between(*joint.markers), outlines.path(0, 1), _THIN_LINE)

    def _slide(self, slide: Displacement, held_angle: float | None) -> Iterator[Shape]:
        guide, slider, along = slide.tail, slide.tip, cmath.phase(slide.direction)
        line = rotor(self.mounts[guide.body].angle + along)
        travel = dot(line, self.follow(slider) - self.follow(guide))
        if held_angle is None:
            yield from self._slot(guide, slider, along, travel)
        elif not self._is_block(guide.body):
            yield from self._rail(guide, along, travel)
            yield self._block(slider, along - held_angle)
        elif self._is_block(slider.body) and max(travel.min(), -travel.max()) > 8 * self.unit:
            yield from self._cylinder(
                guide, slider, self._metal(guide.body), self._metal(slider.body)
            )
        else:
            yield from self._rail(slider, along - held_angle, -travel)
            yield self._block(guide, along)

    def _between(self, *ends: Marker) -> Mount:
        return Mount.between(*map(self.follow, ends))

    def _along(
        self, layer: Layer, at: Marker, angle: float, outline: ComplexArray, paint: Paint
    ) -> Shape:
        """A shape whose own origin is at a body's point, and whose x axis lies at `angle`."""
        return Shape(layer, self.mounts[at.body], self._local(at) + rotor(angle) * outline, paint)

    def _block(self, at: Marker, angle: float) -> Shape:
        block = self.unit * outlines.rectangle(-BLOCK_LENGTH, BLOCK_LENGTH, _BLOCK_HEIGHT)
        return self._along(Layer.SLEEVE, at, angle, block, self._metal(at.body))

    def _rail(self, at: Marker, angle: float, travel: Array) -> Iterator[Shape]:
        """What a block slides on: a fixed way, or a rod that a moving body carries."""
        overhang = (BLOCK_LENGTH + 1) * self.unit
        low, high = travel.min() - overhang, travel.max() + overhang
        if at.body == GROUND:
            for stroke in outlines.hatching(low, high, 1.2 * self.unit):
                way = stroke - 1j * _BLOCK_HEIGHT * self.unit
                beneath = way.conjugate() if np.cos(angle) < 0 else way
                yield self._along(Layer.GROUND, at, angle, beneath, _THIN_LINE)
        else:
            rod = outlines.rounded([min(low, 0), max(high, 0)], 0.6 * self.unit)
            yield self._along(Layer.GUIDE, at, angle, rod, self._metal(at.body))

    def _cylinder(self, base: Marker, eye: Marker, barrel: Paint, rod: Paint) -> Iterator[Shape]:
        ends = self._between(base, eye)
        yield Shape(Layer.GUIDE, ends, outlines.rectangle(0, 1, 0.55 * self.unit), rod)
        yield self._along(Layer.SLEEVE, eye, 0, outlines.circle(0, 1.3 * self.unit), rod)
        shortest = np.abs(self.follow(eye) - ends.origin).min()
        length = max(0.75 * shortest, shortest - 12 * self.unit)
        outline = outlines.rectangle(-1.6 * self.unit, length, 1.4 * self.unit)
        yield Shape(Layer.SLEEVE, Mount(ends.origin, ends.angle), outline, barrel)

    def _slot(self, guide: Marker, slider: Marker, along: float, travel: Array) -> Iterator[Shape]:
        ends = [travel.min() - self.unit, travel.max() + self.unit]
        metal = self._metal(guide.body)
        if guide.body != GROUND:
            stem = outlines.rounded([0, *ends], 0.6 * self.unit)
            yield self._along(Layer.GUIDE, guide, along, stem, metal)
        # The slot is cut through its own body's bar, so it lies in the bars' layer.
        layer = Layer.GROUND if guide.body == GROUND else Layer.BAR
        for radius, paint in ((1.7, metal), (0.85, Paint(metal.stroke, style.WHITE, width=0.8))):
            outline = outlines.rounded(ends, radius * self.unit)
            yield self._along(layer, guide, along, outline, paint)
        pin = outlines.circle(0, 0.85 * self.unit)
        yield self._along(Layer.MARK, slider, 0, pin, self._metal(slider.body))

    def _spring(self, length: Distance, stiffness: float) -> Iterator[Shape]:
        tail, tip = self.follow(length.tail), self.follow(length.tip)
        ends, width = Mount.between(tail, tip), 1.4 * self.unit
        turns = int(np.clip(np.abs(tip - tail).mean() / (3 * width), 4, 12))
        strokes = [outlines.coil(width, turns)] if stiffness else outlines.dashpot(width)
        for stroke in strokes:
            yield Shape(Layer.SPRING, ends, stroke, Paint(style.INK))

    def _torsion_spring(self, angle: RelativeAngle) -> Iterator[Shape]:
        other, body = (self.model.bodies[name] for name in angle.bodies)
        hinge = next((at for name, at in body.points.items() if name in other.points), body.center)
        spiral = outlines.spiral(hinge, 3.4 * self.unit)
        yield Shape(Layer.SPRING, self.mounts[body.name], spiral, Paint(style.INK, width=0.9))

    def _point(self, markers: tuple[Marker, ...]) -> Iterator[Shape]:
        at = markers[0]
        is_pin = len(markers) > 1 or at.point in self._far_ends
        if at.body == GROUND and not is_pin:
            cross = self.unit * outlines.path(-1, 1, 0, -1j, 1j)
            yield self._along(Layer.GROUND, at, 0, cross, Paint(style.GREY))
            return
        if at.body == GROUND:
            yield from self._pedestal(at)
        mark = outlines.circle(0, (0.62 if is_pin else 0.42) * self.unit)
        yield self._along(Layer.PIN, at, 0, mark, _OPEN if is_pin else _SOLID)

    @cached_property
    def _far_ends(self) -> dict[str, Marker]:
        """For each point from which a distance is measured, the other end."""
        pairs = [(line.tail, line.tip) for line in distances(self.model)]
        return {near.point: far for a, b in pairs for near, far in ((a, b), (b, a))}

    def _pedestal(self, at: Marker) -> Iterator[Shape]:
        angle = np.pi if self._hangs(at.point) else 0.0
        foot = self.unit * outlines.path(0, -2.1 - 3.4j, 2.1 - 3.4j)
        yield self._along(Layer.GROUND, at, angle, foot, Paint(style.GREY, style.FAINT, 0.9))
        for stroke in outlines.hatching(-3.2, 3.2, 1.1):
            yield self._along(Layer.GROUND, at, angle, self.unit * (stroke - 3.4j), _THIN_LINE)

    def _hangs(self, point: str) -> bool:
        """Whether what a fixed point holds stays mostly below it, so its support belongs above."""
        fixed, *held = self.model.carriers[point]
        courses = [self.mounts[at.body].follow(self.model.bodies[at.body].center) for at in held]
        if point in self._far_ends:
            courses.append(self.follow(self._far_ends[point]))
        leads = np.concatenate(courses) - self._local(fixed)
        return bool(np.mean(leads.imag / (np.abs(leads) + self.unit)) < -0.4)
