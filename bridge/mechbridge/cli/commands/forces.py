"""mechbridge forces"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mechbridge.cli import options

if TYPE_CHECKING:
    from mechbridge.model import Model


def command(
    model: options.ModelName,
    at: options.Instant = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="newton-euler (the default), dalembert, dyad or contour."
        ),
    ] = None,
    static: Annotated[
        bool, typer.Option("--static", help="Hold the pose still, without inertia.")
    ] = False,
    diagram: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the free-body diagrams: .png, .svg or .pdf."),
    ] = None,
    si: options.InSi = False,
    settings: options.Settings = None,
) -> None:
    """Work out the joint forces at one moment, step by step.

    The methods belong to the plane. A spatial model gets its reactions without the steps.
    """
    from mechbridge.cli.terminal import say, show
    from mechbridge.files.writing import protect_inputs
    from mechbridge.textbook import force_methods

    mechanism = options.open_model(model, settings)
    protect_inputs([diagram], mechanism.files)
    if mechanism.spatial and method is None and not diagram:
        _show_reactions(mechanism, at, static=static, si=si)
        return
    method = "newton-euler" if method is None else method
    solution = force_methods.forces(mechanism, at, method=method, static=static)
    if diagram:
        solution.save_diagram(diagram, si=si)
    show(solution.text(si=si))
    if diagram:
        say(f"Wrote {diagram}.")


def _show_reactions(model: Model, at: float | None, *, static: bool, si: bool) -> None:
    from mechbridge.cli.results_view import ResultsView, show_heading, show_notes
    from mechbridge.cli.terminal import say
    from mechbridge.engines import solve
    from mechbridge.textbook.force_methods.worked_solution import require_forces
    from mechbridge.units import SI

    require_forces(model)
    results = solve(model, at=model.run.start if at is None else at, static=static)
    show_heading(model, results, static=static)
    say("The worked methods belong to the plane, so these are the engine's reactions.")
    ResultsView(results, SI if si else model.units).forces(model)
    show_notes(results)
