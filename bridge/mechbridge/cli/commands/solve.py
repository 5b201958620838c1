"""mechbridge solve"""

from pathlib import Path
from typing import Annotated

import typer

from mechbridge.cli import options
from mechbridge.errors import LockUpError


def command(
    model: options.ModelName,
    engine: options.EngineName = "native",
    at: Annotated[
        float | None, typer.Option(metavar="T", help="Solve one pose, at this time in seconds.")
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the channels as a table.")
    ] = None,
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the results with their model, for compare."),
    ] = None,
    channels: options.Channels = None,
    static: Annotated[
        bool, typer.Option("--static", help="Forces of each pose held still, without inertia.")
    ] = False,
    si: options.InSi = False,
    steps: options.Steps = None,
    end: options.End = None,
    settings: options.Settings = None,
) -> None:
    """Run a model in one engine."""
    from mechbridge import engines
    from mechbridge.cli.results_view import ResultsView, show_events, show_heading, show_notes
    from mechbridge.cli.terminal import progress_bar, say
    from mechbridge.files.writing import protect_inputs
    from mechbridge.units import SI

    mechanism = options.open_model(model, settings, steps, end)
    protect_inputs([csv, save], mechanism.files)
    lock = None
    try:
        with progress_bar(mechanism.name) as progress:
            results = engines.solve(mechanism, engine, at=at, static=static, progress=progress)
    except LockUpError as error:
        lock, results = error, error.results
    if lock and not results.t.size:
        raise lock
    if channels := options.patterns(channels):
        results = results.select(*channels)
    if csv:
        results.to_csv(csv, si=si)
    if save:
        from mechbridge.results.stored import save_results

        save_results(results, save)

    t = results.t
    show_heading(mechanism, results, static=static)
    if not (csv or save) or channels or mechanism.has_forces:
        view = ResultsView(results, SI if si else mechanism.units)
        if channels:
            (view.values if t.size == 1 else view.statistics)(list(results))
        else:
            (view.pose if t.size == 1 else view.run)(mechanism)
    show_events(results, SI if si else mechanism.units)
    show_notes(results)
    written = " and ".join(str(path) for path in (csv, save) if path)
    if lock:
        kept = (
            f"\n  The {t.size:,} samples before that were written to {written}." if written else ""
        )
        raise LockUpError(f"{lock}{kept}", lock.time, results)
    if written:
        say(f"Wrote {len(results)} channel{'s' * (len(results) != 1)} to {written}.")
