"""A builder's calls for gears, racks, belts, couplers and cams."""

from collections.abc import Callable
from typing import Any, Protocol, assert_never

from mechbridge.arrays import Vector
from mechbridge.engines.chrono import description as ch
from mechbridge.geometry.measures import Displacement


class Building(Protocol):
    """What they need of a `Builder`."""

    description: ch.Description
    chrono: Any
    runtime: Any
    bodies: dict[str, Any]
    gauges: dict[str, Any]

    def add(self, item: Any, name: str, kind: str) -> Any: ...
    def aiming(self, name: str, part: ch.Link) -> Callable[[Any], None]: ...
    def frame(self, frame: ch.Frame) -> Any: ...
    def point(self, frame: ch.Frame) -> Any: ...
    def in_body(self, body: str, direction: Vector) -> Any: ...


def build_coupling(built: Building, part: ch.Coupling) -> Any:
    """The link that has its force."""
    if isinstance(part, ch.Coupler):
        return _coupler(built, part)
    chrono, runtime = built.chrono, built.runtime
    bodies = built.bodies[part.first.body], built.bodies[part.second.body]

    def joining(link: Any, kind: str) -> Any:
        """Its frames follow the contact."""
        link = built.add(link, part.name, kind)
        link.Initialize(*bodies, True, chrono.ChFramed(), chrono.ChFramed())
        return link

    match part:
        case ch.Gear():
            link = joining(chrono.ChLinkLockGear(), "gear")
            link.SetFrameShaft1(built.frame(part.first))
            link.SetFrameShaft2(built.frame(part.second))
            link.SetTransmissionRatio(abs(part.ratio))
            link.SetEpicyclic(part.ratio < 0)
            angle = part.pressure_angle
            link.SetPressureAngle(angle if part.ratio < 0 else runtime.external_flank(angle))
            link.SetEnforcePhase(True)
            link.SetPhase(part.phase)
        case ch.Rack():
            aim_with = built.aiming(part.name, part)
            link = joining(runtime.rack_link(), "rack")
            link.SetPinionFrame(built.frame(part.first))
            link.SetRackFrame(built.frame(part.second))
            link.SetPinionRadius(part.radius)
            link.SetPressureAngle(-part.pressure_angle)  # Or it would pull the teeth together.
            aim_with(runtime.RackAim(link, bodies, _terms(built, part.terms), part.value))
        case ch.Mesh():
            aim_with = built.aiming(part.name, part)
            link = joining(chrono.ChLinkMateGeneric(True, *[False] * 5), "mesh")
            carrier, lines = built.bodies[part.lines[0].body], tuple(map(built.frame, part.lines))
            sums = [(_terms(built, terms), value) for terms, value in part.sums]
            aim_with(runtime.MeshAim(link, bodies, carrier, lines, sums))
        case ch.Cam():
            aim_with = built.aiming(part.name, part)
            link = joining(chrono.ChLinkMateGeneric(True, *[False] * 5), "cam")
            aim_with(runtime.GaugeAim(link, built.gauges[part.gauge], part.value))
        case _:
            assert_never(part)
    return link


def _terms(built: Building, terms: ch.Terms) -> list[tuple[float, Any]]:
    return [(weight, built.gauges[name]) for weight, name in terms]


def _coupler(built: Building, part: ch.Coupler) -> Any:
    """Each body of each term moves a shaft, and a chain of ChShaftsPlanetary adds those up."""
    chrono, shafts, ties = built.chrono, [], []
    gauges = [(weight, built.description.gauges[name]) for weight, name in part.terms]
    leader = gauges[0][1]

    def shaft(like: ch.Gauge) -> Any:
        shafts.append(built.add(chrono.ChShaft(), f"{part.name}.shaft", "shaft"))
        turns = not isinstance(like.measure, Displacement)
        shafts[-1].SetInertia(part.mass * (built.description.size**2 if turns else 1))
        return shafts[-1]

    total = shaft(leader)
    total.SetFixed(True)
    for weight, gauge in gauges:
        for factor, end in ((weight, gauge.first), (-weight, gauge.second)):
            before, own, total = total, shaft(gauge), shaft(leader)
            ties.append(_tie(built, f"{part.name}.tie", own, end, gauge))
            link = built.add(chrono.ChShaftsPlanetary(), part.name, "coupler")
            link.Initialize(total, before, own)
            link.SetTransmissionRatios(-1.0, 1.0, factor)
    total.SetFixed(True)
    aim_with = built.aiming(part.name, leader)
    aim_with(built.runtime.CouplerAim(shafts, ties, _terms(built, part.terms), part.value))
    return link


def _tie(built: Building, name: str, shaft: Any, end: ch.Frame, gauge: ch.Gauge) -> Any:
    slides = isinstance(gauge.measure, Displacement)
    kind = built.chrono.ChShaftBodyTranslation if slides else built.chrono.ChShaftBodyRotation
    tie, axis = built.add(kind(), name, "tie"), built.in_body(end.body, end.axes[2])
    tie.Initialize(shaft, built.bodies[end.body], axis, *([built.point(end)] if slides else []))
    return tie
