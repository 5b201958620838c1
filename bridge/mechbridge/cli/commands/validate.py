"""mechbridge validate"""

from functools import partial
from typing import Annotated

import typer

from mechbridge.cli import comparison_options as shared
from mechbridge.cli import options
from mechbridge.version import __version__


def command(
    context: typer.Context,
    models: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="MODEL",
            help="Model files, folders of them, or bundled names. Default: the bundled ones.",
        ),
    ] = None,
    engine: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="chrono, exudyn or absolute. Default: chrono, if installed."
        ),
    ] = None,
    every_channel: shared.EveryChannel = False,
    channels: options.Channels = None,
    static: Annotated[
        bool, typer.Option("--static", help="Compare the forces of each pose held still.")
    ] = False,
    step: Annotated[
        float | None,
        typer.Option(metavar="H", help="Let Chrono take plain time steps of this many seconds."),
    ] = None,
    stepper: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For those: euler (default), newmark, hht and others."),
    ] = None,
    solver: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For those: psor (default), lu, qr, minres and others."),
    ] = None,
    si: options.InSi = False,
    steps: options.Steps = None,
    end: options.End = None,
    settings: options.Settings = None,
    tolerances: shared.ToleranceFile = None,
    absolute: shared.Absolute = None,
    relative: shared.Relative = None,
    jobs: shared.Jobs = None,
    json: shared.Json = None,
    junit: shared.Junit = None,
    markdown: shared.Markdown = None,
    html: shared.Html = None,
) -> None:
    """Run models natively and in a reference engine, and compare."""
    from mechbridge import bundled
    from mechbridge.auditing.jobs import compare
    from mechbridge.auditing.validating import failed_if_crashed, stepped_settings
    from mechbridge.cli.terminal import progress_bar
    from mechbridge.workflows import suites
    from mechbridge.workflows.validating import reference_engine

    rules = shared.tolerances(tolerances, absolute, relative)
    check = partial(
        suites.validate_with_recording,
        engine=engine,
        channels=options.patterns(channels),
        static=static,
    )
    if stepped := stepped_settings(engine, static, step, stepper, solver):
        engine = "chrono"
        check = partial(compare, settings=stepped, channels=options.patterns(channels))
    read = partial(options.open_model, settings=settings, steps=steps, end=end)
    suite = suites.open_suite(models or [str(bundled.MODELS)], read)
    reports = shared.Reports(json, junit, markdown, html)
    reports.protect(*suites.input_files(suite), tolerances)
    skipped = ""
    if engine == "absolute":
        suite, skipped = suites.for_absolute_engine(suite, named=bool(models))
    reference, _ = reference_engine(engine)
    labels = (f"native {__version__}", f"{reference.name} {reference.version}")
    with progress_bar(f"Validating against {labels[1]}") as progress:
        labels = stepped.labels(reference.version) if stepped else labels
        comparisons = suites.run_suite(
            suite, check, labels, tolerances=rules, workers=jobs, progress=progress
        )
    if stepped:
        comparisons = [failed_if_crashed(each, stepped) for each in comparisons]
    every_channel = every_channel or bool(channels)
    shared.conclude(
        context, comparisons, reports, si=si, every_channel=every_channel, skipped=skipped
    )
