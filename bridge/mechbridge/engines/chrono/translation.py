"""The one translation of a model into Chrono's bodies, links, motors and force elements."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from mechbridge.arrays import ZERO, Vector, dot
from mechbridge.engines.chrono import description as ch
from mechbridge.engines.chrono.couplings import couplings
from mechbridge.engines.chrono.description import Description, Frame, Z, axes_along, in_space
from mechbridge.engines.chrono.free_angles import require_common_axes
from mechbridge.engines.chrono.gauging import Gauges, frames_of
from mechbridge.engines.chrono.joint_links import joint_links, refusal
from mechbridge.geometry.measures import (
    Component,
    Displacement,
    Distance,
    Measure,
    Measurement,
    QuasiAngle,
    RelativeAngle,
    Twist,
)
from mechbridge.geometry.motion import BodyMotion, Motions
from mechbridge.geometry.rotation import NO_MOMENT, UNTURNED, Rotation, normals
from mechbridge.model import GROUND, Model, parts
from mechbridge.model.laws import (
    Applied,
    Friction,
    Resistance,
    Size,
    SpringDamper,
    sensors_in,
)


def translate(
    model: Model, nominal_mass: float, dropped: Mapping[int, str], start: Motions | None = None
) -> Description:
    """The model in the state `start`, or else at rest as drawn.

    `dropped` has the rows of `model.rows` to leave out. Where that leaves half of a planar pin, it
    names the body along whose x or y axis the other half acts: one of the two, or the ground.
    """
    require_common_axes(model)
    start = start or {name: _drawn(model, body) for name, body in model.bodies.items()}
    bodies = {
        body.name: _body(model, body, start[body.name], nominal_mass)
        for body in (model.bodies[GROUND], *model.moving)
    }
    joints, helpers = joint_links(model, dropped)
    bodies |= {each.name: helper_body(each, bodies, nominal_mass, model.size) for each in helpers}
    numbered = enumerate(model.drivers.values(), len(model.rows) - len(model.drivers))
    drivers = tuple(_driver(model, each, i, start) for i, each in numbered if i not in dropped)
    gauges, gravity = Gauges(start), in_space(model.run.gravity)
    for sensor in (x for each in model.force_elements for x in sensors_in(each.law)):
        gauges.add(sensor.name, sensor.measure)
    loads = tuple(x for each in model.force_elements for x in _loads(model, each, gauges, joints))
    links = (*joints, *couplings(model, dropped, gauges, nominal_mass))
    stops = tuple(
        ch.Stop(x.name, gauges.add(x.name, x.measure), x.low, x.high, x.restitution)
        for x in model.stops
    )
    return Description(bodies, helpers, links, drivers, loads, gravity, model.size, gauges, stops)


def lacks_inertia(model: Model, body: parts.Body) -> bool:
    """About any axis. Chrono's iterative solvers need the inverse."""
    if not model.spatial:
        return not body.inertia
    moments = np.abs(np.linalg.eigvalsh(body.inertia.matrix))
    return bool(moments.min() <= NO_MOMENT * moments.max())


def helper_body(
    helper: ch.Helper, bodies: Mapping[str, ch.Body], mass: float, size: float
) -> ch.Body:
    host, moment = bodies[helper.host.body], mass * size**2
    position, velocity = host.motion_at(helper.host.origin)
    turn, omega = (host.turn, host.omega) if helper.turns else (UNTURNED, ZERO)
    return ch.Body(helper.name, mass, (moment,) * 3, {}, position, turn, velocity, omega)


def _drawn(model: Model, body: parts.Body) -> BodyMotion:
    if body.name == GROUND:
        return model.at_rest
    if model.spatial:
        return replace(model.at_rest, position=body.drawn_center)
    return BodyMotion.of(body.drawn_center, 0j, 0j, body.drawn_angle, 0.0, 0.0)


def _body(model: Model, body: parts.Body, motion: BodyMotion, nominal_mass: float) -> ch.Body:
    points = {name: in_space(point - body.center) for name, point in body.points.items()}
    if body.name == GROUND:
        return ch.Body(GROUND, 1.0, (1.0, 1.0, 1.0), points, fixed=True)
    nominal = nominal_mass * model.size**2 * lacks_inertia(model, body)
    if model.spatial:
        (xx, xy, xz), (_, yy, yz), (_, _, zz) = (body.inertia.matrix + nominal * np.eye(3)).tolist()
        turn, omega = motion.turn, motion.turn.inverse * motion.omega
    else:
        # The model says nothing of turning out of the plane: go by the box, or else a thin disc.
        length, height, depth = (side**2 for side in body.box or (1.0, 1.0, 0.0))
        zz, xy, xz, yz = body.inertia + nominal, 0.0, 0.0, 0.0
        xx, yy = (zz * ((x + depth) / (length + height or 1.0) or 0.5) for x in (height, length))
        half = float(motion.angle) / 2
        turn = Rotation.of(np.array([math.cos(half), 0.0, 0.0, math.sin(half)]))
        omega = Vector((0.0, 0.0, motion.omega))
    state = in_space(motion.position), turn, in_space(motion.velocity), omega
    mass = body.mass or nominal_mass
    return ch.Body(body.name, mass, (xx, yy, zz), points, *state, (xy, xz, yz))


