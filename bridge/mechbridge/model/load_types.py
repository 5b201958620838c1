"""The load types: for each, its keys in a file and its force elements."""

from collections.abc import Callable
from typing import Any

from mechbridge.arrays import PLANE_AXES, SPACE_AXES
from mechbridge.errors import InputError
from mechbridge.expression import TimeFunction, constant
from mechbridge.expression.scan import probing_times, require_bounded
from mechbridge.geometry.measures import WORLD, Component, Displacement, Marker, Measure, QuasiAngle
from mechbridge.geometry.rotation import UNTURNED
from mechbridge.model.entry import Entry
from mechbridge.model.keys import AT_OR_BETWEEN, JOINT_OR_BODY, Keys, Types
from mechbridge.model.laws import Applied, Resistance, SpringDamper
from mechbridge.model.parts import ForceElement, Run
from mechbridge.model.read_axes import read_orientation
from mechbridge.model.read_functions import read_function
from mechbridge.model.references import Parts
from mechbridge.units import Quantity

LOAD_TYPES = Types[Callable[[Entry, Parts, Run], list[ForceElement]]]()

_RATES = {"stiffness": "number", "damping": "amount"}
_BUSHING = ("stiffness", "damping", "torsion_stiffness", "torsion_damping")


@LOAD_TYPES.define("force", Keys({"at": "marker", "value": "functions"}))
def _force(entry: Entry, parts: Parts, run: Run) -> list[ForceElement]:
    sizes = [_value(entry, size, Quantity.FORCE, run) for size in entry.components("value")]
    at, axes = parts.marker(entry, "at"), SPACE_AXES if entry.reading.spatial else PLANE_AXES
    return [
        ForceElement(entry.name, Component(WORLD, at, direction), Applied(size), axis)
        for (axis, direction), size in zip(axes.items(), sizes, strict=True)
    ]


@LOAD_TYPES.define("torque", Keys({"body": "name", "value": "torque"}))
def _torque(entry: Entry, parts: Parts, run: Run) -> list[ForceElement]:
    if not entry.reading.spatial:
        size = _value(entry, entry.required("value", "10"), Quantity.TORQUE, run)
        return [ForceElement(entry.name, parts.angle(entry), Applied(size))]
    sizes = [_value(entry, size, Quantity.TORQUE, run) for size in entry.components("value")]
    body = parts.body(entry, "body", entry.required("body", '"rotor"'))
    if body.name == WORLD.body:
        entry.abandon("body", "the ground cannot turn. Name another body.")
    return [
        ForceElement(entry.name, QuasiAngle(WORLD, Marker(body.name), about), Applied(size), axis)
        for (axis, about), size in zip(SPACE_AXES.items(), sizes, strict=True)
    ]


@LOAD_TYPES.define(
    "resistance",
    Keys({"value": "function"}, {"relative_to": "name", "coordinate": "name"}, JOINT_OR_BODY),
)
def _resistance(entry: Entry, parts: Parts, run: Run) -> list[ForceElement]:
    if ("joint" in entry) == ("body" in entry or "relative_to" in entry):
        entry.abandon(None, 'a resistance opposes one motion. Give either "joint" or "body".')
    measure = _resisted(entry, parts) if "joint" in entry else parts.angle(entry)
    size = _value(entry, entry.required("value", "100"), measure.quantity.effort, run)
    if (fault := _negative(size, run)) is not None:
        entry.note("value", f"cannot be negative{fault}: a resistance opposes any motion.")
    return [ForceElement(entry.name, measure, Resistance(size))]


@LOAD_TYPES.define(
    "spring", Keys({"between": "markers"}, _RATES | {"free_length": "amount", "force": "function"})
)
def _spring(entry: Entry, parts: Parts, run: Run) -> list[ForceElement]:
    metre = entry.size(Quantity.LENGTH)
    rates, length = _rates(entry, entry.size(Quantity.FORCE) / metre), parts.distance(entry)
    free, force = parts.length(entry, "free_length", length), None
    if "force" in entry:
        force = _value(entry, entry.required("force", "100"), Quantity.FORCE, run, "force")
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


def read_load(entry: Entry, parts: Parts, run: Run) -> list[ForceElement]:
    return LOAD_TYPES.reader(entry, "load")(entry, parts, run)


def _resisted(entry: Entry, parts: Parts) -> Measure:
    """The joint's `coordinate`, which may go unsaid if it has only one."""
    joint = parts.joint(entry)
    if len(joint.coordinates) > 1:
        entry.required("coordinate", '"angle"')
    name = entry.values.get("coordinate", next(iter(joint.coordinates), "position"))
    name = entry.choice("coordinate", name, ("angle", "position"), "joint coordinate")
    return parts.coordinate(entry, name)


def _value(
    entry: Entry, value: Any, quantity: Quantity, run: Run, key: str = "value"
) -> TimeFunction:
    function = read_function(entry, key, value, quantity, run)
    try:
        if run.duration > 0:
            require_bounded(function, run.start, run.end)
    except InputError as error:
        entry.abandon(key, str(error))
    return function


def _negative(value: TimeFunction, run: Run) -> str | None:
    """If the value is ever below zero: when, as a clause."""
    if value.tree.is_constant or not run.duration > 0:
        return "" if value.tree.value < 0 else None
    knots = [node.spline.x for node in value.nodes if node.spline is not None]
    # A spline may dip below measured values that are never negative.
    times = knots[0] if knots else probing_times(value, run.start, run.end)
    values = value(times)
    below = values < -1e-9 * abs(values).max()
    return f", but is at t = {times[below.argmax()]:.4g} s" if below.any() else None


def _rates(entry: Entry, unit: float) -> tuple[float, float]:
    if "damping" not in entry and "force" not in entry:
        entry.required("stiffness", "100")
    return entry.number("stiffness", unit), entry.amount("damping", unit)
