"""The parts of a mechanism, in SI units and radians. Vectors are as `arrays` has them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from mechbridge.arrays import Array, Vector, Vectors
from mechbridge.errors import InputError, Problem
from mechbridge.expression import Formula, Node, Table, TimeFunction
from mechbridge.geometry.measures import CamContact, Displacement, Marker, Measure, RelativeAngle
from mechbridge.geometry.motion import GROUND
from mechbridge.geometry.rotation import UNTURNED, Rotation
from mechbridge.geometry.sums import Sum
from mechbridge.model.laws import Law
from mechbridge.units import Quantity, Units

# The type of the joint at a shared point. In space it is a ball.
PIN = "pin"
# The roles of rows that are no joint's: a driver's, an identity among the coordinates, and the
# hold on an idle spin.
DRIVE, IDENTITY, HOLD = "drive", "identity", "hold"


class Shape:
    """The points of a body, in its own frame."""

    name: str
    points: Mapping[str, Vectors]
    center: Vectors

    def marker(self, point: str) -> Marker:
        return Marker(self.name, point, self.points[point] - self.center)


@dataclass(frozen=True)
class Mesh:
    """A vertex v of the file lies in the drawing at `origin` + `rotation` * (`scale` * v)."""

    path: Path
    scale: float
    origin: Vector
    rotation: Rotation


@dataclass(frozen=True)
class Body(Shape):
    """A rigid body. `points` and `center` are in its own frame; the ground's is the world's.

    The drawn pose is an estimate. Its angle includes the whole turns that the drivers start with.
    In space every body's frame is the drawing's, so the drawn angle is zero, and `inertia` is a
    Tensor in those axes. `orientation` leads from them to the axes that the user calls its own.
    """

    name: str
    points: Mapping[str, Vectors]
    center: Vectors
    drawn_center: Vectors
    drawn_angle: float
    mass: float = 0.0
    inertia: Any = 0.0
    box: tuple[float, float, float] | None = None
    orientation: Rotation = UNTURNED
    mesh: Mesh | None = None


def markers_by_point(bodies: Iterable[Shape]) -> dict[str, tuple[Marker, ...]]:
    """Each point, in each body that has it; the ground first."""
    found: dict[str, list[Marker]] = {}
    for body in sorted(bodies, key=lambda body: body.name != GROUND):
        for point in body.points:
            found.setdefault(point, []).append(body.marker(point))
    return {point: tuple(markers) for point, markers in found.items()}


def followed_points(
    bodies: Iterable[Shape],
    joints: Iterable[Joint],
    bushings: Iterable[tuple[Marker, ...]],
    spatial: bool,
) -> dict[str, tuple[Marker, ...]]:
    """Each point, in the bodies whose motion its channels give.

    Where a sliding joint or a bushing stands at a shared point, they follow its second body.
    """
    sliding = (
        joint.markers
        for joint in (joints if spatial else ())
        if joint.markers and sum(isinstance(row.measure, Displacement) for row in joint.rows) < 3
    )
    parted = {b.point: (b,) for a, b in (*sliding, *bushings) if a.point == b.point}
    return markers_by_point(bodies) | parted


@dataclass(frozen=True)
class Separation:
    """A push along `measure`, of `ratio` times the size of a row's force, as from a tooth's flank.

    Other joints hold that measure, so it does no work, and only loads them.
    """

    measure: Sum
    ratio: float


@dataclass(frozen=True)
class Row:
    """One constraint equation: measure = value, or for a driver, measure = motion(t).

    `role` tells it from the other rows of the joint that is its `owner`.
    """

    owner: str
    role: str
    measure: Measure | Sum
    value: float = 0.0
    separation: Separation | None = None
    # If it has one, the row can only push its measure upward. In free motion it is then a stop.
    restitution: float | None = None

    @property
    def bodies(self) -> tuple[str, ...]:
        return self.measure.bodies


@dataclass(frozen=True)
class Wheel:
    """A gear or a pulley. `seat` is its centre in the carrier, or for a pinion the rack's point.

    Two wheels whose radii have one sign turn the same way about their axes.
    """

    centre: Marker
    seat: Marker
    axis: Vector
    radius: float = 0.0


@dataclass(frozen=True)
class Gearing:
    """`tangent` is the pitch circles', in the carrier's or the rack's axes."""

    wheels: tuple[Wheel, ...]
    tangent: Vectors
    pressure_angle: float = 0.0


