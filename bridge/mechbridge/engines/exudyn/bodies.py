"""A model's bodies in Exudyn: their nodes and markers, and `q` in its coordinates."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeAlias

import exudyn
import exudyn.itemInterface as items

from mechbridge.arrays import Array, Vector, Vectors
from mechbridge.geometry.measures import Component, Displacement, Distance, Marker, RelativeAngle
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.model import GROUND, Model
from mechbridge.model.parts import Body

Setter: TypeAlias = Callable[[float], None]

_ANGLE = 2


class Bodies(ABC):
    """Each node is at its body's centre, and its position counts from zero, as in `q`."""

    def __init__(self, mbs: Any, model: Model) -> None:
        self.mbs, self.model, self.coordinates = mbs, model, coordinates_of(model)
        self.objects = {GROUND: mbs.AddObject(items.ObjectGround())}
        # The marker of a coordinate that is always zero, and then one for each entry of `q`.
        self.zero = self._coordinate(mbs.AddNode(items.NodePointGround()), 0)
        self.entries: list[Any] = []
        gravity = xyz(model.run.gravity)
        for body in model.moving:
            node, self.objects[body.name] = self._add_body(body)
            self.entries += [self._coordinate(node, i) for i in range(self.coordinates.per_body)]
            if body.mass and any(gravity):
                mass = mbs.AddMarker(items.MarkerBodyMass(bodyNumber=self.objects[body.name]))
                mbs.AddLoad(items.LoadMassProportional(markerNumber=mass, loadVector=gravity))

    def point(self, at: Marker) -> Any:
        body, place = self.objects[at.body], xyz(at.arm)
        return self.mbs.AddMarker(items.MarkerBodyPosition(bodyNumber=body, localPosition=place))

    def points(self, measure: Component | Distance) -> list[Any]:
        return [self.point(measure.tail), self.point(measure.tip)]

    def frame(self, at: Marker) -> Any:
        body, place = self.objects[at.body], xyz(at.arm)
        return self.mbs.AddMarker(items.MarkerBodyRigid(bodyNumber=body, localPosition=place))

    def _coordinate(self, node: Any, index: int) -> Any:
        return self.mbs.AddMarker(items.MarkerNodeCoordinate(nodeNumber=node, coordinate=index))

    @abstractmethod
    def _add_body(self, body: Body) -> tuple[Any, Any]:
        """Its node and its object."""

    @abstractmethod
    def angle(self, measure: Any) -> list[Any]:
        """Two coordinate markers, whose difference is this angle."""

    @abstractmethod
    def point_in_plane(self, measure: Displacement) -> tuple[Any, Any]:
        """A joint whose first equation is this displacement, and the marker at its tail."""

    @abstractmethod
    def set_pose(self, q: Array, when: Any = exudyn.ConfigurationType.Current) -> None: ...

    @abstractmethod
    def set_velocities(
        self, q: Array, q_dot: Array, when: Any = exudyn.ConfigurationType.Current
    ) -> None: ...

    @abstractmethod
    def pose(self) -> Array:
        """The `q` at which Exudyn has the bodies now."""

    @abstractmethod
    def to_q(self, x: Array) -> Array:
        """The change of `q`, for one of Exudyn's coordinates."""

    @abstractmethod
    def inertia_forces(self, solver: Any, q: Array, q_ddot: Array) -> Array:
        """Minus the mass matrix times the accelerations, as a force on each of the `entries`."""

    def normalised(self, q: Array, near: Array) -> Array:
        """The same pose, as Exudyn can take it and as near to `near` as may be."""
        return q


class PlanarBodies(Bodies):
    """Exudyn's coordinates are `q` itself."""

    def _add_body(self, body: Body) -> tuple[Any, Any]:
        node = self.mbs.AddNode(items.NodeRigidBody2D())
        rigid = items.ObjectRigidBody2D(mass=body.mass, inertia=body.inertia, nodeNumber=node)
        return node, self.mbs.AddObject(rigid)

    def angle(self, measure: RelativeAngle) -> list[Any]:
        return [
            self.zero if body == GROUND else self.entries[self.coordinates.entries_of(body)][_ANGLE]
            for body in measure.bodies
        ]

    def point_in_plane(self, measure: Displacement) -> tuple[Any, Any]:
        # The normal belongs to the second marker, so the guide goes there.
        guide = self.frame(measure.tail)
        joint = items.ObjectJointPrismatic2D(
            markerNumbers=[self.frame(measure.tip), guide],
            axisMarker0=[1, 0, 0],
            normalMarker1=xyz(-measure.direction),
            constrainRotation=False,
        )
        return self.mbs.AddObject(joint), guide

    def set_pose(self, q: Array, when: Any = exudyn.ConfigurationType.Current) -> None:
        self.mbs.systemData.SetODE2Coordinates(q, when)

    def set_velocities(
        self, q: Array, q_dot: Array, when: Any = exudyn.ConfigurationType.Current
    ) -> None:
        self.mbs.systemData.SetODE2Coordinates_t(q_dot, when)

    def pose(self) -> Array:
        q: Array = self.mbs.systemData.GetODE2Coordinates(copy=True)
        return q

    def to_q(self, x: Array) -> Array:
        return x[: self.coordinates.size]

    def inertia_forces(self, solver: Any, q: Array, q_ddot: Array) -> Array:
        return -self.coordinates.mass_times(q, q_ddot)


def xyz(vector: Vectors) -> list[float]:
    if type(vector) is Vector:
        return list(vector.xyz.tolist())
    return [vector.real, vector.imag, 0.0]
