"""Telling `from_chrono` what the plugin runs in Python. All else is read from Chrono itself.

A declaration holds only while its item still has the plugin's function. With another, the item is
read like a user's own, or refused.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from mechbridge.engines.chrono import description as ch
from mechbridge.geometry.measures import CamContact, Distance
from mechbridge.importers.assembly_model import Axis, Marker, Spring, Stated
from mechbridge.importers.chrono.checking import Item
from mechbridge.importers.chrono.declarations import Declaration, auxiliary, declare
from mechbridge.importers.chrono.links import read_link
from mechbridge.importers.chrono.live_system import LiveSystem, frame_of
from mechbridge.importers.findings import Unsupported
from mechbridge.importers.frames import angle_between, norm
from mechbridge.importers.spatial import acting
from mechbridge.importers.spatial.drawing import Drawing
from mechbridge.importers.spatial.formulas import entry_value
from mechbridge.into_chrono import declared_formulas as formulas
from mechbridge.into_chrono.declared_couplings import state_coupling, state_lifting_cam
from mechbridge.into_chrono.declared_loads import state_loads
from mechbridge.into_chrono.mounting import Made, MountedBuilder, answering
from mechbridge.model import GROUND, Model

_CHANGED = "what add_to_chrono made for it has since been changed, so it cannot be read."
# In radians.
_UNTURNED = 1e-9


def declare_mechanism(system: Any, model: Model, built: MountedBuilder) -> None:
    declare(system, {x.GetIdentifier(): each for x, each in _Mechanism(model, built).items()})


@dataclass(frozen=True)
class _Mechanism:
    """Its methods are declarations, once they are given what comes before `live`."""

    model: Model
    built: MountedBuilder

    def items(self) -> Iterator[tuple[Any, Declaration]]:
        """Of two for one item, the later holds."""
        built = self.built
        yield from ((x, partial(self._points, n)) for n, x in built.bodies.items() if n != GROUND)
        for name, contact in built.contacts.items():
            yield from ((each, auxiliary) for each in contact.items)
            yield contact.motor, partial(self._stop, name)
        applied = [made for made in built.made if isinstance(made.part, ch.AppliedLoad)]
        if applied:
            yield built.container(""), partial(self._container, applied)
        for made in (made for made in built.made if made.callbacks):
            match made.part:
                case ch.AppliedLoad():
                    continue
                case ch.Motor() | ch.Cylinder():
                    declaration = self._driver
                case ch.Spring():
                    declaration = self._actuator
                case ch.TorsionSpring() | ch.Bushing():
                    declaration = self._spring_motor
                case ch.Resistance() | ch.Friction():
                    declaration = self._coulomb
                case _:
                    declaration = self._coupling
            yield from ((each, auxiliary) for each in made.items)
            yield made.item, partial(declaration, made)
            if isinstance(made.part, ch.Friction) and not made.part.slides:
                yield from ((built.joints[name], self._pin) for _, name in made.part.links)

    def _points(self, body: str, live: LiveSystem, item: Item) -> bool:
        for name, (at, *_) in self.model.followed.items():
            if at.body == body and live.names.is_free(wish := self.built.prefix + name):
                local = self.built.frame(ch.Frame.at(at))
                point = live.marker(live.names.take(wish), self.built.bodies[body], frame_of(local))
                point.watched = True
                live.assembly.markers.append(point)
        return False

    def _container(self, loads: list[Made], live: LiveSystem, item: Item) -> bool:
        state_loads(live, self.built, item, self.built.container(""), loads)
        return True

    def _driver(self, made: Made, live: LiveSystem, item: Item) -> bool:
        link, time = made.item, formulas.time_text(self.built)
        is_motor = isinstance(made.part, ch.Motor)
        function = link.GetMotorFunction() if is_motor else link.GetActuatorFunction()
        if _is(live, function, made.callbacks[0]):
            live.declared_functions[item.name] = formulas.text_of(live, made.part.motion.tree, time)
        return False

    def _actuator(self, made: Made, live: LiveSystem, item: Item) -> bool:
        link = made.item
        with answering(made.callbacks[0], 0.0, "evaluate") as calls:
            if functor := link.GetForceFunctor():
                functor.evaluate(live.assembly.start, 1.0, 1.0, 0.0, link)
        if not calls:
            return False
        live.update(link)
        force = formulas.formula(live, self.built, item.name, made.part.force)
        i, j = live.ends(link, item.name)
        keys: dict[str, Any] = {"type": "spring", "between": [j, i]}
        keys |= {"stiffness": link.GetSpringCoefficient(), "damping": link.GetDampingCoefficient()}
        keys |= {"free_length": link.GetRestLength(), "force": lambda x: entry_value(force(x))}
        live.assembly.stated.append(Stated(item.name, 0, "loads", keys))
        item.forces = live.forces(link)
        return True

    def _spring_motor(self, made: Made, live: LiveSystem, item: Item) -> bool:
        motor, part, name, (law,) = made.item, made.part, item.name, made.callbacks
        if not _is(live, motor.GetMotorFunction(), law):
            return False
        _require(live, motor.GetNumConstraintsBilateral() == 0)
        live.update(motor)
        item.forces, (i, j) = live.forces(motor), live.ends(motor, name)
        rates = part.stiffness, part.damping
        if isinstance(part, ch.TorsionSpring):
            turns = round((law.angle - angle_between(i.frame, j.frame)) / math.tau)
            free = part.free_angle - math.tau * turns
            live.assembly.loads.append(Spring(name, 0, i, j, True, *rates, 0.0, free))
        elif part.slides:
            spring = Spring(name, 0, i, j, False, *rates, 0.0, part.free, axial=True)
            live.assembly.loads.append(spring)
        elif part.stiffness and norm(i.frame.axes - j.frame.axes) > _UNTURNED:
            raise Unsupported("it is turned, but a model's bushing is slack where it is drawn.")
        else:
            keys: dict[str, Any] = {"type": "bushing", "between": [j, i]}
            keys |= {"torsion_stiffness": [0, 0, rates[0]], "torsion_damping": [0, 0, rates[1]]}
            keys |= {"orientation": {"x": Axis(j, "x"), "z": Axis(j)}}
            live.assembly.stated.append(Stated(name, 0, "loads", keys))
        return True

    def _coulomb(self, made: Made, live: LiveSystem, item: Item) -> bool:
        motor, part, law = made.item, made.part, made.callbacks[-1]
        if brake := self.built.contacts.get(part.name):
            _require_contact(live, brake)
        elif not _is(live, motor.GetMotorFunction(), law):
            return False
        _require(live, motor.GetNumConstraintsBilateral() == 0 and len(made.callbacks) == 1)
        ends = live.ends(motor, item.name)
        keys: Any
        if isinstance(part, ch.Friction):
            keys = self._friction(part, live, item.name, *ends)
        else:
            size = formulas.formula(live, self.built, item.name, part.size)
            keys = partial(_resistance, item.name, ends, not part.slides, size)
            # A brake's force, like friction's, comes from the last step.
            if not brake:
                live.update(motor)
                item.forces = live.forces(motor) if law.applied else None
        live.assembly.stated.append(Stated(item.name, 0, "loads", keys))
        return True

    def _friction(
        self, part: ch.Friction, live: LiveSystem, name: str, i: Marker, j: Marker
    ) -> dict[str, Any]:
        links = [self.built.joints[link] for _, link in part.links]
        _require(live, True, *links)
        names = [live.name_of(link) for link in links]
        kinds = ("translational", "inline") if part.slides else ("revolute", "parallel_axes")
        joints = [
            joint
            for joint in live.assembly.joints
            if [joint.name] == names and {joint.i.part, joint.j.part} == {i.part, j.part}
            if joint.kind in (*kinds, "cylindrical")
        ]
        if not joints:
            raise Unsupported("its normal force is not that of one hinge or slide in Chrono.")
        if part.slides and not self.model.spatial:
            _note_normal_force(live, name, j.frame.axes @ _across(part))
        keys = {"type": "friction", "joint": joints[0], "coefficient": part.factor}
        keys |= {"coordinate": "position"} if part.slides else {"coordinate": "angle", "radius": 1}
        return keys | ({"length": part.length} if part.length else {})

    def _pin(self, live: LiveSystem, item: Item) -> bool:
        """One that closes a planar loop is a point on a line, which has no angle for friction.

        The other joints keep the bodies in the plane, so it holds no more as a cylindrical one.
        """
        link = next(x for x in self.built.joints.values() if live.name_of(x) == item.name)
        item.jacobian = read_link(live, link, item.name)
        if not self.model.spatial and (joint := live.assembly.joints[-1]).kind == "inline":
            _require(live, True, *self.built.joints.values())
            joint.kind, item.jacobian = "cylindrical", None
        return True

    def _coupling(self, made: Made, live: LiveSystem, item: Item) -> bool:
        part, link = made.part, made.item
        live.declared_shafts += sum(_is_shaft(live, x) and not x.IsFixed() for x in made.items)
        (aim,) = (x for x in made.items if isinstance(x, live.chrono.ChLinkMotor))
        if isinstance(part, ch.Coupler):
            is_whole = math.isclose(link.GetTransmissionRatioOrdinary() * part.terms[-1][0], 1)
        else:
            is_whole = link.GetNumConstraintsBilateral() == 1
        if isinstance(part, ch.Rack):
            is_whole &= getattr(link, "rack", link).GetPinionRadius() == part.radius
            is_whole &= link.GetPressureAngle() == -part.pressure_angle
        is_whole &= _is(live, aim.GetMotorFunction(), made.callbacks[0])
        _require(live, is_whole, *made.items)
        state_coupling(live, self.built, item, part, self.model.joints[part.name])
        return True

    def _stop(self, name: str, live: LiveSystem, item: Item) -> bool:
        stop = self.built.contacts[name]
        _require_contact(live, stop)
        gauge = next(x.gauge for x in self.built.description.stops if x.name == name)
        measure = self.built.description.gauges[gauge].measure
        if not stop.automatic:
            live.assembly.findings.note(f"{item.name} is left out, as it does not hold a driver.")
        elif isinstance(measure, CamContact):
            state_lifting_cam(live, self.built, item, stop)
        else:
            keys = partial(_limits, live, item.name, stop, isinstance(measure, Distance))
            live.assembly.stated.append(Stated(item.name, 0, "loads", keys))
        return True


def _is(live: LiveSystem, function: Any, callback: Any) -> bool:
    """Whether a ChFunction that Chrono gives is this one. PyChrono cannot compare the two."""
    with answering(callback, 0.0) as calls:
        function.GetVal(live.assembly.start)
    return bool(calls)


def _is_shaft(live: LiveSystem, item: Any) -> bool:
    return isinstance(item, live.chrono.ChShaft)


def _require(live: LiveSystem, is_unchanged: bool, *items: Any) -> None:
    if not (is_unchanged and all(_is_shaft(live, x) or live.is_acting(x) for x in items)):
        raise Unsupported(_CHANGED)


def _require_contact(live: LiveSystem, contact: Any) -> None:
    live.declared_shafts += len(contact.shafts)
    motor = contact.motor
    is_kept = _is(live, motor.GetMotorFunction(), contact)
    _require(live, is_kept and not motor.GetNumConstraintsBilateral(), *contact.items)


def _across(part: ch.Friction) -> Any:
    """The plane's normal, in the axes of its second frame."""
    return np.array([axis.xyz for axis in part.second.axes]) @ part.thrust.xyz


