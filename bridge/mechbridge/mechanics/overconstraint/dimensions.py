"""The numbers in a model's document that place its joints, and the document with them changed."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from copy import deepcopy
from typing import Any, NamedTuple

from mechbridge.arrays import Array, Vector, cross
from mechbridge.expression import constant, parse
from mechbridge.geometry.sums import markers_of
from mechbridge.model import Model
from mechbridge.model.parts import Row
from mechbridge.units import Quantity

KeyPath = tuple[str | int, ...]
_AXES = ("axis", "axes")


class Dimension(NamedTuple):
    """`scale` is the change, as the file writes it, of one radian or one size of the model."""

    path: KeyPath
    written: float | str
    quantity: Quantity
    scale: float

    @property
    def looks_rounded(self) -> bool:
        return not isinstance(self.written, str) and self.written != round(self.written)


def dimensions(model: Model, rows: Sequence[Row]) -> list[Dimension]:
    """Those on which some rows may depend."""
    ends = [end for row in rows for end in markers_of(row.measure)]
    bodies, joints = {end.body for end in ends}, {row.owner for row in rows}
    points = {end.point for end in ends}
    found = []
    for path, value in _entries(model, bodies, joints):
        if path[0] == "joints" and _names_points(value):
            points |= {*value}
        else:
            found += _numbers(model, path, value)
    for name, place in model.document.get("points", {}).items():
        found += _numbers(model, ("points", name), place) if name in points else []
    return found


def changed(document: Mapping[str, Any], varied: Sequence[Dimension], by: Array) -> dict[str, Any]:
    """An expression is kept, with the change added, so that its parameters still act."""
    document = deepcopy(dict(document))
    for (path, written, _, scale), fraction in zip(varied, by.tolist(), strict=True):
        if change := scale * fraction:
            holder: Any = document
            for key in path[:-1]:
                holder = holder[key]
            if isinstance(written, str):
                holder[path[-1]] = f"({written}) {'-+'[change > 0]} {abs(change)!r}"
            else:
                holder[path[-1]] = written + change
    return document


def sizes(old: Model, new: Model, varied: Sequence[Dimension], by: Array) -> tuple[float, float]:
    """The largest shift of a point or change of a length, and the largest turn of an axis."""
    shifts: dict[KeyPath, float] = defaultdict(float)
    turns = [0.0]
    for (path, _, quantity, _), fraction in zip(varied, by.tolist(), strict=True):
        if quantity is Quantity.LENGTH:
            whole = path[:-1] if isinstance(path[-1], int) else path
            shifts[whole] = math.hypot(shifts[whole], fraction * old.size)
        elif not old.spatial:
            turns.append(abs(fraction))
    turns += [abs(cross(a, b)) for a, b in zip(_axes(old), _axes(new), strict=True)]
    return max(shifts.values(), default=0.0), float(max(turns))


def _axes(model: Model) -> Iterator[Vector]:
    for path, value in _entries(model, (), model.joints):
        if path[2] in _AXES and _names_points(value):
            drawn, unit = model.document["points"], model.units.size(Quantity.LENGTH)
            tail, tip = (
                _vector(model, drawn[x]) * unit if x in drawn else model.drawing[x] for x in value
            )
            yield (tip - tail).unit
        elif path[2] in _AXES:
            yield _vector(model, value).unit


def _names_points(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(isinstance(x, str) for x in value)


def _vector(model: Model, written: Sequence[float | str]) -> Vector:
    names = {name: constant(x) for name, x in model.parameters.items()} | dict(model.tables)
    return Vector([parse(x, names).value if isinstance(x, str) else x for x in written])


def _entries(
    model: Model, bodies: Container[str], joints: Container[str]
) -> Iterator[tuple[KeyPath, Any]]:
    for name, body in model.document["bodies"].items():
        if name in bodies and "length" in body:
            yield ("bodies", name, "length"), body["length"]
        if name in bodies and isinstance(body.get("points"), Mapping):
            yield from ((("bodies", name, "points", p), x) for p, x in body["points"].items())
    for name, joint in model.document.get("joints", {}).items():
        for key, value in joint.items() if name in joints else ():
            if key == "axes":
                yield from ((("joints", name, key, i), axis) for i, axis in enumerate(value))
            elif key in ("axis", "along", "angle", "length", "pitch"):
                yield ("joints", name, key), value


def _numbers(model: Model, path: KeyPath, value: Any) -> list[Dimension]:
    key = path[2] if path[0] == "joints" else ""
    quantity = Quantity.ANGLE if key in (*_AXES, "along", "angle") else Quantity.LENGTH
    scale = model.scale_of(quantity) / model.units.size(quantity)
    if key in _AXES:
        scale = float(abs(_vector(model, value)))
    if isinstance(value, list):
        return [Dimension((*path, i), x, quantity, scale) for i, x in enumerate(value)]
    return [Dimension(path, value, quantity, scale)]
