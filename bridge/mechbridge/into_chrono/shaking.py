"""The shaking force from Chrono's own reactions.

The engines' momentum balance would not do in a user's system: there the ground may move, gravity
may not be the model's, and other things may push on the bodies.
"""

from collections.abc import Mapping

from mechbridge.arrays import Array, Vectors
from mechbridge.geometry.measures import Measurement
from mechbridge.geometry.motion import Action, Motions
from mechbridge.mechanics import loads
from mechbridge.model import GROUND, Model


def shaking(
    model: Model, t: Array, motions: Motions, forces: Array, resistances: Mapping[str, Array]
) -> tuple[Vectors, Vectors]:
    """What the joints, drivers and loads do to the ground, with its moment about the origin.

    `resistances` are as Chrono applied them: at a standstill their sign cannot be told afterward.
    """
    actions: list[Action] = []
    for row, effort in zip(model.rows, forces.T, strict=True):
        if GROUND in row.bodies:
            # A driven point's reaction acts on the ground where the point is.
            (held,) = (
                a for a in Measurement.of(row.measure, motions).actions(effort) if a.body != GROUND
            )
            place = motions[held.body].position + held.lever
            actions.append(Action(GROUND, -held.force, place, -held.couple))
    for element in model.force_elements:
        if element.name in resistances:
            actions += Measurement.of(element.measure, motions).actions(resistances[element.name])
        else:
            actions += loads.actions(model, element, t, motions)
    on_ground = [action for action in actions if action.body == GROUND]
    force = sum((action.force for action in on_ground), model.at_rest.position)
    return force, sum((action.moment for action in on_ground), model.at_rest.omega)
