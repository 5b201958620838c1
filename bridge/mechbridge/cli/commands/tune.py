"""mechbridge tune"""

from pathlib import Path
from typing import Annotated

import typer

from mechbridge.cli import comparison_options as shared
from mechbridge.cli import options


def command(
    model: options.ModelName,
    relative: Annotated[
        list[str] | None,
        typer.Option(
            "--rtol",
            metavar="[WHAT=]VALUE",
            help="The error allowed, as a fraction of its scale. A bare number covers every level, "
            "forces too; position=1e-4 covers that level alone. May be repeated.",
        ),
    ] = None,
    absolute: shared.Absolute = None,
    tolerances: shared.ToleranceFile = None,
    channels: options.Channels = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            "--plot", "-o", metavar="FILE", help="Draw error against cost: PNG, SVG or PDF."
        ),
    ] = None,
    budget: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Search no longer. Default: 300.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Trials at once. Default: one a core.")
    ] = None,
    end: options.End = None,
    settings: options.Settings = None,
) -> None:
    """Find Chrono's cheapest stepper, solver and step for a tolerance."""
    from mechbridge.auditing.tuning import DEFAULT_BUDGET, tune
    from mechbridge.cli.picture_output import check_destination
    from mechbridge.cli.terminal import progress_bar, show
    from mechbridge.cli.tuning_view import show_tuning

    mechanism = options.open_model(model, settings, end=end)
    rules = shared.tolerances(tolerances, absolute, relative)
    if plot:
        from mechbridge.pictures.outputs import STILLS

        check_destination(plot, STILLS, filter(None, [*mechanism.files, tolerances]))
    with progress_bar("Tuning") as progress:
        tuning = tune(
            mechanism,
            rules,
            channels=options.patterns(channels),
            budget=DEFAULT_BUDGET if budget is None else budget,
            workers=jobs,
            progress=progress,
        )
    show_tuning(tuning)
    if plot:
        tuning.plot(plot)
        show(f"\nWrote {plot}")
    raise typer.Exit(0 if tuning else 1)
