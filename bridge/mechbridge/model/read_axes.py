"""Reading directions and orientations in space. All are given in the drawing."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mechbridge.arrays import Vector, Vectors, cross, dot
from mechbridge.geometry.rotation import Rotation, normals
from mechbridge.model import keys
from mechbridge.model.entry import Abandoned, Entry, shown
from mechbridge.model.read_bodies import coincide

# What rounding may do to a drawing: this many radians, or this fraction of its size.
ROUNDED = 1e-3


def read_axis(entry: Entry, key: str, value: Any, drawn: Mapping[str, Vectors]) -> Vector:
    """A unit vector, from [x, y, z] or from two points."""
    is_list = isinstance(value, list)
    if is_list and len(value) == 2 and all(isinstance(end, str) for end in value):
        tail, tip = (drawn[name] for name in entry.choices(key, value, drawn, "point"))
        if coincide(tail, tip):
            entry.abandon(
                key,
                f"{value[0]} and {value[1]} are at the same place, so they give no direction. "
                "Name two points apart, or give [x, y, z].",
            )
        axis: Vector = tip - tail
    elif is_list and len(value) == 3:
        axis = Vector([entry.expression(key, item).value for item in value])
    else:
        entry.abandon(key, f'expected [x, y, z] or two points, ["A", "B"], not {shown(value)}.')
    if not axis:
        entry.abandon(key, "has no length, so it gives no direction. Give one, such as [0, 0, 1].")
    if np.isnan(axis.xyz).any():
        raise Abandoned
    return Vector(axis.xyz / np.abs(axis.xyz).max()).unit


def read_axis_pair(entry: Entry, drawn: Mapping[str, Vectors]) -> tuple[Vector, Vector]:
    """`axes`: the first body's, and the second's."""
    first, second = entry.items("axes", "[first body's axis, second body's axis]")
    return read_axis(entry, "axes", first, drawn), read_axis(entry, "axes", second, drawn)


def require_square(
    entry: Entry, key: str | None, first: Vector, second: Vector, hint: str = ""
) -> None:
    cosine = float(dot(first, second))
    if abs(cosine) <= ROUNDED:
        return
    nearest = second - cosine * first
    nearest = nearest.unit if abs(nearest) > ROUNDED else normals(first)[0]
    listed = ", ".join(f"{round(x, 9) + 0.0:.9g}" for x in nearest.xyz)
    entry.abandon(
        key,
        f"the axes meet at {np.degrees(np.arccos(np.clip(cosine, -1, 1))):.5g} degrees, but must "
        f"be square to each other.{hint} The nearest second axis that is square is [{listed}].",
    )


def read_orientation(entry: Entry, drawn: Mapping[str, Vectors]) -> Rotation | None:
    """From four Euler parameters, or from the directions of one or two of the axes."""
    if "orientation" not in entry:
        return None
    if not isinstance(entry.values["orientation"], Mapping):
        parameters = np.array(entry.numbers("orientation", "[e0, e1, e2, e3]", 1.0))
        if abs((length := np.linalg.norm(parameters)) - 1) > 10 * ROUNDED:
            message = f"has the length {length:.4g}, but Euler parameters have the length 1."
            entry.abandon("orientation", f"{message} Or give axes, as in {{ x = [1, 1, 0] }}.")
        if np.isnan(length):
            raise Abandoned
        return Rotation.of(parameters)
    table = entry.table("orientation")
    table.allow(keys.ORIENTATION.every)
    given = {
        i: read_axis(table, name, table.values[name], drawn)
        for i, name in enumerate("xyz")
        if name in table
    }
    if len(given) not in (1, 2):
        table.abandon(None, "give one or two of x, y and z. The rest follow from those.")
    # The second axis is the next in the order x, y, z, x.
    first = next(i for i in given if (i - 1) % 3 not in given)
    axis = given[first]
    following = given.get((first + 1) % 3) or normals(axis)[0]
    require_square(table, None, axis, following)
    last = cross(axis, following).unit
    axes = [axis, cross(last, axis), last]
    return Rotation.onto(*axes[-first:], *axes[:-first])
