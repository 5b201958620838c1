"""A model's rows as Exudyn's joints, whose equations are exactly those rows."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import exudyn
import exudyn.itemInterface as items
import numpy as np

from mechbridge.arrays import Array, cross, dot
from mechbridge.engines.exudyn.bodies import Bodies, Setter, xyz
from mechbridge.engines.exudyn.coordinate_markers import CoordinateMarkers
from mechbridge.engines.exudyn.spatial_bodies import ROUNDING, SpatialBodies
from mechbridge.geometry.measures import (
    Component,
    DirectionCosine,
    Displacement,
    Distance,
    Thread,
)
from mechbridge.geometry.sums import Sum
from mechbridge.model.parts import DRIVE, IDENTITY, Row


class Joints:
    def __init__(self, bodies: Bodies, markers: CoordinateMarkers, kept: Sequence[int]) -> None:
        self._bodies, self._mbs, model = bodies, bodies.mbs, bodies.model
        self._markers = markers
        # The places of its rows among the model's. The bodies keep the identities.
        self._rows = [i for i in kept if model.rows[i].role != IDENTITY]
        # What sets each kept driver's value, by its place among the model's drivers.
        self.drives: dict[int, Setter] = {}
        # For each row: its joint, and which of that joint's equations it is.
        self._equations: list[tuple[Any, int]] = []
        # Joints that hold three displacements, by the first of those in `_rows`.
        self._balls: dict[int, Any] = {}
        first_driver = len(model.rows) - len(model.drivers)
        while (done := len(self._equations)) < len(self._rows):
            next_rows = [model.rows[i] for i in self._rows[done : done + 3]]
            if not (isinstance(bodies, SpatialBodies) and self._add_generic(bodies, next_rows)):
                self._equations.append(self._add_row(next_rows[0], self._rows[done] - first_driver))

    def forces(self) -> Array:
        """That of each of the model's rows, after a static solution."""
        forces: Array = self._mbs.systemData.GetAECoordinates()[self._multipliers]
        for first, joint in self._balls.items():
            # A ball's own multipliers are in world axes.
            local = self._mbs.GetObjectOutput(joint, exudyn.OutputVariableType.ForceLocal)
            forces[first : first + 3] = local
        every = np.zeros(len(self._bodies.model.rows))
        every[self._rows] = forces
        return every

    @cached_property
    def _multipliers(self) -> list[int]:
        return [self._mbs.systemData.GetObjectLTGAE(joint)[k] for joint, k in self._equations]

    def _add_generic(self, bodies: SpatialBodies, rows: Sequence[Row]) -> bool:
        """One generic joint for as many of these rows as it can hold, as joints cost time."""
        match rows[0].measure:
            case Displacement(tail, tip) if rows[0].role != DRIVE:
                axes = _axes(rows, "direction")
                offset = sum(row.value * axis for row, axis in zip(rows, axes, strict=False))
                guide = replace(tail, arm=tail.arm + offset)
                joint, equations = bodies.in_planes(guide, tip, axes)[0], [0, 1, 2][: len(axes)]
                if len(axes) == 3:
                    self._balls[len(self._equations)] = joint
            case DirectionCosine(tail, tip, _, second):
                joint, equations = bodies.perpendicular(tip, second, tail, _axes(rows[:2], "first"))
            case _:
                return False
        self._equations += [(joint, k) for k in equations]
        return True

    def _add_row(self, row: Row, driver: int) -> tuple[Any, int]:
        """The joint that holds this row alone, and which of its equations that is."""
        measure, bodies, equation, parameter = row.measure, self._bodies, 0, "offset"
        match measure:
            case Displacement():
                return self._add_plane(row, measure, driver), 0
            case Sum():
                joint = self._markers.holding(measure, row.value)
            case Thread():
                # Exudyn scales the second coordinate and subtracts the first, so both are negated.
                backward = replace(measure.position, direction=-measure.axis)
                joint = items.ObjectConnectorCoordinate(
                    markerNumbers=[self._markers.travel(backward), bodies.angle(measure.angle)[1]],
                    factor1=-measure.lead,
                    offset=row.value,
                )
            case Distance():
                # It must be above zero, even before a driver sets it.
                markers, parameter = bodies.points(measure), "distance"
                joint = items.ObjectConnectorDistance(
                    markerNumbers=markers, distance=row.value or 1
                )
            case Component() if row.role != DRIVE and not bodies.model.spatial:
                # Exudyn's planar revolute cannot give up one axis, as a redundant loop needs.
                equation = (1, 1j).index(measure.direction)
                joint = items.ObjectJointSpherical(
                    markerNumbers=bodies.points(measure),
                    constrainedAxes=[int(k == equation) for k in range(3)],
                )
            case _:
                markers = self._markers.of(measure)
                joint = items.ObjectConnectorCoordinate(markerNumbers=markers, offset=row.value)
        added = self._mbs.AddObject(joint)
        if row.role == DRIVE:
            self.drives[driver] = partial(self._mbs.SetObjectParameter, added, parameter)
        return added, equation

    def _add_plane(self, row: Row, measure: Displacement, driver: int) -> Any:
        """The tip is held in a plane of the tail's body, and a driver moves that plane."""
        mbs, (joint, guide) = self._mbs, self._bodies.point_in_plane(measure)

        def move(value: float) -> None:
            place = measure.tail.arm + value * measure.direction
            mbs.SetMarkerParameter(guide, "localPosition", xyz(place))

        move(row.value)
        if row.role == DRIVE:
            self.drives[driver] = move
        return joint


def _axes(rows: Sequence[Row], field: str) -> list[Any]:
    """That vector of the leading rows that differ in no other, while they make a frame's axes."""
    first = rows[0].measure
    axes = [getattr(first, field)]
    for row in rows[1:]:
        axis = getattr(row.measure, field, None)
        if axis is None or row.role == DRIVE or row.measure != replace(first, **{field: axis}):
            break
        misfit = dot(axes[0], axis) if len(axes) == 1 else cross(*axes) - axis
        if abs(misfit) > ROUNDING:
            break
        axes.append(axis)
    return axes
