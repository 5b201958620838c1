"""All the parts of a spatial mechanism, over a floor, and how they are seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from PIL import Image

from mechbridge.arrays import Array, ComplexArray
from mechbridge.geometry.measures import Marker
from mechbridge.model import GROUND, Model
from mechbridge.pictures import style
from mechbridge.pictures.elements import element_pieces, outline_points
from mechbridge.pictures.elements.pieces import Poses
from mechbridge.pictures.spatial import solids
from mechbridge.pictures.spatial.bodies import body_parts, own_axes
from mechbridge.pictures.spatial.ground import floor_grid, plumb_line, supports
from mechbridge.pictures.spatial.joints import joint_parts
from mechbridge.pictures.spatial.kit import Kit
from mechbridge.pictures.spatial.parts import Part, body_mounts, frame, placed
from mechbridge.pictures.spatial.pieces import piece_parts
from mechbridge.pictures.spatial.raster import Batch, render
from mechbridge.pictures.spatial.solids import Solid
from mechbridge.pictures.spatial.view import View, best_view, level_axes
from mechbridge.units import Quantity, Units

# Directions whose outermost vertices stand for a solid that moves.
_ALL_ROUND = solids.BALL.vertices[solids.BALL.vertices[:, 2] > -0.1]


@dataclass(frozen=True, eq=False)
class Space:
    """`unit` is a bar's radius. The floor is at the height `floor`, and has squares of `grid`."""

    parts: Sequence[Part]
    points: Mapping[str, Array]
    view: View
    unit: float
    floor: float
    grid: float
    # Points that bound every pose and the floor, along the level axes and the view's.
    reach: Array

    @cached_property
    def batch(self) -> Batch:
        return Batch.of(self.parts)

    def picture(
        self, pose: int, corner: complex, scale: float, size: tuple[int, int], pen: float
    ) -> Image.Image:
        """With `scale` pixels to a metre, from its lower left `corner` in the view's plane."""
        up = self.view.level[2]
        shadow = frame(self.floor * up, *(np.eye(3) - np.outer(up, up)))
        return render(self.batch, pose, self._camera(corner, scale), size, shadow, pen)

    def ink(self, pose: int) -> ComplexArray:
        """Dots on what the mechanism covers, in the view's plane."""
        seen = self.view.project(self.reach)
        corner, sides = complex(seen.real.min(), seen.imag.min()), np.ptp([seen.real, seen.imag], 1)
        pitch = max(self.unit, sides.max() / 300)
        size = (int(sides[0] / pitch) + 1, int(sides[1] / pitch) + 1)
        picture = render(self.batch, pose, self._camera(corner, 1 / pitch), size, None, 0.3)
        # Glass and the floor are pale enough to write on.
        y, x = np.nonzero(np.asarray(picture.convert("L"))[::-1] < 205)
        return np.asarray(corner + pitch * (x + 0.5 + 1j * (y + 0.5)), complex)

    def _camera(self, corner: complex, scale: float) -> Array:
        return frame(-scale * np.array([corner.real, corner.imag, 0]), *scale * self.view.axes.T)


def make_space(
    poses: Poses,
    traces: Mapping[str, Array],
    meshes: Mapping[str, Solid],
    view: View | None,
    units: Units,
    *,
    local_frames: bool,
) -> Space:
    model, mounts = poses.model, body_mounts(poses.model, poses.results, poses.samples)
    level, follow = level_axes(model), Kit(model, mounts, 0.0).follow
    points = {point: follow(at) for point, (at, *_) in model.followed.items()}
    others = [*(Marker(body.name) for body in model.moving), *outline_points(model)]
    courses = np.array([*points.values(), *map(follow, others)])
    kit = Kit(model, mounts, _unit(model, courses))
    parts = [
        *body_parts(kit, meshes),
        *joint_parts(kit),
        *piece_parts(kit, element_pieces(replace(poses, unit=kit.unit))),
        *(own_axes(kit, meshes) if local_frames else ()),
    ]
    stands = [] if GROUND in meshes else list(supports(kit, level[2]))
    parts += [part for stand in stands for part in stand]
    for point, course in traces.items():
        colour = kit.colour(model.followed[point][0].body)
        parts.append(kit.on(GROUND, solids.line(course), np.eye(4), colour))
    crosses = (joint for joint in model.joints.values() if joint.type == "universal")
    view = view or best_view(level, courses, [arm.xyz for j in crosses for arm in j.axes[:2]])
    reach = np.concatenate([_reach(part, np.vstack([level, view.axes[:2]])) for part in parts])
    lines, grid = floor_grid(reach @ level.T, units.size(Quantity.LENGTH))
    floor = float(lines[0, 2])
    parts.append(kit.on(GROUND, solids.strokes(lines @ level), np.eye(4), style.GRID))
    parts += [plumb_line(kit, foot, level[2], floor) for *_, foot in stands]
    return Space(parts, points, view, kit.unit, floor, grid, np.vstack([reach, lines @ level]))


def _unit(model: Model, courses: Array) -> float:
    """A bar's radius: slim enough for the shortest link, yet always visible."""
    boxes = (body.box for body in model.moving if body.box)
    span = float(np.linalg.norm([np.ptp(courses, axis=(0, 1)), *boxes], axis=1).max())
    span = span if span > 1e-6 * model.size else model.size
    gaps = (abs(b - a) for body in model.moving for a, b in pairwise(body.points.values()))
    shortest = min(filter(None, gaps), default=span)
    return float(np.clip(shortest / 12, 0.005 * span, 0.0115 * span))


def _reach(part: Part, axes: Array) -> Array:
    """Where, over the whole run, the part gets farthest each way along some axes."""
    if (part.mount == part.mount[0]).all():
        return _outermost(placed(part.mount[0] @ part.placement, part.solid.vertices), axes)
    outline = placed(part.placement, _outermost(part.solid.vertices, _ALL_ROUND))
    return _outermost(placed(part.mount[:, None], outline).reshape(-1, 3), axes)


def _outermost(points: Array, axes: Array) -> Array:
    along = points @ axes.T
    return points[np.union1d(along.argmin(axis=0), along.argmax(axis=0))]
