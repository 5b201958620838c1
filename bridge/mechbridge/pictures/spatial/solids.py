"""The surfaces that machine parts are made of. The standard ones have unit size, about z."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from mechbridge.arrays import Array, ComplexArray
from mechbridge.pictures.shapes import Indices

_AROUND = 16


@dataclass(frozen=True, eq=False)
class Solid:
    """`cells` lists the vertices of triangles, or of the pieces of a line.

    A `smooth` solid is shaded across the vertices that its triangles share, and these run
    anticlockwise seen from outside. Any other has flat faces, which may run either way.
    """

    vertices: Array
    cells: Indices
    smooth: bool = False

    @property
    def is_line(self) -> bool:
        return bool(self.cells.shape[1] == 2)


def line(points: Array) -> Solid:
    starts = np.arange(len(points) - 1)
    return Solid(points, np.column_stack([starts, starts + 1]))


def strokes(ends: Array) -> Solid:
    """Separate lines, each from one of `ends` to the next."""
    return Solid(ends, np.arange(len(ends)).reshape(-1, 2))


def _skin(rings: Array, *, smooth: bool = True) -> Solid:
    """The surface over closed rings of vertices. A ring that is given twice is a sharp edge."""
    count, around, _ = rings.shape
    here = np.arange(count * around).reshape(count, around)
    beside = np.roll(here, -1, axis=1)
    halves = ([here[:-1], beside[:-1], beside[1:]], [here[:-1], beside[1:], here[1:]])
    cells = np.concatenate([np.stack(half, axis=-1).reshape(-1, 3) for half in halves])
    vertices = rings.reshape(-1, 3)
    sides = vertices[cells] - vertices[np.roll(cells, 1, axis=1)]
    return Solid(vertices, cells[np.abs(sides).max(axis=2).min(axis=1) > 1e-12], smooth)


def _turned(*profile: tuple[float, float], around: int = _AROUND) -> Solid:
    """A radius and a height for each ring, from the bottom up. With few sides it is a prism."""
    angle = 2 * np.pi * np.arange(around) / around + (np.pi / 4 if around == 4 else 0)
    rings = [[r * np.cos(angle), r * np.sin(angle), np.full(around, z)] for r, z in profile]
    return _skin(np.array(rings).mT, smooth=around == _AROUND)


def _wire(path: Array, radius: float) -> Solid:
    """Along a curve that winds about z."""
    along = np.gradient(path, axis=0, edge_order=2)
    outward = np.cross(along, [0, 0, 1])
    outward, over = (
        v / np.linalg.norm(v, axis=1)[:, None] for v in (outward, np.cross(along, outward))
    )
    angle = 2 * np.pi * np.arange(8)[:, None] / 8
    ring = outward[:, None] * np.cos(angle) + over[:, None] * np.sin(angle)
    return _skin(path[:, None] + radius * ring)


def _helix(turns: float, height: float, per_turn: int) -> Array:
    part = np.linspace(0, 1, round(per_turn * abs(turns)) + 1)
    angle = 2 * np.pi * turns * part
    return np.column_stack([np.cos(angle), np.sin(angle), height * part])


def slab(
    edge: ComplexArray, other: ComplexArray | complex, depth: tuple[float, float], apex: float
) -> Solid:
    """What lies between two edges in the xy plane and two heights, tapering to a point on z."""
    corners = zip((edge, other, other, edge), np.repeat(depth, 2), strict=True)
    rims = [(np.broadcast_to(line, edge.shape) * (1 - z / apex), z) for line, z in corners]
    rings = np.array([[xy.real, xy.imag, np.full(edge.size, z)] for xy, z in rims]).transpose(
        2, 0, 1
    )
    # An open one ends in rings that are shrunk to a point.
    ends = np.repeat(rings[[0, -1]].mean(axis=1, keepdims=True), 4, axis=1)
    is_closed = np.abs(rings[0] - rings[-1]).max() < 1e-9 * np.ptp(rings)
    return _skin(rings if is_closed else np.concatenate([ends[:1], rings, ends[1:]]), smooth=False)


@cache
def coil(turns: int, height: float, wire: float) -> Solid:
    """Of radius 1, from z = 0. Negative `turns` are left-handed."""
    return _wire(_helix(turns, height, 12), wire)


_DRUM = ((0, 0), (1, 0), (1, 0), (1, 1), (1, 1), (0, 1))
_LATITUDES = np.linspace(-np.pi / 2, np.pi / 2, 9)

# These run from z = 0 to z = 1.
STROKE = line(np.array([[0, 0, 0], [0, 0, 1.0]]))
CENTRE_LINE = strokes(np.outer([0, 0.1, 0.13, 0.15, 0.18, 0.82, 0.85, 0.87, 0.9, 1], [0, 0, 1]))
CYLINDER = _turned(*_DRUM)
HEXAGON = _turned(*_DRUM, around=6)
SQUARE = _turned(*((r * np.sqrt(2), z) for r, z in _DRUM), around=4)
CONE = _turned((0, 0), (1, 0), (1, 0), (0, 1))
PEDESTAL = _turned((0, 0), (0.4, 0), (np.sqrt(2), 1), (0, 1), around=4)
# These lie about the origin.
BALL = _turned(*zip(np.cos(_LATITUDES), np.sin(_LATITUDES), strict=True))
DISC = _turned((0, 0), (1, 0), around=48)
RIM = _wire(_helix(1, 0, 48), 0.025)
# Half a ring, from x over y to -x.
YOKE = _wire(_helix(0.5, 0, 24), 0.2)
# The dark and the light eighths of the sign of a centre of mass.
_IS_DARK = BALL.vertices[BALL.cells].mean(axis=1).prod(axis=1) > 0
OCTANTS = [Solid(BALL.vertices, BALL.cells[which], True) for which in (_IS_DARK, ~_IS_DARK)]
