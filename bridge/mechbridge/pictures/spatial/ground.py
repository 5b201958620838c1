"""How the ground is drawn: a support at each fixed point that holds something, over a floor."""

import math
from collections.abc import Iterator

import numpy as np

from mechbridge.arrays import Array
from mechbridge.geometry.measures import Marker
from mechbridge.model import GROUND
from mechbridge.pictures import style
from mechbridge.pictures.spatial import solids
from mechbridge.pictures.spatial.joints import hinge_size
from mechbridge.pictures.spatial.kit import Kit
from mechbridge.pictures.spatial.parts import Part, placed, spanning
from mechbridge.pictures.symbols import distances, lower_pairs

_MOST_SQUARES = 16


def supports(kit: Kit, up: Array) -> Iterator[tuple[Part, ...]]:
    """The parts of each, of which its foot is the last."""
    hinges = {j.markers[0]: j for j in kit.model.joints.values() if j.type == "revolute"}
    for at, leads in _leads(kit).items():
        rise = leads @ up / (np.linalg.norm(leads, axis=1) + kit.unit)
        place, size, bearing = kit.local(at), kit.unit, []
        # What stays mostly below its point hangs from above.
        away = 1 if rise.mean() < -0.6 else -1
        if hinge := hinges.get(at):
            size *= hinge_size(kit, hinge)
            if (away * rise).max() > 0.6:
                # A crank would sweep through its support, which therefore stands beside it.
                axis = hinge.axes[2].xyz
                outward = size * axis * np.copysign(1, axis @ (place - kit.model.middle.xyz))
                shaft = spanning(place + 2 * outward, place + 7 * outward, 1.4 * size)
                place, bearing = place + 5.5 * outward, [kit.on(GROUND, solids.CYLINDER, shaft)]
        top, base, sole = (place + size * away * up * depth for depth in (0.8, 5, 5.7))
        pedestal = kit.on(GROUND, solids.PEDESTAL, spanning(top, base, 2.1 * size))
        yield *bearing, pedestal, kit.on(GROUND, solids.SQUARE, spanning(base, sole, 3.1 * size))


def _leads(kit: Kit) -> dict[Marker, Array]:
    """From each fixed point to the centres of the bodies that it holds, in every pose."""
    model = kit.model
    pairs = [(j.markers[0], other) for j in lower_pairs(model) for other in j.markers[1:]]
    lines = (*distances(model), *(element.measure for element in model.force_elements))
    pairs += [(line.tail, line.tip) for line in lines]
    held: dict[Marker, list[Array]] = {}
    for at, other in (pair for ends in pairs for pair in (ends, ends[::-1])):
        if at.body == GROUND and at.point:
            center = placed(kit.mounts[other.body], model.bodies[other.body].center.xyz)
            held.setdefault(at, []).append(center - kit.local(at))
    return {at: np.concatenate(leads) for at, leads in held.items()}


def plumb_line(kit: Kit, foot: Part, up: Array, floor: float) -> Part:
    """It shows where a support is, which its picture alone does not."""
    top = foot.placement[:3, 3]
    line = spanning(top, top + (floor - top @ up) * up, kit.unit)
    return kit.on(GROUND, solids.STROKE, line, style.PLUMB_LINE)


def floor_grid(reach: Array, unit: float) -> tuple[Array, float]:
    """The ends of a grid's lines beneath these points, and its pitch, a round number of `unit`s."""
    sides, middle = np.ptp(reach, axis=0), (reach.min(axis=0) + reach.max(axis=0)) / 2
    least = sides.max() / _MOST_SQUARES / unit
    decade = 10 ** math.floor(math.log10(least))
    pitch = unit * decade * next(step for step in (1, 2, 5, 10) if step * decade >= least)
    counts = np.maximum(np.ceil(sides / pitch - 0.1), 2)
    xs, ys = (middle[i] + pitch * (np.arange(counts[i] + 1) - counts[i] / 2) for i in (0, 1))
    ends = [(x, y) for x in xs for y in ys[[0, -1]]] + [(x, y) for y in ys for x in xs[[0, -1]]]
    return np.column_stack([ends, np.full(len(ends), reach[:, 2].min())]), pitch
