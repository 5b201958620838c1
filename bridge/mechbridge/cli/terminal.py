"""Writing to the terminal. Nothing printed is read as markup, so users' names stay text."""

import os
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from mechbridge.workers import Progress

_PATIENCE_SECONDS = 0.5
_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(9), *range(11, 32), *range(127, 160))}


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """A reader that leaves early, as `head` does, changes no file and no exit code."""
        self.quiet = True
        with open(os.devnull, "w") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), self.file.fileno())


def console(*, stderr: bool = False) -> Console:
    return _Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def say(text: str = "", style: str = "") -> None:
    """Print prose, wrapped to the terminal."""
    screen = console()
    for line in Text(text.translate(_CONTROLS), style).wrap(screen, screen.width):
        line.rstrip()
        screen.print(line)


def show(renderable: RenderableType) -> None:
    """Print a table or preformatted text. Long lines of text are left whole."""
    if isinstance(renderable, str):
        renderable = Text(renderable.translate(_CONTROLS))
    console().print(renderable, soft_wrap=isinstance(renderable, Text))


def complain(text: str) -> None:
    console(stderr=True).print(text.translate(_CONTROLS), soft_wrap=True)


def table(headings: Sequence[str], rows: Iterable[Sequence[str | Text]], *, left: int = 1) -> Table:
    """A table whose first `left` columns are words and whose others are numbers."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for i, heading in enumerate(headings):
        grid.add_column(heading, justify="left" if i < left else "right", overflow="fold")
    for row in rows:
        grid.add_row(*(Text(c.translate(_CONTROLS)) if isinstance(c, str) else c for c in row))
    return grid


def tight(grid: Table) -> Table:
    """One space between columns. If the table is still too wide, only the names give way."""
    grid.padding = (0, 0, 0, 0)
    for column in grid.columns[1:]:
        column.no_wrap = True
    return grid


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    """Yield a function to call with the fraction done. A bar appears if the work takes a while."""
    began = time.monotonic()
    with ExitStack() as stack:
        advance: list[Progress] = []

        def report(fraction: float) -> None:
            if not advance and time.monotonic() - began > _PATIENCE_SECONDS:
                advance.append(_open_bar(description, stack))
            if advance:
                advance[0](fraction)

        yield report


def _open_bar(description: str, stack: ExitStack) -> Progress:
    if not sys.stderr.isatty():
        return _log_lines(description)
    from rich import progress

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
    )
    task = stack.enter_context(bar).add_task(description, total=1.0)
    return lambda fraction: bar.update(task, completed=fraction)


def _log_lines(description: str) -> Progress:
    """Progress for a log file: a line every ten seconds."""
    last = time.monotonic()

    def report(fraction: float) -> None:
        nonlocal last
        if time.monotonic() - last > 10:
            last = time.monotonic()
            complain(f"{description}: {fraction:.0%}")

    return report
