"""The load types: for each, its keys in a file and its force elements."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mechbridge.arrays import PLANE_AXES, SPACE_AXES, Vectors
from mechbridge.errors import InputError
from mechbridge.expression import TimeFunction, constant
from mechbridge.expression.scan import probing_times, require_bounded
from mechbridge.geometry.measures import (
    WORLD,
    Component,
    Displacement,
    Marker,
    Measure,
    QuasiAngle,
    RelativeAngle,
)
from mechbridge.geometry.rotation import UNTURNED
from mechbridge.model.entry import Abandoned, Entry
from mechbridge.model.keys import AT_OR_BETWEEN, JOINT_OR_BODY, Keys, Types
from mechbridge.model.laws import Applied, Friction, Resistance, Size, SpringDamper
from mechbridge.model.parts import ForceElement, Joint, Run, Stop
from mechbridge.model.read_axes import read_orientation
from mechbridge.model.read_functions import read_size
from mechbridge.model.read_joints import pins
from mechbridge.model.references import Parts
from mechbridge.units import Quantity

LOAD_TYPES = Types[Callable[[Entry, Parts, Run], Sequence[ForceElement | Stop]]]()

_RATES = {"stiffness": "number", "damping": "amount"}
_BUSHING = ("stiffness", "damping", "torsion_stiffness", "torsion_damping")


@LOAD_TYPES.define("force", Keys({"at": "marker", "value": "functions"}, {"frame": "name"}))
def _force(entry: Entry, parts: Parts, run: Run) -> list[ForceElement]:
    sizes = [_value(entry, x, Quantity.FORCE, parts, run) for x in entry.components("value")]
    at, (frame, axes) = parts.marker(entry, "at"), _frame(entry, parts)
    along = Component if frame == WORLD else Displacement
    return [
        ForceElement(entry.name, along(frame, at, direction), Applied(size), axis)
        for (axis, direction), size in zip(axes.items(), sizes, strict=True)
    ]


@LOAD_TYPES.define("torque", Keys({"body": "name", "value": "torque"}, {"frame": "name"}))
def _torque(entry: Entry, parts: Parts, run: Run) -> list[ForceElement]:
    frame, axes = _frame(entry, parts)
    if not entry.reading.spatial:
        size = _value(entry, entry.required("value", "10"), Quantity.TORQUE, parts, run)
        return [ForceElement(entry.name, parts.angle(entry), Applied(size))]
    sizes = [_value(entry, x, Quantity.TORQUE, parts, run) for x in entry.components("value")]
    body = parts.body(entry, "body", entry.required("body", '"rotor"'))
    if body.name == WORLD.body:
        entry.abandon("body", "the ground cannot turn. Name another body.")
    return [
        ForceElement(entry.name, QuasiAngle(frame, Marker(body.name), about), Applied(size), axis)
        for (axis, about), size in zip(axes.items(), sizes, strict=True)
    ]


@LOAD_TYPES.define(
    "resistance",
    Keys({"value": "function"}, {"relative_to": "name", "coordinate": "name"}, JOINT_OR_BODY),
)
def _resistance(entry: Entry, parts: Parts, run: Run) -> list[ForceElement]:
    if ("joint" in entry) == ("body" in entry or "relative_to" in entry):
        entry.abandon(None, 'a resistance opposes one motion. Give either "joint" or "body".')
    measure = _coordinate(entry, parts) if "joint" in entry else parts.angle(entry)
    size = _value(entry, entry.required("value", "100"), measure.quantity.effort, parts, run)
    if isinstance(size, TimeFunction) and (fault := _negative(size, run)) is not None:
        entry.note("value", f"cannot be negative{fault}: a resistance opposes any motion.")
    return [ForceElement(entry.name, measure, Resistance(size))]


@LOAD_TYPES.define(
    "friction",
    Keys(
        {"coefficient": "amount"},
        {"radius": "amount", "length": "amount", "coordinate": "name", "body": "name"},
        {"joint": "name", "pin": "name"},
    ),
)
def _friction(entry: Entry, parts: Parts, run: Run) -> list[ForceElement]:
    if ("joint" in entry) == ("pin" in entry):
        entry.abandon(None, 'friction acts in one joint. Give either "joint" or "pin".')
    if "joint" in entry:
        joint, measure = parts.joint(entry), _coordinate(entry, parts)
        if joint.type in ("screw", "planar", "free"):
            entry.abandon("joint", f"a {joint.type} joint has no such friction. Use a resistance.")
    else:
        joint, measure = _pin(entry, parts)
    entry.required("coefficient", "0.2")
    factor, turns = entry.amount("coefficient", 1.0), measure.quantity is Quantity.ANGLE
    if turns:
        entry.required("radius", "0.01")
        factor *= entry.amount("radius", Quantity.LENGTH)
    unused = {"radius": not turns, "length": not joint.has_moment, "body": "joint" in entry}
    for key in (key for key, is_unused in unused.items() if is_unused and key in entry):
        entry.note(key, f"has no meaning for friction in a {joint.type} joint. Remove it.")
    law = Friction(joint.name, factor, entry.amount("length", Quantity.LENGTH))
    return [ForceElement(entry.name, measure, law)]


@LOAD_TYPES.define(
    "stop",
    Keys(
        {},
        {"min": "number", "max": "number", "restitution": "amount"}
        | dict.fromkeys(("axis", "relative_to", "coordinate"), "name"),
        {"point": "name", **JOINT_OR_BODY, "between": "markers"},
    ),
)
def _stop(entry: Entry, parts: Parts, run: Run) -> list[Stop]:
    measure = _limited(entry, parts)
    if "min" not in entry and "max" not in entry:
        entry.abandon(None, 'a stop needs "min", "max" or both.')
    unit = entry.size(measure.quantity)
    drawn = constant(parts.drawn_value(measure) / unit)
    low = entry.number("min", unit, -math.inf, drawn=drawn)
    high = entry.number("max", unit, math.inf, drawn=drawn)
    if low >= high:
        entry.note("max", 'must be above "min". To hold it still, use a joint or a driver.')
    if (restitution := entry.amount("restitution", 1.0)) > 1:
        entry.note("restitution", f"is {restitution:g}, but cannot be above 1.")
    return [Stop(entry.name, measure, low, high, restitution)]


@LOAD_TYPES.define(
    "spring", Keys({"between": "markers"}, _RATES | {"free_length": "amount", "force": "function"})
)
def _spring(entry: Entry, parts: Parts, run: Run) -> list[ForceElement]:
    metre = entry.size(Quantity.LENGTH)
    rates, length = _rates(entry, entry.size(Quantity.FORCE) / metre), parts.distance(entry)
    free, force = parts.length(entry, "free_length", length), None
    if "force" in entry:
        force = _value(entry, entry.required("force", "100"), Quantity.FORCE, parts, run, "force")
        if not parts.drawn_value(length):
            entry.abandon("between", "its ends coincide, so its force has no direction. Part them.")
    return [ForceElement(entry.name, length, SpringDamper(*rates, free, force))]


@LOAD_TYPES.define(
    "torsion", Keys({}, {"relative_to": "name", **_RATES, "free_angle": "number"}, JOINT_OR_BODY)
)
def _torsion(entry: Entry, parts: Parts, run: Run) -> list[ForceElement]:
    rates, angle = _rates(entry, entry.size(Quantity.TORQUE)), parts.angle(entry)
    radian, drawn = entry.size(Quantity.ANGLE), parts.drawn_value(angle)
    free = entry.number("free_angle", radian, drawn, drawn=constant(drawn / radian))
    return [ForceElement(entry.name, angle, SpringDamper(*rates, free))]


@LOAD_TYPES.define(
    "bushing",
    Keys({}, dict.fromkeys(_BUSHING, "vector") | {"orientation": "orientation"}, AT_OR_BETWEEN),
)
def _bushing(entry: Entry, parts: Parts, run: Run) -> list[ForceElement]:
    """A spring and damper along and about each of three axes of the first body, slack as drawn."""
    if not entry.reading.spatial:
        entry.abandon("type", "a bushing needs a spatial model. Give the points three coordinates.")
    if not any(key in entry for key in _BUSHING):
        entry.required("stiffness", "[1e5, 1e5, 1e4]")
    ends, turn = parts.ends(entry), read_orientation(entry, parts.places) or UNTURNED
    force, elements = entry.size(Quantity.FORCE) / entry.size(Quantity.LENGTH), []
    for prefix, kind, unit, name in (
        ("", Displacement, force, "{}"),
        ("torsion_", QuasiAngle, entry.size(Quantity.TORQUE), "r{}"),
    ):
        stiffnesses, dampings = (
            entry.numbers(key, "[x, y, z]", unit) if key in entry else [0.0] * 3
            for key in (f"{prefix}stiffness", f"{prefix}damping")
        )
        if min(dampings) < 0:
            entry.note(f"{prefix}damping", "cannot be negative.")
        for (axis, direction), *rates in zip(
            SPACE_AXES.items(), stiffnesses, dampings, strict=True
        ):
            measure = kind(*ends, turn * direction)
            law = SpringDamper(rates[0], rates[1], parts.drawn_value(measure))
            if any(rates):
                elements.append(ForceElement(entry.name, measure, law, name.format(axis)))
    return elements


def read_load(entry: Entry, parts: Parts, run: Run) -> Sequence[ForceElement | Stop]:
    return LOAD_TYPES.reader(entry, "load")(entry, parts, run)


def _frame(entry: Entry, parts: Parts) -> tuple[Marker, Mapping[str, Vectors]]:
    """The body in whose own axes a load is given, and those axes in its frame."""
    if "frame" not in entry:
        return WORLD, SPACE_AXES if entry.reading.spatial else PLANE_AXES
    body = parts.body(entry, "frame", entry.values["frame"]).body()
    own = {name: body.orientation * axis for name, axis in SPACE_AXES.items()}
    return Marker(body.name), own if entry.reading.spatial else PLANE_AXES


def _pin(entry: Entry, parts: Parts) -> tuple[Joint, Measure]:
    """The pin, and the angle in it of the body that rubs: from the first of its bodies."""
    if entry.reading.spatial:
        entry.abandon("pin", 'in space, name the revolute joint, as in joint = "pivot".')
    known = pins(parts, (), spatial=False)
    if len(parts.sketches) < len(parts.declared_bodies):
        raise Abandoned
    pin = known[entry.choice("pin", entry.values["pin"], known, "pin")]
    bodies = [at.body for at in pin.markers]
    if bodies[2:]:
        entry.required("body", f'"{bodies[-1]}"')
    body = entry.choice("body", entry.values.get("body", bodies[1]), bodies, "body on this pin")
    bodies.remove(body)
    return pin, RelativeAngle(Marker(bodies[0]), Marker(body))


def _limited(entry: Entry, parts: Parts) -> Measure:
    """The measure that a stop acts on."""
    kinds = [key for key in LOAD_TYPES.keys["stop"].one_of if key in entry]
    if len(kinds) != 1:
        entry.abandon(None, 'a stop limits one thing. Give "point", "joint", "body" or "between".')
    for key, kind in (("axis", "point"), ("relative_to", "body"), ("coordinate", "joint")):
        if key in entry and kinds != [kind]:
            entry.note(key, f'goes only with "{kind}". Remove it.')
    if "point" in entry:
        axes = SPACE_AXES if entry.reading.spatial else PLANE_AXES
        axis = entry.choice("axis", entry.required("axis", '"y"'), axes, "axis")
        return Component(WORLD, parts.moving_point(entry), axes[axis])
    if "between" in entry:
        return parts.distance(entry)
    return _coordinate(entry, parts) if "joint" in entry else parts.angle(entry)


def _coordinate(entry: Entry, parts: Parts) -> Measure:
    """The joint's `coordinate`, which may go unsaid if it has only one."""
    joint = parts.joint(entry)
    if len(joint.coordinates) > 1:
        entry.required("coordinate", '"angle"')
    name = entry.values.get("coordinate", next(iter(joint.coordinates), "position"))
    name = entry.choice("coordinate", name, ("angle", "position"), "joint coordinate")
    return parts.coordinate(entry, name)


def _value(
    entry: Entry, value: Any, quantity: Quantity, parts: Parts, run: Run, key: str = "value"
) -> Size:
    function = read_size(entry, key, value, quantity, run, parts)
    try:
        if run.duration > 0 and isinstance(function, TimeFunction):
            require_bounded(function, run.start, run.end)
    except InputError as error:
        entry.abandon(key, str(error))
    return function


def _negative(value: TimeFunction, run: Run) -> str | None:
    """If the value is ever below zero: when, as a clause."""
    if value.tree.is_constant or not run.duration > 0:
        return "" if value.tree.value < 0 else None
    knots = [node.spline.x for node in value.nodes if node.spline is not None and not node.table]
    # A spline may dip below measured values that are never negative.
    times = knots[0] if knots else probing_times(value, run.start, run.end)
    values = value(times)
    below = values < -1e-9 * abs(values).max()
    return f", but is at t = {times[below.argmax()]:.4g} s" if below.any() else None


def _rates(entry: Entry, unit: float) -> tuple[float, float]:
    if "damping" not in entry and "force" not in entry:
        entry.required("stiffness", "100")
    return entry.number("stiffness", unit), entry.amount("damping", unit)
