"""What gravity and the loads do to the bodies, for a given motion."""

from collections.abc import Mapping

from mechbridge.arrays import Reals, Vectors, angular_dot, cross, dot
from mechbridge.geometry.measures import Measurement
from mechbridge.geometry.motion import Action, Motions
from mechbridge.mechanics.resistance import sense
from mechbridge.model import Model
from mechbridge.model.laws import Applied, Friction, MotionFunction, Resistance, SpringDamper
from mechbridge.model.parts import ForceElement

# The laws whose efforts an engine may have to find: friction's always, a resistance's at rest.
FOUND = Friction, Resistance


def given(element: ForceElement, t: Reals, motions: Motions, *, static: bool = False) -> Reals:
    """What the function of an element's law gives. Without one, as for friction, it is zero."""
    law = element.law
    size = law.actuator if isinstance(law, SpringDamper) else getattr(law, "size", None)
    if isinstance(size, MotionFunction):
        return size(t, motions, static=static)
    return 0.0 if size is None else size(t)


def effort(
    model: Model, element: ForceElement, t: Reals, motions: Motions, *, static: bool = False
) -> Reals:
    """Toward a growing measure.

    In a static analysis dampers give nothing, while resistances still oppose the coming motion.
    """
    law, size = element.law, given(element, t, motions, static=static)
    if isinstance(law, Applied):
        return size
    if isinstance(law, FOUND):
        return law.force(size, 0.0, sense(model, element.measure, t, motions, static=static))
    measured = Measurement.of(element.measure, motions, model.rounding)
    return law.force(size, measured.value, 0.0 if static else measured.rate)


def actions_of(
    model: Model, element: ForceElement, effort: Reals, motions: Motions
) -> tuple[Action, ...]:
    """What a force element with this effort does to each body, the ground included."""
    both = Measurement.of(element.measure, motions, model.rounding).actions(effort)
    return both[1:] if isinstance(element.law, Applied) else both


def actions(
    model: Model, element: ForceElement, t: Reals, motions: Motions, *, static: bool = False
) -> tuple[Action, ...]:
    return actions_of(model, element, effort(model, element, t, motions, static=static), motions)


def net_loads(
    model: Model,
    t: Reals,
    motions: Motions,
    *,
    static: bool = False,
    found: Mapping[str, Reals] = {},
) -> dict[str, tuple[Vectors, Vectors]]:
    """Gravity and all loads on each moving body: the force, and its moment about the centre.

    `found` has the efforts that an engine has found, by element.
    """
    net = {body.name: (body.mass * model.run.gravity, 0.0) for body in model.moving}
    for element in model.force_elements:
        if (size := found.get(element.name)) is None:
            size = effort(model, element, t, motions, static=static)
        for action in actions_of(model, element, size, motions):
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
        for action in actions(model, element, t, motions, static=static):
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
        if isinstance(element.law, SpringDamper):
            energy = energy + element.law.energy(Measurement.of(element.measure, motions).value)
    return energy
