"""Stops and sticking: forces along a gauge that at times must hold it.

Chrono's direct solvers have no one-sided constraints, and a link cannot be switched within a step.
So a shaft moves with the gauge. It weighs next to nothing, until it is made heavy in order to hold.
"""

# mypy: allow-subclassing-any

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import pychrono as chrono

from mechbridge.engines.chrono.runtime.gauges import Gauge
from mechbridge.engines.chrono.runtime.modelling import keep_alive

# A shaft's inertia, in that of the whole mechanism: when it is free, and when it holds a stop.
LIGHT, HEAVY = 1e-18, 1e6


class Contact(chrono.ChFunction):
    """The function of a force `motor`, through which Chrono calls it. Add its `items` too.

    `scale` is a large change of the gauge, and `inertia` the whole mechanism's along it. While it
    is `automatic`, it decides for itself before each time step, from what the last one did.
    """

    def __init__(self, motor: Any, gauge: Gauge, scale: float, inertia: float) -> None:
        super().__init__()
        keep_alive(self, None)
        self.motor, self.gauge, self.scale, self.inertia = motor, gauge, scale, inertia
        self.name, self.automatic, self.held, self.applied = motor.GetName(), True, False, 0.0
        # For a simulation that decides for it: the way it slides or has left, and an added effort.
        self.sense, self.probe = 0, 0.0
        # Of the last update: its time, the step that led there, the gauge's rate and its change.
        self.time, self.step, self.rate, self.change = math.inf, 0.0, gauge.rate(), 0.0
        self.is_decided = False
        turns = gauge.line()[1] is None
        self.shafts = [chrono.ChShaft() for _ in range(3)]
        self.ties = []
        for shaft, body in zip(self.shafts, (gauge.first, gauge.second)):
            tie = chrono.ChShaftBodyRotation() if turns else chrono.ChShaftBodyTranslation()
            tie.Initialize(shaft, body, chrono.VECT_Z, *[chrono.VNULL] * (not turns))
            self.ties.append(tie)
        self.difference = chrono.ChShaftsPlanetary()
        self.difference.Initialize(*self.shafts)
        self.difference.SetTransmissionRatios(1.0, -1.0, -1.0)
        self.difference.AvoidPhaseDrift(False)
        for shaft in self.shafts:
            shaft.SetInertia(LIGHT * inertia)
        self.items = [*self.shafts, *self.ties, self.difference]
        for item in self.items:
            item.SetName(f"{self.name}.hold")
        motor.SetMotorFunction(self)
        motor.contact = self

    def hold(self, weight: float) -> None:
        """With so many times the mechanism's inertia. Zero lets go."""
        self.held = weight > 0
        self.shafts[2].SetInertia(max(weight, LIGHT) * self.inertia)

    def effort(self) -> float:
        """In the last solve, toward a growing gauge."""
        return self.applied + self.probe + float(self.difference.GetReaction1()) * self.held

    def force(self) -> float:
        """As its channel gives it."""
        return self.effort()

    def Update(self, time: float) -> None:
        way, point = self.gauge.line()
        for tie, body in zip(self.ties, (self.gauge.first, self.gauge.second)):
            tie.SetShaftDirection(body.TransformDirectionParentToLocal(way))
            if point is not None:
                tie.SetShaftPos(body.TransformPointParentToLocal(point))
        for shaft in self.shafts:
            shaft.SetPosDt(0.0)
        if self.automatic and time != self.time:
            self.step, self.time, self.is_decided = max(time - self.time, 0.0), time, False
            self.rate, self.change = self.gauge.rate(), self.gauge.rate() - self.rate

    def GetVal(self, time: float) -> float:
        """Chrono asks as a step begins, when it has the reactions of the last."""
        if self.automatic and not self.is_decided:
            self.is_decided = True
            self.decide()
        return self.applied + self.probe

    @abstractmethod
    def decide(self) -> None:
        """For the coming step, which is taken to be as long as the last."""