@dataclass(frozen=True)
class Joint:
    """It has two markers. A pin has one in each body, the ground's first; a coupler has none."""

    name: str
    type: str
    markers: tuple[Marker, ...]
    rows: tuple[Row, ...]
    # What it leaves free, by the names in RATE_NAMES. These can be driven, and are channels.
    coordinates: Mapping[str, Measure] = field(default_factory=dict)
    # Whether its reaction has a channel for the moment about its second marker.
    has_moment: bool = True
    # In space, if it has an axis: u, v and that axis, w, all fixed in the first body.
    axes: tuple[Vector, ...] = ()
    # The wheels from which its row was made, for pictures and for engines' own gears.
    gearing: Gearing | None = None
    # Of a cam: the position or the angle by which its follower moves, if it has just one.
    guide: Measure | None = None

    @property
    def contact(self) -> CamContact | None:
        """A cam's measure. The value of its row is the roller's radius."""
        return next((r.measure for r in self.rows if isinstance(r.measure, CamContact)), None)

    @property
    def is_higher_pair(self) -> bool:
        """Whether it is a gear, a rack, a belt, a coupler or a cam."""
        return any(isinstance(row.measure, Sum | CamContact) for row in self.rows)

    @property
    def held_angle(self) -> float | None:
        """That of the second body from the first; None if the joint lets them turn."""
        return next((r.value for r in self.rows if isinstance(r.measure, RelativeAngle)), None)


@dataclass(frozen=True)
class Driver:
    """measure = motion(t). `drawn` is the measure's value in the drawing."""

    name: str
    measure: Measure
    motion: TimeFunction
    drawn: float

    @classmethod
    def holding(cls, name: str, measure: Measure, value: float = 0.0) -> Driver:
        return cls(name, measure, TimeFunction.ramp(value), value)

    @property
    def quantity(self) -> Quantity:
        return self.measure.quantity

    @property
    def row(self) -> Row:
        return Row(self.name, DRIVE, self.measure)


@dataclass(frozen=True)
class ForceElement:
    """A law that acts along a measure. It is a whole load, or one `component` of it."""

    load: str
    measure: Measure
    law: Law
    component: str = ""

    @property
    def name(self) -> str:
        return f"{self.load}.{self.component}" if self.component else self.load

    def refusal(self, by: str, source: str) -> InputError:
        law, measure = type(self.law).__name__, type(self.measure).__name__
        message = f"{by} has no element for the law {law} on a {measure}. Use another engine."
        return InputError(Problem(message, source, key=f"loads.{self.load}"))


@dataclass(frozen=True)
class Stop:
    """It keeps a measure from `low` to `high`. Either may be infinite."""

    name: str
    measure: Measure
    low: float
    high: float
    restitution: float


@dataclass(frozen=True)
class Output:
    """A channel of the user's. Its `function` gives SI, from time and from `channels`.

    Those are its variables by name, in the model's units. Other outputs are written out in it.
    """

    function: Formula
    channels: Mapping[str, Node]
    quantity: Quantity


@dataclass(frozen=True)
class Run:
    start: float
    end: float
    steps: int
    gravity: Vectors = 0j
    # Whether the undriven freedoms start there, and not as they are drawn.
    from_equilibrium: bool = False

    @property
    def duration(self) -> float:
        return self.end - self.start

    @property
    def times(self) -> Array:
        return np.linspace(self.start, self.end, self.steps + 1)


@dataclass(frozen=True, eq=False, repr=False)
class Contents:
    """All that the reader finds in a document."""

    name: str
    description: str
    units: Units
    parameters: Mapping[str, float]
    tables: Mapping[str, Table]
    spatial: bool
    drawing: Mapping[str, Vectors]
    size: float
    bodies: Mapping[str, Body]
    # The pins come first.
    joints: Mapping[str, Joint]
    drivers: Mapping[str, Driver]
    force_elements: tuple[ForceElement, ...]
    stops: tuple[Stop, ...]
    outputs: Mapping[str, Output]
    run: Run
    initial: Mapping[str, float]
    # Times between which every driver is nearly straight, whatever the samples are.
    resolving_times: Array
    # The file's content, with driver tables inlined, so that it stands alone.
    document: Mapping[str, Any]
    # What messages call the model, and the files that it was read from.
    source: str = ""
    files: tuple[Path, ...] = ()
    # What `mechanics.idle_spins` adds: the rows that hold them; in free motion, the rates that must
    # start at zero because their inertia is only lent; and what the user is told.
    holds: tuple[Row, ...] = ()
    massless_spins: tuple[Measure, ...] = ()
    assumptions: tuple[str, ...] = ()
