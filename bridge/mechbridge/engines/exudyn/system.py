"""A model as an Exudyn system of rigid bodies, joints, connectors and loads."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias, assert_never

import exudyn
import exudyn.itemInterface as items

from mechbridge.engines.reference.adapter import Senses
from mechbridge.expression import TimeFunction
from mechbridge.geometry.measures import Component, Displacement, Distance, Marker, RelativeAngle
from mechbridge.model import GROUND, Model
from mechbridge.model.laws import Applied, Resistance, SpringDamper
from mechbridge.model.parts import DRIVE, ForceElement, Row

Setter: TypeAlias = Callable[[float], None]

_ANGLE = 2


class System:
    """Exudyn's coordinates are `q` itself: one planar node at each body's centre, from zero."""

    def __init__(self, model: Model, kept: Sequence[int]) -> None:
        self._model = model
        # The container owns the system, so it must live as long.
        self._container = exudyn.SystemContainer()
        self.mbs = self._container.AddSystem()
        self._bodies = {GROUND: self.mbs.AddObject(items.ObjectGround())}
        self._nodes = {GROUND: self.mbs.AddNode(items.NodePointGround())}
        self._add_bodies()
        # What sets each kept driver's value, by its place among the model's drivers.
        self.drives: dict[int, Setter] = {}
        self._loads: list[tuple[str, TimeFunction, Setter]] = []
        rows = model.rows
        first_driver = len(rows) - len(model.drivers)
        joints = [self._add_row(rows[i], i - first_driver) for i in kept]
        for element in model.force_elements:
            self._add_force_element(element)
        axes = range(_ANGLE + 1)
        self.inertia_loads = [self._push(b.name, axis) for b in model.moving for axis in axes]
        self.mbs.Assemble()
        self.row_count = len(rows)
        # Where each kept row's multiplier is, among Exudyn's algebraic coordinates.
        self.multipliers = [self.mbs.systemData.GetObjectLTGAE(joint)[k] for joint, k in joints]

    def loads(self, senses: Senses) -> list[tuple[TimeFunction, float, Setter]]:
        """Each given load: its size over time, the factor on that, and what applies the product."""
        return [(size, -senses.get(name, -1.0), apply) for name, size, apply in self._loads]

    def _add_bodies(self) -> None:
        gravity = _vector(self._model.run.gravity)
        for body in self._model.moving:
            node = self._nodes[body.name] = self.mbs.AddNode(items.NodeRigidBody2D())
            rigid = items.ObjectRigidBody2D(mass=body.mass, inertia=body.inertia, nodeNumber=node)
            self._bodies[body.name] = self.mbs.AddObject(rigid)
            if body.mass and any(gravity):
                mass = self.mbs.AddMarker(items.MarkerBodyMass(bodyNumber=self._bodies[body.name]))
                self.mbs.AddLoad(items.LoadMassProportional(markerNumber=mass, loadVector=gravity))

    def _add_row(self, row: Row, driver: int) -> tuple[Any, int]:
        """The joint that holds this row alone, and which of its equations that is."""
        measure, equation, parameter = row.measure, 0, "offset"
        match measure:
            case RelativeAngle():
                markers = self._angles(measure)
                joint = items.ObjectConnectorCoordinate(markerNumbers=markers, offset=row.value)
            case Distance():
                # It must be above zero, even before a driver sets it.
                markers, parameter = self._points(measure), "distance"
                joint = items.ObjectConnectorDistance(
                    markerNumbers=markers, distance=row.value or 1
                )
            case Component() | Displacement() if row.role == DRIVE:
                joint = items.ObjectConnectorCoordinate(markerNumbers=self._travel(measure))
            case Component():
                # Exudyn's planar revolute cannot give up one axis, as a redundant loop needs.
                equation = (1, 1j).index(measure.direction)
                joint = items.ObjectJointSpherical(
                    markerNumbers=self._points(measure),
                    constrainedAxes=[int(k == equation) for k in range(3)],
                )
            case Displacement(tail, tip, direction):
                # The normal belongs to the second marker, so the guide goes there.
                guide = replace(tail, arm=tail.arm + row.value * direction)
                joint = items.ObjectJointPrismatic2D(
                    markerNumbers=[self._frame(tip), self._frame(guide)],
                    axisMarker0=[1, 0, 0],
                    normalMarker1=_vector(-direction),
                    constrainRotation=False,
                )
            case _:
                assert_never(measure)
        added = self.mbs.AddObject(joint)
        if row.role == DRIVE:
            self.drives[driver] = partial(self.mbs.SetObjectParameter, added, parameter)
        return added, equation

    def _add_force_element(self, element: ForceElement) -> None:
        match element.law, element.measure:
            case Applied(size), Component(_, at, direction):
                self._loads.append((element.name, size, self._force(at, direction)))
            case Applied(size) | Resistance(size), RelativeAngle() as angle:
                self._loads.append((element.name, size, self._couple(angle)))
            case Resistance(size), Displacement() as position:
                self._loads.append((element.name, size, self._drag(position)))
            case SpringDamper() as law, Distance() as length:
                push = self._spring(law, length)
                if law.actuator is not None:
                    self._loads.append((element.name, law.actuator, push))
            case SpringDamper(actuator=None) as law, RelativeAngle() as angle:
                spring = items.ObjectConnectorCoordinateSpringDamper(
                    markerNumbers=self._angles(angle),
                    offset=law.free,
                    stiffness=law.stiffness,
                    damping=law.damping,
                )
                self.mbs.AddObject(spring)
            case _:
                raise element.refusal("Exudyn", self._model.source)

    def _spring(self, law: SpringDamper, length: Distance) -> Setter:
        """Returns what sets its given force, which Exudyn counts as a tension."""
        spring = items.ObjectConnectorSpringDamper(
            markerNumbers=self._points(length),
            referenceLength=law.free,
            stiffness=law.stiffness,
            damping=law.damping,
        )
        added = self.mbs.AddObject(spring)
        return lambda push: self.mbs.SetObjectParameter(added, "force", -push)

    def _force(self, at: Marker, direction: complex) -> Setter:
        load = self.mbs.AddLoad(items.LoadForceVector(markerNumber=self._point(at)))
        return lambda size: self.mbs.SetLoadParameter(load, "loadVector", _vector(size * direction))

    def _push(self, body: str, axis: int) -> Setter:
        load = self.mbs.AddLoad(items.LoadCoordinate(markerNumber=self._coordinate(body, axis)))
        return partial(self.mbs.SetLoadParameter, load, "load")

    def _couple(self, angle: RelativeAngle) -> Setter:
        on_other, on_body = (self._push(body, _ANGLE) for body in angle.bodies)

        def apply(torque: float) -> None:
            on_body(torque)
            on_other(-torque)

        return apply

    def _drag(self, position: Displacement) -> Setter:
        """A force along a slide: a connector on its travel, whose tension is given."""
        tension = [0.0]
        connector = items.ObjectConnectorCoordinateSpringDamper(
            markerNumbers=self._travel(position), springForceUserFunction=lambda *_: tension[0]
        )
        self.mbs.AddObject(connector)
        return lambda force: tension.__setitem__(0, -force)

    def _travel(self, measure: Component | Displacement) -> list[Any]:
        """Two markers whose difference is the distance from tail to tip along the direction."""
        travel = items.MarkerBodiesRelativeTranslationCoordinate(
            bodyNumbers=[self._bodies[body] for body in measure.bodies],
            localPosition0=_vector(measure.tail.arm),
            localPosition1=_vector(measure.tip.arm),
            axis0=_vector(measure.direction),
        )
        return [self._coordinate(GROUND, 0), self.mbs.AddMarker(travel)]

    def _angles(self, measure: RelativeAngle) -> list[Any]:
        return [self._coordinate(body, _ANGLE) for body in measure.bodies]

    def _points(self, measure: Component | Distance) -> list[Any]:
        return [self._point(measure.tail), self._point(measure.tip)]

    def _coordinate(self, body: str, axis: int) -> Any:
        marker = items.MarkerNodeCoordinate(
            nodeNumber=self._nodes[body], coordinate=0 if body == GROUND else axis
        )
        return self.mbs.AddMarker(marker)

    def _point(self, at: Marker) -> Any:
        body, place = self._bodies[at.body], _vector(at.arm)
        return self.mbs.AddMarker(items.MarkerBodyPosition(bodyNumber=body, localPosition=place))

    def _frame(self, at: Marker) -> Any:
        body, place = self._bodies[at.body], _vector(at.arm)
        return self.mbs.AddMarker(items.MarkerBodyRigid(bodyNumber=body, localPosition=place))


def _vector(planar: complex) -> list[float]:
    return [planar.real, planar.imag, 0.0]
