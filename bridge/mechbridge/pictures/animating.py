"""Animating a mechanism."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mechbridge.engines import Engine, Progress, solve
from mechbridge.errors import InputError, LockUpError
from mechbridge.model import Model, as_model
from mechbridge.pictures.outputs import MOVIES, STILLS, check_output
from mechbridge.pictures.scene import TRACE_SAMPLES, Scene, drawable_model, make_scene
from mechbridge.pictures.spatial.meshes import MOST_TRIANGLES, body_meshes
from mechbridge.pictures.spatial.view import read_view
from mechbridge.pictures.text import as_names
from mechbridge.results import Results
from mechbridge.units import SI

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation

# A GIF counts hundredths of a second, of which this rate takes a whole number a frame.
FPS = 25
SECONDS = 4.0
_LONGEST_SECONDS = 60
# Enough samples for smooth coupler curves.
_LEAST_STEPS = 400


def animate(
    source: Results | Model | str | Path,
    *,
    trace: str | Sequence[str] | None = None,
    local_frames: bool = False,
    labels: bool = True,
    view: str | Sequence[float] | None = None,
    rock: bool = False,
    seconds: float = SECONDS,
    engine: str | Engine = "native",
    si: bool = True,
    path: str | Path | None = None,
) -> FuncAnimation:
    """Animate results, or a model, which `engine` then runs. The run plays in `seconds`.

    `trace` names the points whose curves are drawn; by default the coupler points. With `rock`,
    a model's one driver swings between its limits in place of its own motion. The animation is
    saved as a GIF or MP4 at `path` (a PNG, SVG or PDF gets the first pose); without one its
    `figure` belongs to pyplot, so that `pyplot.show()` plays it for as long as you keep it.

    A spatial mechanism is seen from `view`: an azimuth and an elevation in degrees, or an axis
    such as "-y".
    """
    from mechbridge.pictures.drawing import Drawing
    from mechbridge.pictures.movie import Movie

    check_output(path, MOVIES + STILLS)
    frames = _frame_count(seconds)
    if isinstance(source, Results) and rock:
        raise InputError("results cannot be rocked, since their motion is fixed. Give the model.")
    model = drawable_model(source) if isinstance(source, Results) else as_model(source)
    chosen, units = read_view(model, view), SI if si else model.units
    meshes, notes = body_meshes(model, MOST_TRIANGLES, strict=True)
    results = source if isinstance(source, Results) else motion(model, engine, seconds, rock=rock)
    traced = None if trace is None else as_names(trace)
    scene = make_scene(
        results,
        frames + 1,
        trace=traced,
        local_frames=local_frames,
        labels=labels,
        view=chosen,
        units=units,
        meshes=meshes,
    )
    for note in (*notes, *_leaps(scene, model, results)):
        warnings.warn(note, stacklevel=2)
    title = model.name + ("" if results.complete else " (stopped early)")
    drawing = Drawing(scene, units, title, on_screen=path is None)
    movie = Movie(drawing, scene.timeline(frames), FPS)
    if path is not None:
        movie.write(path)
    return movie


def motion(
    model: Model | str | Path,
    engine: str | Engine,
    seconds: float,
    *,
    rock: bool = False,
    progress: Progress | None = None,
) -> Results:
    """A run with a sample at every frame, whatever the model's own steps are."""
    from mechbridge.pictures.rocking import rocked

    model = rocked(as_model(model)) if rock else as_model(model)
    frames = _frame_count(seconds)
    steps = frames * math.ceil(np.clip(model.run.steps, _LEAST_STEPS, TRACE_SAMPLES) / frames)
    try:
        return solve(model, engine, steps, progress=progress)
    except LockUpError as lock:
        # What comes before the lock gets as many samples as a whole run, right up to it.
        times = np.linspace(model.run.start, lock.time, steps + 2)[:-1]
        if (np.diff(times) > 0).all():
            with suppress(LockUpError):
                lock.results = replace(solve(model, engine, at=times), complete=False)
        raise


def _leaps(scene: Scene, model: Model, results: Results) -> Iterator[str]:
    """A fast crank seems to crawl, stand or turn backward, like a wagon wheel in a film."""
    angles = [shape.mount.angle for shape in scene.shapes if shape.mount.stretch is None]
    for body in model.moving:
        # In space only a body's speed tells how many turns lie between two poses.
        names = [f"{body.name}.omega_{axis}" for axis in "xyz"]
        if all(name in results for name in names):
            speed = np.nan_to_num(np.linalg.norm([results[name] for name in names], axis=0))
            steps = np.diff(results.t) * (speed[1:] + speed[:-1]) / 2
            angles.append(np.interp(scene.t, results.t, np.append(0, steps.cumsum())))
    leap = math.degrees(np.abs(np.diff(angles)).max(initial=0.0))
    if leap > 90:
        yield (
            f"A body turns by {leap:.0f} deg between frames, so its motion may look wrong. "
            "Shorten the run, or let it play for more seconds."
        )


def _frame_count(seconds: float) -> int:
    if not 0.1 <= seconds <= _LONGEST_SECONDS:
        raise InputError(f"an animation plays for 0.1 to {_LONGEST_SECONDS} s, not {seconds:g}.")
    return round(FPS * seconds)
