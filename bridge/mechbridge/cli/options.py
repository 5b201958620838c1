"""The arguments and options that several commands share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from mechbridge.errors import InputError

if TYPE_CHECKING:
    from mechbridge.model import Model

ModelName = Annotated[
    str, typer.Argument(metavar="MODEL", help="A model file, or the name of a bundled model.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter. May be repeated."),
]
Steps = Annotated[int | None, typer.Option("--steps", metavar="N", help="Steps in the run.")]
End = Annotated[float | None, typer.Option("--end", metavar="T", help="End time, in seconds.")]
Instant = Annotated[
    float | None, typer.Option(metavar="T", help="The time in seconds; by default the start.")
]
InSi = Annotated[bool, typer.Option("--si", help="Show SI units and radians, not the model's.")]
EngineName = Annotated[
    str, typer.Option("--engine", metavar="NAME", help="native, absolute, chrono or exudyn.")
]
Channels = Annotated[
    list[str] | None,
    typer.Option(
        "--channels", metavar="PATTERN", help="Only these, such as 'K.*,*.omega'. May be repeated."
    ),
]


def open_model(
    name: str, settings: list[str] | None = None, steps: int | None = None, end: float | None = None
) -> Model:
    from mechbridge.model import load
    from mechbridge.results.outputs import require_channels

    model = load(name, assignments(settings, "--set")).with_run(steps=steps, end=end)
    require_channels(model)
    return model


def assignments(items: list[str] | None, option: str) -> dict[str, str]:
    pairs = {}
    for item in items or ():
        name, equals, value = item.partition("=")
        if not (equals and name.strip() and value.strip()):
            raise InputError(f'{option} takes NAME=VALUE, not "{item}".')
        pairs[name.strip()] = value.strip()
    return pairs


def patterns(items: list[str] | None) -> list[str]:
    """The patterns of a repeated option, each of which may hold several between commas."""
    return [part.strip() for item in items or () for part in item.split(",") if part.strip()]
