"""What moves a link's frames, or a coupler's shafts, before each of Chrono's updates of them.

No constraint can be written in Python. But a mate that locks one direction holds any contact
between two bodies, if its frames lie on the line of action and miss each other by its misfit.
"""

# mypy: allow-subclassing-any

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import pychrono as chrono

from mechbridge.engines.chrono.runtime.gauges import Gauge, PositionGauge, weighted_sum


def place_frames(link: Any, bodies: Sequence[Any], point: Any, way: Any, misfit: float) -> None:
    """With their X along `way`, or a motor's Z, and the first so far ahead of the second."""
    across, matrix = way.GetOrthogonalVector(), chrono.ChMatrix33d()
    axes = [way, across, way.Cross(across)]
    matrix.SetFromDirectionAxes(
        *([*axes[1:], way] if isinstance(link, chrono.ChLinkMotor) else axes)
    )
    turn = matrix.GetQuaternion()
    frames = chrono.ChFramed(point + way * misfit, turn), chrono.ChFramed(point, turn)
    link.Initialize(*bodies, False, *frames)


class GaugeAim:
    """Makes a link act along a gauge, with its zero at `value`. It last read `gap` above that."""

    def __init__(self, link: Any, gauge: Gauge, value: float) -> None:
        self.link, self.gauge, self.value, self.gap = link, gauge, value, 0.0
        link.aim = self

    def __call__(self) -> None:
        gauge = self.gauge
        self.gap, (way, point) = gauge.value() - self.value, gauge.line()
        place_frames(self.link, (gauge.first, gauge.second), point, way, self.gap)


class MeshAim:
    """Makes a mate hold a sum, along a line that is fixed in the `carrier`.

    `lines` are frames, whose X is the line: for a positive force, a negative one, and for when the
    mesh is not `engaged`. For each, `sums` has the terms whose gradient it is, and their value.
    """

    def __init__(
        self,
        link: Any,
        bodies: Sequence[Any],
        carrier: Any,
        lines: Sequence[Any],
        sums: Sequence[tuple[Sequence[tuple[float, Gauge]], float]],
    ) -> None:
        self.link, self.bodies, self.carrier, self.lines = link, bodies, carrier, lines
        self.sums, self.engaged = sums, True
        link.aim = self

    def __call__(self) -> None:
        side = transmitted(self.link) < 0 if self.engaged else 2
        line, (terms, value) = self.lines[side], self.sums[side]
        point = self.carrier.TransformPointLocalToParent(line.GetPos())
        way = (self.carrier.GetRot() * line.GetRot()).GetAxisX()
        place_frames(self.link, self.bodies, point, way, weighted_sum(terms) - value)


class RackMate(chrono.ChLinkMateGeneric):
    """Takes the place of Chrono 9's rack, which undoes any phase just before it uses its frames.

    It is given the frames of such a `rack`, which takes part in no solve.
    """

    def __init__(self) -> None:
        super().__init__(True, *[False] * 5)
        self.rack, self.pressure_angle = chrono.ChLinkMateRackPinion(), 0.0
        self.SetPinionFrame, self.SetRackFrame = self.rack.SetPinionFrame, self.rack.SetRackFrame
        self.SetPinionRadius = self.rack.SetPinionRadius

    def SetPressureAngle(self, angle: float) -> None:
        self.pressure_angle = angle

    def GetPressureAngle(self) -> float:
        return self.pressure_angle


class RackAim:
    """Gives a ChLinkMateRackPinion its phase: the sum of `terms` is to be `value`.

    It keeps none itself. It also moves its frames only after it has used them, so it needs an
    update beforehand, which Python can ask only of a system.
    """

    def __init__(
        self, link: Any, bodies: Sequence[Any], terms: Sequence[tuple[float, Gauge]], value: float
    ) -> None:
        self.link, self.bodies, self.terms, self.value = link, bodies, terms, value
        self.rack, self.alone = getattr(link, "rack", link), chrono.ChSystemNSC()
        self.rack.Initialize(*bodies, True, chrono.ChFramed(), chrono.ChFramed())
        self.alone.Add(self.rack)

    def __call__(self) -> None:
        link, angle = self.link, self.link.GetPressureAngle()
        if self.rack is not link:  # It has no force of its own to tell it the flank.
            self.rack.SetPressureAngle(-angle if transmitted(link) > 0 else angle)
        self.alone.Update(0.0)
        misfit = (weighted_sum(self.terms) - self.value) * math.cos(angle)
        frame = self.rack.GetFrame2Abs()
        ahead = frame.TransformPointLocalToParent(chrono.ChVector3d(misfit, 0.0, 0.0))
        link.Initialize(*self.bodies, False, chrono.ChFramed(ahead, frame.GetRot()), frame)


class CouplerAim:
    """Makes a chain of shafts hold the sum of `terms` at `value`.

    `ties` has two for each term, to its gauge's first and second body. They hold in speed only,
    so all the `shafts` are kept at zero but the last, which is given the misfit.
    """

    def __init__(
        self,
        shafts: Sequence[Any],
        ties: Sequence[Any],
        terms: Sequence[tuple[float, Gauge]],
        value: float,
    ) -> None:
        self.shafts, self.ties, self.terms, self.value = shafts, ties, terms, value

    def __call__(self) -> None:
        for ties, (_, gauge) in zip(zip(self.ties[::2], self.ties[1::2]), self.terms):
            if isinstance(gauge, PositionGauge):
                way, point = gauge.line()
                for tie, body in zip(ties, (gauge.first, gauge.second)):
                    tie.SetShaftDirection(body.TransformDirectionParentToLocal(way))
                    tie.SetShaftPos(body.TransformPointParentToLocal(point))
        for shaft in self.shafts:
            shaft.SetPos(0.0)
        self.shafts[-1].SetPos(self.value - weighted_sum(self.terms))


def transmitted(link: Any) -> float:
    """The force of a gear, a rack, a coupler or an aimed mate, along its line of action."""
    if isinstance(link, chrono.ChShaftsPlanetary):
        return float(link.GetReaction2())
    wrench = link.GetReaction2()
    return float(-wrench.force.x)
