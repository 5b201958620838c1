"""mechbridge check"""

from pathlib import Path
from typing import Annotated

import typer

from mechbridge.cli import options
from mechbridge.errors import InputError


def command(
    model: options.ModelName,
    branch: Annotated[
        int | None, typer.Option(metavar="N", help="Check the model redrawn on this branch.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the redrawn model.")
    ] = None,
    mend: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Mend rounded dimensions, and write and check that model."
        ),
    ] = None,
    si: options.InSi = False,
    end: options.End = None,
    settings: options.Settings = None,
) -> None:
    """Find a mechanism's mobility, groups, limits and branches."""
    from mechbridge import analysis
    from mechbridge.cli.terminal import say, show
    from mechbridge.files.writing import protect_inputs

    if output and branch is None:
        raise InputError("--output writes the model on another branch. Choose it with --branch N.")
    mechanism = options.open_model(model, settings, end=end)
    protect_inputs([output, mend], mechanism.files)
    if mend:
        from mechbridge.mechanics.overconstraint.saving import save_mended

        change = save_mended(mechanism, mend)
        mechanism = change.model
    findings = analysis.check(mechanism)
    if branch is not None:
        findings = analysis.check(findings.on_branch(branch))
    if output:
        findings.model.save(output)
    show(findings.text(si=si))
    if output:
        say(f"\nWrote {output}, in which branch {branch} is the drawn one.")
    if mend:
        say(f"\nWrote {mend}, which is the model checked here. {change}")
    if findings.error:
        say()
        raise findings.error
