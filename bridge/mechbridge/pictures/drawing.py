"""A scene on a Matplotlib figure."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.text import Text

from mechbridge.pictures import style
from mechbridge.pictures.figures import add_legend, lettering, new_figure, tidy
from mechbridge.pictures.labels import TEXT_HEIGHT
from mechbridge.pictures.scene import Scene
from mechbridge.pictures.shapes import Shape
from mechbridge.pictures.spatial.artist import Solids, add_triad
from mechbridge.pictures.spatial.space import Space
from mechbridge.units import Quantity, Units

# In inches: the scene's span, the narrowest figure's axes, and the margins around them.
_SPAN = 6.0
_NARROWEST = 4.4
_RIGHT, _TOP = 0.25, 0.62
# To the left and below: for the axes' numbers in the plane, and for the triad in space.
_PLANE_MARGINS, _SPACE_MARGINS = (0.85, 0.55), (0.25, 0.9)
_LEGEND = 1.15


class Drawing:
    """A figure whose axes are in `units`. `pose` moves the mechanism."""

    def __init__(self, scene: Scene, units: Units, title: str, *, on_screen: bool) -> None:
        self.scene = scene
        self._unit = units.size(Quantity.LENGTH)
        self._margins = _SPACE_MARGINS if scene.space else _PLANE_MARGINS
        self._lay_out(on_screen)
        heading = self.axes.set_title("", loc="left", fontsize=11, pad=20)
        room = self.figure.get_figwidth() - self._margins[0]
        heading.set(**lettering(title, longest=int(11 * room)))
        self._mechanism = self._solids(scene.space, units) if scene.space else self._shapes(units)
        self._labels = [self._label(label.text) for label in scene.labels]
        self._clock = self.axes.annotate(
            "", (1, 1), (0, 6), xycoords="axes fraction", textcoords="offset points"
        )
        self._clock.set(ha="right", color=style.GREY, fontsize=9)
        # Enough decimals to tell one pose from the next.
        step = np.ptp(scene.t) / max(1, scene.t.size - 1) or 1e-3
        self._decimals = max(0, 1 - int(np.ceil(np.log10(step) + 1e-9)))
        self.pose(0)

    def pose(self, index: int) -> list[Artist]:
        """Show one pose, and give the artists that moved."""
        if isinstance(self._mechanism, Solids):
            self._mechanism.index = index
        else:
            self._mechanism.set_paths([self._path(shape, index) for shape in self.scene.shapes])
        for text, label in zip(self._labels, self.scene.labels, strict=True):
            middle = label.course[index] / self._unit
            text.set_position((middle.real, middle.imag))
        self._clock.set_text(f"t = {self.scene.t[index]:.{self._decimals}f} s")
        return [self._mechanism, *self._labels, self._clock]

    def _lay_out(self, on_screen: bool) -> None:
        scene, scale = self.scene, _SPAN / self.scene.span
        left, bottom = self._margins
        size = (scene.high - scene.low) * scale
        width, height = max(size.real, _NARROWEST), max(size.imag, 0.21 * len(scene.legend), 1.6)
        # Whole tenths of an inch are even numbers of pixels, which video encoders need.
        across = round(left + width + (_LEGEND if scene.legend else _RIGHT), 1)
        up = round(bottom + height + _TOP, 1)
        self.figure = new_figure((across + 1e-6, up + 1e-6), on_screen=on_screen)
        self.axes = self.figure.add_axes((left / across, bottom / up, width / across, height / up))
        middle, half = (scene.low + scene.high) / 2, complex(width, height) / scale / 2
        low, high = (middle - half) / self._unit, (middle + half) / self._unit
        self.axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")
        if scene.legend:
            keys = [(Line2D([], [], color=c, linewidth=3), n) for n, c in scene.legend.items()]
            add_legend(self.axes, keys, 14, loc="upper left", bbox_to_anchor=(1, 1), handlelength=1)

    def _shapes(self, units: Units) -> PathCollection:
        self.axes.ticklabel_format(scilimits=(-3, 5))
        tidy(self.axes)
        for axis, name in ((self.axes.xaxis, "x"), (self.axes.yaxis, "y")):
            axis.set_label_text(f"{name} [{units.length}]", color=style.GREY, fontsize=9)
        paints = [shape.paint for shape in self.scene.shapes]
        shapes = PathCollection(
            [],
            facecolors=[paint.fill or "none" for paint in paints],
            edgecolors=[paint.stroke for paint in paints],
            linewidths=[paint.width for paint in paints],
            joinstyle="round",
            capstyle="round",
            snap=False,
        )
        self.axes.add_collection(shapes, autolim=False)
        return shapes

    def _solids(self, space: Space, units: Units) -> Solids:
        self.axes.set_axis_off()
        left, bottom = self._margins
        add_triad(self.axes, space.view, (left + 0.3, bottom / 2))
        grid = f"grid {units.show(space.grid, Quantity.LENGTH)}"
        note = self.axes.annotate(grid, (1, 0), (0, -36), "axes fraction", "offset points")
        note.set(ha="right", color=style.GREY, fontsize=9)
        solids = Solids(space, self._unit)
        self.axes.add_artist(solids)
        return solids

    def _label(self, name: str) -> Text:
        halo = [withStroke(linewidth=2.2, foreground=style.WHITE)]
        text = self.axes.text(0, 0, "", ha="center", va="center_baseline", path_effects=halo)
        text.set(**lettering(name), fontsize=0.88 * 72 * _SPAN * TEXT_HEIGHT)
        return text

    def _path(self, shape: Shape, index: int) -> Path:
        outline = shape.mount.place(shape.outline, index) / self._unit
        if shape.paint.fill:
            outline = np.append(outline, outline[0])
        return Path(np.column_stack([outline.real, outline.imag]), closed=bool(shape.paint.fill))
