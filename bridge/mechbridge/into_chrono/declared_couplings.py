"""Declarations for the constraints that the plugin aims: racks, meshes, couplers and cams."""

import math
from collections import defaultdict
from copy import copy
from functools import partial
from typing import Any

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.chrono import description as ch
from mechbridge.expression import TIME, Node, apply, substituted
from mechbridge.expression.tree import switching_early
from mechbridge.geometry.measures import CamContact, FaceContact
from mechbridge.importers.assembly_model import Axis, Marker, Stated
from mechbridge.importers.chrono.checking import Item
from mechbridge.importers.chrono.live_system import LiveSystem, frame_of, xyz
from mechbridge.importers.findings import Unsupported
from mechbridge.importers.frames import Frame
from mechbridge.importers.spatial.drawing import Drawing, rounded
from mechbridge.into_chrono.declared_formulas import (
    gauge_coordinate,
    gauge_ends,
    gauge_value,
    text_of,
)
from mechbridge.into_chrono.mounting import MountedBuilder
from mechbridge.model.cam_curves import EARLY
from mechbridge.model.parts import Joint

# As fractions of the size: a misfit that shows in Chrono's first steps, and one that is no drift.
_OPEN, _LIFTED = 1e-9, 1e-4


def state_coupling(
    live: LiveSystem, built: MountedBuilder, item: Item, part: ch.Coupling, joint: Joint
) -> None:
    """`joint` is the one that it was made from."""
    keys: Any
    match part:
        case ch.Rack(terms=terms, value=value):
            pinion, rack = _markers(live, built, item.name, part.first, part.second)
            keys = {"type": "rack", "between": [rack, pinion], "along": Axis(rack, "x")}
            keys |= {"axis": Axis(pinion), "pressure_angle": part.pressure_angle}
        case ch.Mesh(sums=[(terms, value), *_]):
            keys = _mesh(live, built, item.name, joint)
        case ch.Coupler(terms=terms, value=value):
            keys = partial(_coupler, live, built, item.name, terms)
            live.assembly.findings.note(f"The nominal shafts of {item.name} are left out.")
        case ch.Cam():
            terms, value = ((1.0, part.gauge),), part.value
            keys = _cam(live, built, item.name, part.gauge, value, {"groove": True})
        case _:
            raise TypeError(part)
    _state(live, built, item, keys, terms, value)


def state_lifting_cam(live: LiveSystem, built: MountedBuilder, item: Item, stop: Any) -> None:
    """`stop` is its Contact."""
    gauge = next(name for name, each in built.gauges.items() if each is stop.gauge)
    if gauge_value(stop.gauge) - stop.low > _LIFTED * built.description.size:
        raise Unsupported("its follower has lifted off, but a model starts with that on the cam.")
    keys = _cam(live, built, item.name, gauge, stop.low, {"restitution": stop.restitution})
    _state(live, built, item, keys, ((1.0, gauge),), stop.low)


def _state(
    live: LiveSystem, built: MountedBuilder, item: Item, keys: Any, terms: ch.Terms, value: float
) -> None:
    live.assembly.stated.append(Stated(item.name, 0, "joints", keys))
    gauges = [(weight, built.gauges[name]) for weight, name in terms]
    item.jacobian = np.array([sum(weight * _gradient(live, each) for weight, each in gauges)])
    misfit = sum(weight * gauge_value(each) for weight, each in gauges) - value
    if abs(misfit) > _OPEN * built.description.size:
        live.caveats.start_faults.append(
            f"At the start {item.name} is open by {abs(misfit):.2g}. Chrono will close that."
        )


