"""What a load may follow, read from Exudyn's own markers while it iterates."""

import math
import sys
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import exudyn
import numpy as np

from mechbridge.arrays import Array, Vectors
from mechbridge.engines.exudyn.bodies import Bodies, xyz
from mechbridge.engines.exudyn.coordinate_markers import CoordinateMarkers
from mechbridge.expression import TIME
from mechbridge.geometry.measures import Distance, Marker, QuasiAngle
from mechbridge.model.laws import MotionFunction, Sensor

Reading: TypeAlias = Callable[[], float]
VectorReading: TypeAlias = Callable[[], Array]

_OUTPUT = exudyn.OutputVariableType


class Readings:
    def __init__(self, bodies: Bodies, markers: CoordinateMarkers) -> None:
        self._bodies, self._markers, self._output = bodies, markers, bodies.mbs.GetMarkerOutput
        # Exudyn's own clock starts anew with each call of its solver.
        self.t = 0.0

    def function(self, function: MotionFunction) -> Reading:
        sensors = [(x, self._sensor(sensor)) for x, sensor in function.sensors.items()]
        return lambda: float(function.evaluate({TIME: self.t} | {x: s() for x, s in sensors}))

    def turned(self, at: Marker, vector: Vectors) -> VectorReading:
        """A vector of a body, in world axes."""
        matrix = partial(self._output, self._bodies.frame(at), _OUTPUT.RotationMatrix)
        local = np.array(xyz(vector))
        return lambda: matrix().reshape(3, 3) @ local

    def line(self, measure: Distance) -> VectorReading:
        """The unit vector from tail to tip."""
        span = self._difference(self._bodies.points(measure), _OUTPUT.Position)
        return lambda: (x := span()) / max(math.hypot(*x), sys.float_info.min)

    def _sensor(self, sensor: Sensor) -> Reading:
        match sensor.measure, sensor.order:
            case Distance() as length, order:
                kind = _OUTPUT.Velocity if order else _OUTPUT.Position
                along, vector = (
                    self.line(length),
                    self._difference(self._bodies.points(length), kind),
                )
            case QuasiAngle(tail, tip, direction), 1:
                frames = [self._bodies.frame(at) for at in (tail, tip)]
                along = self.turned(tail, direction)
                vector = self._difference(frames, _OUTPUT.AngularVelocity)
            case measure, order:
                kind = _OUTPUT.Coordinates_t if order else _OUTPUT.Coordinates
                vector = self._difference(self._markers.of(measure), kind)
                return lambda: vector()[0]
        return lambda: float(along() @ vector())

    def _difference(self, markers: list[object], kind: object) -> VectorReading:
        first, second = markers
        if first is self._bodies.zero:
            return partial(self._output, second, kind)
        return lambda: self._output(second, kind) - self._output(first, kind)
