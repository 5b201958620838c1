"""The options that validate, compare and baseline share, and how those commands end."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from mechbridge.errors import InputError
from mechbridge.files.writing import protect_inputs

if TYPE_CHECKING:
    from mechbridge.comparison import Comparison, Tolerances

ToleranceFile = Annotated[
    Path | None, typer.Option("--tolerances", metavar="FILE", help="Read tolerances from a file.")
]
Absolute = Annotated[
    list[str] | None,
    typer.Option(
        "--atol",
        metavar="[WHAT=]VALUE",
        help="Absolute tolerance in SI, for all, a level or a channel pattern. May be repeated.",
    ),
]
Relative = Annotated[
    list[str] | None,
    typer.Option(
        "--rtol", metavar="[WHAT=]VALUE", help="Likewise, as a fraction of the quantity's scale."
    ),
]
EveryChannel = Annotated[bool, typer.Option("--all", help="Show every channel.")]
Strict = Annotated[
    bool, typer.Option("--strict", help="Fail if a column matches nothing on the other side.")
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", metavar="N", min=1, help="Models run at once. Default: one a core."),
]
Json = Annotated[Path | None, typer.Option("--json", metavar="FILE", help="Write a JSON report.")]
Junit = Annotated[Path | None, typer.Option("--junit", metavar="FILE", help="Write JUnit XML.")]
Markdown = Annotated[
    Path | None, typer.Option("--markdown", metavar="FILE", help="Write a Markdown summary.")
]
Html = Annotated[
    Path | None, typer.Option("--html", metavar="FILE", help="Write a self-contained page.")
]


@dataclass(frozen=True)
class Reports:
    """The file asked for in each format, if any."""

    json: Path | None
    junit: Path | None
    markdown: Path | None
    html: Path | None

    def protect(self, *inputs: Path | None) -> None:
        """Refuse, before any work is done, a report that would overwrite an input or another."""
        protect_inputs(vars(self).values(), filter(None, inputs))


def tolerances(
    file: Path | None, absolute: list[str] | None, relative: list[str] | None
) -> Tolerances:
    from mechbridge.comparison.tolerances import Tolerances, as_tolerances

    flags = Tolerances(absolute=_values(absolute, "--atol"), relative=_values(relative, "--rtol"))
    return as_tolerances(file) | flags


def conclude(
    context: typer.Context,
    comparisons: Sequence[Comparison],
    reports: Reports,
    *,
    si: bool,
    every_channel: bool,
    skipped: str = "",
) -> NoReturn:
    """Show the comparisons, write their reports, and leave with their exit code.

    `skipped` is a line on the models that were left out.
    """
    from mechbridge.cli.comparison_view import show_comparisons
    from mechbridge.cli.terminal import say, show
    from mechbridge.comparison import exit_code
    from mechbridge.report import write_report

    if len(comparisons) == 1 and comparisons[0].refused:
        raise InputError(comparisons[0].error)
    command = {"command": _command_line(context)} | ({"skipped": skipped} if skipped else {})
    comparisons = [replace(c, settings={**command, **c.settings}) for c in comparisons]
    show_comparisons(comparisons, si=si, every_channel=every_channel)
    if skipped:
        say(f"SKIPPED {skipped}", "yellow")
    for form, path in vars(reports).items():
        if path is not None:
            write_report(comparisons, path, format=form, si=si)
            show(f"Wrote {path}")
    raise typer.Exit(exit_code(comparisons))


def _values(items: list[str] | None, option: str) -> dict[str, float]:
    values = {}
    for item in items or ():
        target, _, number = item.rpartition("=")
        try:
            values[target.strip() or "*"] = float(number)
        except ValueError:
            message = f'{option} takes a number, as in 1e-6 or position=1e-6, not "{item}".'
            raise InputError(message) from None
    return values


def _command_line(context: typer.Context) -> str:
    words = context.command_path.split()
    for parameter in context.command.params:
        value = context.params.get(parameter.name or "")
        if value is None or value == parameter.default:
            continue
        flag = parameter.opts[:1] if parameter.param_type_name == "option" else []
        for item in value if isinstance(value, list | tuple) else [value]:
            words += flag if item is True else [*flag, str(item)]
    return shlex.join(words)
