"""A spatial mechanism's scene as numbers for the page's script, and as a still to stand in for it.

The script's world has level axes, with z up and its origin amid the mechanism. Its lengths are
those of the picture, which is `WIDTH` by `HEIGHT`.
"""

import base64
import io
from dataclasses import dataclass
from typing import Any

import numpy as np
from PIL import Image

from mechbridge.arrays import Array
from mechbridge.pictures import style
from mechbridge.pictures.labels import TEXT_HEIGHT
from mechbridge.pictures.scene import Scene
from mechbridge.pictures.spatial import raster
from mechbridge.pictures.spatial.parts import frame, placed
from mechbridge.pictures.spatial.solids import Solid
from mechbridge.pictures.spatial.space import Space
from mechbridge.report.page.polylines import packed
from mechbridge.units import Quantity, Units

WIDTH, HEIGHT = 8000, 6000
_STILL = (640, 480)
# A solid's vertices are whole numbers up to this, across the box that holds it.
_GRAIN = 4000


@dataclass(frozen=True)
class CanvasScene:
    """The labels, the triad and `still`, a PNG in base 64, show the first pose and view."""

    still: str
    # Each with where it stands, from the picture's middle and with y down.
    labels: list[tuple[str, complex]]
    triad: list[tuple[str, complex, str]]
    grid: str
    motion: dict[str, Any]
    font_size: int = round(TEXT_HEIGHT * WIDTH)


def canvas_scene(scene: Scene, space: Space, units: Units) -> CanvasScene:
    view, size, middle = space.view, scene.high - scene.low, (scene.low + scene.high) / 2
    scale = min(WIDTH / size.real, HEIGHT / size.imag)
    reach = space.reach @ view.level.T
    pivot = (reach.min(axis=0) + reach.max(axis=0)) / 2
    world = frame(-scale * pivot, *scale * view.level.T)

    def on_screen(gap: Any) -> complex:
        return complex(np.round(scale * gap)).conjugate()

    names = []
    for label in scene.labels:
        course = space.points[label.text]
        offset = on_screen(label.course[0] - view.project(course[0]))
        names.append([*map(packed, placed(world, course).T), offset.real, offset.imag])
    pan = on_screen(view.project(pivot @ view.level) - middle)
    motion = _parts(space, world) | {
        "labels": names,
        "view": {
            "azimuth": view.azimuth,
            "elevation": view.elevation,
            "x": pan.real,
            "y": pan.imag,
        },
        "axes": view.level.T.round(4).tolist(),
        "floor": round(scale * (space.floor - pivot[2])),
        "light": raster.LIGHT.round(4).tolist(),
        "plain": raster.PLAIN,
    }
    tips = view.project(np.eye(3)).conjugate().round(3)
    return CanvasScene(
        still=_still(space, middle - complex(WIDTH, HEIGHT) / scale / 2, scale),
        labels=[(label.text, on_screen(label.course[0] - middle)) for label in scene.labels],
        triad=list(zip("xyz", tips.tolist(), style.AXES, strict=True)),
        grid=units.show(space.grid, Quantity.LENGTH),
        motion=motion,
    )


def _parts(space: Space, world: Array) -> dict[str, Any]:
    """Each solid once, and on each mount its parts: a solid, a colour, glass or not, and a place.

    Every frame spans the box of what it carries, so that a few digits serve any size and place.
    """
    boxes = {solid: _box(solid.vertices) for solid in (part.solid for part in space.parts)}
    solids = {solid: i for i, solid in enumerate(boxes)}
    colours = raster.colours_of(space.parts)
    mounts = []
    for parts in raster.by_mount(space.parts):
        box = _box(np.concatenate([placed(p.placement, p.solid.vertices) for p in parts]))
        poses = (world @ parts[0].mount @ box)[:, :3].reshape(-1, 12)
        carried = []
        for part in parts:
            place = np.linalg.solve(box, part.placement @ boxes[part.solid])[:3].ravel().round(4)
            marks = [solids[part.solid], colours.index(part.colour), int(part.glass)]
            carried.append([*marks, [number or 0 for number in place.tolist()]])
        mounts.append({"poses": list(map(packed, poses.T)), "parts": carried})
    return {
        "solids": [_solid(solid, box) for solid, box in boxes.items()],
        "grain": _GRAIN,
        "mounts": mounts,
        "shades": [raster.shades(colour)[:, :3].tobytes().hex() for colour in colours],
    }


def _box(points: Array) -> Array:
    """The frame in which the points lie between 0 and 1."""
    sides = np.ptp(points, axis=0)
    return frame(points.min(axis=0), *np.diag(np.maximum(sides, 1e-9 * sides.max() or 1e-9)))


def _solid(solid: Solid, box: Array) -> dict[str, Any]:
    vertices = (_GRAIN * (solid.vertices - box[:3, 3]) / box.diagonal()[:3]).round().astype(int)
    return {
        "vertices": vertices.ravel().tolist(),
        "cells": solid.cells.ravel().tolist(),
        "kind": "line" if solid.is_line else "smooth" if solid.smooth else "flat",
    }


def _still(space: Space, corner: complex, scale: float) -> str:
    picture, file = space.picture(0, corner, scale * _STILL[0] / WIDTH, _STILL, 1.1), io.BytesIO()
    picture.quantize(255, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE).save(file, "PNG")
    return base64.b64encode(file.getvalue()).decode()
