"""The planar joint types: for each, its keys, its constraint rows and its named coordinates."""

from collections.abc import Callable

from mechbridge.arrays import rotor
from mechbridge.geometry.measures import Displacement, Measure, RelativeAngle
from mechbridge.model.entry import Entry
from mechbridge.model.keys import Keys, Types
from mechbridge.model.parts import Joint, Row
from mechbridge.model.references import Parts

JOINT_TYPES = Types[Callable[[Entry, Parts], Joint]]()

_SLIDING = {"guide": "marker", "slider": "marker", "along": "along"}


@JOINT_TYPES.define("prismatic", Keys(_SLIDING, optional={"angle": "number"}))
def _prismatic(entry: Entry, parts: Parts) -> Joint:
    """A slot whose slider cannot turn: Haug's translational joint."""
    slot, line = _slot(entry, parts), parts.line(entry)
    twist = Row(entry.name, "twist", RelativeAngle(line.guide, line.slider), line.slider_angle)
    return Joint(entry.name, "prismatic", slot.markers, (*slot.rows, twist), slot.coordinates)


@JOINT_TYPES.define("slot", Keys(_SLIDING))
def _slot(entry: Entry, parts: Parts) -> Joint:
    """A point stays on a line that is fixed in the guide: Haug's revolute-translational joint."""
    line = parts.line(entry)
    ends, along = (line.guide, line.slider), rotor(line.along)
    across = Row(entry.name, "line", Displacement(*ends, 1j * along))
    return Joint(entry.name, "slot", ends, (across,), {"position": Displacement(*ends, along)})


@JOINT_TYPES.define("rod", Keys({"between": "markers"}, optional={"length": "amount"}))
def rod(entry: Entry, parts: Parts) -> Joint:
    """Two points keep their distance: Haug's revolute-revolute composite joint."""
    distance = parts.distance(entry)
    length = parts.length(entry, "length", distance)
    if length == 0 or parts.drawn_value(distance) == 0:
        entry.abandon(None, "a rod needs a length above zero, and its ends drawn apart.")
    row = Row(entry.name, "length", distance, length)
    ends = distance.tail, distance.tip
    return Joint(entry.name, "rod", ends, (row,), has_moment=entry.reading.spatial)


@JOINT_TYPES.define("fixed", Keys({"between": "markers"}))
def _fixed(entry: Entry, parts: Parts) -> Joint:
    """A weld: the second point and its body stay as they are drawn in the first body."""
    ends = parts.between(entry)
    held: dict[str, Measure] = {
        "along": Displacement(*ends, 1 + 0j),
        "across": Displacement(*ends, 1j),
        "angle": RelativeAngle(*ends),
    }
    rows = (Row(entry.name, role, each, parts.drawn_value(each)) for role, each in held.items())
    return Joint(entry.name, "fixed", ends, tuple(rows))
