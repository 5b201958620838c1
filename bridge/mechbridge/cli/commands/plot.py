"""mechbridge plot: channels against time, or against each other."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from mechbridge.cli import options
from mechbridge.cli.picture_output import check_destination, present

ModelNames = Annotated[
    list[str],
    typer.Argument(metavar="MODEL...", help="Model files, or the names of bundled models."),
]
Against = Annotated[
    str, typer.Option("--against", metavar="CHANNEL", help="Along the x axis, such as crank.angle.")
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="A .png, .svg or .pdf. Default: a window."),
]
Levels = Annotated[
    list[str] | None,
    typer.Option(
        "--levels",
        metavar="LEVEL",
        help="Only these of position, velocity, acceleration, force and energy.",
    ),
]


def command(
    model_names: ModelNames,
    output: Output = None,
    channels: options.Channels = None,
    levels: Levels = None,
    against: Against = "t",
    engine: options.EngineName = "native",
    si: options.InSi = False,
    steps: options.Steps = None,
    end: options.End = None,
    settings: options.Settings = None,
) -> None:
    """Plot position, velocity, acceleration and force against time, or another channel.

    Choose bodies, points, joints or drivers by name: --channels rocker,P
    """
    from mechbridge.engines import solve
    from mechbridge.pictures import plot
    from mechbridge.pictures.outputs import STILLS

    models = {name: options.open_model(name, settings, steps, end) for name in model_names}
    check_destination(output, STILLS, [file for model in models.values() for file in model.files])
    names, kinds = options.patterns(channels), options.patterns(levels)
    draw = partial(plot, channels=names, levels=kinds, against=against, si=si, path=output)
    present(
        [partial(solve, model, engine) for model in models.values()],
        lambda *runs: draw(dict(zip(models, runs, strict=True))),
        output,
    )
