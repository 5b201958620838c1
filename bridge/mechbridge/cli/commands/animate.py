"""mechbridge animate: the mechanism in motion."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from mechbridge.cli import options
from mechbridge.cli.picture_output import check_destination, present

Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="A .gif or .mp4; or a .png, .svg or .pdf of the first pose. Default: a window.",
    ),
]
Trace = Annotated[
    list[str] | None,
    typer.Option("--trace", metavar="POINT", help="Draw these points' curves, such as 'P,C'."),
]
NoTrace = Annotated[bool, typer.Option("--no-trace", help="Draw no coupler curves.")]
LocalFrames = Annotated[bool, typer.Option("--local-frames", help="Draw each body's own axes.")]
NoLabels = Annotated[bool, typer.Option("--no-labels", help="Leave out the points' names.")]
View = Annotated[
    str | None,
    typer.Option(
        "--view",
        metavar="AZ,EL",
        help="See a spatial mechanism from this azimuth and elevation in degrees, or from x, -y...",
    ),
]
Rock = Annotated[bool, typer.Option("--rock", help="Swing the driver between its limits.")]
Seconds = Annotated[float, typer.Option("--seconds", metavar="S", help="How long it plays.")]


def command(
    model_name: options.ModelName,
    output: Output = None,
    trace: Trace = None,
    no_trace: NoTrace = False,
    local_frames: LocalFrames = False,
    no_labels: NoLabels = False,
    view: View = None,
    rock: Rock = False,
    seconds: Seconds = 4.0,
    engine: options.EngineName = "native",
    si: options.InSi = False,
    end: options.End = None,
    settings: options.Settings = None,
) -> None:
    """Show the mechanism moving, with its coupler curves."""
    from mechbridge.pictures.animating import animate, motion
    from mechbridge.pictures.outputs import MOVIES, STILLS
    from mechbridge.pictures.spatial.view import read_view

    model = options.open_model(model_name, settings, end=end)
    check_destination(output, MOVIES + STILLS, model.files)
    read_view(model, view)  # A mistake in it should not have to wait for the run.
    draw = partial(
        animate,
        trace=options.patterns(trace) or ([] if no_trace else None),
        local_frames=local_frames,
        labels=not no_labels,
        view=view,
        seconds=seconds,
        si=si,
        path=output,
    )
    present([partial(motion, model, engine, seconds, rock=rock)], draw, output)
