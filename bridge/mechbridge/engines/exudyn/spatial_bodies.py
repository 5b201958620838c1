"""Bodies in space, with Euler parameters, and the massless links that some measures need."""

from collections.abc import Sequence
from functools import partial
from itertools import permutations
from typing import Any

import exudyn
import exudyn.itemInterface as items
import numpy as np

from mechbridge.arrays import ZERO, Array, Vector, cross, dot
from mechbridge.engines.exudyn.bodies import Bodies, slider_place, xyz
from mechbridge.geometry.measures import (
    DirectionCosine,
    Displacement,
    Marker,
    Measurement,
    Twist,
)
from mechbridge.geometry.motion import Motions
from mechbridge.geometry.rotation import Rotation, normals
from mechbridge.model import Model
from mechbridge.model.model import QUATERNION_LENGTH
from mechbridge.model.parts import Body

# Unit vectors that differ by less than this are the same.
ROUNDING = 1e-14
# A node's coordinates count from these.
_REFERENCE = np.array([0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0])
# The entries of an inertia tensor, in Exudyn's order.
_INERTIA = (0, 1, 2, 1, 0, 0), (0, 1, 2, 2, 2, 1)


class SpatialBodies(Bodies):
    """Exudyn's coordinates are those of `q`, but with unit quaternions."""

    def __init__(self, mbs: Any, model: Model) -> None:
        super().__init__(mbs, model)
        self._counters = list(self.coordinates.counters.values())
        self.entries += [self._add_counter() for _ in self._counters]
        for angle in model.joint_angles.values():
            self._count(angle)
        bodies = len(model.moving)
        self._quaternions = np.arange(7 * bodies).reshape(bodies, 7)[:, 3:]
        self._units, self._reference = np.ones(len(self.entries)), np.zeros(len(self.entries))
        self._units[self._quaternions] = QUATERNION_LENGTH
        self._reference[self._quaternions[:, 0]] = 1.0

    def _add_body(self, body: Body | None) -> tuple[Any, Any]:
        masses = (
            {"mass": body.mass, "inertia": body.inertia.matrix[_INERTIA].tolist()} if body else {}
        )
        node = self.mbs.AddNode(items.NodeRigidBodyEP(referenceCoordinates=_REFERENCE.tolist()))
        return node, self.mbs.AddObject(items.ObjectRigidBody(nodeNumber=node, **masses))

    def _add_counter(self) -> Any:
        node = self.mbs.AddNode(items.Node1D())
        self.mbs.AddObject(items.ObjectMass1D(nodeNumber=node))
        return self.coordinate(node, 0)

    def _count(self, angle: Twist) -> None:
        """Tie its massless coordinate to a joint's or a wheel's angle. Exudyn counts the turns."""
        before = items.NodeGenericData(initialCoordinates=[0.0], numberOfDataCoordinates=1)
        tied = [self.angle(angle)[1], self._rotation(angle, nodeNumber=self.mbs.AddNode(before))]
        self.mbs.AddObject(items.ObjectConnectorCoordinate(markerNumbers=tied))

    def angle(self, measure: Twist) -> list[Any]:
        if measure.joint:
            return [self.zero, self.entries[self.coordinates.counters[measure.joint]]]
        return [self.zero, self._rotation(measure)]

    def _has_common_axis(self, twist: Twist) -> bool:
        """Whether two of the model's rows keep it so, be they handed to Exudyn or not."""
        squares = [
            row.measure.first
            for row in self.model.rows
            if isinstance(row.measure, DirectionCosine)
            and {*row.bodies} == {*twist.bodies}
            and abs(cross(row.measure.second, twist.first)) < ROUNDING
        ]
        normals_to_two = (cross(a, b) for a, b in permutations(squares, 2))
        is_hinged = any(abs(normal - twist.first) < ROUNDING for normal in normals_to_two)
        return is_hinged and twist.first == twist.second

    def _rotation(self, twist: Twist, **options: Any) -> Any:
        second = twist.tip.body if self._has_common_axis(twist) else self._shaft(twist)
        bodies = [self.objects[twist.tail.body], self.objects[second]]
        marker = items.MarkerBodiesRelativeRotationCoordinate(
            bodyNumbers=bodies, axis0=xyz(twist.first), **options
        )
        return self.mbs.AddMarker(marker)

    def point_in_plane(self, measure: Displacement) -> tuple[Any, Any]:
        return self.in_planes(measure.tail, measure.tip, [measure.direction])

    def in_planes(self, tail: Marker, tip: Marker, axes: Sequence[Vector]) -> tuple[Any, Any]:
        """A joint whose first equations are the displacements along these, and its tail marker."""
        guide = self.frame_along(tail, *axes[:2])
        return self._generic(guide, self.frame(tip), range(len(axes))), guide

    def perpendicular(
        self, first: Marker, axis: Vector, second: Marker, others: Sequence[Vector]
    ) -> tuple[Any, list[int]]:
        """A joint that holds an axis square to one or two others, and its equation for each."""
        y, z, *_ = *others, normals(others[0])[0]
        frames = self.frame_along(first, axis), self.frame_along(second, cross(y, z), y)
        # Exudyn holds x.y if only z is locked, and x.y and x.z if both y and z are.
        equations = [4, 5][-len(others) :]
        return self._generic(*frames, equations), equations

    def slider(self, measure: Displacement) -> Marker:
        link = self._add_link(partial(_place_slider, measure))
        guide, slider = (self.frame_along(at, measure.direction) for at in (measure.tail, link))
        self._generic(guide, slider, range(1, 6))
        self.in_planes(link, measure.tip, [measure.direction])
        return link

    def _shaft(self, twist: Twist) -> str:
        """A link that turns about the tail's axis, at constant velocity with the tip's body.

        Two planes of the link, normal to its x and its y, each hold a point of that body, on the
        other's axis. The link floats, but keeps that body's centre as far from one plane as from
        the other. So x1.y2 = y1.x2, which is to say that there is no twist between them.
        """
        link, tip = self._add_link(partial(_place_shaft, twist)), Marker(twist.tip.body, "", ZERO)
        x, y1, y2 = twist.normal, *(cross(z, twist.normal) for z in (twist.first, twist.second))
        self.perpendicular(twist.tail, twist.first, link, [x, y1])
        self.in_planes(link, tip, [twist.first, (x - y1).unit])
        for normal, arm in ((x, y2), (y1, x)):
            self.in_planes(link, Marker(tip.body, "", arm), [normal])
        return link.body

    def _generic(self, first: Any, second: Any, equations: Sequence[int]) -> Any:
        held = [int(k in equations) for k in range(6)]
        joint = items.ObjectJointGeneric(markerNumbers=[first, second], constrainedAxes=held)
        return self.mbs.AddObject(joint)

    def frame_along(self, at: Marker, x: Vector, y: Vector | None = None) -> Any:
        y = normals(x)[0] if y is None else y
        placement = np.eye(4)
        placement[:3] = np.transpose([xyz(each) for each in (x, y, cross(x, y), at.arm)])
        marker = items.MarkerBodyRigid(bodyNumber=self.objects[at.body], localHT=placement)
        return self.mbs.AddMarker(marker)

    def normalised(self, q: Array, near: Array) -> Array:
        q, quaternions = q.copy(), q[self._quaternions]
        side = np.copysign(QUATERNION_LENGTH, np.vecdot(quaternions, near[self._quaternions]))
        lengths = np.sqrt(np.vecdot(quaternions, quaternions))
        q[self._quaternions] = quaternions * (side / lengths)[:, None]
        return q

    def set_pose(self, q: Array) -> None:
        data, own = self.mbs.systemData, self.normalised(q, q) / self._units - self._reference
        data.SetODE2Coordinates(self._with_links(own, q))
        if self._counters:
            # Exudyn takes each joint's angle in the turn that is nearest to these.
            for when in (exudyn.ConfigurationType.Current, exudyn.ConfigurationType.StartOfStep):
                data.SetDataCoordinates(q[self._counters], when)

    def set_velocities(self, q: Array, q_dot: Array) -> None:
        rates = self._with_link_rates(q_dot / self._units, q, q_dot)
        self.mbs.systemData.SetODE2Coordinates_t(rates)

    def pose(self) -> Array:
        return self.to_q(self.mbs.systemData.GetODE2Coordinates()) + self._units * self._reference

    def to_q(self, x: Array) -> Array:
        return self._units * x[: self._units.size]

    def inertia_forces(self, solver: Any, q: Array, q_ddot: Array) -> Array:
        solver.ComputeMassMatrix(self.mbs)
        own = slice(self._units.size)
        forces: Array = -solver.GetSystemMassMatrix()[own, own] @ (q_ddot / self._units)
        return forces


def _placed(at: Vector, turn: Rotation) -> Array:
    coordinates: Array = np.append(at.xyz, turn.parameters) - _REFERENCE
    return coordinates


def _place_slider(measure: Displacement, motions: Motions) -> Array:
    return _placed(slider_place(measure, motions), motions[measure.tail.body].turn)


def _place_shaft(twist: Twist, motions: Motions) -> Array:
    measured = Measurement.of(twist, motions)
    half, second = measured.value / 2, measured.second
    about_axis = Rotation.of(np.append(np.cos(half), np.sin(half) * twist.first.xyz))
    turn = measured.first.turn @ about_axis
    x, y = turn * twist.normal, turn * cross(twist.first, twist.normal)
    return _placed(second.position + dot(y, second.turn * twist.normal) * (x + y), turn)
