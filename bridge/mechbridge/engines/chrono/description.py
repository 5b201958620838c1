"""A mechanism in Chrono's terms, as plain data. It needs no Chrono to make or to read.

Everything is in space. A planar mechanism lies in the XY plane.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from mechbridge.arrays import SPACE_AXES, ZERO, Vector, Vectors, cross
from mechbridge.expression import TimeFunction
from mechbridge.geometry.measures import Marker, Measure
from mechbridge.geometry.rotation import UNTURNED, Rotation, normals
from mechbridge.model import Model
from mechbridge.model.laws import Size

X, Y, Z = SPACE_AXES.values()

# The coordinates of a link, in the order of ChLinkMateGeneric's arguments.
COORDINATES = ("x", "y", "z", "rx", "ry", "rz")

Axes: TypeAlias = tuple[Vector, Vector, Vector]
Locks: TypeAlias = tuple[str, ...]

WORLD_AXES: Axes = (X, Y, Z)

LOCK: Locks = COORDINATES
REVOLUTE: Locks = ("x", "y", "z", "rx", "ry")
SPHERICAL: Locks = ("x", "y", "z")
PRISMATIC: Locks = ("x", "y", "rx", "ry", "rz")
PLANAR: Locks = ("z", "rx", "ry")
ALIGN: Locks = ("rx", "ry", "rz")

# The everyday joint that locks just these coordinates. Any other set needs a ChLinkMateGeneric.
ORDINARY_JOINTS = {
    LOCK: "ChLinkLockLock",
    REVOLUTE: "ChLinkLockRevolute",
    SPHERICAL: "ChLinkLockSpherical",
    PRISMATIC: "ChLinkLockPrismatic",
    PLANAR: "ChLinkLockPlanar",
    ALIGN: "ChLinkLockAlign",
    ("x", "y", "rx", "ry"): "ChLinkLockCylindrical",
    ("y", "z"): "ChLinkLockPointLine",
    ("z",): "ChLinkLockPointPlane",
    ("rx", "ry"): "ChLinkLockParallel",
}


def in_space(vector: Vectors) -> Vector:
    """A model's vector, which in the plane is x + iy."""
    return vector if type(vector) is Vector else Vector((vector.real, vector.imag, 0.0))


def in_model(model: Model, vector: Any) -> Vectors:
    """A ChVector3d as the model has its vectors. In the plane, that leaves out Z."""
    return Vector((vector.x, vector.y, vector.z)) if model.spatial else complex(vector.x, vector.y)


def axes_along(z: Vector, x: Vector | None = None) -> Axes:
    return (*normals(z), z) if x is None else (x, cross(z, x), z)


@dataclass(frozen=True)
class Frame:
    """Fixed in a body, at `origin` from its centre. Chrono slides along Z, and turns about it."""

    body: str
    origin: Vector = ZERO
    axes: Axes = WORLD_AXES
    # The name of the point at its origin, if there is one.
    point: str = ""

    @classmethod
    def at(cls, marker: Marker, axes: Axes = WORLD_AXES) -> "Frame":
        return cls(marker.body, in_space(marker.arm), axes, marker.point)


@dataclass(frozen=True)
class Body:
    """Its frame is at its centre of mass. `points`, the inertia and `omega` are in its own axes."""

    name: str
    mass: float
    moments: tuple[float, float, float]
    points: Mapping[str, Vector]
    position: Vector = ZERO
    turn: Rotation = UNTURNED
    velocity: Vector = ZERO
    omega: Vector = ZERO
    # The inertia tensor's entries xy, xz and yz.
    products: tuple[float, float, float] = (0.0, 0.0, 0.0)
    fixed: bool = False

    def motion_at(self, arm: Vector) -> tuple[Vector, Vector]:
        """The position and velocity of a point of it."""
        return self.position + self.turn * arm, self.velocity + self.turn * cross(self.omega, arm)


@dataclass(frozen=True)
class Helper:
    """A body that only a joint needs. It stays at `host`, and `turns` with that or not at all."""

    name: str
    host: Frame
    turns: bool


@dataclass(frozen=True)
class Link:
    """Something that acts on `first`, and back on `second`, in whose axes it is measured."""

    name: str
    first: Frame
    second: Frame


@dataclass(frozen=True)
class Mate(Link):
    """Holds these coordinates of its first frame at zero.

    Its rotations are the vector part of the frames' relative quaternion. So rz is a twist, and rx
    with ry keeps their Z parallel, but either of those alone is no row of a model.
    """

    locks: Locks
    # Here and below: the model's constraint rows whose reactions it carries.
    rows: tuple[int, ...] = ()


@dataclass(frozen=True)
class Cross(Link):
    """Keeps its first frame's X square to the second's Y. With a `ball`, it is Hooke's joint."""

    ball: bool
    rows: tuple[int, ...] = ()


@dataclass(frozen=True)
class Screw(Link):
    pitch: float
    rows: tuple[int, ...] = ()


@dataclass(frozen=True)
class Rod(Link):
    length: float
    rows: tuple[int, ...]


