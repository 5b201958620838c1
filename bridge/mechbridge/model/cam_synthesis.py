"""The profile that gives a follower its lift law.

By inversion: the cam is held, and its carrier turns backward about it. The profile is then the
envelope of the roller or of the face.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mechbridge.arrays import Array, Vectors, dot, rotor
from mechbridge.expression import TIME, Node, TimeFunction, apply, constant, substituted
from mechbridge.expression.derivative import derivative
from mechbridge.geometry.cams import Profile
from mechbridge.geometry.measures import Displacement, Marker, Measure
from mechbridge.model.cam_checks import LEAST_MARGIN, least, require_smooth
from mechbridge.model.cam_curves import EARLY
from mechbridge.model.cam_laws import read_lift
from mechbridge.model.entry import Abandoned, Entry
from mechbridge.model.read_axes import ROUNDED
from mechbridge.model.references import Parts
from mechbridge.units import Quantity

# A vector's x and y.
Trees = tuple[Node, Node]


@dataclass(frozen=True)
class Layout:
    """A follower as drawn, from the cam's origin and in the profile's axes.

    It slides along `slide`, or else it swings about `pivot`. `normal` is that of a flat face.
    """

    point: complex
    pivot: complex
    slide: complex | None
    normal: complex | None

    @classmethod
    def of(
        cls,
        parts: Parts,
        seats: Mapping[str, Marker],
        tip: Marker,
        guide: Measure,
        axes: tuple[Vectors, Vectors],
        normal: Vectors | None,
    ) -> Layout:
        """From the bodies' own dimensions, with every joint closed however it is drawn.

        `seats` is the cam's origin in each body that keeps it, the cam's own first. The
        `guide` joins the follower to one of the others.
        """
        cam = next(iter(seats))
        ends = guide.tail, guide.tip
        seat, own = ends if guide.tip.body == tip.body else ends[::-1]
        angles = {body: parts.sketches[body].angle or 0.0 for body in (cam, *guide.bodies)}
        joints = (j for j in parts.joints.values() if guide in j.coordinates.values())
        if (held := next((joint.held_angle for joint in joints), None)) is not None:
            angles[tip.body] = angles[seat.body] + (held if own is guide.tip else -held)

        def flat(vector: Vectors, body: str) -> complex:
            in_plane = complex(dot(axes[0], vector), dot(axes[1], vector))
            return complex(in_plane * rotor(angles[body] - angles[cam]))

        pivot, slide = flat(seat.arm - seats[seat.body].arm, seat.body), None
        point = pivot + flat(tip.arm - own.arm, tip.body)
        if isinstance(guide, Displacement):
            slide = flat(guide.direction, guide.tail.body)
            point += slide * parts.drawn_value(guide) * (1 if own is guide.tip else -1)
        return cls(point, pivot, slide, None if normal is None else flat(normal, tip.body))

    @property
    def height(self) -> float:
        """How far the roller's centre, or the face, is from the origin."""
        return abs(self.point if self.normal is None else dot(self.normal, self.point))

    @property
    def side(self) -> float:
        """-1 if the face's normal points toward the origin, and otherwise 1."""
        return math.copysign(1, dot(self.normal or self.point, self.point))

    @property
    def outward(self) -> complex:
        """The direction in which the height grows."""
        return complex(rotor(cmath.phase(self.normal or self.point))) * self.side

    @property
    def climb(self) -> float:
        """The height's rate as the follower slides or swings."""
        return float(dot(self.outward, self.slide or -1j * self.pivot))

    def moved(self, travel: float) -> Layout:
        if self.slide is not None:
            return replace(self, point=self.point + self.slide * travel)
        point = self.pivot + rotor(travel) * (self.point - self.pivot)
        return replace(self, point=point, normal=self.normal and self.normal * rotor(travel))

    def at_height(self, height: float) -> Layout | None:
        """Moved there by Newton's method, on the drawing's side of any dead point."""
        layout, unit = self, max(height, self.height) if self.slide else 1.0
        for _ in range(100):
            if layout.climb * self.climb <= 0:
                return None
            step = (height - layout.height) / layout.climb
            layout = layout.moved(min(max(step, -0.2 * unit), 0.2 * unit))
            if abs(step) < 1e-10 * unit:
                return layout
        return None

    def carried(self, vector: complex, travel: Node) -> Trees:
        """A vector that is fixed in the follower, once that has moved."""
        fixed = constant(vector.real), constant(vector.imag)
        return fixed if self.slide is not None else _turned(fixed, travel)

    def path(self, travel: Node) -> Trees:
        """The follower's point, once it has moved."""
        if (slide := self.slide) is not None:
            return travel * slide.real + self.point.real, travel * slide.imag + self.point.imag
        x, y = self.carried(self.point - self.pivot, travel)
        return x + self.pivot.real, y + self.pivot.imag


