"""The assembly: parts, joints, motions and loads in space, whichever file they came from.

Numbers are in SI units and radians. Functions are kept as text, in the file's units.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from mechbridge.arrays import Array
from mechbridge.files.unit_text import BASES, Dimension, size_and_dimension
from mechbridge.importers.findings import Element, Findings, Unsupported
from mechbridge.importers.frames import Frame


@dataclass(frozen=True)
class Scales:
    """The sizes of a file's units, in SI. The defaults are those of Adams View."""

    length: float = 1e-3
    angle: float = math.pi / 180
    time: float = 1.0
    force: float = 1.0
    mass: float = 1.0

    @staticmethod
    def size(base: str, word: str) -> float:
        size, dimension = size_and_dimension(word.lower()) or (1.0, ())
        if dimension != tuple(int(other == base) for other in BASES):
            raise Unsupported(f'"{word}" is not a unit of {base}.')
        return size

    def of(self, dimension: Dimension) -> float:
        """The size of the unit that has these powers of the base units."""
        sizes = [getattr(self, base) for base in BASES]
        return float(np.prod(np.power(sizes, dimension, dtype=float)))

    def effort(self, turns: bool) -> float:
        """The unit of a torque, or else of a force."""
        return self.force * (self.length if turns else 1.0)

    def travel(self, turns: bool) -> float:
        """The unit of an angle or else of a length in a function, whose angles are radians."""
        return 1.0 if turns else self.length


@dataclass(frozen=True)
class Mass:
    """A mass at `center`, with its inertia tensor about that point, in ground axes."""

    mass: float = 0.0
    center: Array = field(default_factory=lambda: np.zeros(3))
    inertia: Array = field(default_factory=lambda: np.zeros((3, 3)))

    @staticmethod
    def given(mass: float, center: Array, about: Frame, moments: list[float]) -> Mass:
        """From xx, yy, zz, xy, xz and yz about a marker. The products are positive integrals."""
        xx, yy, zz, xy, xz, yz = moments
        tensor = about.axes @ np.array([[xx, -xy, -xz], [-xy, yy, -yz], [-xz, -yz, zz]])
        return Mass(mass, center, tensor @ about.axes.T - _shift(mass, center - about.origin))

    def __add__(self, other: Mass) -> Mass:
        mass = self.mass + other.mass
        if not mass:
            return Mass(0.0, other.center, self.inertia + other.inertia)
        center = (self.mass * self.center + other.mass * other.center) / mass
        first, second = (m.inertia + _shift(m.mass, m.center - center) for m in (self, other))
        return Mass(mass, center, first + second)


def _shift(mass: float, arm: Array) -> Array:
    shift: Array = mass * (arm @ arm * np.eye(3) - np.outer(arm, arm))
    return shift


@dataclass(eq=False)
class Part(Element):
    frame: Frame = field(default_factory=Frame)
    mass: Mass = field(default_factory=Mass)
    # Why the file does not tell the mass, if it does not.
    mass_unknown: str = ""
    # Even a part without a mass may have a marker for its centre.
    has_center: bool = False
    is_point_mass: bool = False
    # Start velocities of the centre and about it: each along a direction in ground axes.
    velocities: list[tuple[Array, float]] = field(default_factory=list)
    spins: list[tuple[Array, float]] = field(default_factory=list)


@dataclass(eq=False)
class Marker(Element):
    part: Part
    local: Frame = field(default_factory=Frame)
    # A measure or a request follows it, so the user will want it as a point.
    watched: bool = False

    def relabelled(self, letter: str) -> Marker:
        """With its axes named in another cyclic order, so that this one is z."""
        axes = np.roll(self.local.axes, 2 - "xyz".index(letter), axis=1)
        return replace(self, local=Frame(self.local.origin, axes))

    @property
    def frame(self) -> Frame:
        return self.part.frame @ self.local

    def axis(self, letter: str) -> Array:
        return self.frame.axis("xyz".index(letter))


class JointKind(NamedTuple):
    """The scalar constraints between a joint's markers I and J, by the letters of their axes."""

    # Dot-2 constraints: the axes of J along which I's origin cannot move.
    offsets: str
    # Dot-1 constraints: pairs of an axis of I and one of J that stay perpendicular.
    perpendicular: tuple[str, ...] = ()


