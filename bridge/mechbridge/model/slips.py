"""Ordinary slips: what makes a valid model, but most likely not the one that was meant."""

import math
import warnings
from collections.abc import Iterator, Mapping

import numpy as np

from mechbridge.arrays import ComplexArray, Vector
from mechbridge.model.angle_slips import angle_slips
from mechbridge.model.entry import KeyPath, located
from mechbridge.model.model import Model
from mechbridge.units import UNIT_SIZES, Quantity

_EARTH = 9.80665
# The misfit, as a fraction of a plate's size, that any rough drawing may have.
_ROUGH = 0.05


def warn_of_slips(written: Model, text: str, varied: Model) -> None:
    """`varied` has the caller's parameters, which may take a plate from its drawing on purpose."""
    slips = [*_gravity_slips(varied), *angle_slips(varied), *_mirrored_plates(written)]
    slips += [*_missing_meshes(varied), *_local_centres(written), *_overshoots(varied)]
    for problem in located(slips, written.source, text):
        warnings.warn(f"Warning: {problem}", stacklevel=4)


def _overshoots(model: Model) -> Iterator[tuple[KeyPath, str]]:
    """A cubic spline swings wide beside a knee, above all where the rows are uneven."""
    for name, table in model.tables.items():
        x = table.spline.x
        rows, between = table.spline(x), table.spline(np.linspace(x[:-1], x[1:], 17)).ravel()
        excess = np.abs(between - between.clip(rows.min(), rows.max()))
        if excess.max() > 0.1 * np.ptp(rows) + 1e-9 * np.abs(rows).max():
            message = (
                f"its rows lie from {rows.min():.4g} to {rows.max():.4g}, but the cubic spline "
                f"through them reaches {between[excess.argmax()]:.4g}. Add rows, or write "
                'interpolation = "linear".'
            )
            yield ("tables", name), message


def _gravity_slips(model: Model) -> Iterator[tuple[KeyPath, str]]:
    own = model.units.size(Quantity.ACCELERATION)
    given = abs(model.run.gravity) / own
    for unit, size in UNIT_SIZES["length"].items():
        # 32 ft/s^2 is the roughest of the usual roundings, apart from 10 m/s^2.
        is_earth = math.isclose(given * size, _EARTH, rel_tol=0.006)
        if size != own and (is_earth or math.isclose(given * size, 10)):
            message = (
                f"{given:g} is Earth's gravity in {unit}/s^2, but this model's lengths are in "
                f"{model.units.length}. In those it is {given * size / own:.5g}."
            )
            yield ("run", "gravity"), message


def _local_centres(model: Model) -> Iterator[tuple[KeyPath, str]]:
    """In the plane, and in the same line's table of points, such numbers are in the body's axes."""
    for name, entry in model.document["bodies"].items() if model.spatial else ():
        if isinstance(entry.get("points"), Mapping) and isinstance(entry.get("center"), list):
            body, metre = model.bodies[name], model.units.size(Quantity.LENGTH)
            own = [x for x in entry["points"].values() if all(type(c) is not str for c in x)]
            in_own_axes = min((abs(Vector(x) * metre - body.center) for x in own), default=math.inf)
            if 2 * in_own_axes < min(abs(x - body.center) for x in body.points.values()):
                message = "looks as if it were in the body's own axes, but counts in the drawing."
                yield ("bodies", name, "center"), f"{message} Or make it a point, and name that."


def _missing_meshes(model: Model) -> Iterator[tuple[KeyPath, str]]:
    """No error, since no number depends on a mesh, and a stored model must open without it."""
    for body in model.bodies.values():
        if body.mesh and not body.mesh.path.is_file():
            yield ("bodies", body.name, "mesh"), f"there is no file {body.mesh.path}."


def _mirrored_plates(model: Model) -> Iterator[tuple[KeyPath, str]]:
    """Bodies given by coordinates that would fit their drawing far better with another sign."""
    for name, entry in model.document["bodies"].items():
        if model.spatial or not isinstance(entry.get("points"), Mapping):
            continue
        seen = [point for point in entry["points"] if point in model.document.get("points", {})]
        local = np.array([model.bodies[name].points[point] for point in seen])
        drawn = np.array([model.drawing[point] for point in seen])
        if len(seen) < 3 or (misfit := _misfit(local, drawn)) < _ROUGH:
            continue
        fits = {slip: _misfit(mended, drawn) for slip, mended in _other_signs(seen, local)}
        slip = min(fits, key=lambda each: round(fits[each], 9))
        if misfit > _ROUGH + 2 * fits[slip]:
            message = (
                f"these coordinates look mirrored: they fit the drawing only if {slip} changes "
                "sign. The coordinates count, so correct them, or else the drawing."
            )
            yield ("bodies", name, "points"), message


def _other_signs(names: list[str], points: ComplexArray) -> Iterator[tuple[str, ComplexArray]]:
    for i, name in enumerate(names):
        for axis, mirrored in (("y", points.conj()), ("x", -points.conj())):
            yield f"the {axis} of {name}", np.where(np.arange(len(names)) == i, mirrored, points)
    yield "every y", points.conj()


def _misfit(shape: ComplexArray, drawing: ComplexArray) -> float:
    """What is left, from 0 to 1, when the shape is shifted, turned and scaled onto the drawing."""
    a, b = shape - shape.mean(), drawing - drawing.mean()
    sizes = np.linalg.norm(a) * np.linalg.norm(b)
    return math.sqrt(max(0.0, 1 - abs(np.vdot(a, b) / sizes) ** 2)) if sizes else 1.0
