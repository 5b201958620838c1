"""A drawing in motion: on the screen, in a notebook, or as a GIF or an MP4."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from mechbridge.errors import InputError, Problem
from mechbridge.files.writing import replacing
from mechbridge.pictures.drawing import Drawing
from mechbridge.pictures.figures import save_figure
from mechbridge.pictures.outputs import find_ffmpeg

_GIF_COLOURS = 96
_VIDEO_DPI = 160


class Movie(FuncAnimation):
    """Matplotlib's animation, with its `figure` at hand. A notebook shows it with a player."""

    def __init__(self, drawing: Drawing, poses: list[int], fps: int) -> None:
        super().__init__(drawing.figure, drawing.pose, poses, interval=1000 / fps)
        self.figure: Figure = drawing.figure
        self._drawing, self._poses, self._fps = drawing, poses, fps

    def __del__(self) -> None:
        """Matplotlib warns here if it never played the animation; but we may have written it."""

    def _repr_html_(self) -> str:
        from matplotlib import pyplot

        pyplot.close(self.figure)  # Or the notebook would show a still beside the player.
        return self.to_jshtml()

    def write(self, path: str | Path) -> None:
        """Write a GIF or an MP4, or the first pose as a still picture."""
        suffix = Path(path).suffix.lower()
        if suffix == ".gif":
            self._write_gif(path)
        elif suffix == ".mp4":
            self._write_mp4(path)
        else:
            # Solids are pixels even in a vector format, which may be enlarged.
            save_figure(self.figure, path, dpi=150 if suffix == ".png" else 300)

    def _frames(self, dpi: float) -> Iterator[Image.Image]:
        """Drawing only what moves is several times faster than Matplotlib's own writers."""
        figure, moving = self.figure, self._drawing.pose(0)
        own_canvas, own_dpi = figure.canvas, figure.dpi
        canvas: Any = FigureCanvasAgg(figure)
        try:
            figure.dpi = dpi
            for artist in moving:
                artist.set_visible(False)
            canvas.draw()
            background = canvas.copy_from_bbox(figure.bbox)
            for artist in moving:
                artist.set_visible(True)
            for index in self._poses:
                canvas.restore_region(background)
                for artist in self._drawing.pose(index):
                    figure.draw_artist(artist)
                yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        finally:
            figure.dpi = own_dpi
            figure.set_canvas(own_canvas)
            self._drawing.pose(0)

    def _write_gif(self, path: str | Path) -> None:
        frames = self._frames(self.figure.dpi)
        # One palette for all frames: colours do not flicker, and only what moves is stored.
        first = next(frames)
        palette = _palette(first, is_shaded=self._drawing.scene.space is not None)
        first, *rest = (
            frame.quantize(palette=palette, dither=Image.Dither.NONE)
            for frame in chain([first], frames)
        )
        with replacing(path) as scratch, scratch.open("wb") as file:
            first.save(
                file, "GIF", save_all=True, append_images=rest, duration=1000 // self._fps, loop=0
            )

    def _write_mp4(self, path: str | Path) -> None:
        frames = self._frames(_VIDEO_DPI)
        first = next(frames)
        source = f"-f rawvideo -pix_fmt rgb24 -s {first.width}x{first.height} -r {self._fps} -i -"
        # H.264 if this ffmpeg has it. The quality is for MPEG-4, on which it falls back.
        encoding = "-pix_fmt yuv420p -q:v 2 -movflags +faststart -f mp4"
        command = [find_ffmpeg(), "-y", "-v", "error", *source.split(), *encoding.split()]
        with replacing(path) as scratch, tempfile.TemporaryFile() as log:
            command.append(f"file:{scratch}")
            with (
                suppress(BrokenPipeError),  # ffmpeg has stopped, and its log says why.
                subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as ffmpeg,
            ):
                assert ffmpeg.stdin is not None
                for frame in chain([first], frames):
                    ffmpeg.stdin.write(frame.tobytes())
            if ffmpeg.wait():
                log.seek(0)
                reason = log.read().decode(errors="replace").strip()[-300:]
                raise InputError(Problem(f"ffmpeg could not write it: {reason}", str(path)))


def _palette(frame: Image.Image, *, is_shaded: bool) -> Image.Image:
    if not is_shaded:
        return frame.quantize(_GIF_COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    palette = frame.quantize(255, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE)
    # Pillow matches colours only roughly, and would take a pale grey for the white background.
    colours = np.reshape(palette.getpalette() or [], (-1, 3))
    colours[colours.min(axis=1) > 246] = 255
    palette.putpalette(colours.ravel().tolist())
    return palette