def _note_normal_force(live: LiveSystem, name: str, across: Any) -> None:
    gravity = live.assembly.gravity
    fact = "a force across its plane adds to the friction of a model in space, but not to Chrono's"
    if abs(gravity @ across) > 1e-12 * norm(gravity):
        raise Unsupported(f"{fact}. Lay the plane along gravity.")
    live.assembly.findings.note(f"For {name}, {fact}.")


def _resistance(
    name: str,
    ends: tuple[Marker, Marker],
    turns: bool,
    size: Callable[[Drawing], str],
    drawing: Drawing,
) -> dict[str, Any]:
    at, value = acting.coordinate(drawing, name, *ends, turns), entry_value(size(drawing))
    return {"type": "resistance", "joint": at.joint, "coordinate": at.name, "value": value}


def _limits(
    live: LiveSystem, name: str, stop: Any, is_distance: bool, drawing: Drawing
) -> dict[str, Any]:
    keys: dict[str, Any] = {"type": "stop", "restitution": stop.restitution}
    limits = [stop.low, stop.high]
    if is_distance:
        keys["between"] = [*formulas.gauge_ends(live, name, stop.gauge)][::-1]
    else:
        at = formulas.gauge_coordinate(live, drawing, name, stop.gauge)
        keys |= {"joint": at.joint, "coordinate": at.name}
        limits = sorted(map(at.of_joint, limits))
    return keys | {k: x for k, x in zip(("min", "max"), limits, strict=True) if math.isfinite(x)}
