"""Reading [bodies] in space, where every body is held in the drawing's axes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mechbridge.arrays import ZERO, Array, Vector, Vectors
from mechbridge.geometry.motion import GROUND
from mechbridge.geometry.rotation import UNTURNED, Rotation, Tensor
from mechbridge.model import keys
from mechbridge.model.entry import Abandoned, Entry, shown
from mechbridge.model.parts import Body, Mesh
from mechbridge.model.read_axes import read_orientation
from mechbridge.model.read_bodies import (
    Sketch,
    coincide,
    inertia_unit,
    read_center,
    read_mass,
    read_point_list,
    read_point_table,
)
from mechbridge.units import Quantity

_MESH_SUFFIXES = (".stl", ".obj")


@dataclass
class SpatialSketch(Sketch):
    orientation: Rotation = UNTURNED
    mesh: Mesh | None = None

    def place(self, local: Vectors) -> Vectors:
        return local

    def body(self) -> Body:
        return replace(super().body(), orientation=self.orientation, mesh=self.mesh)


def read_spatial_body(entry: Entry, drawn: Mapping[str, Vectors]) -> Sketch:
    entry.allow(keys.SPATIAL_BODY.every)
    (mass, box), orientation = read_mass(entry), read_orientation(entry, drawn)
    names, length = read_point_list(entry, drawn)
    if names is None:
        points, orientation = _fitted(entry, drawn, orientation)
    else:
        points = {name: drawn[name] for name in names}
    if names and length is not None:
        tail, tip = points.values()
        if coincide(tail, tip):
            entry.abandon("length", "its points coincide, so they give no direction. Move one.")
        points[names[1]] = tail + (tip - tail) * (length / abs(tip - tail))
    as_drawn = all(name not in drawn or place == drawn[name] for name, place in points.items())
    sketch = SpatialSketch(entry.name, points, 0.0, 0j, 0j, as_drawn, ZERO)
    sketch.orientation = turn = orientation or UNTURNED
    sketch.mesh = _read_mesh(entry, points, turn) if "mesh" in entry else None
    if entry.name != GROUND:
        sketch.center, sketch.mass, sketch.box = read_center(entry, points), mass, box
        sketch.inertia = Tensor(turn.matrix @ _read_inertia(entry, mass, box) @ turn.matrix.T)
    return sketch


def _fitted(
    entry: Entry, drawn: Mapping[str, Vectors], given: Rotation | None
) -> tuple[dict[str, Vectors], Rotation | None]:
    """Points that are given in the body's own axes, laid on their drawing by least squares."""
    points, seen = read_point_table(entry, drawn)
    if entry.name == GROUND:
        return points, given
    local, placed = (np.array([each[name].xyz for name in seen]) for each in (points, drawn))
    if np.isnan([local, placed]).any():
        raise Abandoned
    turn = given or _best_rotation(local - local.mean(axis=0), placed - placed.mean(axis=0))
    shift = Vector(placed.mean(axis=0)) - turn * Vector(local.mean(axis=0))
    return {name: shift + turn * point for name, point in points.items()}, turn


def _best_rotation(local: Array, placed: Array) -> Rotation:
    """Of all that fit equally, as for points on a line, the least."""
    from scipy.spatial.transform import Rotation as Fit

    if len(local) == 1:
        return UNTURNED
    _, sizes, lines = np.linalg.svd(local)
    if sizes[1] <= 1e-9 * sizes[0]:
        local, placed = lines[:1], (local @ lines[0] @ placed)[None]
    return Rotation.of(Fit.align_vectors(placed, local)[0].as_quat(True, scalar_first=True))


def _read_inertia(entry: Entry, mass: float, box: tuple[float, float, float] | None) -> Array:
    """In the body's own axes."""
    if "inertia" not in entry:
        squares = np.square(box or (0.0, 0.0, 0.0))
        return np.diag(mass * (np.roll(squares, 1) + np.roll(squares, 2)) / 12)
    rows = entry.values["inertia"]
    is_three = isinstance(rows, list) and len(rows) == 3
    if is_three and not any(isinstance(row, list) for row in rows):
        rows = [[row if i == j else 0 for j in range(3)] for i, row in enumerate(rows)]
    elif not (is_three and all(isinstance(row, list) and len(row) == 3 for row in rows)):
        message = "in space it is three moments, [xx, yy, zz], or three rows of three"
        entry.abandon("inertia", f"{message}, not {shown(rows)}.")
    tensor = np.array([[entry.expression("inertia", x).value for x in row] for row in rows])
    if (tensor.diagonal() < 0).any():
        entry.note("inertia", "has a negative moment.")
    if np.abs(tensor - tensor.T).max() > 1e-6 * np.abs(tensor).max():
        entry.note("inertia", "is not symmetric. Give xy as yx, xz as zx, and yz as zy.")
    symmetric: Array = (tensor + tensor.T) / 2 * inertia_unit(entry)
    return symmetric


def _read_mesh(entry: Entry, points: Mapping[str, Vectors], turn: Rotation) -> Mesh:
    """In the drawing's coordinates, or with an `origin`, in the body's own axes from there."""
    value = entry.values["mesh"]
    is_table = isinstance(value, Mapping)
    table = Entry(entry.reading, (*entry.path, "mesh"), value if is_table else {"file": value})
    table.allow(keys.MESH.every)
    name = table.required("file", '"crank.stl"')
    if not isinstance(name, str) or Path(name).suffix.casefold() not in _MESH_SUFFIXES:
        entry.abandon("mesh", f"expected the name of an STL or OBJ file, not {shown(name)}.")
    path = (entry.reading.folder or Path()) / name
    scale = table.amount("scale", 1.0, 1.0) * entry.size(Quantity.LENGTH)
    if "origin" not in table:
        return Mesh(path, scale, ZERO, UNTURNED)
    return Mesh(path, scale, read_center(table, points, "origin"), turn)
