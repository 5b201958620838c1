"""Shaded triangles and lines as pixels, with a depth buffer. The report's script does the same.

Matplotlib's own 3D axes sort whole faces, which goes wrong wherever one part enters another.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from mechbridge.arrays import Array
from mechbridge.pictures import style
from mechbridge.pictures.shapes import Indices
from mechbridge.pictures.spatial.parts import Part, placed, unit_along

SHADES = 64
# A surface that faces the light has the last shade. Lines have this one, their colour itself.
PLAIN = 44
LIGHT = unit_along(np.array([-0.3, 0.68, 0.67]))
_DEPTHS = 2**30
# This bounds the memory.
_SAMPLES_AT_ONCE = 2_000_000


def shades(colour: str) -> NDArray[np.uint8]:
    """From unlit to a highlight, as rows of red, green, blue and opacity."""
    own = np.array([*bytes.fromhex(colour[1:])], float)
    stops = np.array([0.42 * own, own, own + 0.16 * (255 - own), own + 0.5 * (255 - own)])
    ramps = [np.interp(range(SHADES), [0, PLAIN, 57, SHADES - 1], part) for part in stops.T]
    return np.column_stack([*ramps, np.full(SHADES, 255)]).round().astype(np.uint8)


def colours_of(parts: Sequence[Part]) -> list[str]:
    """The background's and the shadows' come first."""
    return list(dict.fromkeys([style.WHITE, style.SHADOW, *(part.colour for part in parts)]))


def by_mount(parts: Sequence[Part]) -> list[list[Part]]:
    groups: dict[int, list[Part]] = {}
    for part in parts:
        groups.setdefault(id(part.mount), []).append(part)
    return list(groups.values())


@dataclass(frozen=True, eq=False)
class Batch:
    """Parts as one list of vertices, each of which follows its mount."""

    mounts: Array
    vertices: Array
    owners: Indices
    # Each row has its vertices, and then its colour's first row in `palette`. A triangle's also
    # says whether it is smooth, and whether it is glass.
    triangles: Indices
    lines: Indices
    palette: NDArray[np.uint8]

    @classmethod
    def of(cls, parts: Sequence[Part]) -> "Batch":
        groups, colours = by_mount(parts), colours_of(parts)
        vertices, owners, count = [], [], 0
        triangles, lines = [np.empty((0, 6), np.intp)], [np.empty((0, 3), np.intp)]
        for owner, part in ((i, part) for i, group in enumerate(groups) for part in group):
            solid, row = part.solid, SHADES * colours.index(part.colour)
            own, cells = solid.vertices, solid.cells
            if not (solid.smooth or solid.is_line):
                own, cells = own[cells.ravel()], np.arange(cells.size).reshape(-1, 3)
            vertices.append(placed(part.placement, own))
            owners.append(np.full(len(own), owner))
            marks = [row] if solid.is_line else [row, solid.smooth, part.glass]
            rows = np.hstack([cells + count, np.tile(marks, (len(cells), 1))])
            (lines if solid.is_line else triangles).append(rows)
            count += len(own)
        return cls(
            mounts=np.array([first.mount for first, *_ in groups]),
            vertices=np.concatenate(vertices),
            owners=np.concatenate(owners),
            triangles=np.concatenate(triangles),
            lines=np.concatenate(lines),
            palette=np.concatenate([shades(colour) for colour in colours]),
        )

    def at(self, pose: int, camera: Array) -> Array:
        """The vertices in one pose, after the 4 x 4 matrix `camera`."""
        return placed((camera @ self.mounts[:, pose]).take(self.owners, axis=0), self.vertices)


def render(
    batch: Batch, pose: int, camera: Array, size: tuple[int, int], floor: Array | None, pen: float
) -> Image.Image:
    """`camera` leads to pixels: to the right, up, and toward the viewer.

    `floor` is the 4 x 4 matrix that lays a point on its shadow. `pen` is the width of lines.
    """
    # Each pixel is the mean of four samples, of which glass covers one.
    camera, samples = np.diag([2, 2, 2, 1]) @ camera, (2 * size[0], 2 * size[1])
    buffer = np.full(samples[::-1], PLAIN, np.int64)
    corners, rows = batch.triangles[:, :3], batch.triangles[:, 3:4]
    is_flat, is_glass = batch.triangles[:, 4] == 0, batch.triangles[:, 5] == 1
    if floor is not None:
        flat = batch.at(pose, camera @ floor)[corners]
        flat = flat[~is_glass & (is_flat | (_normals(flat)[:, 2] > 0)), :, :2]
        # At this depth shadows lie behind everything, even from below.
        _fill(buffer, np.dstack([flat, np.broadcast_to([1, SHADES + PLAIN + 0.5], flat.shape)]))
    points = batch.at(pose, camera)
    normals = _normals(points[corners])
    shown = is_flat | (normals[:, 2] > 0)
    points[:, 2] = 2 + _DEPTHS * (points[:, 2] - points[:, 2].min()) / (np.ptp(points[:, 2]) + 1)
    tones = rows + _tones(normals, corners, is_flat)[corners]
    faces = np.dstack([points[corners], tones])
    _fill(buffer, np.concatenate([faces[shown & ~is_glass], _strokes(batch.lines, points, pen)]))
    _fill(buffer, faces[shown & is_glass], step=2)
    pixels = batch.palette.view(np.uint32).ravel().take(buffer[::-1].astype(np.uint16))
    return Image.frombuffer("RGBX", samples, pixels, "raw", "RGBX", 0, 1).reduce(2).convert("RGB")


def _normals(triangles: Array) -> Array:
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])


def _tones(normals: Array, corners: Indices, is_flat: NDArray[np.bool_]) -> Array:
    """Each vertex's shade, by the mean normal of its triangles. A flat one is lit on both sides."""
    turned = unit_along(normals) * np.where((normals[:, 2] < 0) & is_flat, -1, 1)[:, None]
    sums = [np.bincount(corners.ravel(), np.repeat(part, 3)) for part in turned.T]
    lit = 0.5 + 0.5 * unit_along(np.column_stack(sums)) @ LIGHT
    return np.asarray(0.5 + lit**2 * (SHADES - 1.5))


