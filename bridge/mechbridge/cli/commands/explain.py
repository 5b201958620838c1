"""mechbridge explain"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from mechbridge.cli import options
from mechbridge.errors import InputError

if TYPE_CHECKING:
    from mechbridge.model import Model


def command(
    model: options.ModelName,
    at: options.Instant = None,
    estimates: Annotated[
        list[str] | None,
        typer.Option(
            "--estimate",
            metavar="NAME=VALUE",
            help="Start a body's angle or a joint's position here, in the units shown. "
            "May be repeated.",
        ),
    ] = None,
    si: options.InSi = False,
    settings: options.Settings = None,
) -> None:
    """Show a planar model's loop equations, their solution and Jacobian."""
    from mechbridge.cli.terminal import say, show
    from mechbridge.textbook import loop_equations

    mechanism = options.open_model(model, settings)
    given = options.assignments(estimates, "--estimate")
    in_si = {name: _in_si(mechanism, name, text, si) for name, text in given.items()}
    explanation = loop_equations.explain(mechanism, at=at, estimates=in_si)
    show(explanation.text(si=si))
    if explanation.error:
        say()
        raise explanation.error


def _in_si(model: Model, name: str, text: str, si: bool) -> float:
    from mechbridge.expression import parse
    from mechbridge.textbook.loop_equations.explaining import estimated_channel
    from mechbridge.units import SI, Quantity

    try:
        value = parse(text, {}).value
    except InputError as error:
        raise InputError(f"--estimate {name}: {error}") from None
    is_angle = estimated_channel(model, name).endswith(".angle")
    return value * (SI if si else model.units).size(Quantity.ANGLE if is_angle else Quantity.LENGTH)
