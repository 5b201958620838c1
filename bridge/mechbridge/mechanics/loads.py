"""What gravity and the loads do to the bodies, for a given motion."""

from mechbridge.arrays import Reals, Vectors, angular_dot, cross, dot
from mechbridge.geometry.measures import Measurement
from mechbridge.geometry.motion import Action, Motions
from mechbridge.mechanics.resistance import sense
from mechbridge.model import Model
from mechbridge.model.laws import Applied, Resistance
from mechbridge.model.parts import ForceElement


def actions(
    model: Model, element: ForceElement, t: Reals, motions: Motions, *, static: bool = False
) -> tuple[Action, ...]:
    """What one force element does to each body that it touches, the ground included.

    In a static analysis dampers give nothing, while resistances still oppose the coming motion.
    """
    measured, law = Measurement.of(element.measure, motions, model.rounding), element.law
    if isinstance(law, Applied):
        return measured.actions(law.size(t))[1:]
    if isinstance(law, Resistance):
        rate = sense(model, element.measure, t, motions, static=static)
    else:
        rate = 0.0 if static else measured.rate
    return measured.actions(law.force(t, measured.value, rate))


def net_loads(
    model: Model, t: Reals, motions: Motions, *, static: bool = False
) -> dict[str, tuple[Vectors, Vectors]]:
    """Gravity and all loads on each moving body: the force, and its moment about the centre."""
    net = {body.name: (body.mass * model.run.gravity, 0.0) for body in model.moving}
    for element in model.force_elements:
        for action in actions(model, element, t, motions, static=static):
            if action.body in net:
                force, moment = net[action.body]
                net[action.body] = force + action.force, moment + action.moment
    return net


def shaking(
    model: Model, t: Reals, motions: Motions, *, static: bool = False
) -> tuple[Vectors, Vectors]:
    """All that the mechanism does to the ground: the force, and its moment about the origin.

    It comes from the momentum balance of the whole, so redundant constraints leave it determined.
    """
    force, moment = model.at_rest.position, model.at_rest.omega
    for body in model.moving:
        motion = motions[body.name]
        own = body.mass * (model.run.gravity - (0 if static else motion.acceleration))
        force = force + own
        turning = 0 if static else motion.angular_momentum_rate(body.inertia)
        moment = moment + cross(motion.position, own) - turning
    for element in (each for each in model.force_elements if isinstance(each.law, Applied)):
        for action in actions(model, element, t, motions):
            force = force + action.force
            moment = moment + cross(motions[action.body].position, action.force) + action.moment
    return force, moment


def kinetic_energy(model: Model, motions: Motions) -> Reals:
    return sum(
        body.mass * abs(motion.velocity) ** 2 / 2
        + angular_dot(motion.omega, motion.angular_momentum(body.inertia)) / 2
        for body in model.moving
        for motion in [motions[body.name]]
    )


def potential_energy(model: Model, motions: Motions) -> Reals:
    """Of gravity, counted from the origin, and of the force elements."""
    energy = -sum(b.mass * dot(model.run.gravity, motions[b.name].position) for b in model.moving)
    for element in model.force_elements:
        energy = energy + element.law.energy(Measurement.of(element.measure, motions).value)
    return energy
