"""The points, bodies and joints of an assembled mechanism, as entries of a model file."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from mechbridge.arrays import Array, Vector
from mechbridge.geometry.rotation import Rotation
from mechbridge.importers.assembly_model import Assembly, Axis, Joint, Marker, Part, Stated
from mechbridge.importers.findings import Element, Unsupported
from mechbridge.importers.frames import angle_between, norm
from mechbridge.importers.names import Names
from mechbridge.model import GROUND

# Two more than a linkage with special dimensions needs, and two fewer than show rounding.
_DIGITS = 14
_SAME = 1e-10

_TYPES = {
    "translational": "prismatic",
    "hooke": "universal",
    "atpoint": "spherical",
    "inline": "slot",
    "inplane": "point_in_plane",
    "parallel_axes": "parallel",
}
# Of the kinds that have an axis in each part: J's, and I's.
_TWO_AXES = {"hooke": "yx"} | dict.fromkeys(
    ("universal", "perpendicular", "no_twist", "constant_velocity"), "zz"
)
_NO_AXIS = ("spherical", "atpoint", "fixed", "orientation", "rod")
_TURNING = ("revolute", "cylindrical", "screw", "planar", "parallel_axes")
_SLIDING = ("translational", "cylindrical", "screw", "inline")


class Coordinate(NamedTuple):
    """The angle or the position of one marker from another: `sign` times a joint's, plus `offset`.

    `drawn` is its value in the drawing.
    """

    joint: str
    name: str
    sign: float
    offset: float
    drawn: float

    def of_joint(self, value: float) -> float:
        return self.sign * (value - self.offset)


def rounded(values: Any, scale: float = 0.0) -> Any:
    """As Python's numbers, without digits that are noise beside `scale`, or else the largest."""
    scale = scale or float(np.abs(values).max())
    decimals = _DIGITS - math.ceil(math.log10(scale or 1.0))
    return np.vectorize(lambda x: round(float(x), decimals) + 0.0)(values).tolist()


