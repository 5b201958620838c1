"""A model's bodies in Exudyn: their nodes and markers, and `q` in its coordinates.

Exudyn measures a travel only between points on its line, and a rotation only between bodies whose
axes are common. Elsewhere a massless link is put between the two bodies, which makes that true.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, TypeAlias

import exudyn.itemInterface as items
import numpy as np

from mechbridge.arrays import Array, Vector, Vectors
from mechbridge.geometry.measures import (
    Component,
    Displacement,
    Distance,
    Marker,
    Measurement,
    RelativeAngle,
)
from mechbridge.geometry.motion import Motions
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.model import GROUND, Model
from mechbridge.model.parts import Body

Setter: TypeAlias = Callable[[float], None]
# A link's coordinates, when the model's bodies are here.
Placement: TypeAlias = Callable[[Motions], Array]

_ANGLE = 2
# The step of the central difference that gives the links' velocities, to 1e-10.
_STEP = 1e-5


class Bodies(ABC):
    """Each node is at its body's centre, and its position counts from zero, as in `q`.

    Exudyn's coordinates begin with one for each entry of `q`.
    """

    def __init__(self, mbs: Any, model: Model) -> None:
        self.mbs, self.model, self.coordinates = mbs, model, coordinates_of(model)
        self.objects = {GROUND: mbs.AddObject(items.ObjectGround())}
        self.still = mbs.AddNode(items.NodePointGround())
        # How many coordinates Exudyn has, and which of them are each link's.
        self.size = self.coordinates.size
        self.links: dict[range, Placement] = {}
        # Reactions are asked for many times at one pose, and its rates need two more.
        self._placed = lru_cache(maxsize=3)(self._place_links)
        # The marker of a coordinate that is always zero, and then one for each entry of `q`.
        self.zero = self.coordinate(self.still, 0)
        self.entries: list[Any] = []
        gravity = xyz(model.run.gravity)
        for body in model.moving:
            node, self.objects[body.name] = self._add_body(body)
            self.entries += [self.coordinate(node, i) for i in range(self.coordinates.per_body)]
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

    def coordinate(self, node: Any, index: int) -> Any:
        return self.mbs.AddMarker(items.MarkerNodeCoordinate(nodeNumber=node, coordinate=index))

    def allot(self, count: int) -> range:
        """The places of the coordinates of the node that has just been added."""
        self.size += count
        return range(self.size - count, self.size)

    def _add_link(self, placement: Placement) -> Marker:
        # No body's name has a dot.
        link = Marker(f"link.{len(self.links)}", "", self.model.at_rest.position)
        self.objects[link.body] = self._add_body(None)[1]
        self.links[self.allot(self.coordinates.per_body)] = placement
        return link

    def _with_links(self, own: Array, q: Array) -> Array:
        """All of Exudyn's coordinates, from its `own` for `q`."""
        if own.size == self.size:
            return own
        return np.concatenate([own, self._placed(q.tobytes())])

    def _place_links(self, pose: bytes) -> Array:
        x, q = np.zeros(self.size), np.frombuffer(pose)
        motions = dict(self.coordinates.seen_from_origin(q)) if self.links else {}
        for places, placement in self.links.items():
            x[places.start : places.stop] = placement(motions)
        return x[q.size :]

    def _with_link_rates(self, own: Array, q: Array, q_dot: Array) -> Array:
        if own.size == self.size:
            return own
        step = _STEP / max(np.abs(q_dot).max(), 1.0)
        ahead, behind = (self._placed((q + s * q_dot).tobytes()) for s in (step, -step))
        return np.concatenate([own, (ahead - behind) / (2 * step)])

    @abstractmethod
    def _add_body(self, body: Body | None) -> tuple[Any, Any]:
        """Its node and its object; or those of a link."""

    @abstractmethod
    def slider(self, measure: Displacement) -> Marker:
        """A point of a link that slides along the tail's line, and stays level with the tip."""

    @abstractmethod
    def angle(self, measure: Any) -> list[Any]:
        """Two coordinate markers, whose difference is this angle."""

    @abstractmethod
    def point_in_plane(self, measure: Displacement) -> tuple[Any, Any]:
        """A joint whose first equation is this displacement, and the marker at its tail."""

    @abstractmethod
    def set_pose(self, q: Array) -> None: ...

    @abstractmethod
    def set_velocities(self, q: Array, q_dot: Array) -> None: ...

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
    def _add_body(self, body: Body | None) -> tuple[Any, Any]:
        node = self.mbs.AddNode(items.NodeRigidBody2D())
        masses = {"mass": body.mass, "inertia": body.inertia} if body else {}
        return node, self.mbs.AddObject(items.ObjectRigidBody2D(nodeNumber=node, **masses))

    def slider(self, measure: Displacement) -> Marker:
        link, along = self._add_link(partial(_place_slider, measure)), measure.direction
        joint = items.ObjectJointPrismatic2D(
            markerNumbers=[self.frame(measure.tail), self.frame(link)],
            axisMarker0=xyz(along),
            normalMarker1=xyz(1j * along),
        )
        self.mbs.AddObject(joint)
        self.point_in_plane(Displacement(link, measure.tip, along))
        return link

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

    def set_pose(self, q: Array) -> None:
        self.mbs.systemData.SetODE2Coordinates(self._with_links(q, q))

    def set_velocities(self, q: Array, q_dot: Array) -> None:
        self.mbs.systemData.SetODE2Coordinates_t(self._with_link_rates(q_dot, q, q_dot))

    def pose(self) -> Array:
        return self.to_q(self.mbs.systemData.GetODE2Coordinates(copy=True))

    def to_q(self, x: Array) -> Array:
        return x[: self.coordinates.size]

    def inertia_forces(self, solver: Any, q: Array, q_ddot: Array) -> Array:
        return -self.coordinates.mass_times(q, q_ddot)


def slider_place(measure: Displacement, motions: Motions) -> Vectors:
    measured = Measurement.of(measure, motions)
    return measured.first.position_at(measure.tail.arm + measured.value * measure.direction)


def _place_slider(measure: Displacement, motions: Motions) -> Array:
    place = slider_place(measure, motions)
    return np.array([place.real, place.imag, motions[measure.tail.body].angle])


def xyz(vector: Vectors) -> list[float]:
    if type(vector) is Vector:
        return list(vector.xyz.tolist())
    return [vector.real, vector.imag, 0.0]
