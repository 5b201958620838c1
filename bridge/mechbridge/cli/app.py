"""The `mechbridge` program: its commands, and how errors become exit codes."""

import gc
import io
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from mechbridge.errors import MechbridgeError
from mechbridge.version import __version__
from mechbridge.workers.precautions import engines_isolated

# In the order of the help.
_COMMANDS = (
    "validate solve equilibrium models new check explain forces compare baseline plot animate "
    "export import_ sweep tune schema"
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"mechbridge {__version__}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Build a planar or spatial mechanism natively and in Project Chrono, run both, and compare.

    Exit codes: 0 passed, 1 out of tolerance, 2 bad input or a missing or crashed engine,
    3 the mechanism cannot move.
    """


def make_app(only: str = "") -> typer.Typer:
    """With `only` that command, if it is one. Setting up the others would delay its start."""
    # Plain help, because importing Rich for it would double the start-up time.
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_overview)
    names = _COMMANDS.split()
    for name in [name for name in names if name.removesuffix("_") == only] or names:
        command = import_module(f"mechbridge.cli.commands.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name.removesuffix("_"))(command)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command, and give its exit code."""
    try:
        with warnings.catch_warnings(record=True) as caught, engines_isolated():
            app = make_app(*arguments[:1])
            app(list(arguments), prog_name="mechbridge", windows_expand_args=False)
    except SystemExit as stop:
        return int(stop.code or 0)
    except MechbridgeError as error:
        _complain(str(error))
        return error.exit_code
    except (OSError, MemoryError) as error:
        _complain(f"mechbridge had to stop: {str(error) or 'out of memory'}.")
        return MechbridgeError.exit_code
    finally:
        for message in dict.fromkeys(_plain(str(warning.message)) for warning in caught):
            _complain(message)
    return 0


def _complain(text: str) -> None:
    from mechbridge.cli.terminal import complain

    complain(text)


def _plain(warning: str) -> str:
    if warning.startswith("Glyph"):
        return "No installed font has every letter of the names, so some show as boxes."
    return warning


def main() -> None:
    # The matrices are small, so more threads cost start-up time and gain nothing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A legacy console lacks most scripts.
    # Being told to end is an interrupt too, so that no scratch file or worker is left behind.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    try:
        sys.exit(run(sys.argv[1:]))
    except Exception:
        traceback.print_exc()
        sys.exit(MechbridgeError.exit_code)  # Python's own code, 1, would mean out of tolerance.
    finally:
        gc.freeze()  # Python's last search for garbage would take a tenth of a short command.