def profile_for_lift(entry: Entry, drawn: Layout, roller: float) -> Profile:
    """Its parameter is the carrier's angle in the cam, which is -s for an anticlockwise cam."""
    lift, knots = read_lift(entry, Quantity.ANGLE if drawn.slide is None else Quantity.LENGTH)
    if abs(drawn.climb) <= ROUNDED * abs(drawn.slide or drawn.pivot):
        message = "as drawn, the follower moves neither toward the cam's origin nor away from it."
        entry.abandon("between", f"{message} Draw it on the profile, or turn its guide.")
    if "base" in entry:
        layout = _on_base_circle(entry, drawn, roller)
    else:
        layout, lift = drawn, lift - TimeFunction(lift)(0.0)
        if layout.height <= roller:
            entry.abandon(
                "roller", "reaches the cam's origin. Draw it further out, or give a base."
            )
    sense = 1 if entry.flag("clockwise") else -1
    travel = substituted(lift, {TIME: TIME * sense}) * math.copysign(1, layout.climb)
    start, end = sorted((-EARLY * sense, (math.tau - EARLY) * sense))
    centre = layout.path(travel)
    pitch = Profile(*_turned(centre, TIME), start, end, True, tuple((knots * sense).tolist()))
    _require_rising(entry, layout, TimeFunction(travel), pitch.samples)
    if layout.normal is None:
        profile = _under_roller(entry, pitch, centre, roller)
    else:
        profile = _under_face(entry, pitch, layout, travel)
    require_smooth(entry, "lift", profile)
    return replace(profile, law=(lift, sense))


def _on_base_circle(entry: Entry, drawn: Layout, roller: float) -> Layout:
    if math.isnan(base := entry.amount("base", Quantity.LENGTH)):
        raise Abandoned
    if not base:
        entry.abandon("base", "is zero. Give the radius of the base circle.")
    if (layout := drawn.at_height(base + roller)) is None:
        message = "the follower cannot reach a base circle of this radius."
        entry.abandon("base", f"{message} Change it, or move the follower's guide.")
    return layout


def _require_rising(entry: Entry, layout: Layout, travel: TimeFunction, samples: Array) -> None:
    """Beyond a dead point the same profile would give another lift."""
    travels = travel(samples)
    for each in np.linspace(travels.min(), travels.max(), 65):
        if layout.moved(each).climb * layout.climb <= 0:
            at = _turning(entry, samples[np.abs(travels - each).argmin()])
            entry.abandon(
                "lift",
                f"at {at} it takes the follower past a dead point, where no cam can push it. "
                "Lessen the lift, check its unit, or move the follower's guide.",
            )


def _under_roller(entry: Entry, pitch: Profile, centre: Trees, roller: float) -> Profile:
    """The pitch curve, which the roller's centre follows, moved inward by the roller's radius."""
    require_smooth(entry, "lift", pitch)
    where, bend = least(lambda p: -pitch.at(p).curvature, pitch.samples)
    if 1 + bend * roller < LEAST_MARGIN:
        radius = entry.reading.units.show(-1 / bend, Quantity.LENGTH)
        entry.abandon(
            "lift",
            f"the cam is undercut at {_turning(entry, where)}: the roller's centre turns there on "
            f"a radius of {radius}, so the profile would cut itself. Use a smaller roller than "
            "that, a larger base circle, or a gentler law.",
        )
    x, y = centre
    outward = x + derivative(y), y - derivative(x)
    inset = constant(roller) / apply("sqrt", outward[0] ** 2 + outward[1] ** 2)
    x, y = _turned((x - outward[0] * inset, y - outward[1] * inset), TIME)
    return replace(pitch, x=x, y=y)


def _under_face(entry: Entry, pitch: Profile, layout: Layout, travel: Node) -> Profile:
    """A line at the distance h, whose normal turns by phi, touches at dh/dphi along itself."""
    normal, centre = layout.carried(layout.outward, travel), layout.path(travel)
    height = normal[0] * centre[0] + normal[1] * centre[1]
    turning = constant(1) if layout.slide is not None else derivative(travel) + 1
    where, rate = least(TimeFunction(turning), pitch.samples)
    if rate < LEAST_MARGIN:
        entry.abandon(
            "lift",
            f"the cam is undercut at {_turning(entry, where)}: the face swings there as fast as "
            "the cam turns. Lessen the lift, or spread it over more of the turn.",
        )
    along = derivative(height) / turning
    where, radius = least(TimeFunction(height + derivative(along) / turning), pitch.samples)
    if radius < LEAST_MARGIN * layout.height:
        show = entry.reading.units.show
        enlarged = f" to above {show(layout.height - radius, Quantity.LENGTH)}"
        entry.abandon(
            "lift",
            f"the cam is undercut at {_turning(entry, where)}: its radius of curvature there would "
            f"be {show(radius, Quantity.LENGTH)}, so the profile would cut itself. Enlarge the "
            f"base circle{enlarged * (layout.slide is not None)}, or use a gentler law.",
        )
    point = normal[0] * height - normal[1] * along, normal[1] * height + normal[0] * along
    x, y = _turned(point, TIME)
    return replace(pitch, x=x, y=y)


def _turned(vector: Trees, angle: Node) -> Trees:
    (x, y), cos, sin = vector, apply("cos", angle), apply("sin", angle)
    return x * cos - y * sin, x * sin + y * cos


def _turning(entry: Entry, parameter: float) -> str:
    return f"s = {entry.reading.units.show(round(abs(parameter), 7), Quantity.ANGLE)}"
