"""The samples at which friction changes its direction, sticks or breaks away."""

import numpy as np

from mechbridge.arrays import Array
from mechbridge.comparison.scales import WEAK
from mechbridge.comparison.time_grid import Grid
from mechbridge.comparison.tolerances import DEFAULTS
from mechbridge.geometry.measures import Measure, RelativeAngle
from mechbridge.geometry.motion import RATE_NAMES
from mechbridge.mechanics.loads import FOUND
from mechbridge.model import GROUND
from mechbridge.results import Results
from mechbridge.units import Quantity


def reversals(grid: Grid) -> np.ndarray:
    """Where rounding has put the sides on different sides of a jump in friction."""
    found = np.zeros(grid.t.size, bool)
    model = grid.sides[0].model or grid.sides[1].model
    for element in model.force_elements if model else ():
        turns = element.measure.quantity is Quantity.ANGLE
        name = f"{element.load}.{'torque' if turns else 'force'}"
        if not (isinstance(element.law, FOUND) and all(name in side for side in grid.sides)):
            continue
        a, b = (grid.own(i, side[name]) for i, side in enumerate(grid.sides))
        halts = [
            grid.own(i, _halts(rate)) == 1
            for i, side in enumerate(grid.sides)
            if (rate := _rate(side, element.load)) is not None
        ]
        if halts:
            # Friction at rest is no greater than where it slides, at the samples beside it.
            sliding = np.pad(np.fmin(abs(a), abs(b)), 1)
            most = 2 * np.fmax(sliding[:-2], sliding[2:])
            jumps = (abs(a - b) > WEAK * most) & (np.maximum(abs(a), abs(b)) <= most)
            found |= jumps & np.all(halts, axis=0)
    return found


def _halts(rate: Array) -> Array:
    """Whether it is at rest at each sample, but moves at the one before or the one after."""
    moves = np.pad(np.abs(rate) > DEFAULTS["velocity"] * np.abs(rate).max(), 1)
    return np.asarray(~moves[1:-1] & (moves[:-2] | moves[2:]), float)


def _rate(side: Results, load: str) -> Array | None:
    """That of the sliding, if the side has the channels to tell."""
    if side.model is None or not (elements := side.model.loads.get(load)):
        return None
    measure: Measure = elements[0].measure
    terms = {
        f"{joint.name}.{RATE_NAMES[coordinate][1]}": 1
        for joint in side.model.joints.values()
        for coordinate, each in joint.coordinates.items()
        if each == measure
    }
    if not terms and isinstance(measure, RelativeAngle):
        signs = zip(measure.bodies, (-1, 1), strict=True)
        terms = {f"{body}.omega": sign for body, sign in signs if body != GROUND}
    if not terms or not terms.keys() <= side.channels.keys():
        return None
    return np.asarray(sum(sign * side[name] for name, sign in terms.items()))
