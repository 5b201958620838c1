"""How far a driver can go before the mechanism locks."""

import math

from mechbridge.engines.native.kinematics.path_points import PathPoint, point_at
from mechbridge.engines.native.kinematics.position_solver import PositionSolver
from mechbridge.engines.native.kinematics.predictor_corrector import Continuation
from mechbridge.engines.native.kinematics.schedules import Line
from mechbridge.geometry.measures import Distance
from mechbridge.units import Quantity

# Through a change point, a mechanism may need two turns to come back to its pose.
_TURNS = 2
_LENGTHS = 100
# A distance that can lose this much of its value can go to zero, where it ends.
_NEARLY_ALL = 0.999


def driver_range(
    solver: PositionSolver, start: PathPoint, driver: int, known: float = math.nan
) -> tuple[float, float]:
    """Its least and greatest value from a regular pose, the others being held.

    One of the two may be `known` already, which saves following the path to it again.
    """
    model, values = solver.model, start.values
    measure = list(model.drivers.values())[driver].measure
    reach = _TURNS * math.tau if measure.quantity is Quantity.ANGLE else _LENGTHS * model.size
    line, value = Line(values, [float(i == driver) for i in range(len(values))]), values[driver]
    seed = point_at(solver, line, 0.0, start.solution.unknowns)
    if seed is None:
        return value, value
    back, least = (
        (_NEARLY_ALL * value, 0.0) if isinstance(measure, Distance) else (reach, -math.inf)
    )
    below, above = -back < known - value < 0, 0 < known - value < reach
    continuation = Continuation(solver, line, seed)
    low, high = continuation.cover(0.0 if below else -back, 0.0 if above else reach)
    return (
        known if below else value + low.tau if low else least,
        known if above else value + high.tau if high else math.inf,
    )