def _strokes(lines: Indices, points: Array, pen: float) -> Array:
    """Two triangles for each piece of a line."""
    ends, rows = lines[:, :2], lines[:, 2]
    flat = points[ends, 0] + 1j * points[ends, 1]
    along = pen * np.exp(1j * np.angle(flat[:, 1:] - flat[:, :1]))
    which = [0, 1, 1, 0, 1, 0]
    spots = (
        flat[:, which] + along * np.array([-1 - 2j, 1 - 2j, 1 + 2j, -1 - 2j, 1 + 2j, -1 + 2j]) / 2
    )
    tones = np.broadcast_to(rows[:, None] + PLAIN + 0.5, spots.shape)
    return np.dstack([spots.real, spots.imag, points[ends[:, which], 2], tones]).reshape(-1, 3, 4)


def _fill(buffer: NDArray[np.int64], faces: Array, step: int = 1) -> None:
    """Keep the nearest, at every `step`th sample each way.

    A corner is x, y, depth and tone. A sample is its depth in the high bits, and its tone.
    """
    height, width = buffer.shape
    faces = faces[np.arange(len(faces))[:, None], faces[:, :, 1].argsort(axis=1)]
    faces[:, :, :2] = (faces[:, :, :2] - 0.5) / step + 0.5
    (bx, by), (cx, cy) = ((faces[:, i, :2] - faces[:, 0, :2]).T for i in (1, 2))
    work = np.minimum(np.abs(bx * cy - by * cx) / 2 + cy, buffer.size).cumsum() // _SAMPLES_AT_ONCE
    for some in np.split(faces, np.flatnonzero(np.diff(work)) + 1):
        y, x, samples = _scan(some, height // step, width // step)
        np.maximum.at(buffer.ravel(), step * (y * width + x), samples)


def _scan(faces: Array, height: int, width: int) -> tuple[Indices, Indices, NDArray[np.int64]]:
    """The samples within triangles whose corners are in rising order, row by row."""
    (ax, ay, *start), b, c = faces.transpose(1, 2, 0)
    (bx, by, *to_b), (cx, cy, *to_c) = (corner - faces[:, 0].T for corner in (b, c))
    first, last = (_next_sample(corner, height) for corner in (ay, c[1]))
    rows, y = _ranges(first, last)
    slopes = [dx / np.maximum(dy, 1e-12) for dx, dy in ((cx, cy), (bx, by), (cx - bx, cy - by))]
    long, lower, upper, x0, y0, x1, y1 = (np.repeat(v, rows) for v in (*slopes, ax, ay, bx, by))
    rise = y + 0.5 - y0
    one, other = long * rise, np.where(rise < y1, lower * rise, x1 + upper * (rise - y1))
    first, last = (_next_sample(x0 + pick(one, other), width) for pick in (np.minimum, np.maximum))
    lengths, x = _ranges(first, last)
    area, values = bx * cy - by * cx, []
    area[np.abs(area) < 1e-6] = np.inf
    for at_a, at_b, at_c in zip(start, to_b, to_c, strict=True):
        across = np.repeat((at_b * cy - by * at_c) / area, rows)
        up = np.repeat((bx * at_c - at_b * cx) / area, rows)
        at_edge = np.repeat(at_a, rows) + up * rise + across * (0.5 - x0)
        values.append(
            (np.repeat(at_edge, lengths) + np.repeat(across, lengths) * x).astype(np.int64)
        )
    return np.repeat(y, lengths), x, values[0] << 16 | values[1]


def _next_sample(places: Array, count: int) -> Indices:
    return np.ceil(places - 0.5).clip(0, count).astype(np.intp)


def _ranges(first: Indices, last: Indices) -> tuple[Indices, Indices]:
    """How many whole numbers run from each `first` up to its `last`, and all those numbers."""
    counts = last - first
    return counts, np.arange(counts.sum()) + np.repeat(last - counts.cumsum(), counts)
