"""A model's measures as pairs of Chrono's frames."""

from mechbridge.arrays import cross
from mechbridge.engines.chrono.description import Frame, Gauge, axes_along, in_space
from mechbridge.geometry.measures import (
    Component,
    Displacement,
    FaceContact,
    Measure,
    Measurement,
    PointContact,
    QuasiAngle,
    RelativeAngle,
    Twist,
)
from mechbridge.geometry.motion import Motions


class Gauges(dict[str, Gauge]):
    """Those that a description needs, by name. `start` is its state."""

    def __init__(self, start: Motions) -> None:
        super().__init__()
        self.start = start

    def add(self, name: str, measure: Measure) -> str:
        """The gauge's name, which is this one unless another measure has taken it."""
        while name in self and self[name].measure != measure:
            name += "'"
        self[name] = self.made(name, measure)
        return name

    def made(self, name: str, measure: Measure) -> Gauge:
        value = float(Measurement.of(measure, self.start).value)
        return Gauge(name, *frames_of(measure), measure, value)


def frames_of(measure: Measure) -> tuple[Frame, Frame]:
    """The frames between which a measure is the coordinate along Z, about it, or the distance.

    A cam's profile lies in the second's XY plane, and a flat face is the first's.
    """
    tail, tip = measure.tail, measure.tip
    match measure:
        case RelativeAngle():
            return Frame(tip.body), Frame(tail.body)
        case Component() | Displacement() | QuasiAngle():
            axes = axes_along(in_space(measure.direction))
        case Twist():
            axes = axes_along(measure.first, measure.normal)
        case PointContact() | FaceContact():
            u, v = in_space(measure.u), in_space(measure.v)
            cam = Frame.at(tail, (u, v, cross(u, v)))
            if isinstance(measure, FaceContact):
                return Frame.at(tip, axes_along(in_space(measure.normal))), cam
            return Frame.at(tip), cam
        case _:
            return Frame.at(tip), Frame.at(tail)
    return Frame.at(tip, axes), Frame.at(tail, axes)
