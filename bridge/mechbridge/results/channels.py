"""The channels of a run, from its bodies' motion and its reactions. Each is computed on demand."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import cache, partial, reduce
from typing import Any

import numpy as np

from mechbridge.arrays import Array, Reals, Vector, Vectors, component, cross
from mechbridge.geometry.measures import CamContact, Marker, Measure, Measurement
from mechbridge.geometry.motion import EULER_PARAMETERS, RATE_NAMES, BodyMotion, Motions
from mechbridge.geometry.sums import Sum
from mechbridge.mechanics import loads
from mechbridge.mechanics.reactions import Reactions, component_names, transmitted_name
from mechbridge.model import GROUND, Model
from mechbridge.model.parts import PIN, Body, Driver, Joint
from mechbridge.results.cam_channels import cam_channels
from mechbridge.results.load_channels import load_channels
from mechbridge.results.results import Channel, Results
from mechbridge.units import Quantity

REGULARITY = "mechanism.regularity"

# Reactions are known to about this fraction of the largest force.
_ROUNDING = 1e-9
# A point's channels, by whether it is in space. Each has its place in what `_Point` gives.
_POINT = [
    [
        (RATE_NAMES[axis][order], quantity, 3 * order + i)
        for order, quantity in enumerate(Quantity.LENGTH.rates)
        for i, axis in enumerate(axes)
    ]
    for axes in ("xy", "xyz")
]


def motion_channels(
    model: Model, motions: Motions, bases: Mapping[str, complex] | None = None
) -> dict[str, Channel]:
    """`bases` leads from each body's centre to the point that `motions` follows, if another."""
    channels: dict[str, Channel] = {}

    def arm(at: Marker) -> Vectors:
        return at.arm - bases[at.body] if bases else at.arm

    def measure_of(measure: Measure) -> Measurement:
        return Measurement.of(measure.moved(lambda at: replace(at, arm=arm(at))), motions)

    def add_point(name: str, at: Marker) -> None:
        point = _Point(motions[at.body], arm(at))
        for suffix, quantity, part in _POINT[model.spatial]:
            channels[f"{name}.{suffix}"] = Channel(quantity, point, part=part)

    for point, markers in model.followed.items():
        # Any of its bodies will do, and one that is followed at this very point costs nothing.
        add_point(
            point, next((at for at in markers if at.body == GROUND or not arm(at)), markers[0])
        )
    for name in (body.name for body in model.moving):
        body = motions[name]
        add_point(name, Marker(name))
        if model.spatial:
            channels |= _turning_channels(model.bodies[name], body)
            continue
        channels[f"{name}.angle"] = Channel(Quantity.ANGLE, body.angle)
        channels[f"{name}.omega"] = Channel(Quantity.ANGULAR_VELOCITY, body.omega)
        channels[f"{name}.alpha"] = Channel(Quantity.ANGULAR_ACCELERATION, body.alpha)
    coordinates = {name: joint.coordinates for name, joint in model.joints.items()}
    wheels = {n: {"angle": x} for n, x in model.joint_angles.items() if n not in coordinates}
    for owner, own in (coordinates | wheels).items():
        for coordinate, measure in own.items():
            measured = measure_of(measure)
            levels = (
                RATE_NAMES[coordinate],
                measure.quantity.rates,
                ("value", "rate", "acceleration"),
            )
            for suffix, quantity, level in zip(*levels, strict=True):
                source = partial(getattr, measured, level)
                channels[f"{owner}.{suffix}"] = Channel(quantity, source)
    for name, joint in model.joints.items():
        if joint.contact:
            guide = measure_of(joint.guide) if joint.guide else None
            channels |= cam_channels(name, measure_of(joint.contact), guide)
    return channels


def force_channels(
    model: Model,
    t: Array,
    motions: Motions,
    find_reactions: Callable[[], Reactions],
    *,
    static: bool = False,
    undetermined: Collection[str] = (),
) -> dict[str, Channel]:
    reactions = cache(find_reactions)
    channels: dict[str, Channel] = {}

    rounding = _Once(lambda: _force_rounding(model, motions, reactions()))
    for joint in (each for each in model.joints.values() if each.rows):
        channels |= _joint_channels(model, joint, motions, reactions)
        if joint.name in model.slides and not model.spatial:
            contact = partial(_contact, model, joint.name, motions, reactions, rounding.get)
            axes = ("contact_x", "contact_y")
            channels |= _components(joint.name, axes, Quantity.LENGTH, contact, diagnostic=True)
    for driver in model.drivers.values():
        channels |= _driver_channels(driver, t, reactions, static)
    shaking = _Once(lambda: loads.shaking(model, t, motions, static=static))
    force, moment = partial(shaking.item, 0), partial(shaking.item, 1)
    channels |= _components("shaking", ("fx", "fy", "fz")[: len(model.axes)], Quantity.FORCE, force)
    moments = ("mx", "my", "mz") if model.spatial else ("mz",)
    channels |= _components("shaking", moments, Quantity.TORQUE, moment)
    if not static:
        kinetic = partial(loads.kinetic_energy, model, motions)
        channels["energy.kinetic"] = Channel(Quantity.ENERGY, kinetic)
    potential = partial(loads.potential_energy, model, motions)
    channels["energy.potential"] = Channel(Quantity.ENERGY, potential)
    # A load may bear the name of another part, whose channels then come first.
    taken = {*model.carriers, *model.bodies, *model.joints}
    for name, channel in load_channels(model, t, motions, reactions, static):
        if name.partition(".")[0] not in taken or channel.quantity.level in ("force", "energy"):
            channels.setdefault(name, channel)
    for name in undetermined:
        channels.pop(name, None)
    return channels


