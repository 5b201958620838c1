"""Motions as [drivers]."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from mechbridge.arrays import dot, wrapped
from mechbridge.importers.assembly_model import Marker, Motion
from mechbridge.importers.file_functions import Functions
from mechbridge.importers.findings import Unsupported
from mechbridge.importers.flattening.body_entries import Drawing, marker_name
from mechbridge.importers.flattening.draft import Draft
from mechbridge.importers.flattening.function_entries import FunctionWriter
from mechbridge.importers.flattening.planar_layout import Layout, Spot
from mechbridge.importers.frames import ALIGNED
from mechbridge.importers.names import Names
from mechbridge.importers.terms import Term, name, number, total
from mechbridge.units import Quantity


def as_drawn(i: Marker, j: Marker, axis: int, turns: bool) -> float:
    """Adams' coordinate of I along or about an axis of J, in the drawing."""
    frame = j.frame
    if not turns:
        return float((i.frame.origin - frame.origin) @ frame.axis(axis))
    own = i.frame.axis((axis + 1) % 3)
    return math.atan2(own @ frame.axis((axis + 2) % 3), own @ frame.axis((axis + 1) % 3))


def turning_pair(drawing: Drawing, i: Marker, j: Marker) -> tuple[dict[str, str], int, Term, float]:
    """The keys that name two bodies, and the sign of I's turn from J in their angle.

    Then their drawn angle: as it is written, and in radians.
    """
    layout = drawing.layout
    body, other, sign = layout.body_of[i.part], layout.body_of[j.part], 1
    if body is layout.ground:
        body, other, sign = other, body, -1
    keys = {"body": body.name} | ({} if other is layout.ground else {"relative_to": other.name})
    angle = wrapped(drawing.angle(body) - drawing.angle(other))
    misfit = drawing.misfit(body) - drawing.misfit(other)
    return keys, sign, total(name("drawn"), number(drawing.turn(-misfit))), angle


@dataclass(frozen=True)
class _Coordinate:
    """Ours: `drawn` at the drawing, and changing by `sign` times Adams' coordinate."""

    keys: dict[str, str]
    key: str
    sign: float
    drawn: Term
    value: float


def stands_still(motion: Motion, functions: Functions) -> bool:
    with suppress(Unsupported):
        value = functions.value(functions.read(motion.function))
        return value is not None and not (motion.order and (value or motion.start_rate))
    return False


def moves_in_plane(motion: Motion, layout: Layout) -> bool:
    axis, plane = motion.direction, layout.plane
    return bool(plane.along_normal(axis)) if motion.turns else not plane.is_crossed_by(axis)


def add_driven_points(layout: Layout) -> None:
    for motion in layout.assembly.motions:
        axis = layout.plane.flat(motion.direction)
        if (
            not motion.turns
            and moves_in_plane(motion, layout)
            and not layout.slide_between(motion.i, motion.j, axis)
        ):
            layout.spot(motion.i)


def write_drivers(drawing: Drawing, writer: FunctionWriter, names: Names, draft: Draft) -> None:
    layout = drawing.layout
    for motion in layout.assembly.motions:
        with layout.assembly.findings.about(motion):
            term = writer.functions.of_time(motion.function)
            rigid = layout.body_of[motion.i.part] is layout.body_of[motion.j.part]
            if rigid or not moves_in_plane(motion, layout):
                _require_still(motion, writer.functions.value(term), layout)
                continue
            coordinate = (_angle if motion.turns else _position)(motion, drawing)
            law = _law(motion, term, coordinate, drawing, writer)
            entry = coordinate.keys | {coordinate.key: law}
            derivative = ("", "velocity ", "acceleration ")[motion.order]
            given = derivative + " ".join(motion.function.split())
            draft.add("drivers", names.take(motion.name), entry, f"in Adams: {given[:300]}")
    for joint in layout.unturning:
        keys, _, drawn, _ = turning_pair(drawing, joint.i, joint.j)
        draft.add("drivers", names.take(joint.name), keys | {"angle": drawn}, "stops the turning")