def _driver(model: Model, driver: parts.Driver, place: int, start: Motions) -> ch.Driver:
    name, measure, motion, rows = driver.name, driver.measure, driver.motion, (place,)
    match measure:
        case Component(tail) if tail.body == GROUND:  # A motor's line turns with its second body.
            return ch.Motor(name, *frames_of(measure), True, motion, rows)
        case Displacement() | RelativeAngle():
            return ch.Motor(name, *frames_of(measure), _slides(measure), motion, rows)
        case Twist(_, _, axis, other) if axis == other:
            measured = Measurement.of(measure, start)
            e0, *vector = (measured.first.turn.inverse @ measured.second.turn).parameters
            half = measured.value / 2
            agreement = e0 * math.cos(half) + dot(axis, Vector(vector)) * math.sin(half)
            offset = math.tau if agreement < 0 else 0.0
            return ch.Motor(name, *frames_of(measure), False, motion, rows, offset)
        case Distance(tail, tip):
            base = Frame.at(tail, _base_axes(model, Measurement.of(measure, start)))
            return ch.Cylinder(name, Frame.at(tip), base, motion, rows)
    raise refusal(model, f"drivers.{name}")


def _base_axes(model: Model, cylinder: Measurement) -> ch.Axes:
    """Chrono keeps aiming X, which fails along Y. In space, Y is at an angle that nobody types."""
    if not model.spatial:
        return axes_along(-ch.Y, ch.X)
    line = (cylinder.first.turn.inverse * cylinder.span).unit
    u, v = normals(line)
    return axes_along(math.cos(1) * u + math.sin(1) * v, line)


def _slides(measure: Measure) -> bool:
    return isinstance(measure, Component | Displacement)


def _loads(
    model: Model, element: parts.ForceElement, gauges: Gauges, joints: Iterable[ch.LowerPair]
) -> Iterator[ch.Load]:
    name, measure = element.name, element.measure
    match element.law, measure:
        case Applied(size), Component() | Displacement() | QuasiAngle():
            if size.tree.value != 0:
                yield _applied(name, measure, size)
        case Applied(size), RelativeAngle(tail, at) if tail.body == GROUND:
            yield ch.AppliedLoad(name, Frame(at.body), Z, size, is_torque=True, local=True)
        case Resistance(size), Component() | Displacement() | RelativeAngle() | Twist():
            yield ch.Resistance(name, *frames_of(measure), _slides(measure), size)
        case Resistance(size), Distance():
            yield ch.Resistance(name, *frames_of(measure), True, size, gauges.add(name, measure))
        case Friction(joint, factor, length), Displacement() | RelativeAngle() | Twist():
            links = tuple(_bearing(model, joints, joint, measure.tip.body))
            ends = frames_of(measure)
            thrust = ends[1].axes[2] if model.spatial else Z
            yield ch.Friction(name, *ends, _slides(measure), links, factor, length, thrust)
        case SpringDamper(stiffness, damping, free, actuator), Distance():
            yield ch.Spring(name, *frames_of(measure), stiffness, damping, free, actuator)
        case SpringDamper(stiffness, damping, free, None), RelativeAngle() | Twist():
            angle = float(Measurement.of(measure, gauges.start).value)
            yield ch.TorsionSpring(name, *frames_of(measure), stiffness, damping, free, angle)
        case SpringDamper(stiffness, damping, free, None), Displacement() | QuasiAngle():
            yield ch.Bushing(name, *frames_of(measure), _slides(measure), stiffness, damping, free)
        case _:
            raise element.refusal("Chrono", model.source)


def _applied(name: str, along: Component | Displacement | QuasiAngle, size: Size) -> ch.AppliedLoad:
    at, is_torque = Frame.at(along.tip), isinstance(along, QuasiAngle)
    load = ch.AppliedLoad(name, at, in_space(along.direction), size, is_torque)
    if isinstance(along, Component) or along.tail.body == GROUND:
        return load
    if along.tail.body == at.body:
        return replace(load, local=True)
    return replace(load, turns_with=along.tail.body)


def _bearing(
    model: Model, links: Iterable[ch.LowerPair], joint: str, body: str
) -> Iterator[tuple[int, str]]:
    """The links through which a joint holds a body, each after the sign of its reaction there."""
    for link in links:
        if any(model.rows[i].owner == joint and body in model.rows[i].bodies for i in link.rows):
            yield (1 if link.first.body == body else -1), link.name
