"""The driver types: for each, its keys in a file and the measure that it moves."""

from collections import defaultdict
from collections.abc import Callable, Container, Mapping

from mechbridge.arrays import PLANE_AXES, SPACE_AXES, wrapped
from mechbridge.geometry.measures import WORLD, Component, Measure, RelativeAngle
from mechbridge.geometry.motion import GROUND
from mechbridge.geometry.sums import Sum
from mechbridge.model.entry import Entry
from mechbridge.model.keys import JOINT_OR_BODY, Keys, Types
from mechbridge.model.parts import Driver, Run
from mechbridge.model.read_functions import read_function
from mechbridge.model.references import Parts
from mechbridge.model.sliding_lines import nearest_turn

# A driver's type is the key that holds its motion.
DRIVER_TYPES = Types[Callable[[Entry, Parts], Measure]]()


@DRIVER_TYPES.define("angle", Keys({"angle": "function"}, {"relative_to": "name"}, JOINT_OR_BODY))
def _angle(entry: Entry, parts: Parts) -> Measure:
    return parts.angle(entry)


@DRIVER_TYPES.define("position", Keys({"joint": "name", "position": "function"}))
def _position(entry: Entry, parts: Parts) -> Measure:
    return parts.coordinate(entry, "position")


@DRIVER_TYPES.define("x", Keys({"point": "name", "x": "function"}))
@DRIVER_TYPES.define("y", Keys({"point": "name", "y": "function"}))
@DRIVER_TYPES.define("z", Keys({"point": "name", "z": "function"}))
def _point(entry: Entry, parts: Parts) -> Measure:
    axis, axes = motion_key(entry), SPACE_AXES if entry.reading.spatial else PLANE_AXES
    if axis not in axes:
        entry.abandon(axis, "this model's points have no z. Give them three coordinates.")
    return Component(WORLD, parts.moving_point(entry), axes[axis])


@DRIVER_TYPES.define("length", Keys({"between": "markers", "length": "function"}))
def _cylinder(entry: Entry, parts: Parts) -> Measure:
    distance = parts.distance(entry)
    if parts.drawn_value(distance) == 0:
        entry.abandon("between", "its ends coincide, so it has no direction. Draw them apart.")
    return distance


def read_driver(entry: Entry, parts: Parts, run: Run) -> Driver:
    if sum(key in entry for key in DRIVER_TYPES.keys) != 1:
        entry.allow({key: None for keys in DRIVER_TYPES.keys.values() for key in keys.every})
        choices = ", ".join(f'"{key}"' for key in DRIVER_TYPES.keys)
        entry.abandon(None, f"a driver is one equation. Give one of {choices}.")
    key = motion_key(entry)
    rest = entry.values.keys() - {key}
    fitting = [
        name
        for name, keys in DRIVER_TYPES.keys.items()
        if len(rest) == 1 and rest <= {*keys.required, *keys.one_of}
    ]
    if fitting and key not in fitting:
        entry.abandon(key, f'does not go with the other keys. Did you mean "{fitting[0]}"?')
    entry.allow(DRIVER_TYPES.keys[key].every)
    measure = DRIVER_TYPES.readers[key](entry, parts)
    # A geared body's whole turns matter, so it really makes those by which its driver starts ahead.
    winds = isinstance(measure, RelativeAngle) and _geared(parts).isdisjoint(measure.bodies)
    drawn = wrapped(parts.drawn_value(measure)) if winds else parts.drawn_value(measure)
    motion = read_function(entry, key, entry.values[key], measure.quantity, run, drawn)
    drawn = nearest_turn(drawn, motion(run.start)) if winds else drawn
    return Driver(entry.name, measure, motion, drawn)


def motion_key(entry: Container[str]) -> str:
    return next(key for key in DRIVER_TYPES.keys if key in entry)


def _geared(parts: Parts) -> set[str]:
    rows = (row for joint in parts.joints.values() for row in joint.rows)
    return {body for row in rows if isinstance(row.measure, Sum) for body in row.bodies} - {GROUND}


def wind_bodies(parts: Parts, drivers: Mapping[str, Driver]) -> None:
    """Add to the drawn angles the whole turns with which the angle drivers start."""
    differences = [
        (*driver.measure.bodies, driver.drawn)
        for driver in drivers.values()
        if isinstance(driver.measure, RelativeAngle)
    ]
    followers = {body for _, body, _ in differences}
    differences += [
        (*row.measure.bodies, row.value)
        for joint in parts.joints.values()
        for row in joint.rows
        if isinstance(row.measure, RelativeAngle)
    ]
    neighbours = defaultdict(list)
    for first, second, difference in differences:
        neighbours[first].append((second, difference))
        neighbours[second].append((first, -difference))
    settled: set[str] = set()
    for root in sorted(neighbours, key=lambda name: (name != GROUND, name in followers, name)):
        pending = [] if root in settled else [root]
        settled.add(root)
        while pending:
            known = parts.sketches[pending.pop()]
            for name, difference in neighbours[known.name]:
                if name not in settled:
                    sketch = parts.sketches[name]
                    target = (known.angle or 0.0) + difference
                    sketch.angle = nearest_turn(sketch.angle or 0.0, target)
                    settled.add(name)
                    pending.append(name)
