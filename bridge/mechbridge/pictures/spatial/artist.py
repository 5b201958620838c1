"""A spatial scene on Matplotlib's axes."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from mechbridge.pictures import style
from mechbridge.pictures.spatial.space import Space
from mechbridge.pictures.spatial.view import View

# In points.
_PEN = 0.9
# In inches.
TRIAD = 0.3


class Solids(Artist):
    """Draws the pose `index` anew for whatever size, resolution and limits its axes have."""

    def __init__(self, space: Space, unit: float) -> None:
        super().__init__()
        self.space, self.unit, self.index = space, unit, 0

    def draw(self, renderer: Any) -> None:
        if not self.get_visible():
            return
        axes: Any = self.axes
        # A vector format lays out in points, and asks for more pixels than that.
        finer = renderer.get_image_magnification()
        left, bottom, width, height = axes.bbox.bounds
        corner = complex(*axes.transData.inverted().transform((round(left), round(bottom))))
        scale = finer * width / axes.viewLim.width / self.unit
        size = (max(1, round(finer * width)), max(1, round(finer * height)))
        pen = finer * renderer.points_to_pixels(_PEN)
        picture = self.space.picture(self.index, corner * self.unit, scale, size, pen)
        context = renderer.new_gc()
        pixels = np.asarray(picture.convert("RGBA"))[::-1].copy()
        renderer.draw_image(context, round(left), round(bottom), pixels)
        context.restore()


def add_triad(axes: Axes, view: View, middle: tuple[float, float]) -> None:
    """The world's axes, from a point that is so many inches from the figure's lower left corner."""
    figure: Any = axes.figure
    inches = figure.dpi_scale_trans + ScaledTranslation(*middle, figure.dpi_scale_trans)
    for name, tip, colour in zip("xyz", TRIAD * view.project(np.eye(3)), style.AXES, strict=True):
        shared = {"transform": inches, "color": colour, "clip_on": False}
        axes.plot([0, tip.real], [0, tip.imag], linewidth=1.5, scalex=False, scaley=False, **shared)
        # An axis that points at the viewer has its name beside the others' corner.
        spot = tip + 0.08 * (tip / abs(tip) if abs(tip) > 0.01 * TRIAD else -0.8 - 0.8j)
        axes.text(spot.real, spot.imag, name, ha="center", va="center", fontsize=9, **shared)
