"""A model redrawn on another of its assembly branches."""

import cmath
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mechbridge.analysis.branches import SAME_PLACE, Branch, alike
from mechbridge.analysis.spatial_redrawing import Carried, Entries
from mechbridge.arrays import Vectors, components, wrapped
from mechbridge.engines.native import assemblies
from mechbridge.errors import InputError, Problem
from mechbridge.geometry.measures import Distance, Measure, Measurement, RelativeAngle, Twist
from mechbridge.model import GROUND, Model
from mechbridge.model.driver_types import motion_key
from mechbridge.model.laws import Sensor, SpringDamper, sensors_in
from mechbridge.model.model import read_model, with_entries
from mechbridge.model.parts import ForceElement
from mechbridge.units import Quantity

_UNCHANGED = 1e-12


def redrawn(model: Model, branch: Branch) -> Model:
    """The same mechanism, drawn on this branch.

    Whatever else took its value from the old drawing is given that value outright.
    """
    changes = Carried(model, branch).sections() if model.spatial else {}
    changes["points"] = dict(_points(model, branch))
    sections = {name: {**model.document[name], **new} for name, new in changes.items() if new}
    moved = read_model({**model.document, **sections}, model.source, files=model.files)
    if not model.spatial:
        moved = with_entries(moved, "joints", dict(_slides(model, moved)))
    moved = with_entries(moved, "joints", dict(_rods(model, moved)))
    for section, restored in (("drivers", _drivers), ("loads", _loads)):
        moved = with_entries(moved, section, dict(restored(model, moved, branch)))
    found = Branch.of(moved, assemblies(moved, 1)[0])
    _require_same_pairs(model, branch, moved, found)
    if not alike(model, branch, found) or _turns_a_welded_block(model, moved):
        message = (
            "its points alone do not choose that branch. "
            "Give each block a second point, to show which way round it lies."
        )
        raise InputError(Problem(message, model.source))
    _require_same_readings(model, branch, moved, found)
    return with_entries(moved, "loads", dict(_stops(model, branch, moved, found)))


def _require_same_pairs(model: Model, branch: Branch, moved: Model, found: Branch) -> None:
    """A higher pair takes its phase, and a cam perhaps its profile, from the drawing."""
    for name in (name for name, joint in model.joints.items() if joint.is_higher_pair):
        old = _pose_of(model, name, branch, model.size)
        new = _pose_of(moved, name, found, model.size)
        if any(abs(was - now) > SAME_PLACE for was, now in zip(old, new, strict=True)):
            message = (
                f"it cannot be redrawn on that branch, as that would change the phase or the shape "
                f"of {name}. Give each of its bodies a second point, and start each driver within "
                "half a turn of its drawing; or draw that branch yourself."
            )
            raise InputError(Problem(message, model.source))


def _pose_of(model: Model, name: str, branch: Branch, size: float) -> Iterator[Vectors]:
    """Vectors in world axes, in lengths of `size`, that fix a higher pair in its place."""
    joint, motions = model.joints[name], branch.motions
    for body in joint.rows[0].bodies:
        turn = motions[body].turn
        yield from (
            (turn @ model.bodies[body].orientation * x for x in model.axes.values())
            if model.spatial
            else [turn]
        )
    if joint.gearing:
        yield motions[joint.gearing.wheels[0].seat.body].turn * joint.gearing.tangent
        yield from (wheel.radius / size for wheel in joint.gearing.wheels)
    if cam := joint.contact:
        yield Measurement.of(cam, motions).gradient.force
        for z in cam.profile.jet(np.linspace(cam.profile.start, cam.profile.end, 24))[0]:
            yield motions[cam.tail.body].turn * (cam.u * z.real + cam.v * z.imag) / size


def _require_same_readings(model: Model, branch: Branch, moved: Model, found: Branch) -> None:
    """A load may follow an angle whose zero or whose whole turns the new drawing changes."""
    for was, now in zip(model.force_elements, moved.force_elements, strict=True):
        for old, new in zip(_sensors(was), _sensors(now), strict=True):
            change = branch.value(old.measure) - found.value(new.measure)
            if not old.order and abs(change) > SAME_PLACE * model.scale_of(old.quantity):
                message = (
                    f"it cannot be redrawn on that branch: the load {was.load} follows {old.name}, "
                    "which would count from another zero. Add that load to the new drawing instead."
                )
                raise InputError(Problem(message, model.source))


def _sensors(element: ForceElement) -> list[Sensor]:
    return sorted(sensors_in(element.law), key=lambda sensor: sensor.name)


