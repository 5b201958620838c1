"""Measures, and sums of them, as Exudyn's coordinate markers.

Its coordinate constraints, springs and loads all take those.
"""

from dataclasses import replace
from typing import Any

import exudyn
import exudyn.itemInterface as items
import numpy as np

from mechbridge.arrays import Array, Vector, Vectors
from mechbridge.engines.exudyn.bodies import Bodies, xyz
from mechbridge.geometry.measures import (
    CamContact,
    Component,
    Displacement,
    FaceContact,
    Marker,
    Measure,
    Measurement,
    PointContact,
    RelativeAngle,
    Twist,
)
from mechbridge.geometry.motion import BodyMotion
from mechbridge.geometry.sums import Sum
from mechbridge.model import Model

_OUTPUT = exudyn.OutputVariableType


class CoordinateMarkers:
    def __init__(self, bodies: Bodies) -> None:
        self._bodies, self._mbs = bodies, bodies.mbs
        self._made: dict[Measure, list[Any]] = {}
        # The coordinates that follow the terms of sums, by their places in Exudyn's vector.
        self._followed: dict[int, Any] = {}
        # Each cam's contact, as a travel along its normal.
        self.contacts: dict[CamContact, Any] = {}
        self._aimed_at = np.empty(0)

    def of(self, measure: Measure) -> list[Any]:
        """Two markers, whose difference is the measure."""
        if measure not in self._made:
            self._made[measure] = self._make(measure)
        return self._made[measure]

    def _make(self, measure: Measure) -> list[Any]:
        match measure:
            case RelativeAngle() | Twist():
                return self._bodies.angle(measure)
            case Component(Marker("ground")) | Displacement(Marker("ground")):
                return [self._bodies.zero, self.travel(measure)]
            case Displacement():
                is_on_line = _stays_on_line(self._bodies.model, measure)
                tip = measure.tip if is_on_line else self._bodies.slider(measure)
                return [self._bodies.zero, self.travel(replace(measure, tip=tip))]
            case PointContact() | FaceContact():
                # The normal is fixed in the cam, or else in the face. `aim` sets the rest.
                along = Displacement(measure.tail, measure.tip, measure.u)
                if isinstance(measure, FaceContact):
                    along = Displacement(measure.tip, measure.tail, measure.u)
                self.contacts[measure] = self.travel(along)
                return [self._bodies.zero, self.contacts[measure]]
            case _:
                raise NotImplementedError(f"Exudyn has no coordinate for {measure}")

    def travel(self, measure: Component | Displacement) -> Any:
        """The line must be the ground's, or the tip must lie on it: Exudyn omits their moment."""
        travel = items.MarkerBodiesRelativeTranslationCoordinate(
            bodyNumbers=[self._bodies.objects[body] for body in measure.bodies],
            localPosition0=xyz(measure.tail.arm),
            localPosition1=xyz(measure.tip.arm),
            axis0=xyz(measure.direction),
        )
        return self._mbs.AddMarker(travel)

    def aim(self, q: Array) -> None:
        """Put each cam's marker on its normal at this pose. Exudyn has no joint for a profile."""
        if not self.contacts or np.array_equal(q, self._aimed_at):
            return
        self._aimed_at, motions = q.copy(), self._bodies.coordinates.seen_from_origin(q)
        for contact, marker in self.contacts.items():
            for parameter, vector in _along_normal(Measurement.of(contact, motions)).items():
                self._mbs.SetMarkerParameter(marker, parameter, xyz(vector))

    def holding(self, total: Sum, value: float) -> Any:
        """A constraint on a sum.

        Exudyn weighs only the coordinates of a node, so a massless node follows the terms.
        """
        mbs, bodies = self._mbs, self._bodies
        weights: dict[int, float] = {}
        for weight, measure in total.terms:
            for sign, marker in zip((-1, 1), map(int, self.of(measure)), strict=True):
                weights[marker] = weights.get(marker, 0.0) + sign * weight
        weights.pop(int(bodies.zero), None)
        zeros = [0.0] * len(weights)
        node = mbs.AddNode(items.NodeGenericODE2("", zeros, zeros, zeros, len(zeros)))
        mbs.AddObject(items.ObjectGenericODE2(nodeNumbers=[node], massMatrix=np.diag(zeros)))
        for i, (place, marker) in enumerate(zip(bodies.allot(len(zeros)), weights, strict=True)):
            self._followed[place] = marker
            tied = [bodies.coordinate(node, i), marker]
            mbs.AddObject(items.ObjectConnectorCoordinate(markerNumbers=tied))
        both = [
            mbs.AddMarker(items.MarkerNodeCoordinates(nodeNumber=n)) for n in (bodies.still, node)
        ]
        return items.ObjectConnectorCoordinateVector(
            markerNumbers=both, scalingMarker1=np.array([[*weights.values()]]), offset=[value]
        )

    def start(self) -> None:
        """Make the current state the initial one, with the sums' nodes in their places.

        Those enter the equations linearly, so a static solution needs no such care.
        """
        data, initial = self._mbs.systemData, exudyn.ConfigurationType.Initial
        x, v = data.GetODE2Coordinates(copy=True), data.GetODE2Coordinates_t(copy=True)
        for place, marker in self._followed.items():
            x[place] = self._mbs.GetMarkerOutput(marker, _OUTPUT.Coordinates)[0]
            v[place] = self._mbs.GetMarkerOutput(marker, _OUTPUT.Coordinates_t)[0]
        data.SetODE2Coordinates(x, initial)
        data.SetODE2Coordinates_t(v, initial)
        data.SetDataCoordinates(data.GetDataCoordinates(), initial)


def _stays_on_line(model: Model, measure: Displacement) -> bool:
    """Whether a joint keeps the tip there: it slides along that line, or pins it to the tail."""
    ends = {measure.tail, measure.tip}
    is_pinned = any(ends <= {*pin.markers} for pin in model.pins.values())
    sliding = (joint for joint in model.joints.values() if joint.rows)
    return is_pinned or any(measure == joint.coordinates.get("position") for joint in sliding)


def _along_normal(ends: Measurement) -> dict[str, Vectors]:
    """The parameters of a travel marker that has a contact's value and gradient here."""
    cam, follower, normal = ends.first, ends.second, ends.gradient.force
    origin = cam.position_at(ends.measure.tail.arm)
    if isinstance(ends.measure, FaceContact):
        first, second, place, normal = follower, cam, origin + ends.contact.point, -normal
    else:
        first, second, place = cam, follower, origin + ends.span
    return {
        "axis0": _local(first, normal),
        "localPosition0": _local(first, place - ends.value * normal - first.position),
        "localPosition1": _local(second, place - second.position),
    }


def _local(body: BodyMotion, vector: Vectors) -> Vectors:
    return body.turn.inverse * vector if type(vector) is Vector else vector / body.turn