def path_of(point: str, results: Results) -> Vectors:
    """Where a point is at each sample."""
    if f"{point}.z" in results:
        return Vector(np.column_stack([results[f"{point}.{axis}"] for axis in "xyz"]))
    return results[f"{point}.x"] + 1j * results[f"{point}.y"]


def channel_quantities(model: Model) -> dict[str, Quantity]:
    """The channels that a model can have, without solving it."""
    motions = dict.fromkeys(model.bodies, model.at_rest)
    channels = motion_channels(model, motions)
    if model.has_forces:
        channels |= force_channels(model, np.empty(0), motions, Reactions)
    every = {name: each.quantity for name, each in channels.items()} | {REGULARITY: Quantity.RATIO}
    return every | {name: output.quantity for name, output in model.outputs.items()}


def _force_rounding(model: Model, motions: Motions, reactions: Reactions) -> Reals:
    """At each sample, the size below which a reaction cannot be told from zero."""
    sizes = [abs(force) for force in reactions.forces.values()]
    sizes += [abs(moment) / model.size for moment in reactions.moments.values()]
    for name, driver in model.drivers.items():
        sizes.append(abs(reactions.efforts[name]) * model.scale_of(driver.quantity) / model.size)
    # The terms of an acceleration may cancel, and leave only their rounding.
    for body in model.moving:
        sizes.append(body.mass * abs(motions[body.name].velocity) ** 2 / model.size)
    return _ROUNDING * reduce(np.fmax, sizes)


def _turning_channels(body: Body, motion: BodyMotion) -> dict[str, Channel]:
    """In space."""
    parameters = _Once(lambda: (motion.turn @ body.orientation).parameters.T).item
    channels = {
        f"{body.name}.{name}": Channel(Quantity.ORIENTATION, parameters, part=i)
        for i, name in enumerate(EULER_PARAMETERS)
    }
    for name, quantity in zip(("omega", "alpha"), Quantity.ANGLE.rates[1:], strict=True):
        axes = tuple(f"{name}_{axis}" for axis in "xyz")
        channels |= _components(body.name, axes, quantity, partial(getattr, motion, name))
    return channels


def _joint_channels(
    model: Model, joint: Joint, motions: Motions, reactions: Callable[[], Reactions]
) -> dict[str, Channel]:
    def reaction(body: str) -> list[Reals]:
        return reactions().components(model, joint, body, motions)

    channels: dict[str, Channel] = {}
    names = component_names(model, joint)
    for end in joint.markers if joint.type == PIN else joint.markers[::-1]:
        source = _Once(partial(reaction, end.body)).item
        for i, name in enumerate(names):
            quantity = Quantity.FORCE if name[0] == "f" else Quantity.TORQUE
            channels[f"{end.body}@{joint.name}.{name}"] = Channel(quantity, source, part=i)
    for row in (row for row in joint.rows if isinstance(row.measure, Sum | CamContact)):
        channels[transmitted_name(joint)] = Channel(
            row.measure.quantity.effort, lambda: reactions().transmitted.get(joint.name, 0.0)
        )
    return channels


def _contact(
    model: Model,
    slide: str,
    motions: Motions,
    reactions: Callable[[], Reactions],
    rounding: Callable[[], Reals],
) -> Vectors:
    """Where on a slide's line its force alone has the same moment; nowhere, for a pure couple."""
    slider = model.slides[slide].tip
    force = reactions().forces.get((slider.body, slide), 0j)
    moment = reactions().moments.get((slider.body, slide), 0.0)
    line = Measurement.of(model.slides[slide], motions).gradient.force
    normal = cross(line, force)
    lever = moment / np.where(abs(normal) > rounding(), normal, np.nan)
    is_idle = np.maximum(abs(normal), abs(moment) / model.size) <= rounding()
    lever = np.where(is_idle | (moment == 0), 0.0, lever)
    return motions[slider.body].position_at(slider.arm) + line * lever


def _driver_channels(
    driver: Driver, t: Array, reactions: Callable[[], Reactions], static: bool
) -> dict[str, Channel]:
    def effort() -> Reals:
        return reactions().efforts[driver.name]

    channels = {f"{driver.name}.effort": Channel(driver.quantity.effort, effort)}
    if not static:
        power = Channel(Quantity.POWER, lambda: effort() * driver.motion.jet(t)[1])
        channels[f"{driver.name}.power"] = power
    return channels


def _components(
    owner: str,
    axes: tuple[str, ...],
    quantity: Quantity,
    compute: Callable[[], Vectors],
    diagnostic: bool = False,
) -> dict[str, Channel]:
    source = _Once(compute).component
    return {f"{owner}.{x}": Channel(quantity, source, diagnostic, i) for i, x in enumerate(axes)}


class _Point:
    """The source of a point's channels. It is one object, as a big model has thousands."""

    __slots__ = ("_arm", "_body", "_levels")
    _FORMULAS = ("position_at", "velocity_at", "acceleration_at")

    def __init__(self, body: BodyMotion, arm: Vectors) -> None:
        self._body, self._arm = body, arm
        self._levels: dict[int, Vectors] = {}

    def __call__(self, part: int) -> Reals:
        level, axis = divmod(part, 3)
        if level not in self._levels:
            self._levels[level] = getattr(self._body, self._FORMULAS[level])(self._arm)
        return component(self._levels[level], axis)


class _Once:
    """A value that several channels share. functools.cache takes ten times as long to set up."""

    __slots__ = ("_compute", "_value")

    def __init__(self, compute: Callable[[], Any]) -> None:
        self._compute = compute
        self._value: Any = None

    def get(self) -> Any:
        if self._value is None:
            self._value = self._compute()
        return self._value

    def component(self, axis: int) -> Reals:
        return component(self.get(), axis)

    def item(self, index: int) -> Any:
        return self.get()[index]