def _stops(model: Model, branch: Branch, moved: Model, found: Branch) -> Entries:
    for was, now in zip(model.stops, moved.stops, strict=True):
        quantity, shift = was.measure.quantity, found.value(now.measure) - branch.value(was.measure)
        limits = {
            key: (old + shift) / model.units.size(quantity)
            for key, old, new in (("min", was.low, now.low), ("max", was.high, now.high))
            if math.isfinite(old) and abs(old + shift - new) > 1e-9 * model.scale_of(quantity)
        }
        if limits:
            yield was.name, {**model.document["loads"][was.name], **limits}


def _turns_a_welded_block(model: Model, moved: Model) -> bool:
    """A one-point body is drawn unturned, so a weld holds it anew. Whether that matters."""
    rewelded = {
        body
        for was, now in zip(model.rows, moved.rows, strict=True)
        if isinstance(was.measure, RelativeAngle) and abs(wrapped(was.value - now.value)) > 1e-9
        for body in was.bodies
    }
    measures = [x.measure for x in model.drivers.values()] + [
        x.measure for x in model.force_elements
    ]
    by_angle = {body for m in measures if isinstance(m, RelativeAngle) for body in m.bodies}
    return any(
        body.name in by_angle or body.center not in body.points.values()
        for body in model.moving
        if body.name in rewelded and len(body.points) == 1
    )


def _points(model: Model, branch: Branch) -> Entries:
    unit, noise = model.units.size(Quantity.LENGTH), 4 * model.rounding
    for point, (at, *_) in model.carriers.items():
        place = branch.motions[at.body].position_at(at.arm)
        is_drawn = point in model.document["points"] and at.body != GROUND
        if is_drawn and abs(place - model.drawing[point]) > noise:
            yield point, [float(x) / unit if abs(x) > noise else 0 for x in components(place)]


def _slides(model: Model, moved: Model) -> Entries:
    unit = model.units.size(Quantity.ANGLE)
    for name, slide in model.slides.items():
        held, now = (each.joints[name].held_angle for each in (model, moved))
        changes = slide.direction - moved.slides[name].direction, wrapped((held or 0) - (now or 0))
        if max(map(abs, changes)) > _UNCHANGED:
            along = cmath.phase(slide.direction)
            entry = {**model.document["joints"][name], "along": along / unit}
            if held is not None:
                entry["angle"] = wrapped(held - along) / unit
            yield name, entry


def _rods(model: Model, moved: Model) -> Entries:
    for was, now in zip(model.rows, moved.rows, strict=True):
        if (
            isinstance(was.measure, Distance)
            and abs(was.value - now.value) > _UNCHANGED * was.value
        ):
            length = was.value / model.units.size(Quantity.LENGTH)
            yield was.owner, {**model.document["joints"][was.owner], "length": length}


def _drivers(model: Model, moved: Model, branch: Branch) -> Entries:
    times = np.linspace(model.run.start, model.run.end, 7)
    for name, driver in model.drivers.items():
        entry, unit = model.document["drivers"][name], model.units.size(driver.quantity)
        key, least = motion_key(entry), _UNCHANGED * model.scale_of(driver.quantity)
        if abs(zero := _new_zero(driver.measure, branch)) > least:
            yield name, {**entry, key: _less(entry[key], zero / unit)}
        elif np.abs(driver.motion(times) - moved.drivers[name].motion(times)).max() > least:
            drawn = wrapped(driver.drawn) if driver.quantity is Quantity.ANGLE else driver.drawn
            yield name, {**entry, key: re.sub(r"\bdrawn\b", f"({drawn / unit!r})", entry[key])}


def _loads(model: Model, moved: Model, branch: Branch) -> Entries:
    for was, now in zip(model.force_elements, moved.force_elements, strict=True):
        # A bushing's elements are its components, and no bushing has moved.
        if isinstance(was.law, SpringDamper) and not was.component:
            quantity, free = was.measure.quantity, was.law.free - _new_zero(was.measure, branch)
            if free != vars(now.law)["free"]:
                key = "free_angle" if quantity is Quantity.ANGLE else "free_length"
                entry = model.document["loads"][was.load]
                yield was.load, {**entry, key: free / model.units.size(quantity)}


def _new_zero(measure: Measure, branch: Branch) -> float:
    """A joint's angle in space counts from the drawing."""
    return branch.angles[measure.joint] if isinstance(measure, Twist) else 0.0


def _less(function: Any, amount: float) -> Any:
    """A function of time as a file gives it, less a constant."""
    if isinstance(function, Mapping):
        return {**function, "values": [_less(each, amount) for each in function["values"]]}
    return f"({function}) - ({amount!r})" if isinstance(function, str) else function - amount