class Stop(Contact):
    """Keeps its gauge from `low` to `high`. `stops` gathers all those of one mechanism."""

    def __init__(
        self,
        motor: Any,
        gauge: Gauge,
        stops: list[Stop],
        low: float = -math.inf,
        high: float = math.inf,
        restitution: float = 0.0,
        automatic: bool = True,
        **sizes: float,
    ) -> None:
        super().__init__(motor, gauge, **sizes)
        self.low, self.high, self.restitution, self.stops = low, high, restitution, stops
        self.automatic, self.reaches, self.strikes, self.struck = automatic, False, False, False
        # The impulse of each impact, by the middle of its step.
        self.impacts: dict[float, float] = {}
        stops.append(self)

    def nearest(self) -> tuple[int, float]:
        """The direction in which the nearer limit pushes, and the gap to it."""
        value = self.gauge.value()
        return (
            (1, value - self.low)
            if value - self.low < self.high - value
            else (-1, self.high - value)
        )

    def force(self) -> float:
        """How hard it pushes."""
        return self.nearest()[0] * self.effort() + 0.0

    def Update(self, time: float) -> None:
        """Chrono reads the shaft's speed before it asks for any force, so that is set here."""
        if time != self.time:
            self.struck = self.strikes
        super().Update(time)
        if not self.automatic:
            return
        (side, gap), step, rate = self.nearest(), self.step, self.gauge.rate()
        self.reaches = gap + step * side * rate <= 1e-9 * self.scale
        # What the loads build up in a few steps is no impact, so bouncing comes to an end.
        is_sudden = -side * rate > 4 * abs(self.change)
        self.strikes = self.reaches and is_sudden and not self.held
        # An overlap is mended slowly, or that would throw the body off again.
        closing = -side * gap / step * (1.0 if gap > 0 else 0.2) if step else 0.0
        self.shafts[2].SetPosDt(-self.restitution * rate if self.strikes else closing)

    def note_impact(self) -> None:
        if self.struck and self.force() > 0:
            self.impacts[self.time - self.step / 2] = self.force() * self.step

    def decide(self) -> None:
        self.note_impact()
        pulled = self.force() < 0
        rests = self.reaches or (self.held and not self.struck)
        # An impact elsewhere may lift it off, and a pull would show only a step too late.
        is_calm = not any(stop.strikes for stop in self.stops)
        self.hold(HEAVY * (self.strikes or (rests and is_calm and not pulled)))


class Brake(Contact):
    """Takes over a motor from its CoulombLaw, and lets that friction or resistance stick."""

    def __init__(self, motor: Any, gauge: Gauge, stops: Sequence[Stop], **sizes: float) -> None:
        super().__init__(motor, gauge, **sizes)
        self.law, self.stops, self.size = motor.law, stops, 0.0

    def Update(self, time: float) -> None:
        super().Update(time)
        self.law.Update(time)

    def GetVal(self, time: float) -> float:
        if not self.automatic:
            self.applied = -self.sense * self.law.magnitude()
        return super().GetVal(time)

    def decide(self) -> None:
        """Stuck, it keeps its last effort, and the shaft adds what is lacking, as a stiff spring.

        The shaft is so light that it can never exert much more than friction could.
        """
        # Friction has no part in an impact, whose impulse is in the last step's reactions.
        if not any(stop.struck for stop in self.stops):
            self.size = self.law.magnitude()
        size, last, step, rate, change = self.size, self.effort(), self.step, self.rate, self.change
        if not step:
            self.applied = -math.copysign(size, rate) * bool(rate)
            return
        weight = min(1.0, size * step / (self.inertia * abs(change))) if change else 1.0
        wanted = last - weight * self.inertia * (rate + change) / step
        sticks = abs(wanted) < size
        self.hold(weight * sticks)
        self.applied = max(-size, min(last, size)) if sticks else math.copysign(size, wanted)
