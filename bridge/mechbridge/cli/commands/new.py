"""mechbridge new"""

from pathlib import Path
from typing import Annotated

import typer

from mechbridge.errors import InputError, Problem


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The model file to make.")],
    template: Annotated[
        str,
        typer.Option(
            "--from",
            metavar="NAME",
            help="The bundled model to start from; in space, try spatial-four-bar.",
        ),
    ] = "crank-rocker",
) -> None:
    """Start a model file from a bundled model."""
    from mechbridge.cli.terminal import say
    from mechbridge.files.writing import write_text
    from mechbridge.model import load_bundled

    text = load_bundled(template).files[0].read_text(encoding="utf-8")
    if file.exists():
        raise InputError(Problem("exists already. Choose another name, or delete it.", str(file)))
    write_text(file, text)
    say(f"Wrote {file}. Edit it, then run: mechbridge validate {file}")
