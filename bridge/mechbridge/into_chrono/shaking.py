"""The shaking force from Chrono's own reactions.

The engines' momentum balance would not do in a user's system: there the ground may move, gravity
may not be the model's, and other things may push on the bodies.
"""

from collections.abc import Iterator, Mapping

from mechbridge.arrays import Array, Vectors
from mechbridge.geometry.measures import Measure, Measurement
from mechbridge.geometry.motion import Action, Motions
from mechbridge.geometry.sums import Sum, terms_of
from mechbridge.mechanics import loads
from mechbridge.model import GROUND, Model


def shaking(
    model: Model, t: Array, motions: Motions, forces: Array, found: Mapping[str, Array]
) -> tuple[Vectors, Vectors]:
    """What the joints, drivers and loads do to the ground, with its moment about the origin.

    `found` has the efforts of friction, resistances and stops, as Chrono applied them.
    """
    actions: list[Action] = []
    for row, effort in zip(model.rows, forces.T, strict=True):
        actions += _on_ground(row.measure, effort, motions)
        if apart := row.separation:
            actions += _on_ground(apart.measure, apart.ratio * abs(effort), motions)
    for stop in model.stops:
        actions += _on_ground(stop.measure, found[stop.name], motions)
    for element in model.force_elements:
        if element.name in found:
            actions += Measurement.of(element.measure, motions).actions(found[element.name])
        else:
            actions += loads.actions(model, element, t, motions)
    on_ground = [action for action in actions if action.body == GROUND]
    force = sum((action.force for action in on_ground), model.at_rest.position)
    return force, sum((action.moment for action in on_ground), model.at_rest.omega)


def _on_ground(measure: Measure | Sum, effort: Array, motions: Motions) -> Iterator[Action]:
    """A driven or a stopped point's reaction acts on the ground where the point is."""
    for weight, each in (term for term in terms_of(measure) if GROUND in term.measure.bodies):
        for held in Measurement.of(each, motions).actions(weight * effort):
            if held.body != GROUND:
                place = motions[held.body].position + held.lever
                yield Action(GROUND, -held.force, place, -held.couple)
