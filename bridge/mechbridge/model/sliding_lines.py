"""Reading the lines of sliding joints, which also give each one-point block its frame."""

import cmath
import math
from dataclasses import dataclass

from mechbridge.arrays import Vectors, wrapped
from mechbridge.geometry.measures import Marker
from mechbridge.model.entry import Entry
from mechbridge.model.read_bodies import Sketch, coincide
from mechbridge.model.references import Line, Parts
from mechbridge.units import Quantity


@dataclass(frozen=True)
class _Joint:
    """A joint as written. Its line is known either in the guide's axes or in the drawing's."""

    name: str
    prismatic: bool
    guide: Marker
    slider: Marker
    along: float
    along_is_drawn: bool
    angle: float | None

    def drawn_line(self, guide: Sketch) -> float | None:
        if self.along_is_drawn:
            return self.along
        return None if guide.angle is None else guide.angle + self.along


def read_lines(section: Entry, parts: Parts) -> dict[str, Line]:
    read = section.each(lambda entry: _read_joint(entry, parts))
    joints = {name: joint for name, joint in read.items() if joint}
    _orient_blocks([joints[name] for name in sorted(joints)], parts)
    return {name: _line(joint, parts) for name, joint in joints.items()}


def _read_joint(entry: Entry, parts: Parts) -> _Joint | None:
    if (kind := entry.values.get("type")) not in ("prismatic", "slot"):
        return None
    angle = entry.number("angle", Quantity.ANGLE) if "angle" in entry else None
    guide, slider = parts.marker(entry, "guide"), parts.marker(entry, "slider")
    if guide.body == slider.body:
        entry.abandon("slider", f"{guide.body} cannot slide in itself. Name another body.")
    if guide.point == slider.point:
        entry.abandon(
            "slider",
            f"{guide.body} and {slider.body} share {guide.point}, which pins them together. "
            "Give one of them a point of its own there.",
        )
    along, is_drawn = read_along(entry, parts.sketches[guide.body], parts)
    return _Joint(entry.name, kind == "prismatic", guide, slider, along, is_drawn, angle)


def read_along(entry: Entry, guide: Sketch, parts: Parts, key: str = "along") -> tuple[float, bool]:
    """A line's angle, and whether that counts in the drawing and not in the guide's axes."""
    if not isinstance(entry.required(key, '["A", "B"]'), list):
        return entry.number(key, Quantity.ANGLE), False
    ends = entry.items(key, '["from", "to"]')
    own = all(isinstance(end, str) and end in guide.points for end in ends)
    tail, tip = (guide.points[end] if own else _drawn_place(entry, key, end, parts) for end in ends)
    if coincide(tail, tip):
        entry.abandon(
            key,
            f"{ends[0]} and {ends[1]} are at the same place, so they give no direction. "
            "Name two points apart, or give an angle.",
        )
    return cmath.phase(tip - tail), not own


def _drawn_place(entry: Entry, key: str, point: str, parts: Parts) -> Vectors:
    if isinstance(point, str) and point in parts.drawn:
        return parts.drawn[point]
    carrier = parts.carriers(entry, key, point)[0]
    return carrier.place(carrier.points[point])


def _orient_blocks(joints: list[_Joint], parts: Parts) -> None:
    """Lay each block's x axis along its joint's line, preferring a joint in which it slides."""
    joints = sorted(joints, key=lambda joint: not joint.prismatic)
    rules = (_orient_slider, _orient_guide)
    while any(rule(joint, parts) for rule in rules for joint in joints):
        pass
    for sketch in parts.sketches.values():
        sketch.angle = sketch.angle or 0.0


def _orient_slider(joint: _Joint, parts: Parts) -> bool:
    slider = parts.sketches[joint.slider.body]
    if slider.angle is not None or not joint.prismatic:
        return False
    line = joint.drawn_line(parts.sketches[joint.guide.body])
    if line is not None:
        slider.angle = wrapped(line + (joint.angle or 0.0))
    return line is not None


def _orient_guide(joint: _Joint, parts: Parts) -> bool:
    guide, slider = parts.sketches[joint.guide.body], parts.sketches[joint.slider.body]
    if guide.angle is not None:
        return False
    if joint.along_is_drawn:
        guide.angle = wrapped(joint.along)
        return True
    tail, tip = parts.place(joint.guide), parts.place(joint.slider)
    if (
        joint.prismatic
        and slider.angle is not None
        and (coincide(tail, tip) or not slider.as_drawn)
    ):
        line = slider.angle - (joint.angle or 0.0)
    else:
        line = joint.along if coincide(tail, tip) else cmath.phase(tip - tail)
    guide.angle = wrapped(line - joint.along)
    return True


def _line(joint: _Joint, parts: Parts) -> Line:
    slider = parts.sketches[joint.slider.body]
    guide_angle = parts.sketches[joint.guide.body].angle or 0.0
    along = joint.along - guide_angle if joint.along_is_drawn else joint.along
    slider_angle = (slider.angle or 0.0) - guide_angle
    if joint.angle is not None or not slider.as_drawn:
        slider_angle = nearest_turn(along + (joint.angle or 0.0), slider_angle)
    return Line(joint.guide, joint.slider, along, slider_angle)


def nearest_turn(angle: float, target: float) -> float:
    """`angle`, plus the whole turns that bring it nearest to `target`. A tie adds the fewest."""
    turns = (target - angle) / math.tau
    if not math.isfinite(turns):
        return angle
    return angle + math.tau * math.copysign(math.ceil(abs(turns) - 0.5 - 1e-12), turns)