def _require_still(motion: Motion, value: float | None, layout: Layout) -> None:
    unit, reach = (1.0, 1.0) if motion.turns else (layout.assembly.scales.length, layout.size)
    drawn = as_drawn(motion.i, motion.j, motion.axis, motion.turns)
    if value is not None and not (motion.order and (value or motion.start_rate)):
        start = (drawn if motion.start is None else motion.start) if motion.order else value * unit
        if abs(wrapped(start - drawn) if motion.turns else start - drawn) < ALIGNED * reach:
            layout.assembly.findings.note(
                f"{motion.name} only holds its parts still, and needs no driver."
            )
            return
    raise Unsupported(
        f"moves {motion.i.part.name} out of the plane in which {layout.plane}, or against its "
        "joints. Only planar mechanisms can be imported."
    )


def _angle(motion: Motion, drawing: Drawing) -> _Coordinate:
    plane = drawing.layout.plane
    if not plane.along_normal(motion.i.frame.axis(motion.axis)):
        raise Unsupported(
            "its markers' axes are not parallel, so its angle is not one in the plane."
        )
    keys, sign, drawn, angle = turning_pair(drawing, motion.i, motion.j)
    sign *= plane.along_normal(motion.direction)
    return _Coordinate(keys, "angle", sign, drawn, angle)


def _position(motion: Motion, drawing: Drawing) -> _Coordinate:
    layout = drawing.layout
    axis = layout.plane.flat(motion.direction)
    if found := layout.slide_between(motion.i, motion.j, axis):
        slide, sign = found
        value = dot(slide.direction, slide.slider.place - slide.guide.place)
        return _Coordinate(
            {"joint": slide.name}, "position", sign, number(drawing.length(value)), value
        )
    if layout.body_of[motion.j.part] is layout.ground:
        spot: Spot = layout.spot(motion.i)
        for key, direction in (("x", 1), ("y", 1j)):
            if abs(axis.real if key == "y" else axis.imag) < ALIGNED:
                sign, value = float(np.sign(dot(axis, direction))), dot(spot.place, direction)
                return _Coordinate(
                    {"point": marker_name(spot)}, key, sign, number(drawing.length(value)), value
                )
    raise Unsupported(
        "moves a point along a line that is neither a joint's nor the ground's x or y. Drive a "
        "translational joint instead."
    )


def _law(
    motion: Motion, term: Term, ours: _Coordinate, drawing: Drawing, writer: FunctionWriter
) -> Any:
    scales, findings = drawing.layout.assembly.scales, drawing.layout.assembly.findings
    unit = drawing.units.size(Quantity.ANGLE if motion.turns else Quantity.LENGTH)
    rounded: Callable[[float], float] = drawing.turn if motion.turns else drawing.length
    factor = ours.sign * scales.travel(motion.turns) / scales.time**motion.order / unit
    theirs = as_drawn(motion.i, motion.j, motion.axis, motion.turns)
    start = 0.0 if not motion.order else theirs if motion.start is None else motion.start
    offset = ours.sign * (start - theirs)
    if motion.order and motion.start is None and rounded(theirs):
        findings.note(f"{motion.name} has no start value, and was taken to start as it is drawn.")
    rate = ours.sign * motion.start_rate / unit if motion.order == 2 else 0.0
    change = writer.integrated(term, motion.order, factor, rate)
    if change is None:
        if motion.turns and len(drawing.layout.body_of[motion.i.part].spots) < 2:
            raise Unsupported("turns a part with one point by a table. Add a named marker to it.")
        starts = (ours.value + offset) / unit, rate
        return writer.table(motion, term, factor, motion.order, starts)
    if ours.drawn.kind == "number":
        return total(number(rounded(ours.value + offset)), change)
    return total(ours.drawn, number(rounded(offset)), change)