@dataclass(frozen=True)
class Gauge(Link):
    """Reads a `measure` from Chrono's bodies. `start` is its value in the described pose."""

    measure: Measure
    start: float


# The gauges of a sum, by name, each after its weight.
Terms: TypeAlias = tuple[tuple[float, str], ...]


@dataclass(frozen=True)
class Gear(Link):
    """Spur gears about their frames' Z. In the described pose each X is the line of centres.

    `ratio` is the first's radius over the second's, and is negative if the second is a ring.
    `angles` are the wheels' in their carrier. Chrono counts their turns itself.
    """

    ratio: float
    pressure_angle: float
    phase: float
    angles: tuple[Gauge, Gauge]
    # Here and below: the row's force, for each unit of the link's along its line of action.
    share: float
    rows: tuple[int, ...]


@dataclass(frozen=True)
class Rack(Link):
    """A pinion about its first frame's Z, on the +Y side of a rack along the second's X."""

    radius: float
    pressure_angle: float
    terms: Terms
    value: float
    share: float
    rows: tuple[int, ...]


@dataclass(frozen=True)
class Mesh(Link):
    """Bevel gears or a belt: one force between two wheels, which holds a sum.

    It acts along the X of one of the `lines`, which are fixed in the carrier: the first if it is
    positive, the second if negative, and the third if the side does not matter.
    """

    lines: tuple[Frame, ...]
    # For each line: the terms of which it is the gradient, and their sum. They differ only while a
    # bearing has a gap, as it has in time steps.
    sums: tuple[tuple[Terms, float], ...]
    share: float
    rows: tuple[int, ...]


@dataclass(frozen=True)
class Cam(Link):
    """Holds a `gauge` at `value`. With a `restitution`, it should only push."""

    gauge: str
    value: float
    restitution: float | None
    rows: tuple[int, ...]
    share: float = 1.0


@dataclass(frozen=True)
class Coupler:
    """Holds a sum at `value`, through shafts that have a nominal `mass`."""

    name: str
    terms: Terms
    value: float
    mass: float
    rows: tuple[int, ...]
    share: float = 1.0


@dataclass(frozen=True)
class Stop:
    """It keeps a gauge from `low` to `high`. That falls to whoever steps the system."""

    name: str
    gauge: str
    low: float
    high: float
    restitution: float


@dataclass(frozen=True)
class Axial(Link):
    """Acts along Z if it `slides`, and else about it."""

    slides: bool


@dataclass(frozen=True)
class Motor(Axial):
    motion: TimeFunction
    rows: tuple[int, ...] = ()
    # A whole turn, where the bodies' quaternions differ in sign and would make it run backward.
    offset: float = 0.0


@dataclass(frozen=True)
class Cylinder(Link):
    """Imposes the distance between its frames' origins. That line is never the second's Y."""

    motion: TimeFunction
    rows: tuple[int, ...]


@dataclass(frozen=True)
class Spring(Link):
    """A positive `force` pushes its ends apart."""

    stiffness: float
    damping: float
    free_length: float
    force: Size | None = None


@dataclass(frozen=True)
class TorsionSpring(Link):
    """About Z. `angle` is that of its first frame in the described pose, with all its turns."""

    stiffness: float
    damping: float
    free_angle: float
    angle: float


@dataclass(frozen=True)
class Bushing(Axial):
    """One of a bushing's six spring-dampers."""

    stiffness: float
    damping: float
    free: float


@dataclass(frozen=True)
class Resistance(Axial):
    """With a `gauge`, its frames are kept on that one's line."""

    size: Size
    gauge: str = ""


@dataclass(frozen=True)
class Friction(Axial):
    """The joint's `links` hold its first body. Each comes after the sign of its reaction there.

    A force along `thrust`, in the second body, does not count: the axis, or the plane's normal.
    """

    links: tuple[tuple[int, str], ...]
    factor: float
    length: float
    thrust: Vector


@dataclass(frozen=True)
class AppliedLoad:
    """A force or torque from outside.

    Its `direction` is in the world, unless it is `local`, or `turns_with` the body of that name.
    """

    name: str
    at: Frame
    direction: Vector
    size: Size
    is_torque: bool = False
    local: bool = False
    turns_with: str = ""


Coupling: TypeAlias = Gear | Rack | Mesh | Cam | Coupler
LowerPair: TypeAlias = Mate | Cross | Screw | Rod
Joint: TypeAlias = LowerPair | Coupling
Driver: TypeAlias = Motor | Cylinder
Load: TypeAlias = Spring | TorsionSpring | Bushing | Resistance | Friction | AppliedLoad


@dataclass(frozen=True)
class Description:
    """No constraint in it is redundant. The ground is the first body, and the helpers the last."""

    bodies: Mapping[str, Body]
    helpers: tuple[Helper, ...]
    joints: tuple[Joint, ...]
    drivers: tuple[Driver, ...]
    loads: tuple[Load, ...]
    gravity: Vector
    # The mechanism's characteristic length.
    size: float
    # A sensor's has that one's name.
    gauges: Mapping[str, Gauge] = field(default_factory=dict)
    stops: tuple[Stop, ...] = ()
