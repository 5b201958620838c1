"""A planar mechanism's scene as SVG, with the poses that the page's slider steps through."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from mechbridge.arrays import ComplexArray
from mechbridge.pictures.labels import TEXT_HEIGHT
from mechbridge.pictures.scene import Scene
from mechbridge.pictures.shapes import Mount, Shape
from mechbridge.pictures.style import Paint
from mechbridge.report.page.polylines import packed, polyline

# The scene's span in SVG units: so many that whole numbers are exact to the eye.
_SPAN = 8000


@dataclass(frozen=True)
class Group:
    """Paths that move together, on the mount with this index."""

    mount: int
    paths: list[tuple[str, Paint]]


@dataclass(frozen=True)
class SvgScene:
    view_box: str
    groups: list[Group]
    labels: list[tuple[int, str]]
    font_size: int
    # Its "mounts" has each one's x, y, angle in degrees and stretch: lists, or constants.
    motion: dict[str, Any]

    def transform(self, mount: int) -> str:
        """A mount's first pose. The page's script writes the others in the same way."""
        x, y, angle, stretch = (np.ravel(v)[0] for v in self.motion["mounts"][mount])
        return f"translate({x} {y})rotate({angle})scale({stretch} 1)"


def svg_scene(scene: Scene) -> SvgScene:
    scale, corner = _SPAN / scene.span, complex(scene.low.real, scene.high.imag)
    count = scene.t.size
    carriers = [Mount(label.course, np.zeros(count)) for label in scene.labels]
    mounts = dict.fromkeys([*(shape.mount for shape in scene.shapes), *carriers])
    index = {mount: i for i, mount in enumerate(mounts)}
    # Each mount is drawn about a point near its shapes, however far its own origin is from them.
    pivots = {s.mount: 0j if s.mount.stretch is not None else s.outline[0] for s in scene.shapes}

    def track(mount: Mount) -> list[Any]:
        origin = _flipped(mount.follow(pivots.get(mount, 0j)) - corner) * scale
        stretch = np.ones(count) if mount.stretch is None else mount.stretch / scene.span
        degrees = -np.degrees(mount.angle) % 360
        parts = ((origin.real, 0), (origin.imag, 0), (degrees, 2), (stretch, 4))
        return [packed(values, digits) for values, digits in parts]

    def path(shape: Shape) -> tuple[str, Paint]:
        outline = _flipped(shape.outline - pivots[shape.mount])
        x = outline.real * (scale if shape.mount.stretch is None else _SPAN)
        return polyline(x, outline.imag * scale) + ("z" if shape.paint.fill else ""), shape.paint

    size = (scene.high - scene.low) * scale
    return SvgScene(
        view_box=f"0 0 {size.real:.0f} {size.imag:.0f}",
        groups=[
            Group(index[mount], _merged([path(shape) for shape in shapes]))
            for mount, shapes in groupby(scene.shapes, key=lambda shape: shape.mount)
        ],
        labels=[(index[m], label.text) for m, label in zip(carriers, scene.labels, strict=True)],
        font_size=round(TEXT_HEIGHT * _SPAN),
        motion={"mounts": list(map(track, mounts))},
    )


def _flipped(points: ComplexArray) -> ComplexArray:
    """SVG's y axis points down."""
    return points.conjugate()


def _merged(paths: list[tuple[str, Paint]]) -> list[tuple[str, Paint]]:
    """Neighbours with the same paint as one path."""
    runs = groupby(paths, key=lambda path: path[1])
    return [("".join(data for data, _ in run), paint) for paint, run in runs]
