"""mechbridge equilibrium"""

from pathlib import Path
from typing import Annotated

import typer

from mechbridge.cli import options


def command(
    model: options.ModelName,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the channels as a table of one row.")
    ] = None,
    si: options.InSi = False,
    settings: options.Settings = None,
) -> None:
    """Find where a model comes to rest, and its natural frequencies."""
    import math

    from mechbridge.analysis.resting import equilibrium
    from mechbridge.cli.results_view import ResultsView, show_notes
    from mechbridge.cli.terminal import say, show, table
    from mechbridge.errors import listing
    from mechbridge.files.writing import protect_inputs
    from mechbridge.units import SI

    mechanism = options.open_model(model, settings)
    protect_inputs([csv], mechanism.files)
    found = equilibrium(mechanism)
    if csv:
        found.results.to_csv(csv, si=si)

    say(mechanism.name, "bold")
    say(f"{found.results.label}, at rest with the drivers as at t = {mechanism.run.start:g} s")
    ResultsView(found.results, SI if si else mechanism.units).pose(mechanism, rates=False)
    modes = zip(found.moving, found.frequencies, found.damping_ratios, strict=True)
    rows = [
        (
            str(number),
            listing(bodies),
            f"{hertz:.7g}" if hertz >= 0 else "diverges",
            "" if math.isnan(ratio) else f"{ratio:.5g}",
        )
        for number, (bodies, hertz, ratio) in enumerate(modes, 1)
    ]
    if rows:
        say()
        show(table(("mode", "moves most", "frequency\nHz", "damping\nratio"), rows, left=2))
    say()
    say(found.verdict, "bold")
    show_notes(found.results)
    if csv:
        say(f"Wrote {len(found.results)} channels to {csv}.")