_PARALLEL = ("zx", "zy")
_ORIENTED = (*_PARALLEL, "xy")
JOINTS = {
    "revolute": JointKind("xyz", _PARALLEL),
    "translational": JointKind("xy", _ORIENTED),
    "cylindrical": JointKind("xy", _PARALLEL),
    "spherical": JointKind("xyz"),
    "fixed": JointKind("xyz", _ORIENTED),
    "planar": JointKind("z", _PARALLEL),
    "universal": JointKind("xyz", ("zz",)),
    "hooke": JointKind("xyz", ("xy",)),
}
PRIMITIVES = {
    "atpoint": JointKind("xyz"),
    "inline": JointKind("xy"),
    "inplane": JointKind("z"),
    "orientation": JointKind("", _ORIENTED),
    "parallel_axes": JointKind("", _PARALLEL),
    "perpendicular": JointKind("", ("zz",)),
}
# Each of these has one more constraint: on the twist about z, the distance, or the thread.
_OTHERS = {
    "no_twist": JointKind(""),
    "constant_velocity": JointKind("xyz"),
    "rod": JointKind(""),
    "screw": JOINTS["cylindrical"],
}
KINDS = JOINTS | PRIMITIVES | _OTHERS


@dataclass(eq=False)
class Joint(Element):
    # A key of KINDS.
    kind: str
    i: Marker
    j: Marker
    # Start values and rates, under "slide" and "turn".
    start: dict[str, float] = field(default_factory=dict)
    start_rate: dict[str, float] = field(default_factory=dict)
    # A rod's length, or a screw's advance in one turn.
    length: float = 0.0

    def held_directions(self) -> list[Array]:
        """In ground axes, those along which I's origin cannot move from J's."""
        return [self.j.axis(letter) for letter in KINDS[self.kind].offsets]

    def perpendicular_axes(self) -> list[tuple[Array, Array]]:
        pairs = KINDS[self.kind].perpendicular
        return [(self.i.axis(pair[0]), self.j.axis(pair[1])) for pair in pairs]


@dataclass(eq=False)
class Motion(Element):
    """Of marker I, along or about an axis of marker J. `order` 1 prescribes a velocity."""

    i: Marker
    j: Marker
    turns: bool
    axis: int
    function: str
    order: int = 0
    start: float | None = None
    start_rate: float = 0.0
    joint: Joint | None = None

    @property
    def direction(self) -> Array:
        return self.j.frame.axis(self.axis)


@dataclass(eq=False)
class Spring(Element):
    """It pushes with `preload` at the length or angle `reference`; None means as drawn.

    `function` is that of the force that it stands for, if that also gives a push of its own.
    """

    i: Marker
    j: Marker
    turns: bool
    stiffness: float
    damping: float
    preload: float = 0.0
    reference: float | None = None
    function: str = field(default="0", kw_only=True)
    # Whether it pushes along J's z axis, and not along the line between the markers.
    axial: bool = field(default=False, kw_only=True)


@dataclass(eq=False)
class SingleForce(Element):
    i: Marker
    j: Marker
    turns: bool
    action_only: bool
    function: str


@dataclass(eq=False)
class VectorForce(Element):
    """Components along the axes of `axes`, acting at I and reacting on `reacts_on`."""

    i: Marker
    axes: Marker
    reacts_on: Part
    force: tuple[str, ...]
    torque: tuple[str, ...]

    @classmethod
    def single(
        cls, name: str, i: Marker, axes: Marker, reacts_on: Part, turns: bool, sizes: Iterable[str]
    ) -> VectorForce:
        """A torque alone if it `turns`, or else a force."""
        given, none = tuple(sizes), ("0", "0", "0")
        return cls(name, i.line, i, axes, reacts_on, *((none, given) if turns else (given, none)))


@dataclass(eq=False)
class Stop(Element):
    """It keeps I from `low` to `high`, along or about J's z axis."""

    i: Marker
    j: Marker
    turns: bool
    low: float
    high: float


@dataclass(frozen=True)
class Axis:
    """A marker's x, y or z axis."""

    marker: Marker
    letter: str = "z"


@dataclass(eq=False)
class Stated(Element):
    """An entry of a section of the model file, with that file's keys.

    Among its values, a Marker stands for its point, an Axis for its vector, and any other element
    for its name. A function is given the Drawing, and stands for what it returns.
    """

    section: str
    keys: dict[str, Any] | Callable[[Any], dict[str, Any]]


Load = Spring | SingleForce | VectorForce


def ends_of(element: Joint | Motion | Load) -> tuple[Marker, ...]:
    return (element.i,) if isinstance(element, VectorForce) else (element.i, element.j)


@dataclass
class Assembly:
    """What a reader fills, with the `findings` that it made on the way."""

    findings: Findings
    name: str = ""
    scales: Scales = field(default_factory=Scales)
    ground: Part = field(default_factory=lambda: Part("ground", 0))
    parts: list[Part] = field(default_factory=list)
    markers: list[Marker] = field(default_factory=list)
    joints: list[Joint] = field(default_factory=list)
    motions: list[Motion] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    stops: list[Stop] = field(default_factory=list)
    stated: list[Stated] = field(default_factory=list)
    gravity: Array = field(default_factory=lambda: np.zeros(3))
    # The run. Zero where the file does not say.
    start: float = 0.0
    end: float = 0.0
    steps: int = 0
    starts_in_equilibrium: bool = False
