"""What the integration cannot tell from zero."""

from typing import NamedTuple

from mechbridge.expression import Node
from mechbridge.model import Model
from mechbridge.model.laws import MotionFunction


class Resolution(NamedTuple):
    """In radians or sizes."""

    position: float
    rate: float

    def of_sensors(self, model: Model, function: MotionFunction) -> dict[Node, float]:
        """In SI."""
        sensors = function.sensors.items()
        return {x: self[s.order] * model.scale_of(s.measure.quantity) for x, s in sensors}
