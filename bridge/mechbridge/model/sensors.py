"""The position and velocity channels, as what a load may follow and a coupler may relate."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from mechbridge.arrays import PLANE_AXES, SPACE_AXES
from mechbridge.errors import suggestion
from mechbridge.geometry.measures import (
    WORLD,
    Component,
    Marker,
    Measure,
    QuasiAngle,
    RelativeAngle,
)
from mechbridge.geometry.motion import EULER_PARAMETERS, GROUND, RATE_NAMES
from mechbridge.model.entry import Abandoned, Entry
from mechbridge.model.laws import Sensor
from mechbridge.model.parts import followed_points
from mechbridge.model.references import Parts

_FORCES = ("force", "torque", "effort", "power", *(a + b for a in "fm" for b in "xyzuvw"))


def sensors_of(parts: Parts, loads: Entry) -> dict[str, Sensor]:
    """By name. A load's are left out where a point, a body or a joint has taken the name."""
    found: dict[str, Sensor] = {}
    for owner, names, measure in _coordinates(parts, loads):
        for order, name in enumerate(f"{owner}.{name}" for name in names[:2]):
            if order or not isinstance(measure, QuasiAngle):
                found.setdefault(name, Sensor(name, measure, order))
    return found


def sensor_named(entry: Entry, key: str, name: str, known: Mapping[str, Sensor]) -> Sensor:
    if name not in known:
        entry.abandon(key, f'"{name}" {_fault(name, entry.name, known)}')
    return known[name]


def _fault(name: str, reader: str, known: Mapping[str, Sensor]) -> str:
    owner, _, suffix = name.rpartition(".")
    if suffix in EULER_PARAMETERS:
        return "is an Euler parameter, whose sign is arbitrary. Name a joint's angle, or points."
    if suffix in _FORCES and owner == reader:
        return "is this load's own force, which cannot depend on itself."
    if suffix in _FORCES or owner == "energy" or suffix in (x[2] for x in RATE_NAMES.values()):
        return (
            "is no position or velocity, and only those may be named here. For a force that "
            'follows a joint\'s reaction, use type = "friction".'
        )
    return f"is no position or velocity channel. {suggestion(name, known)}"


def _coordinates(parts: Parts, loads: Entry) -> Iterator[tuple[str, tuple[str, ...], Measure]]:
    spatial, bushings = loads.reading.spatial, []
    springs: list[tuple[str, tuple[str, ...], Measure]] = []
    # Their mistakes are noted when the loads themselves are read.
    quiet = Entry(replace(loads.reading, mistakes=[]), loads.path, loads.values)
    for entry in map(quiet.table, quiet.values):
        quiet.reading.mistakes.clear()
        with suppress(Abandoned):
            match entry.values.get("type"):
                case "spring":
                    springs.append((entry.name, ("length", "velocity"), parts.distance(entry)))
                case "torsion":
                    springs.append((entry.name, ("angle", "omega"), parts.angle(entry)))
                case "bushing":
                    bushings.append(parts.ends(entry))
    moving = [Marker(name) for name in parts.sketches if name != GROUND]
    followed = followed_points(parts.sketches.values(), parts.joints.values(), bushings, spatial)
    places = {at.body: at for at in moving} | {name: at[0] for name, at in followed.items()}
    for axis, direction in (SPACE_AXES if spatial else PLANE_AXES).items():
        for name, at in places.items():
            yield name, RATE_NAMES[axis], Component(WORLD, at, direction)
        for at in moving if spatial else ():
            yield at.body, RATE_NAMES[f"angle_{axis}"], QuasiAngle(WORLD, at, direction)
    for at in () if spatial else moving:
        yield at.body, RATE_NAMES["angle"], RelativeAngle(WORLD, at)
    for joint in parts.joints.values():
        for coordinate, measure in joint.coordinates.items():
            yield joint.name, RATE_NAMES[coordinate], measure
    yield from springs
