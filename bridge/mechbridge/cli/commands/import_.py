"""mechbridge import: an Adams or a Chrono model as a model file."""

from pathlib import Path
from typing import Annotated

import typer

from mechbridge.cli.options import End, Steps


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Adams' .cmd or .adm, or Chrono's .yaml or .py.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="MODEL.toml", help="Write here, not to the screen."),
    ] = None,
    end: End = None,
    steps: Steps = None,
    motion_only: Annotated[
        bool,
        typer.Option(
            "--motion-only", help="Leave out all masses and forces of a driven mechanism."
        ),
    ] = False,
    run: Annotated[
        bool, typer.Option("--run", help="Run a Chrono script that you trust, to read its items.")
    ] = False,
) -> None:
    """Bring a planar Adams model or a Chrono model across as a model file."""
    from mechbridge.cli import terminal
    from mechbridge.errors import MotionError
    from mechbridge.files.writing import protect_inputs
    from mechbridge.importers.importing import import_model

    protect_inputs([output], [file])
    imported = import_model(file, end=end, steps=steps, motion_only=motion_only, run=run)
    if output is None:
        terminal.show(imported.text.rstrip("\n"))
    else:
        imported.save(output)
        model = imported.model
        in_plane = {"pins": model.pins, "sliding joints": model.slides}
        counts = {
            "moving bodies": model.moving,
            **({"joints": model.joints} if model.spatial else in_plane),
            "drivers": model.drivers,
            "loads": model.loads,
        }
        summary = ", ".join(f"{what} {len(parts)}" for what, parts in counts.items() if parts)
        terminal.say(f"Wrote {output}: {summary}.")
        for note in imported.notes:
            terminal.say(f"- {note}")
    if imported.failure:
        raise MotionError(f"The model was imported, but does not run yet:\n{imported.failure}")