class Drawing:
    def __init__(self, assembly: Assembly, size: float) -> None:
        self.assembly, self.size = assembly, size
        self.sections: dict[str, dict[str, Any]] = defaultdict(dict)
        self.names = Names(key=str)
        groups = assembly.parts, assembly.joints, assembly.motions, assembly.loads
        for name in {x.name for group in (*groups, assembly.stops, assembly.stated) for x in group}:
            self.names.take(name)
        self._points: dict[Part, list[str]] = {x: [] for x in (assembly.ground, *assembly.parts)}
        self._reach = size + max(norm(part.mass.center) for part in assembly.parts)
        self._marked: dict[tuple[object, ...], str] = {}
        # The joints that have an angle, and those that have a position.
        self._having = {
            turns: [joint for joint in assembly.joints if joint.kind in kinds]
            for turns, kinds in ((True, _TURNING), (False, _SLIDING))
        }
        self._free: dict[bool, list[Joint]] = {True: [], False: []}
        for marker in (each for each in assembly.markers if each.watched):
            self.point(marker)
        for joint in assembly.joints:
            self.sections["joints"][joint.name] = self._joint(joint)

    def body(self, part: Part) -> str:
        return GROUND if part is self.assembly.ground else part.name

    def point(self, marker: Marker) -> str:
        """As "body.point"."""
        key = marker.name, marker.part, *marker.local.origin
        if key not in self._marked:
            name = self._add_point(marker.name, marker.frame.origin, marker.part)
            self._marked[key] = f"{self.body(marker.part)}.{name}"
        return self._marked[key]

    def direction(self, axis: Array) -> list[float]:
        vector: list[float] = rounded(axis, 1.0)
        return vector

    def coordinate(
        self, owner: str, i: Marker, j: Marker, *, turns: bool, forward: bool = False
    ) -> Coordinate:
        """That of I along or about J's z axis. If no joint has it, a free one is added.

        With `forward`, a joint that counts the other way will not do.
        """
        axis, name = j.axis("z"), "angle" if turns else "position"
        if turns and norm(np.cross(i.axis("z"), axis)) > 1e-6:
            raise Unsupported(
                "it turns about z, but the z axes of its two frames differ. Align them."
            )
        known = self._having[turns] + self._free[turns]
        joint = _among(
            [x for x in known if not forward or _sign(x, i, j) > 0], i, j, turns, self.size
        )
        if joint is None:
            joint = Joint(self.names.take(f"{owner}_{name}"), 0, "free", i, j)
            entry = {"type": "free", "between": self._ends(joint), "axis": self.direction(axis)}
            self.sections["joints"][joint.name] = entry | {"coordinate": name}
            self._free[turns].append(joint)
        sign = _sign(joint, i, j)
        if turns:
            drawn = angle_between(i.frame, j.frame)
            return Coordinate(joint.name, name, sign, drawn, drawn)
        drawn = _position(i, j)
        return Coordinate(joint.name, name, sign, drawn - sign * _position(joint.i, joint.j), drawn)

    def guide(self, i: Marker, j: Marker, *, turns: bool) -> Joint | None:
        """A joint that lets I turn only about J's z axis, or its origin move only along that."""
        return _among(self._having[turns], i, j, turns, self.size)

    def state(self, stated: Stated) -> None:
        self.sections[stated.section][stated.name] = self._resolved(stated.keys)

    def write_bodies(self) -> None:
        """Last of all, when every point is known."""
        if self._points[self.assembly.ground]:
            self.sections["bodies"][GROUND] = {"points": self._points[self.assembly.ground]}
        for part in self.assembly.parts:
            if not self._points[part]:
                self._add_point(f"{part.name}_center", part.mass.center, part)
            axes = part.frame.axes
            inertia = np.array(rounded(axes.T @ part.mass.inertia @ axes))
            is_principal = not (inertia - np.diag(inertia.diagonal())).any()
            entry = {
                "points": self._points[part],
                "center": rounded(part.mass.center, self._reach),
                "mass": part.mass.mass,
                "inertia": (inertia.diagonal() if is_principal else inertia).tolist(),
            }
            turn = rounded(Rotation.onto(*map(Vector, axes.T)).parameters, 1.0)
            self.sections["bodies"][part.name] = entry | (
                {"orientation": turn} if any(turn[1:]) else {}
            )

    def _add_point(self, wish: str, place: Array, *parts: Part) -> str:
        name = self.names.take(wish)
        self.sections["points"][name] = rounded(place, self._reach)
        for part in parts:
            self._points[part].append(name)
        return name

    def _ends(self, joint: Joint) -> list[str]:
        """J first, since the axes turn with the first body. Ends that coincide share a point."""
        j, i = joint.j, joint.i
        if norm(i.frame.origin - j.frame.origin) > 1e-13 * self._reach or joint.kind == "free":
            return [self.point(j), self.point(i)]
        name = self._add_point(f"{joint.name}_at", j.frame.origin, j.part, i.part)
        return [f"{self.body(end.part)}.{name}" for end in (j, i)]

    def _joint(self, joint: Joint) -> dict[str, Any]:
        entry: dict[str, Any] = {
            "type": _TYPES.get(joint.kind, joint.kind),
            "between": self._ends(joint),
        }
        if letters := _TWO_AXES.get(joint.kind):
            entry["axes"] = list(map(self.direction, map(Marker.axis, (joint.j, joint.i), letters)))
        elif joint.kind not in _NO_AXIS:
            entry["axis"] = self.direction(joint.j.axis("z"))
        return entry | ({"pitch": joint.length} if joint.kind == "screw" else {})

    def _resolved(self, value: Any) -> Any:
        match value:
            case dict():
                return {key: self._resolved(each) for key, each in value.items()}
            case list():
                return list(map(self._resolved, value))
            case Marker():
                return self.point(value)
            case Axis(marker, letter):
                return self.direction(marker.axis(letter))
            case Part():
                return self.body(value)
            case Element():
                return value.name
            case _ if callable(value):
                return self._resolved(value(self))
        return value


def _among(joints: list[Joint], i: Marker, j: Marker, turns: bool, size: float) -> Joint | None:
    """The first whose coordinate differs from that of I by a constant."""
    for joint in joints:
        axis, apart = joint.j.axis("z"), i.frame.origin - joint.i.frame.origin
        if {joint.i.part, joint.j.part} != {i.part, j.part}:
            continue
        off = norm(np.cross(apart, axis)) / size
        if joint.kind in ("inline", "free"):
            off = norm(apart) / size + (i.part is not joint.i.part)
        stays = turns or joint.kind == "translational" or off < _SAME
        if stays and norm(np.cross(axis, j.axis("z"))) < _SAME:
            return joint
    return None


def _sign(joint: Joint, i: Marker, j: Marker) -> float:
    return math.copysign(1, joint.j.axis("z") @ j.axis("z")) * (1 if joint.i.part is i.part else -1)


def _position(i: Marker, j: Marker) -> float:
    return float(j.axis("z") @ (i.frame.origin - j.frame.origin))