def _gradient(live: LiveSystem, gauge: Any) -> Array:
    """The row that an aim gives its link. To ask the link would change the next step."""
    (way, point), wrenches = copy(gauge).line(), np.zeros((len(live.bodies), 6))
    first, second, line = live.part_of(gauge.first), live.part_of(gauge.second), xyz(way)
    for k, part in enumerate(live.bodies):
        wrench = np.r_[0 * line, line]
        if point is not None:
            wrench = np.r_[line, np.cross(xyz(point) - part.mass.center, line)]
        wrenches[k] = ((part is first) - (part is second)) * wrench
    return wrenches


def _markers(live: LiveSystem, built: MountedBuilder, name: str, *ends: ch.Frame) -> list[Marker]:
    frames = [(built.bodies[end.body], built.frame(end)) for end in ends]
    return [live.marker(f"{name}_{k}", x, frame_of(at)) for k, (x, at) in enumerate(frames, 1)]


def _mesh(live: LiveSystem, built: MountedBuilder, name: str, joint: Joint) -> dict[str, Any]:
    assert joint.gearing
    first, second = wheels = joint.gearing.wheels
    ends = _markers(
        live, built, name, *(ch.Frame.at(x.centre, ch.axes_along(x.axis)) for x in wheels)
    )
    radii, alike = [abs(x.radius) for x in wheels], first.radius * second.radius > 0
    keys: dict[str, Any] = {"type": joint.type, "between": ends}
    if joint.type == "belt":
        return keys | {"radii": radii, "axis": Axis(ends[0]), "crossed": not alike}
    keys |= {"teeth": radii, "axes": list(map(Axis, ends)), "internal": alike}
    return keys | {"pressure_angle": joint.gearing.pressure_angle}


def _coupler(
    live: LiveSystem, built: MountedBuilder, name: str, terms: ch.Terms, drawing: Drawing
) -> dict[str, Any]:
    factors: dict[str, float] = defaultdict(float)
    for weight, gauge in terms:
        at = gauge_coordinate(live, drawing, name, built.gauges[gauge])
        factors[f"{at.joint}.{at.name}"] += at.sign * weight
    return {"type": "coupler", "factors": dict(factors)}


def _cam(
    live: LiveSystem,
    built: MountedBuilder,
    name: str,
    gauge: str,
    roller: float,
    holding: dict[str, Any],
) -> dict[str, Any]:
    contact = built.description.gauges[gauge].measure
    assert isinstance(contact, CamContact)
    (i, j), profile = gauge_ends(live, name, built.gauges[gauge]), contact.profile
    keys: dict[str, Any] = {
        "type": "cam",
        "between": [j, i],
        "axis": Axis(j),
        "x_axis": Axis(j, "x"),
    }
    keys |= _curve(live, contact, j.frame.inverse() @ i.frame)
    if not profile.closed:
        return keys | {"range": [profile.start, profile.end]}
    if isinstance(contact, FaceContact):
        keys["face"] = lambda drawing: drawing.direction(np.cross(i.axis("z"), j.axis("z")))
    return keys | ({"roller": roller} if roller else {}) | holding


def _curve(live: LiveSystem, contact: CamContact, follower: Frame) -> dict[str, Any]:
    """Written out, the envelope of a lift law would be too long. So that stays a law."""
    profile = contact.profile

    def text(tree: Node, s: Node) -> str:
        """The model's reader will again make each piece take over early."""
        return text_of(live, switching_early(substituted(tree, {TIME: s}), -EARLY), "s")

    if not profile.law:
        s = TIME + rounded(profile.start + EARLY, 10.0) * profile.closed
        return {"profile": {"x": text(profile.x, s), "y": text(profile.y, s)}}
    found = profile.nearest(complex(*follower.origin[:2]))
    if isinstance(contact, FaceContact):
        found = profile.farthest(complex(*follower.axis(2)[:2]))
    lift, sense = profile.law
    s = TIME + rounded(math.remainder(sense * found.parameter, math.tau), 10.0)
    s -= 0 if s is TIME else apply("floor", (s + EARLY) / math.tau) * math.tau
    return {"lift": text(lift, s), "clockwise": sense > 0}
