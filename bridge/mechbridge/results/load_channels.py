"""The channels of loads and stops."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from mechbridge.arrays import Array, Reals, angular_dot, dot
from mechbridge.geometry.measures import Distance, Measure, Measurement
from mechbridge.geometry.motion import Motions
from mechbridge.mechanics import loads
from mechbridge.mechanics.reactions import Reactions
from mechbridge.model import Model
from mechbridge.model.laws import SpringDamper
from mechbridge.model.parts import ForceElement
from mechbridge.results.results import Channel
from mechbridge.units import Quantity


def load_channels(
    model: Model, t: Array, motions: Motions, reactions: Callable[[], Reactions], static: bool
) -> Iterator[tuple[str, Channel]]:
    """An effort counts toward a growing measure, and power into the mechanism."""

    def effort(element: ForceElement) -> Reals:
        is_found = isinstance(element.law, loads.FOUND) and element.name in reactions().loads
        if is_found:
            return reactions().loads[element.name]
        return loads.effort(model, element, t, motions, static=static)

    def power(elements: Sequence[ForceElement]) -> Reals:
        return sum(
            dot(action.force, motions[action.body].velocity)
            + angular_dot(motions[action.body].omega, action.moment)
            for element in elements
            for action in loads.actions_of(model, element, effort(element), motions)
        )

    def measured(measure: Measure, level: str) -> Reals:
        return getattr(Measurement.of(measure, motions, model.rounding), level)

    for name, elements in model.loads.items():
        for element in elements:
            measure = element.measure
            if isinstance(element.law, SpringDamper) and not element.component:
                names = ("length", "velocity") if type(measure) is Distance else ("angle", "omega")
                levels = zip(names, measure.quantity.rates, ("value", "rate"), strict=False)
                for suffix, quantity, level in levels:
                    yield f"{name}.{suffix}", Channel(quantity, partial(measured, measure, level))
            channel = Channel(measure.quantity.effort, partial(effort, element))
            yield f"{name}.{_effort_name(element)}", channel
        if not static:
            yield f"{name}.power", Channel(Quantity.POWER, partial(power, elements))

    def pressure(name: str) -> Reals:
        return abs(reactions().loads.get(name, 0.0))

    for stop in model.stops:
        channel = Channel(stop.measure.quantity.effort, partial(pressure, stop.name))
        yield f"{stop.name}.force", channel


def _effort_name(element: ForceElement) -> str:
    turns = element.measure.quantity is Quantity.ANGLE
    if not element.component:
        return "torque" if turns else "force"
    return ("m" if turns else "f") + element.component[-1]
