"""Every link's free-body diagram, on one sheet. The sheet's coordinates are points."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Polygon
from matplotlib.path import Path as Course
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from mechbridge.arrays import Array, ComplexArray, rotor
from mechbridge.errors import InputError, Problem
from mechbridge.model.parts import Body
from mechbridge.pictures import outlines, style
from mechbridge.pictures.elements import outline_points
from mechbridge.pictures.figures import lettering, new_figure, save_figure
from mechbridge.pictures.outputs import STILLS, check_output
from mechbridge.textbook.force_methods.arrow_layout import Box, Layout
from mechbridge.textbook.force_methods.marks import Mark, marks
from mechbridge.textbook.force_methods.situation import Situation
from mechbridge.units import SI

MOST_LINKS = 100
_COLOURS = {
    "reaction": style.colour(0),
    "driver": style.colour(7),
    "load": style.colour(2),
    "inertia": style.colour(4),
}
_POINTS_PER_INCH = 72
_LINK_SPAN = 150.0
_SPACING = 28.0
_HEADER = 52.0
# Beyond this distance from what it belongs to, a thing gets a dotted line back to it.
_ADRIFT = 15.0


def save_diagram(
    situation: Situation, channels: Mapping[str, float], path: Path, *, si: bool
) -> None:
    check_output(path, STILLS)
    save_figure(diagram(situation, channels, si=si), path)


def diagram(situation: Situation, channels: Mapping[str, float], *, si: bool = False) -> Figure:
    model = situation.model
    if len(model.moving) > MOST_LINKS:
        message = (
            f"one sheet holds the diagrams of at most {MOST_LINKS} links. Leave the diagram out."
        )
        raise InputError(Problem(message, model.source))
    figure = new_figure((1, 1), on_screen=False)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    every = marks(situation, channels, SI if si else model.units)
    panels = [
        _link_panel(axes, situation, body, [mark for mark in every if mark.body == body.name])
        for body in model.moving
    ]
    far_corner = _arrange(panels)
    width = max(far_corner.real, _header(axes, situation, {mark.role for mark in every}))
    axes.set(xlim=(0, width), ylim=(far_corner.imag, 0))
    figure.set_size_inches(width / _POINTS_PER_INCH, -far_corner.imag / _POINTS_PER_INCH)
    return figure


class _Panel:
    """One body with its marks, drawn around the origin and moved to its place afterwards."""

    def __init__(self, axes: Axes, outline: ComplexArray) -> None:
        self.layout, self.shift = Layout(outline), Affine2D()
        self._axes, self._transform = axes, self.shift + axes.transData
        self.shape(outline, style.FAINT, style.GREY)

    def shape(self, outline: ComplexArray, fill: str, edge: str = style.INK) -> None:
        shape = Polygon(_xy(outline), facecolor=fill, edgecolor=edge, linewidth=0.8)
        shape.set_transform(self._transform)
        self._axes.add_artist(shape)

    def arrow(self, line: ComplexArray, role: str) -> None:
        arrow = FancyArrowPatch(
            path=Course(_xy(line)),
            arrowstyle="-|>",
            mutation_scale=11,
            color=_COLOURS[role],
            linewidth=1.4,
            transform=self._transform,
            gid="arrow",
        )
        self._axes.add_artist(arrow)

    def leader(self, start: complex, end: complex, colour: str) -> None:
        if abs(end - start) > _ADRIFT:
            x, y = (start.real, end.real), (start.imag, end.imag)
            self._axes.plot(x, y, ":", color=colour, linewidth=0.7, transform=self._transform)

    def label(self, lines: Sequence[str], near: complex, away: complex, colour: str) -> None:
        text, half = _text(self._axes, lines, color=colour, fontsize=8)
        box = self.layout.label(near, away, half)
        text.set(position=(box.middle.real, box.middle.imag), transform=self._transform)
        gap = box.distances(np.array([near]))[0]
        towards = box.middle - near
        edge = complex(math.copysign(gap.real, towards.real), math.copysign(gap.imag, towards.imag))
        self.leader(near, near + edge, colour)

    def title(self, name: str) -> None:
        text, half = _text(self._axes, [name], fontsize=10, fontweight="bold")
        bounds = self.layout.bounds
        box = self.layout.label(bounds.middle + 1j * (bounds.half.imag + 6), 1j, half)
        text.set(position=(box.middle.real, box.middle.imag), transform=self._transform)


def _link_panel(axes: Axes, situation: Situation, body: Body, own: list[Mark]) -> _Panel:
    motion = situation.motions[body.name]
    points = {name: situation.place(body.marker(name)) for name in body.points}
    for pair in situation.joints:
        if pair.first.body == body.name and not pair.distance:
            points.setdefault(pair.second.point, situation.place(pair.second))
    meshing = [mark.place for mark in own if mark.name in situation.transmitted]
    rim = (at.arm for at in outline_points(situation.model, 48) if at.body == body.name)
    meshing += map(motion.position_at, rim)
    places = np.array([*points.values(), *meshing, motion.position]) - motion.position
    span = np.abs(places[:, None] - places).max()
    is_block = span < 1e-6 * situation.model.size
    scale = 0.0 if is_block else _LINK_SPAN / span

    def on_sheet(place: complex) -> complex:
        return complex(scale * (place - motion.position))

    block = rotor(motion.angle) * outlines.rectangle(-15, 15, 9)
    panel = _Panel(axes, block if is_block else outlines.rounded(places * scale, 5.5))
    for place in points.values():
        panel.shape(outlines.circle(on_sheet(place), 2.6), style.WHITE)
    if body.mass:
        panel.shape(outlines.circle(0, 3.4), style.WHITE)
        panel.shape(outlines.quadrants(0, 3.4), style.INK)
    own = sorted(own, key=lambda mark: bool(mark.couple))  # A couple may go anywhere, so it waits.
    ends = [_draw(panel, mark, on_sheet(mark.place)) for mark in own]
    for name, place in points.items():
        panel.label([name], on_sheet(place), 1j, style.INK)
    for mark, (end, away) in zip(own, ends, strict=True):
        panel.label([mark.name, mark.reading], end, away, _COLOURS[mark.role])
    panel.title(f"{situation.numbers[body.name]}: {body.name}")
    return panel


def _draw(panel: _Panel, mark: Mark, place: complex) -> tuple[complex, complex]:
    """Draw the mark's arrow. Gives its outermost point, and the direction outward from there."""
    if mark.force:
        line = panel.layout.force(place, mark.force / abs(mark.force))
        inner, outer = sorted(line, key=lambda end: abs(end - place))
        panel.leader(place, inner, _COLOURS[mark.role])
    elif mark.couple:
        line = panel.layout.couple(place, mark.couple)
        outer = line[len(line) // 2]
    else:
        return place, -1j
    panel.arrow(line, mark.role)
    return outer, (outer - place) / abs(outer - place)


def _arrange(panels: list[_Panel]) -> complex:
    """Move the panels into rows and columns below the header. Gives the sheet's far corner."""
    columns = len(panels) if len(panels) <= 3 else math.ceil(math.sqrt(len(panels)))
    boxes: list[Box] = [panel.layout.bounds for panel in panels]
    widths = [2 * max(box.half.real for box in boxes[i::columns]) for i in range(columns)]
    top = -_HEADER - _SPACING / 2
    for first in range(0, len(panels), columns):
        left, row = _SPACING, slice(first, first + columns)
        for panel, box, width in zip(panels[row], boxes[row], widths, strict=False):
            shift = complex(left + width / 2, top - box.half.imag) - box.middle
            panel.shift.translate(shift.real, shift.imag)
            left += width + _SPACING
        top -= 2 * max(box.half.imag for box in boxes[row]) + _SPACING
    return complex(sum(widths) + (columns + 1) * _SPACING, top)


def _header(axes: Axes, situation: Situation, roles: set[str]) -> float:
    """Write the title and the key. Gives the width that they need."""
    when = f"at t = {situation.time:g} s{', held still' if situation.static else ''}"
    key = [(role, {"color": colour}) for role, colour in _COLOURS.items() if role in roles]
    key.append(("Fij is the force of link i on link j, as (x, y). Not to scale.", {}))
    title = [(situation.model.name, {"fontweight": "bold"}), (when, {})]
    widest = 0.0
    for height, size, pieces in ((-20.0, 11, title), (-38.0, 8, key)):
        left = _SPACING
        for piece, look in pieces:
            text, half = _text(axes, [piece], 80, fontsize=size, **look)
            text.set_position((left + half.real, height))
            left += 2 * half.real + size
        widest = max(widest, left + _SPACING)
    return widest


def _text(axes: Axes, lines: Sequence[str], longest: int = 32, **look: Any) -> tuple[Text, complex]:
    """A centred text, with half of its width and height."""
    lettered = [lettering(line, longest) for line in lines]
    text = axes.text(0, 0, "", ha="center", va="center", gid="label")
    text.set(**{**lettered[0], "text": "\n".join(line["text"] for line in lettered), **look})
    extent = text.get_window_extent()
    return text, complex(extent.width, extent.height) * _POINTS_PER_INCH / axes.figure.dpi / 2


def _xy(line: ComplexArray) -> Array:
    return np.column_stack([line.real, line.imag])
