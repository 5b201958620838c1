"""The stops and the sticking of a system that runs without the reference procedure."""

import math
from dataclasses import replace
from typing import Any

from mechbridge.engines.chrono import description as ch
from mechbridge.engines.chrono.builder import Builder
from mechbridge.engines.chrono.gauging import Gauges
from mechbridge.geometry.motion import Motions
from mechbridge.mechanics.loads import FOUND
from mechbridge.model import Model
from mechbridge.units import Quantity

# After a load's name: that of the gauge along which it sticks.
_SLIP = ".slip"


def in_free_motion(description: ch.Description, model: Model, start: Motions) -> ch.Description:
    """There friction and resistances stick, and a cam that only pushes is a stop."""
    gauges = Gauges(start)
    gauges |= description.gauges
    for element in (each for each in model.force_elements if isinstance(each.law, FOUND)):
        gauges.add(element.name + _SLIP, element.measure)
    cams = {
        name: ch.Stop(name, gauges.add(name, joint.contact), row.value, math.inf, row.restitution)
        for name, joint in model.joints.items()
        for row in joint.rows
        if joint.contact and row.restitution is not None
    }
    joints = tuple(joint for joint in description.joints if joint.name not in cams)
    stops = (*description.stops, *cams.values())
    return replace(description, joints=joints, gauges=gauges, stops=stops)


def braked(description: ch.Description) -> list[str]:
    """The loads that stick."""
    return [load.name for load in description.loads if load.name + _SLIP in description.gauges]


def without_sticking(description: ch.Description) -> ch.Description:
    slips = {name + _SLIP for name in braked(description)}
    gauges = {name: gauge for name, gauge in description.gauges.items() if name not in slips}
    return replace(description, gauges=gauges)


class ContactBuilder(Builder):
    def joint(self, part: ch.Joint) -> Any:
        link = super().joint(part)
        if isinstance(part, ch.Gear):
            self.runtime.update_alone(link)
        return link

    def add_contacts(self, runtime: Any, stops: Any, *, free: bool) -> None:
        """`runtime` is the module `runtime.contacts` or a transcript, and `stops` an empty list.

        Unless the motion is `free`, a stop could only fight the drivers, and so does not hold.
        """
        for name in braked(self.description):
            gauge = name + _SLIP
            parts = self.loads[name], self.gauges[gauge], stops
            self.contact(runtime.Brake(*parts, **self._sizes(gauge)), name, "brake")
        for stop in self.description.stops:
            ends = self.description.gauges[stop.gauge]
            between = ch.Link(stop.name, ch.Frame(ends.first.body), ch.Frame(ends.second.body))
            parts = self._motor(between, "LinearForce"), self.gauges[stop.gauge], stops
            limits = {"low": stop.low, "high": stop.high}
            options = {key: limit for key, limit in limits.items() if math.isfinite(limit)}
            options |= {"restitution": stop.restitution} if free else {"automatic": False}
            made = runtime.Stop(*parts, **options, **self._sizes(stop.gauge))
            self.contact(made, stop.name, "stop")

    def contact(self, contact: Any, name: str, kind: str) -> None:
        """Each comes here as soon as it is made."""
        self.items += contact.items

    def _sizes(self, gauge: str) -> dict[str, float]:
        size, bodies = self.description.size, self.description.bodies.values()
        mass = sum(body.mass + max(body.moments) / size**2 for body in bodies if not body.fixed)
        turns = self.description.gauges[gauge].measure.quantity is Quantity.ANGLE
        sizes = {"scale": 1.0 if turns else size, "inertia": mass * size**2 if turns else mass}
        return {key: float(f"{value:.2g}") for key, value in sizes.items()}
