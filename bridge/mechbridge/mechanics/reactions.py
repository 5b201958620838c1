"""The forces that joints and drivers supply."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

from mechbridge.arrays import Reals, Vectors, components, dot
from mechbridge.geometry.motion import Motions
from mechbridge.model import Model
from mechbridge.model.parts import Joint

# By (body, joint).
ByBody: TypeAlias = dict[tuple[str, str], Any]


@dataclass
class Reactions:
    """What each joint does to each of its bodies, in world axes, without its driver's effort.

    A force or a moment that is missing is zero.
    """

    forces: ByBody = field(default_factory=dict)
    # About the joint's second marker.
    moments: ByBody = field(default_factory=dict)
    # By driver: positive toward a growing measure.
    efforts: dict[str, Reals] = field(default_factory=dict)

    # By joint: the force along the one row of a gear, a rack, a belt, a coupler or a cam.
    transmitted: dict[str, Reals] = field(default_factory=dict)
    # By force element or stop: the efforts that only an engine can find, toward a growing measure.
    loads: dict[str, Reals] = field(default_factory=dict)

    def add_force(self, joint: str, bodies: tuple[str, str], force: Vectors) -> None:
        """Of the first body on the second, with its reaction."""
        _add_pair(self.forces, joint, bodies, force)

    def add_moment(self, joint: str, bodies: tuple[str, str], moment: Vectors) -> None:
        _add_pair(self.moments, joint, bodies, moment)

    def components(self, model: Model, joint: Joint, body: str, motions: Motions) -> list[Reals]:
        """Those of a joint's reaction on one body, as `component_names` lists them."""
        key, none = (body, joint.name), model.at_rest
        force, moment = self.forces.get(key, none.position), self.moments.get(key, none.omega)
        parts = [force, moment][: 1 + joint.has_moment]
        if not model.spatial:
            return [*components(force), *parts[1:]]
        axes = [motions[joint.markers[0].body].turn * axis for axis in joint.axes]
        in_world = [x for part in parts for x in components(part)]
        return in_world + [dot(axis, part) for part in parts for axis in axes]


def component_names(model: Model, joint: Joint) -> list[str]:
    """Those of a force begin with "f", and those of a moment with "m"."""
    if not model.spatial:
        return ["fx", "fy", "mz"][: 2 + joint.has_moment]
    kinds, frames = "fm"[: 1 + joint.has_moment], ("xyz", "uvw")[: 1 + bool(joint.axes)]
    return [kind + axis for axes in frames for kind in kinds for axis in axes]


def transmitted_name(joint: Joint) -> str:
    """The channel of a coupling's or a cam's own force."""
    return f"{joint.name}.{'force' if joint.markers else 'effort'}"


def _add_pair(sums: ByBody, joint: str, bodies: tuple[str, str], value: Any) -> None:
    first, second = ((body, joint) for body in bodies)
    sums[first] = sums[first] - value if first in sums else -value
    sums[second] = sums[second] + value if second in sums else value
